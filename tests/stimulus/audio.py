"""The `jack` fixture and `Capture`, for any test that listens to the presenter.

with Capture(jack) as capture:
    ...
pitches_hz = [tone.frequency_hz for tone in capture.tones()]
"""

import pytest

from tests.conftest import require
from tests.stimulus.loopback import Capture, jack_server

__all__ = ["Capture", "jack"]


@pytest.fixture(scope="session")
def jack():
    """A JACK server of this worker's own, which every child process finds as the speaker "system"."""
    require("jackd", "jack_lsp")
    with jack_server(realtime=True) as server, pytest.MonkeyPatch.context() as patch:
        for name, value in server.environment.items():
            patch.setenv(name, value)
        yield server
