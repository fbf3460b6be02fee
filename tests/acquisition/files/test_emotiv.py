import json
from datetime import datetime, timedelta, timezone

import edfio
import numpy as np
import pytest

from acquisition.errors import AcquisitionError
from tests.acquisition.files.samples import SITES, START_S, eeg_uv, lines, marks, write

TRUE_RATE_HZ = 127.1
SAMPLES = 128 * 20


def columns(rows):
    """An export whose markers are `rows`: sample to index and value."""
    index, value = [""] * SAMPLES, [""] * SAMPLES
    for sample, marker in rows.items():
        index[sample], value[sample] = marker
    return {
        "Timestamp": [f"{START_S + row / TRUE_RATE_HZ:.6f}" for row in range(SAMPLES)],
        "EEG.Counter": np.arange(SAMPLES) % 128,
        "EEG.Interpolated": (np.arange(SAMPLES) == 7) * 1,
        **{f"EEG.{name}": row for name, row in zip(SITES, eeg_uv(SAMPLES, level_uv=4200), strict=True)},
        "EEG.BatteryPercent": [63] * SAMPLES,
        "MarkerIndex": index,
        "MarkerValueInt": value,
        **{f"CQ.{name}": [grade] * SAMPLES for grade, name in enumerate(SITES)},
        "POW.Fz.Theta": [""] * SAMPLES,
    }


def export(folder, rows, name="a.b_2023.11.14.md.pm.bp.csv"):
    title = "title:a, start timestamp:1.5, channels:15, sampling rate:mot_64;eeg_128;pow_8, samples:2560"
    return write(folder / name, [title, *lines(columns(rows))])


def moment(sample):
    return datetime.fromtimestamp(START_S + sample / TRUE_RATE_HZ, timezone(timedelta(hours=8))).isoformat()


def write_json(path, markers):
    entries = [
        {"index": index, "label": "key", "value": value, "startDatetime": moment(sample)}
        for index, (value, sample) in enumerate(markers, start=1)
    ]
    path.write_text(json.dumps({"Markers": entries}))


def test_quality_columns_and_interval_markers(read, tmp_path):
    recording = read(export(tmp_path, {100: (1, 5), 101: (2, 5), 300: (-1, 5), 400: (2, 5), 500: (3, 0)}))
    assert marks(recording) == [("5", 100), ("5", 101), ("0", 500)]
    assert (recording.channels, recording.rate_hz, recording.battery_percent) == (SITES, 128, 63)
    assert recording.measured_rate_hz == pytest.approx(TRUE_RATE_HZ, abs=0.05)
    assert recording.contact[:, 0].tolist() == [0, 1, 2, 3]
    assert np.flatnonzero(recording.filled).tolist() == [7]


@pytest.mark.parametrize("name", ["a.b_2023.11.14.json", "a.b_2023.11.14cortex.marker.json", "renamed.json"])
def test_json_gives_the_text_and_the_markers_that_have_no_row(read, tmp_path, name):
    path = export(tmp_path, {100: (1, ""), 2000: (2, 7)})
    assert marks(read(path)) == [("marker", 100), ("7", 2000)]
    assert "file.marker_file" in read(path).warnings[0]
    write_json(tmp_path / name, [("tone", 100), (7, 2000), ("same row", 2000), ("late", 2400)])
    assert sorted(marks(read(path))) == [("7", 2000), ("late", 2400), ("same row", 2000), ("tone", 100)]


def test_the_sidecar_of_another_recording_is_not_used(read, tmp_path):
    path = export(tmp_path, {100: (1, 5)}, "a.csv")
    write_json(tmp_path / "a.json", [("tone", 90_000)])
    write_json(tmp_path / "b.json", [("other headset", 200)])
    assert marks(read(path)) == [("5", 100)]
    assert "a.json is not used" in read(path).warnings[0]


def test_a_broken_sidecar_is_not_passed_over(read, tmp_path):
    path = export(tmp_path, {100: (1, 5)}, "a.csv")
    (tmp_path / "a.json").write_text('{"Markers": [{"startDatetime": "20')
    with pytest.raises(AcquisitionError, match=r"a\.json cannot be read.*file\.marker_file"):
        read(path)
    assert marks(read(path, marker_file="none")) == [("5", 100)]


def interval_markers(path, separator=","):
    rows = [("check", "true", 100), ("video", "NULL", 900), ("key", "22", 2400), ("0", "tone", 2500)]
    header = "latency,duration,type,marker_value,key,timestamp,marker_id"
    text = [
        f"{at / TRUE_RATE_HZ:.6f},0.0,{name},{value},-1,{START_S + at / TRUE_RATE_HZ:.6f},{index + 1}"
        for index, (name, value, at) in enumerate(rows)
    ]
    if separator == ";":
        header, *text = (line.replace(",", ";").replace(".", ",") for line in [header, *text])
    write(path, [header, *text])
    return [("check", 100), ("video", 900), ("22", 2400), ("tone", 2500)]


@pytest.mark.parametrize("separator", ",;")
def test_interval_markers_are_placed_by_time(read, tmp_path, separator):
    expected = interval_markers(tmp_path / "a_intervalMarker.csv", separator)
    assert marks(read(export(tmp_path, {}, "a.md.bp.csv"))) == expected
    assert marks(read(tmp_path)) == expected


def test_edf_with_its_own_times_and_a_sidecar(read, tmp_path):
    seconds, milliseconds = np.divmod(np.arange(SAMPLES) / TRUE_RATE_HZ * 1000, 1000)
    rows = {"TIME_STAMP_s": seconds, "TIME_STAMP_ms": milliseconds}
    rows |= dict(zip(SITES, eeg_uv(SAMPLES, level_uv=4200), strict=True))
    path = tmp_path / "a.edf"
    edfio.Edf(
        [edfio.EdfSignal(row, 128, label=name, physical_dimension="uV") for name, row in rows.items()]
    ).write(path)
    content = bytearray(path.read_bytes())
    content[192:236] = moment(0).ljust(44).encode()
    path.write_bytes(content)
    expected = interval_markers(tmp_path / "a_intervalMarker.csv")
    assert marks(read(path)) == expected
    write_json(tmp_path / "a.json", [("tone", 2400)])
    assert marks(read(path, marker_file="a.json")) == [("tone", 2400)]
