"""Tables as devices' own programs write them."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from acquisition.errors import AcquisitionError
from acquisition.files import find_recordings
from erpscope_common.messages import UNCODED, code_of
from tests.acquisition.files.samples import (
    EVENTS,
    RATE_HZ,
    SITES,
    eeg_uv,
    lines,
    marks,
    table,
    trigger,
    write,
)


def codes(recording):
    found = [code_of(text) for text in recording.warnings]
    assert UNCODED not in found
    return found


def saved(folder, columns, title=()):
    return write(folder / "a.csv", [*title, *lines(columns)])


def electrodes(samples=640, names=SITES):
    return dict(zip(names, eeg_uv(samples, len(names)), strict=True))


def sparse(cells, background="", samples=640):
    column = [background] * samples
    column[100 : 100 + 50 * len(cells) : 50] = cells
    return column


def unicorn(samples=1000):
    small = np.random.default_rng(2).normal(0, 0.05, (6, samples)).round(4)
    names = [f"{kind} {axis}" for kind in ("ACC", "GYR") for axis in "XYZ"]
    columns = electrodes(samples, [f"EEG {number}" for number in range(1, 9)])
    return columns | dict(zip(names, small, strict=True))


def test_unicorn_recorder(read, tmp_path):
    rest = {
        "CNT": range(1, 1001),
        "BAT": [66.667] * 1000,
        "VALID": [1] * 1000,
        "DT": [19.6, 0, 0, 0, 0] * 200,
    }
    recording = read(saved(tmp_path, unicorn() | rest | {"STATUS": trigger(1000, 1)}))
    assert (len(recording.channels), recording.rate_hz, marks(recording)) == (8, 250, EVENTS)
    assert (recording.device, codes(recording)) == ("g.tec Unicorn", ["rate_from_device"])
    assert recording.left_out[-4:] == ("GYR Z", "BAT", "VALID", "DT")


def test_a_unicorn_with_no_header(read, tmp_path):
    columns = unicorn() | {"battery": [66.667] * 1000, "counter": range(1, 1001), "valid": [1] * 1000}
    recording = read(write(tmp_path / "a.csv", lines(columns)[1:]))
    assert (recording.channels[4], len(recording.channels), recording.rate_hz) == ("Pz", 8, 250)
    assert codes(recording) == ["device_recognised", "rate_from_device"]


def openvibe(times_s, ids=(), dates=()):
    events = {"Event Id": sparse(ids), "Event Date": sparse(dates), "Event Duration": [""] * 640}
    return {"Time:128Hz": times_s, "Epoch": np.arange(640) // 32, **electrodes(), **events}


def test_openvibe_events_are_split_and_placed_by_their_dates(read, tmp_path):
    columns = openvibe(np.arange(640) / 128, ["33285:32779", "33286"], [f"{100 / 128}:{110 / 128}", ""])
    recording = read(saved(tmp_path, columns))
    assert marks(recording) == [("33285", 100), ("32779", 110), ("33286", 150)]
    assert (recording.channels, recording.rate_hz, recording.warnings) == (SITES, 128, ())


@pytest.mark.parametrize("time", ["Time:128Hz", "time"])
def test_cut_out_seconds_keep_their_rate(read, tmp_path, time):
    times_s = np.arange(2560) / 128 + 10 * (np.arange(2560) // 128)
    recording = read(saved(tmp_path, {time: times_s.round(4), **electrodes(2560)}))
    assert recording.rate_hz == 128
    assert [gap.sample for gap in recording.gaps] == list(range(128, 2560, 128))
    assert [gap.duration_s for gap in recording.gaps] == pytest.approx([10] * 19, abs=0.01)


def test_openvibe_1_has_its_rate_in_a_column(read, tmp_path):
    columns = {"Time (s)": np.arange(640) / 173, **electrodes(), "Sampling Rate": [173] + [""] * 639}
    recording = read(write(tmp_path / "a.csv", lines(columns, ";")))
    assert (recording.channels, recording.rate_hz, recording.events) == (SITES, 173, ())


def mind_monitor(step_s, remarks):
    rows = ["TimeStamp,Delta_TP9,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,HeadBandOn,Battery,Elements"]
    for row, values in enumerate(eeg_uv(level_uv=800).T):
        stamp = (datetime(2024, 1, 1) + timedelta(seconds=row * step_s)).isoformat(" ", "milliseconds")
        rows += [f"{stamp},,,,,,,,{remark}" for remark in remarks.get(row, ())]
        rows.append(f"{stamp},0.5,{','.join(map(str, values))},1,80.00,")
    return rows


def test_mind_monitor_marker_rows(read, tmp_path):
    remarks = {
        0: ["/muse/event/connected Muse-1"],
        100: ["/muse/elements/blink", "/Marker/1"],
        300: ["/Marker/2"],
    }
    recording = read(write(tmp_path / "a.csv", mind_monitor(1 / 256, remarks)))
    assert (marks(recording), recording.data_uv.shape) == ([("1", 100), ("2", 300)], (4, 640))
    assert (recording.rate_hz, recording.warnings) == (256, ())


def test_mind_monitor_through_its_osc_script(read, tmp_path):
    rows = ["TimeStamp,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,AUX,Marker"]
    for row, values in enumerate(eeg_uv(channels=5, level_uv=800).T):
        stamp = f"2024-01-01 10:00:{row / 256:09.6f}"
        if row in (0, 300):
            rows.append(f"{stamp},,,,,,/Marker/{1 + row // 300}")
        rows.append(f"{stamp},{','.join(map(str, values))}")
    recording = read(write(tmp_path / "a.csv", rows))
    assert (marks(recording), recording.warnings) == ([("1", 0), ("2", 300)], ())
    np.testing.assert_allclose(recording.data_uv, eeg_uv(level_uv=800))


def test_unicornpy_with_its_padded_title(read, tmp_path):
    title = ["collect.....= UnicornPy", "samplerate..= 250.000", "channels....= 16", "filename....= a"]
    names = "FZ C3 CZ C4 PZ O1 OZ O2 AccelX AccelY AccelZ GyroX GyroY GyroZ Battery Sample"
    columns = dict(zip(names.split(), [*unicorn().values(), [93.3] * 1000, range(1, 1001)], strict=True))
    header, *rows = lines(columns)
    recording = read(write(tmp_path / "a.csv", [*title, header.replace(",", ", ") + ",", *rows]))
    assert (recording.channels[0], len(recording.channels), recording.rate_hz) == ("Fz", 8, 250)
    assert (recording.device, recording.warnings) == ("g.tec Unicorn", ())


def test_a_row_a_second_holds_no_erp(read, tmp_path):
    for rows in mind_monitor(1.003, {}), lines({"time": 1_700_000_000 + np.arange(640), **electrodes()}):
        with pytest.raises(AcquisitionError, match="a row every 1 s, so it holds no ERP") as caught:
            read(write(tmp_path / "a.csv", rows))
        assert "rate_hz" not in str(caught.value)


@pytest.mark.parametrize(
    "title",
    [
        "samplerate..= 250.000",
        "Sampling Rate (Hz): 250",
        "# sampling frequency [Hz] -> 250",
        "% Sample Rate = 250 Hz",
        "Device sampling rate: 250 samples/second",
        '# {"sampling rate": 250}',
        "# EEG recorded at 250 Hz",
        "# 4 channels, 250 SPS",
        "Samples per second: 250",
        "sampling_rate_hz=250",
        "Fs: 0.25 kHz",
        "# The sampling rate is 250 Hz",
        "Sample rate .......... 250",
    ],
)
def test_a_rate_in_the_title(read, tmp_path, title):
    assert read(saved(tmp_path, electrodes(), ["Refresh rate: 60", "Notch: 50 Hz", title])).rate_hz == 250


@pytest.mark.parametrize(
    ("cells", "background", "labels"),
    [
        (["none", "left", "1.1", "1.10", "NA", "01", "1"], "", None),
        (["null", "3", "false"], "", None),
        (["01", "02", "01"], "0", None),
        (["01", "1"], "0", None),
        (["left", "NA"], "none", None),
        (["1.0", "1", "2.0"], "", ["1", "1", "2"]),
        (["0.5000", "2.0000"], "0.0000", ["0.5", "2"]),
        (["1", "NA", "2"], "0", ["1", "2"]),
        (["True", "True"], "False", None),
    ],
)
def test_labels_neither_vanish_nor_merge(read, tmp_path, cells, background, labels):
    recording = read(saved(tmp_path, table() | {"marker": sparse(cells, background)}))
    assert [event.label for event in recording.events] == (labels or cells)


def test_a_field_of_each_label(read, tmp_path):
    cells = [
        f'"{{""trial"": {trial}, ""kind"": ""{kind}""}}"' for trial, kind in enumerate(["rare", "usual"])
    ]
    recording = read(saved(tmp_path, table() | {"marker": sparse(cells)}), field="kind")
    assert marks(recording) == [("rare", 100), ("usual", 150)]


def test_a_pin_that_rests_high(read, tmp_path):
    recording = read(
        saved(tmp_path, table() | {"Digital Channel 3 (D17)": 1 * (trigger(held=20) == 0)}), channel="D17"
    )
    assert marks(recording) == [("1", sample) for _, sample in EVENTS]
    assert codes(recording) == ["line_rests_elsewhere"]


def test_markers_are_moved_to_their_pulses(read, tmp_path):
    pulses = [110, 257, 413]
    light = 40 + np.random.default_rng(3).normal(0, 2, 640)
    for start in pulses:
        light[start : start + 20] += 600
    recording = read(saved(tmp_path, table() | {"A5": light}), sensor="A5")
    assert (recording.channels, marks(recording)) == (SITES, list(zip("121", pulses, strict=True)))
    assert [event.time_s for event in recording.events] == pytest.approx(np.array(pulses) / RATE_HZ, abs=1e-4)
    with pytest.raises(AcquisitionError, match=r"markers\.sensor names 'A6'"):
        read(tmp_path / "a.csv", sensor="A6")


def test_what_is_left_out_is_named_and_kept(read, tmp_path):
    recording = read(saved(tmp_path, table() | electrodes(names=["Left temple", "VEOG (mV)"])))
    assert (recording.channels, recording.left_out) == (SITES, ("Left temple", "VEOG (mV)"))
    assert recording.warnings[0].startswith("Left temple: left out")
    np.testing.assert_allclose(recording.block(0, 640).eog_uv, 1000 * eeg_uv()[1:2])


@pytest.mark.parametrize("first", ["condition", "contrast"])
def test_our_own_curves_are_no_recording(read, tmp_path, first):
    columns = {first: ["a"] * 640, "time_s": np.arange(-128, 512) / 128, **electrodes()}
    with pytest.raises(AcquisitionError, match="holds results of erpscope"):
        read(saved(tmp_path, columns))
    write(tmp_path / "faces.csv", ["label,image", "face,a.png"])
    assert find_recordings(tmp_path) == []
    columns["time_s"] += 1
    assert read(saved(tmp_path, columns)).channels == SITES
