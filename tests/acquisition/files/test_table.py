from datetime import datetime, timedelta
from importlib import resources

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.errors import AcquisitionError
from acquisition.recording import Gap
from tests.acquisition.files.samples import (
    EVENTS,
    RATE_HZ,
    SITES,
    START_S,
    assert_is_the_sample,
    eeg_uv,
    lines,
    marks,
    table,
    trigger,
    write,
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("table") / "eeg.csv"


@given(
    separator=st.sampled_from([",", ";", "\t", "|", " ", ", "]),
    decimal_comma=st.booleans(),
    quoted=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from([[], ["Séance 3", ""], ["# made by, a program"], ["sep=,"], ["Age,31", "Room,2"]]),
    case=st.sampled_from([str, str.upper, str.lower]),
    trailing=st.booleans(),
    level_uv=st.sampled_from([0, 4200]),
)
def test_spelling_does_not_change_the_result(
    read, path, separator, decimal_comma, quoted, encoding, end, title, case, trailing, level_uv
):
    quoted |= decimal_comma and "," in separator

    def spell(cell):
        cell = cell.replace(".", ",") if decimal_comma else cell
        return f'"{cell}"' if quoted else cell

    columns = {case(name): list(map(spell, cells)) for name, cells in table(level_uv).items()}
    rows = [row + separator * trailing for row in lines(columns, separator)]
    rows.insert(300, "")
    assert_is_the_sample(read(write(path, [*title, *rows, ""], encoding, end)), level_uv)


@given(st.data())
def test_damage_gives_a_recording_or_one_line(read, path, data):
    content = bytearray("\n".join(lines(table(samples=40 * 11))).encode())
    for _ in range(data.draw(st.integers(1, 4))):
        at = data.draw(st.integers(0, 200) | st.integers(0, len(content)))
        content[at : at + data.draw(st.integers(0, 60))] = data.draw(st.binary(max_size=6) | st.just(b'",\n'))
    path.write_bytes(content)
    try:
        recording = read(path)
    except AcquisitionError as error:
        assert "\n" not in str(error)
        assert error.__cause__ is None, "our own parser must name the cause"
    else:
        assert recording.data_uv.shape[0] == len(recording.channels)


@given(st.integers(1, 40))
def test_a_cut_off_file_keeps_its_whole_lines(read, path, lost):
    columns = table()
    path.write_text("\n".join(lines(columns))[: -lost - 1])
    np.testing.assert_array_equal(read(path).data_uv, eeg_uv()[:, :-1])


def clock(form):
    start = datetime(2024, 1, 2, 23, 59, 58)
    return lambda time_s: (start + timedelta(seconds=time_s)).strftime(form)


@pytest.mark.parametrize(
    ("name", "spell"),
    [
        ("Time (s)", lambda time_s: f"{time_s:.3f}"),
        ("time", lambda time_s: f"{time_s * 1e3:.1f}"),
        ("timestamps", lambda time_s: f"{(START_S + time_s) * 1e3:.0f}"),
        ("t_us", lambda time_s: f"{time_s * 1e6:.0f}"),
        ("Timestamp", lambda time_s: f"{45000 + time_s / 86400:.10f}"),
        ("Timestamp", clock("%Y-%m-%dT%H:%M:%S.%f+05:30")),
        ("Zeit", clock("%d.%m.%Y %H:%M:%S.%f")),
        ("datetime", clock("%m/%d/%y %I:%M:%S.%f %p")),
        ("Time", clock("%M:%S.%f")),
        ("Time", clock("%d %b %Y %H:%M:%S")),
    ],
)
def test_times_in_any_unit_or_spelling(read, path, name, spell):
    columns = table()
    del columns["time"]
    recording = read(write(path, lines({name: [spell(row / RATE_HZ) for row in range(640)]} | columns)))
    assert_is_the_sample(recording)
    assert recording.events[2].time_s == pytest.approx(400 / RATE_HZ, abs=0.005)
    assert not recording.warnings


def test_a_rate_must_come_from_somewhere(read, path):
    columns = table()
    del columns["time"]
    with pytest.raises(AcquisitionError, match=r"source\.rate_hz"):
        read(write(path, lines(columns)))
    assert_is_the_sample(read(path, rate_hz=128))
    for stated in "# Sampling rate (Hz): 128", "% fs = 128.0", "rate_hz,128", "srate: 0.128 kHz":
        assert_is_the_sample(read(write(path, ["Refresh rate: 60", stated, *lines(columns)])))
    write(path, lines(columns | {"time": range(640)}))
    with pytest.raises(AcquisitionError, match=r"samples or milliseconds.*file\.time_unit"):
        read(path)
    assert_is_the_sample(read(path, rate_hz=128))
    assert read(path, time_unit="ms").rate_hz == 1000


def test_a_rate_that_the_times_contradict(read, path):
    recording = read(write(path, lines(table())), rate_hz=256)
    assert (recording.rate_hz, recording.gaps) == (256, ())
    assert "imply 128 Hz" in recording.warnings[0]


@pytest.mark.parametrize("clock_kind", ["fine", "whole seconds", "whole seconds and counter", "counter"])
def test_a_dropout_is_found(read, path, clock_kind):
    columns = table(samples=3000)
    if clock_kind != "fine":
        columns["time"] = [cell.split(".")[0] for cell in columns["time"]]
    if "counter" in clock_kind:
        columns["Counter"] = np.arange(3000) % 128
    if clock_kind == "counter":
        del columns["time"]
    rows = lines(columns)
    del rows[1501:1551]
    gaps = read(write(path, rows), rate_hz=128).gaps
    assert sum(gap.duration_s for gap in gaps) == pytest.approx(50 / 128, abs=0.04)
    assert gaps[0].sample <= 1500 <= gaps[-1].sample
    assert gaps[-1].sample - gaps[0].sample <= (128 if clock_kind == "whole seconds" else 0)


@pytest.mark.parametrize("fault", ["bursts", "many losses", "one slip"])
def test_the_rate_holds_in_spite_of(read, path, fault):
    rows = np.arange(4000)
    times_s = {
        "bursts": rows // 60 * 60 / 128 + rows % 60 * 2e-5,
        "many losses": (rows + rows // 200 * 20) / 128,
        "one slip": np.where(rows == 900, 1e6, rows / 128),
    }[fault]
    recording = read(write(path, lines(table(samples=4000) | {"time": times_s})))
    assert recording.rate_hz == 128
    assert sum(gap.sample < 3900 for gap in recording.gaps) == (19 if fault == "many losses" else 0)


def test_numbered_channels_and_times_in_another_language(read, path):
    names = "Zeit", "1", "2", "3", "4", "marker"
    recording = read(write(path, lines(dict(zip(names, table().values(), strict=True)))))
    assert_is_the_sample(recording, channels=names[1:5])
    assert "taken from Zeit" in recording.warnings[0]


def test_two_recordings_in_one_file_are_not_joined(read, path):
    recording = read(write(path, lines(table()) * 2))
    assert recording.gaps == (Gap(640, 0),)
    assert marks(recording)[3:] == [(label, sample + 640) for label, sample in EVENTS]


def test_other_columns_are_not_eeg(read, path):
    others = {"": range(640), "Right AUX": eeg_uv()[0], "name": ["Ann"] * 640, "block2": np.arange(640) // 99}
    recording = read(write(path, lines(others | table())))
    assert_is_the_sample(recording)
    assert {"Right AUX", "block2"} <= set(recording.extras)


def test_text_markers_and_the_choice_of_column(read, path):
    words = [{1: "Ziel ä", 2: '"a,b"'}.get(code, "") for code in trigger()]
    write(path, lines(table() | {"what": words}))
    assert marks(read(path, channel="What")) == [("Ziel ä", 100), ("a,b", 250), ("Ziel ä", 400)]
    assert marks(read(path, channel="none")) == []
    with pytest.raises(AcquisitionError, match=r"markers\.channel names 'x'.*what"):
        read(path, channel="x")


def test_zero_is_a_code_among_empty_cells(read, path):
    cells = [""] * 640
    cells[100], cells[200] = "0", "1.0"
    assert marks(read(write(path, lines(table() | {"marker": cells})))) == [("0", 100), ("1", 200)]


def test_a_code_page_is_named_or_reported(read, path):
    write(path, lines(table() | {"marker": ["цель" if code else "" for code in trigger()]}), "cp1251")
    assert "file.encoding" in read(path).warnings[0]
    assert read(path, encoding="cp1251").events[0].label == "цель"


def test_units_in_the_header_or_below_it(read, path):
    columns = table()
    in_mv = {f"{name} (mV)": [float(cell) / 1e3 for cell in columns.pop(name)] for name in SITES[:2]}
    assert_is_the_sample(read(write(path, lines(in_mv | columns))))
    rows = lines(table() | dict(zip(SITES, eeg_uv() / 1e6, strict=True)))
    assert "read as V" in read(write(path, rows)).warnings[0]
    recording = read(write(path, [rows[0], "s,V,V,V,V,", *rows[1:]]))
    assert_is_the_sample(recording)
    assert not recording.warnings


def test_unreadable_cells_and_lines_keep_their_place(read, path):
    columns = table()
    columns["Cz"][10], columns["Cz"][20] = "?", "1.2.3"
    rows = lines(columns)
    rows[201] = rows[201].replace(",", "", 1)
    recording = read(write(path, rows))
    assert np.flatnonzero(np.isnan(recording.data_uv[1])).tolist() == [10, 20, 200]
    assert marks(recording) == EVENTS
    assert "line 202" in recording.warnings[0]
    assert "'1.2.3' on line 22" in recording.warnings[1]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["Fz;Cz"] + ["1,234;2,345"] * 9, r"1,234|2,345.*file\.decimal"),
        (["Fz,Cz"] + ["1,5,2,25"] * 9, r"line 2 has 4 cells for 2 columns"),
        (["Fz,Cz,Pz"] + ["1.5,2.5,high"] * 9, r"Pz holds 9 cells.*'high' on line 2"),
        (["Fz,Cz"], "no rows of numbers"),
        (["time,AccX"] + ["1,2"] * 9, "no EEG"),
        ([",".join(["1.5"] * 5000)] * 3, "limit of 4096"),
        ([",".join(f"ch{at}" for at in range(600)), ",".join(["1.5"] * 600)], "limit of 512"),
    ],
)
def test_refusals_name_the_cause(read, path, rows, words):
    with pytest.raises(AcquisitionError, match=words):
        read(write(path, rows), rate_hz=128)


