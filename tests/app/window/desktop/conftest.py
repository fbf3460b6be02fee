import pytest
from PyQt5.QtCore import QStandardPaths, Qt
from PyQt5.QtWidgets import QApplication

from app.window.desktop.home_window import HomeWindow
from tests.app.window.desktop.driving import wait


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    """Documents and the desktop are in tmp_path."""
    names = {QStandardPaths.DocumentsLocation: "Documents", QStandardPaths.DesktopLocation: "Desktop"}
    monkeypatch.setattr(
        QStandardPaths, "writableLocation", lambda kind: str(tmp_path / names.get(kind, "data"))
    )


@pytest.fixture
def home(qtbot):
    QApplication.setAttribute(Qt.AA_DontUseNativeDialogs)
    window = HomeWindow()
    window.show()
    yield window
    window.close_without_asking()
    wait(lambda: not window.isVisible() and not window.live)
    window.deleteLater()
