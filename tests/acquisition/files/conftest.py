import pytest

from acquisition.files import read_recording
from acquisition.files.settings import FileSettings
from acquisition.settings import MarkerSettings, SourceSettings


@pytest.fixture(scope="session")
def read():
    """`read_recording`, with settings of any of its three sections as keywords."""

    def run(path, **keys):
        sections = [
            kind(**{key: keys.pop(key) for key in kind.__dataclass_fields__ if key in keys})
            for kind in (SourceSettings, MarkerSettings, FileSettings)
        ]
        assert not keys
        return read_recording(path, *sections)

    return run
