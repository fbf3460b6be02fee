import pytest

from app.live.request import RunRequest, demo_layers
from app.live.session_manager import SessionManager
from app.settings.layers import read_layers


@pytest.fixture
def demo(tmp_path):
    """Makes a manager of the demo on simulated time, whose runs are saved in tmp_path / "runs"."""
    managers = []
    (tmp_path / "runs").mkdir()
    (tmp_path / "runs/README.txt").touch()

    def make(*overrides, fitting=False, speed=60):
        layers = demo_layers(read_layers(None, ["run.seed=1", *overrides]))
        request = RunRequest("demo", tuple(layers), tmp_path / "runs", speed, psychopy=False)
        managers.append(SessionManager(request, fitting=fitting))
        return managers[-1]

    yield make
    for manager in managers:
        manager.wait()


@pytest.fixture
def plain_report(monkeypatch):
    """Drawing a report takes seconds, and is not what these tests are about."""
    monkeypatch.setattr("app.results.report.page.render_report", lambda *_, **__: "<p>report</p>")
