import subprocess
import sys

import mne
import numpy as np
import pytest

import erpscope as api
from app.errors import UserError
from app.live.request import review_request
from app.results import memory_check
from tests.conftest import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def research_file(folder, conditions):
    """Few samples, but 65 MB of sums for each condition."""
    info = mne.create_info(mne.channels.make_standard_montage("biosemi64").ch_names, 1000, "eeg")
    raw = mne.io.RawArray(np.random.default_rng(0).normal(0, 1e-5, (64, 20_000)), info, verbose="error")
    labels = [f"c{number % conditions}" for number in range(40)]
    raw.set_annotations(mne.Annotations(np.linspace(3, 16, 40), 0, labels))
    raw.save(folder / "wide_raw.fif", verbose="error")
    return folder / "wide_raw.fif"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
def test_under_ulimit_it_is_refused_and_the_limit_that_it_names_is_enough(tmp_path):
    path = research_file(tmp_path, conditions=3)

    def analyze(limit_gb):
        limited = f'ulimit -v {round(limit_gb * 1e9 / 1024)}; exec "$@"'
        command = "sh", "-c", limited, "sh", sys.executable, "-m", "app", "analyze", path, "--out", tmp_path
        return subprocess.run(command, capture_output=True, text=True, cwd=ROOT, timeout=120)

    refused = analyze(0.9)
    assert refused.returncode == 2
    assert "ulimit -v allows 0.90 GB" in refused.stderr
    needed_gb = float(refused.stderr.split("needs about ")[1].split()[0])
    done = analyze(needed_gb + 0.01)
    assert done.returncode == 0, done.stderr


def test_too_many_conditions_for_a_container_are_refused_in_the_window_too(tmp_path, monkeypatch):
    monkeypatch.setattr(memory_check, "container_limit_bytes", lambda: 2e9)
    path = research_file(tmp_path, conditions=40)
    words = r"the container allows 2\.00 GB.*among its 40 conditions with --event"
    with pytest.raises(UserError, match=words):
        api.analyze(path)
    with pytest.raises(UserError, match=words):
        review_request(path, [], None)
    assert review_request(path, [{"conditions": {"events": ["c1", "c2"]}}], None).recording


def test_with_too_little_free_memory_the_need_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(memory_check, "is_free", lambda size_bytes: size_bytes < 1e9)
    with pytest.raises(UserError, match=r"needs about 1\.5 GB of memory beside the samples"):
        api.analyze(research_file(tmp_path, conditions=20))
