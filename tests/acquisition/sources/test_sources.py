import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from acquisition.errors import AcquisitionError
from acquisition.settings import BrainFlowSettings, LslSettings, SourceSettings
from acquisition.sources import lsl_config
from acquisition.sources._catalog import list_boards, list_streams
from acquisition.sources._registry import SOURCES
from acquisition.sources.brainflow import BrainFlowSource
from acquisition.sources.lag import LagWatch
from acquisition.streams.choice import why_not_eeg
from acquisition.streams.packets import Description
from erpscope_common.schema import fields_of
from tests.conftest import ROOT, require


def marker_warnings(lags_s):
    watch = LagWatch("markers")
    return [
        text for index, lag_s in enumerate(lags_s) if (text := watch.add(100.0 + index, 100 + index - lag_s))
    ]


@pytest.mark.parametrize("step_s", [0.2, -0.5, 3600])
def test_a_step_in_the_markers_clock_is_told_once(step_s):
    (warning,) = marker_warnings([0.002] * 6 + [0.002 - step_s] * 10)
    assert (warning.code, f"{step_s:+,.2f} s" in warning) == ("marker_clock_step", True)


def test_markers_sent_early_late_or_held_up_are_no_step():
    assert marker_warnings([-0.3, 0.01] * 10 + [-0.3] * 5 + [0.9, 0.5, 0.2] + [0.01] * 5) == []
    assert marker_warnings(np.random.default_rng(0).exponential(0.02, 2000)) == []


def test_the_kinds_of_source_are_those_of_the_registry():
    assert fields_of(SourceSettings)["kind"].choices == tuple(SOURCES)


def stream(name, kind, rate_hz, channels, form="float32", source_id=""):
    return Description(name, kind, source_id, rate_hz, form, ("",) * channels)


def test_the_streams_to_choose_from():
    visible = [
        stream("Amp", "EEG", 250, 8, source_id="a"),
        stream("Amp", "EEG", 250, 8, source_id="b"),
        stream("Eyes", "Gaze", 60, 2),
        stream("Task", "LSL_Marker_Strings", 0, 1, "string", "t"),
        stream("UN-2020", "Data", 250, 17, source_id="u"),
    ]
    assert [(choice.value, choice.role) for choice in list_streams(visible)] == [
        ("a", "eeg"),
        ("b", "eeg"),
        ("Eyes", "other"),
        ("Task", "markers"),
        ("UN-2020", "eeg"),
    ]
    assert "put its name in source.stream" in why_not_eeg(visible[2:4], "")
    assert "holds no EEG" in why_not_eeg(visible, "Task")
    assert "did you mean 'Amp'" in why_not_eeg(visible, "amp")
    assert why_not_eeg(visible[3:4], "") == ""


def test_the_boards_to_choose_from_and_a_port_that_is_not_there(tmp_path):
    boards = {board.name: board for board in list_boards()}
    assert (boards["cyton"].needs, boards["muse_2"].needs) == (("serial_port",), ())
    source = BrainFlowSource(BrainFlowSettings("cyton", {"serial_port": str(tmp_path / "port")}), lambda: 0)
    with pytest.raises(AcquisitionError, match="its port cannot be opened"):
        list(source.read())


def test_a_changed_scope_is_not_ignored(monkeypatch):
    monkeypatch.setattr(lsl_config, "users_file", lambda: None)
    monkeypatch.setattr(lsl_config, "_applied", lsl_config.config_text(LslSettings()))
    lsl_config.configure(LslSettings())
    with pytest.raises(AcquisitionError, match="start it again"):
        lsl_config.configure(LslSettings("network"))


_SENDER = """
import subprocess, sys, pylsl
from acquisition.settings import LslSettings
from acquisition.sources.lsl_config import configure
configure(LslSettings())
outlets = [pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, 0, "string", name)) for name in "abc"]
subprocess.run([sys.executable, "-c", *sys.argv[1:]], check=True)
"""
_RECORDER = """
import ctypes, sys
library = ctypes.CDLL(sys.argv[1])
print(library.lsl_resolve_all((ctypes.c_void_p * 32)(), 32, ctypes.c_double(2)))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs a network namespace")
def test_a_recorder_with_liblsls_default_configuration_sees_every_outlet(tmp_path):
    """It uses multicast, so it runs in a network of its own that has only loopback."""
    require("unshare", "ip")
    isolated = "unshare", "--map-root-user", "--net"
    if subprocess.run([*isolated, "true"], capture_output=True).returncode:
        pytest.skip("cannot make a network namespace here")
    # MNE-LSL's wheel carries liblsl 1.17, which finds less than pylsl's own does.
    library = next(Path(importlib.util.find_spec("mne_lsl").origin).parent.glob("lsl/lib/liblsl*"))
    environment = {key: value for key, value in os.environ.items() if key != "LSLAPICFG"}
    script = 'ip link set lo up multicast on && exec "$@"'
    done = subprocess.run(
        [*isolated, "sh", "-c", script, "sh", sys.executable, "-c", _SENDER, _RECORDER, library],
        capture_output=True,
        text=True,
        cwd=tmp_path,
        env=environment | {"HOME": str(tmp_path), "PYTHONPATH": str(ROOT)},
    )
    assert (done.returncode, done.stdout.strip()) == (0, "3")
