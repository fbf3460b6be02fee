import pytest
from PyQt5.QtCore import QSettings

from tests.app.window.driving import WindowDriver, write_oddball


@pytest.fixture(scope="session")
def qapp(display):
    from app.window.application import create_application

    return create_application()


@pytest.fixture(autouse=True)
def own_preferences(tmp_path):
    QSettings.setPath(QSettings.IniFormat, QSettings.UserScope, str(tmp_path / "preferences"))


@pytest.fixture(scope="session")
def oddball_file(tmp_path_factory):
    return write_oddball(tmp_path_factory.mktemp("oddball") / "oddball_raw.fif")


@pytest.fixture
def drive(qtbot, tmp_path):
    """Opens real windows, and closes them afterwards."""
    driver = WindowDriver(qtbot, tmp_path / "out")
    yield driver
    driver.finish()
