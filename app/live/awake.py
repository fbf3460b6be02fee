"""Keeps the computer and its screen from sleeping."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from erpscope_common.messages import Message

MAY_SLEEP = Message(
    "may_sleep", "This computer cannot be kept awake. Turn off its sleep and its screen saver yourself."
)


@contextmanager
def kept_awake() -> Iterator[bool]:
    """Gives whether the system agreed. Enter and leave it on one thread."""
    with ExitStack() as stack:
        try:
            from wakepy import keep

            # The screen as well, since nobody touches the keyboard during most experiments.
            awake = bool(stack.enter_context(keep.presenting(on_fail="pass")).active)
        except Exception:  # A fault in a desktop's power service must not cost a run. The caller tells of it.
            logging.getLogger(__name__).debug("Sleep cannot be held off", exc_info=True)
            awake = False
        yield awake
