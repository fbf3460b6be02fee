import pytest
from PyQt5.QtCore import QSettings


@pytest.fixture(scope="session")
def qapp(display):
    from app.window.application import create_application

    return create_application()


@pytest.fixture(autouse=True)
def own_preferences(tmp_path):
    QSettings.setPath(QSettings.IniFormat, QSettings.UserScope, str(tmp_path / "preferences"))
