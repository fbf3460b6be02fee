import importlib.util
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.conftest import require
from tests.stimulus.audio import jack  # noqa: F401
from tests.stimulus.session import Session


@pytest.fixture(autouse=True)
def bytecode(tmp_path_factory, monkeypatch):
    """Where PsychoPy was installed uncompiled, let the presenters compile it once, not once each."""
    if not Path(importlib.util.find_spec("psychopy").cached).exists():
        monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path_factory.getbasetemp() / "bytecode"))
        monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)


@pytest.fixture
def keyboard(display):
    require("xdotool")


@pytest.fixture
def present():
    """Starts a real presenter with a protocol, and closes it after the test."""
    with ExitStack() as stack:
        yield lambda protocol: stack.enter_context(Session(protocol))
