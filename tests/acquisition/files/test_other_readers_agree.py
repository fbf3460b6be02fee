"""Events, channels, values and rate of the public recordings, against MNE, pyxdf, pandas and SciPy."""

import json
from datetime import datetime

import mne
import numpy as np
import pandas as pd
import pytest
import pyxdf
import scipy.io

from acquisition.channels import standard_name
from tests.acquisition.files.samples import marks

EPOC = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]
MUSE = ["TP9", "AF7", "AF8", "TP10"]


def changes_to_a_code(values):
    values = np.nan_to_num(np.asarray(values, dtype=float))
    rows = np.flatnonzero((np.diff(values, prepend=0) != 0) & (values != 0))
    return [(f"{values[row]:g}", row) for row in rows]


@pytest.mark.parametrize(
    ("name", "not_eeg"),
    [
        ("eeglab/eeglab_data.set", 2),
        ("epocx-speller/rowcol_run1_raw.fif", 5),
        ("epocx-speller/rowcol_run2_raw.fif", 5),
        ("emotiv-exports/sub3_A1.edf", 46),
        ("emotiv-exports/testbench-damaged.edf", 22),
        ("other-formats/test.vhdr", 6),
        ("other-formats/test_bdf_stim_channel.bdf", 1),
        ("other-formats/openvibe-p300.gdf", 0),
        ("other-formats/scan41_short.cnt", 3),
    ],
)
def test_with_mne(read, data, name, not_eeg):
    recording = read(data / name)
    if name.endswith(".cnt"):
        raw = mne.io.read_raw_cnt(data / name, data_format="int16", verbose="error")
    else:
        raw = mne.io.read_raw(data / name, verbose="error")
    assert recording.rate_hz == raw.info["sfreq"]
    assert len(recording.channels) == len(raw.ch_names) - not_eeg
    names = list(map(standard_name, raw.ch_names))
    theirs = raw.get_data([names.index(channel) for channel in recording.channels])
    # The FIF files hold µV and call them volts, and MNE does not know the unit in Emotiv's EDF header.
    theirs *= 1e6 if np.abs(theirs).max() < 1 else 1
    np.testing.assert_allclose(recording.data_uv, theirs, rtol=1e-9, atol=1e-6)

    rows = raw.time_as_index(raw.annotations.onset, use_rounding=True)
    events = list(zip(raw.annotations.description, rows, strict=True))
    if "stim" in raw.get_channel_types():
        events += [
            (str(code), row) for row, _, code in mne.find_events(raw, shortest_event=1, verbose="error")
        ]
    if name.endswith(".vhdr"):
        kept = [(text, row) for text, row in events if not text.startswith(("New Segment", "SyncStatus"))]
        events = [(text.removeprefix("Stimulus/S").strip(), row) for text, row in kept]
    assert sorted(marks(recording)) == sorted(events)


@pytest.mark.parametrize(
    ("name", "options", "columns", "marker", "rate_hz"),
    [
        ("other-formats/muse-visual-p300.csv", {}, MUSE, "Marker", 256),
        *((f"muse-p300/run{run}.csv", {}, MUSE, "Marker", 256) for run in (2, 3, 4)),
        ("emotiv-exports/sub3_A1.csv", {}, [f"EEG.{site}" for site in EPOC], None, 128),
        ("emotiv-exports/emokit.csv", {"na_values": "?"}, None, None, 128),
        ("emotiv-exports/testbench.csv", {"skiprows": 1, "header": None}, list(range(2, 16)), 19, 128),
        (
            "other-formats/openbci-gui.txt",
            {"comment": "%"},
            [f"EXG Channel {n}" for n in range(8)],
            None,
            250,
        ),
    ],
)
def test_with_pandas(read, data, name, options, columns, marker, rate_hz):
    recording = read(data / name)
    table = pd.read_csv(data / name, skipinitialspace=True, **options)
    columns = columns or [f"{site} Value" for site in recording.channels]
    np.testing.assert_allclose(recording.data_uv, table[columns].to_numpy().T, rtol=1e-9)
    assert marks(recording) == (changes_to_a_code(table[marker]) if marker else [])
    assert recording.rate_hz == rate_hz


@pytest.mark.parametrize("name", ["worn", "nocontact"])
def test_emotivpro_with_pandas_and_its_marker_file(read, data, name):
    path = data / f"emotiv-exports/{name}.md.pm.bp.csv"
    recording = read(path)
    table = pd.read_csv(path, skiprows=1)
    np.testing.assert_allclose(recording.data_uv, table[[f"EEG.{site}" for site in EPOC]].to_numpy().T)
    content = json.loads(path.with_name(f"{name}cortex.marker.json").read_text())
    listed = content["Markers"] if isinstance(content, dict) else content
    unix_s = [datetime.fromisoformat(entry["startDatetime"]).timestamp() for entry in listed]
    rows = [round(event.sample) for event in recording.events]
    assert table["Timestamp"].to_numpy()[rows] == pytest.approx(unix_s, abs=0.01)


@pytest.mark.parametrize("name", ["S1", "S3"])
def test_with_scipy(read, data, name):
    recording = read(data / f"gtec-speller/{name}.mat")
    content = scipy.io.loadmat(data / f"gtec-speller/{name}.mat", squeeze_me=True)
    np.testing.assert_array_equal(recording.data_uv, content["y"].T)
    assert (marks(recording), recording.rate_hz) == (changes_to_a_code(content["trig"]), content["fs"])


@pytest.mark.parametrize(
    ("name", "channels"), [("minimal", 3), ("clock_resets", 8), ("unicorn-light-sensor", 8)]
)
def test_with_pyxdf(read, data, name, channels):
    path = data / f"other-formats/{name}.xdf"
    recording = read(path, units="uV")
    streams = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    markers, eeg = sorted(streams, key=lambda stream: int(stream["info"]["channel_count"][0]))
    assert recording.rate_hz == float(eeg["info"]["nominal_srate"][0])
    np.testing.assert_array_equal(recording.data_uv, eeg["time_series"][:, :channels].T)
    assert [event.label for event in recording.events] == [
        str(row[0]).strip() for row in markers["time_series"]
    ]
    times_s = markers["time_stamps"] - eeg["time_stamps"][0]
    assert [event.time_s for event in recording.events] == pytest.approx(times_s, abs=0.05)
