"""What reading the settings had to say. A terminal prints it, and a window must show it as well."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from erpscope_common.messages import Message


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.found: list[Message] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.getMessage() not in self.found:
            self.found.append(Message("settings_adjusted", record.getMessage()))


@contextmanager
def logged_warnings() -> Iterator[list[Message]]:
    """The list fills while the block runs."""
    collector = _Collector()
    logger = logging.getLogger("erpscope")
    logger.addHandler(collector)
    try:
        yield collector.found
    finally:
        logger.removeHandler(collector)
