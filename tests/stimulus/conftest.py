from contextlib import ExitStack

import pytest

from tests.stimulus.audio import jack  # noqa: F401
from tests.stimulus.session import Session


@pytest.fixture
def present():
    """Starts a real presenter with a protocol, and closes it after the test."""
    with ExitStack() as stack:
        yield lambda protocol: stack.enter_context(Session(protocol))
