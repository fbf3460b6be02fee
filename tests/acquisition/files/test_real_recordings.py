from collections import Counter

import numpy as np
import pytest

from acquisition.errors import AcquisitionError
from acquisition.files.emotiv_sidecar import read_sidecar
from acquisition.files.settings import FileSettings


@pytest.mark.parametrize(
    ("name", "channels", "rate_hz", "events"),
    [
        ("eeglab/eeglab_data.set", 30, 128, {"square": 80, "rt": 74}),
        ("epocx-speller/rowcol_run1_raw.fif", 14, 256, {"1": 32, "2": 168}),
        ("gtec-speller/S1.mat", 8, 250, {"1": 150, "-1": 1050}),
        ("emotiv-exports/worn.md.pm.bp.csv", 14, 128, {"sound-erp": 10}),
        ("emotiv-exports/nocontact.md.pm.bp.csv", 14, 128, {"sound-erp": 10}),
        ("emotiv-exports/sub3_A1.csv", 14, 128, {}),
        ("emotiv-exports/sub3_A1.edf", 14, 128, {}),
        ("emotiv-exports/testbench.csv", 14, 128, {"1": 1}),
        ("emotiv-exports/emokit.csv", 14, 128, {}),
        ("other-formats/muse-visual-p300.csv", 4, 256, {"1": 165, "2": 32}),
        ("other-formats/openbci-gui.txt", 8, 250, {}),
        ("other-formats/test_bdf_stim_channel.bdf", 3, 500, {"1": 7, "2": 1, "4": 1}),
    ],
)
def test_opens_with_no_options(read, data, name, channels, rate_hz, events):
    recording = read(data / name)
    assert (len(recording.channels), recording.rate_hz) == (channels, rate_hz)
    assert Counter(event.label for event in recording.events) == events
    assert (recording.gaps, recording.warnings) == ((), ())


def test_one_recording_in_two_formats(read, data):
    edf, csv = (read(data / f"emotiv-exports/sub3_A1.{ending}") for ending in ("edf", "csv"))
    assert edf.channels == csv.channels
    assert np.abs(edf.data_uv - csv.data_uv[:, : edf.data_uv.shape[1]]).max() < 0.26


def test_what_emotiv_adds(read, data):
    folder = data / "emotiv-exports"
    assert read(folder / "worn.md.pm.bp.csv").measured_rate_hz == pytest.approx(127.1, abs=0.05)
    assert not read(folder / "nocontact.md.pm.bp.csv").contact.any()
    assert "F7, FC5, P7, O2, T8, F4, AF4" in read(folder / "testbench-damaged.edf").warnings[0]
    assert len(read_sidecar(folder / "intervalMarker.csv", FileSettings(), [])) == 54
    for name in "motion-only.edf", "intervalMarker.csv":
        with pytest.raises(AcquisitionError, match="holds no EEG"):
            read(folder / name)