def test_a_spreadsheet_leaves_one_column_with_points_and_one_cell_in_error(read, path):
    columns = table() | {
        name: [f"{value:.3f}".replace(".", ",") for value in row]
        for name, row in zip(SITES, eeg_uv(), strict=True)
    }
    columns["time"] = ["#DIV/0!", *(f"{100 + row / RATE_HZ:.3f}" for row in range(1, 640))]
    assert_is_the_sample(read(write(path, lines(columns, ";"))), within_uv=0.001)


def test_no_header(read, path):
    write(path, lines(table())[1:])
    recording = read(path)
    assert_is_the_sample(recording, channels=("ch1", "ch2", "ch3", "ch4"))
    assert "column 1 as time, column 6 as marker" in recording.warnings[0]
    assert_is_the_sample(read(path, columns=tuple(table())))


@pytest.mark.parametrize("decimal", ".,")
def test_older_openbci_gui(read, path, decimal):
    values = eeg_uv(channels=8)
    rows = [
        ", ".join([str(row % 256), *(f"{x:.4f}".replace(".", decimal) for x in [*values[:, row], 0, 0, 1])])
        + f", 12:00:{row / 250:06.3f}"
        for row in range(640)
    ]
    title = ["%OpenBCI Raw EEG Data", "%", "%Sample Rate = 250.0 Hz", "%First Column = SampleIndex"]
    recording = read(write(path, title + rows))
    assert recording.rate_hz == 250
    np.testing.assert_array_equal(recording.data_uv, values)


@pytest.mark.parametrize("name", ["CYTON_BOARD", "SYNTHETIC_BOARD", "GANGLION_BOARD", "MUSE_2_BOARD"])
def test_brainflow_files(read, path, name, monkeypatch):
    from brainflow import BoardIds, BoardShim, DataFilter

    for module in "board_shim", "data_filter":  # BrainFlow's own search fails on Python 3.11.
        monkeypatch.setattr(f"brainflow.{module}.files", lambda _: resources.files("brainflow"))

    board = BoardShim.get_board_descr(BoardIds[name].value)
    rows = np.zeros((board["num_rows"], 640))
    rows[0] = np.arange(640) % 256
    rows[board["eeg_channels"]] = values = eeg_uv(channels=len(board["eeg_channels"]))
    rows[board["timestamp_channel"]] = START_S + np.arange(640) / board["sampling_rate"]
    rows[board["marker_channel"]] = trigger(held=1)
    DataFilter.write_file(rows, str(path), "w")
    for recording in read(path), read(path, board=name.lower()):
        np.testing.assert_array_equal(recording.data_uv, values)
        assert (recording.rate_hz, marks(recording)) == (board["sampling_rate"], EVENTS)
