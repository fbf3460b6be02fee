import errno
import io
import time

import numpy as np
import pytest
import pyxdf
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition.errors import AcquisitionError
from acquisition.settings import MarkerSettings, SourceSettings
from acquisition.streams.packets import DTYPES, Description, Opened, Samples, text_sample
from acquisition.xdf import recorder
from acquisition.xdf.codec import Reader
from acquisition.xdf.reader import read_xdf
from tests.acquisition.simulated import MARKERS, file_bytes, packets

SENT = list(packets(6, [1.5, 3]))
WHOLE = file_bytes(SENT)
EEG = np.concatenate([each.values for each in SENT if isinstance(each, Samples) and each.role == "eeg"])


def read(path, **source):
    return read_xdf(path, SourceSettings(**source), MarkerSettings())


def test_pyxdf_reads_every_channel_raw(tmp_path):
    (tmp_path / "a.xdf").write_bytes(WHOLE)
    streams, header = pyxdf.load_xdf(tmp_path / "a.xdf")
    by_type = {stream["info"]["type"][0]: stream for stream in streams}
    np.testing.assert_array_equal(by_type["EEG"]["time_series"], EEG)
    assert by_type["Markers"]["time_series"] == [["tone"], ["tone"]]
    assert by_type["EEG"]["footer"]["info"]["sample_count"] == ["768"]
    assert header["info"]["erpscope"][0]["format_version"] == ["2"]


@pytest.mark.parametrize("form", DTYPES)
def test_every_number_format_comes_back(form):
    sent = Samples("eeg", np.arange(300.0), np.arange(600).reshape(300, 2).astype(DTYPES[form]))
    data = file_bytes([Opened("eeg", Description("<&>", "EEG", "", 1, form, ("a", "b"))), sent])
    opened, samples = Reader(io.BytesIO(data)).packets()
    assert opened.description.name == "<&>"
    np.testing.assert_array_equal(samples.values, sent.values)


@given(st.text(max_size=400))
def test_any_label_comes_back(label):
    _, samples = Reader(
        io.BytesIO(file_bytes([Opened("markers", MARKERS), text_sample("markers", 1, label)]))
    ).packets()
    assert samples.values.tolist() == [[label]]


@settings(max_examples=200)
@given(st.integers(0, len(WHOLE) - 1) | st.integers(0, 4000), st.sampled_from([0, 5000]))
def test_a_file_cut_at_any_byte_gives_the_samples_before_the_cut(tmp_path_factory, length, zeros):
    path = tmp_path_factory.getbasetemp() / "cut.xdf"
    path.write_bytes(WHOLE[:length] + bytes(zeros))
    # A last sample that ends in zeros cannot be told from the zeros that follow it.
    written = len(WHOLE[:length].rstrip(b"\0")) if zeros else length
    rows = sum(0 <= WHOLE.find(row[:4].tobytes()) <= written - row.nbytes for row in EEG[::16])
    try:
        data_uv = read(path).data_uv
    except AcquisitionError:
        assert rows == 0
    else:
        assert data_uv.shape[1] > 16 * (rows - 1)
        np.testing.assert_array_equal(data_uv.T, EEG[: data_uv.shape[1], 3:17])


def test_a_cut_file_says_so_and_a_newer_one_is_refused(tmp_path):
    (tmp_path / "cut.xdf").write_bytes(WHOLE[:50_000])
    assert "not closed properly" in read(tmp_path / "cut.xdf").warnings[-1]
    (tmp_path / "new.xdf").write_bytes(WHOLE.replace(b"<format_version>2", b"<format_version>3"))
    with pytest.raises(AcquisitionError, match="newer erpscope"):
        read(tmp_path / "new.xdf")


def test_another_recorders_file_with_several_streams(tmp_path):
    odd = Opened("markers", Description("psychopy", "stim_codes", "x", 0, "string", ("",)))
    motion = [
        Opened("changed", Description("motion", "Mocap", "", 100, "float32", ("x",))),
        Samples("changed", np.ones(1), np.ones((1, 1))),
    ]
    sent = [odd if each == Opened("markers", MARKERS) else each for each in SENT if isinstance(each, Opened)]
    sent += [each for each in SENT if not isinstance(each, Opened)] + motion
    (tmp_path / "lab.xdf").write_bytes(file_bytes(sent).replace(b"erpscope>", b"recorder>"))
    recording = read(tmp_path / "lab.xdf")
    np.testing.assert_array_equal(recording.data_uv.T, EEG[:, 3:17])
    assert [round(event.sample) for event in recording.events] == [192, 384]
    assert recording.contact[0, -1] == 4
    with pytest.raises(AcquisitionError, match=r"source\.stream: .*motion"):
        read(tmp_path / "lab.xdf", stream="nothing")


def test_the_formats_own_examples(data):
    recording = read(data / "other-formats/clock_resets.xdf")
    assert len(recording.events) == 175
    assert max(gap.duration_s for gap in recording.gaps) == pytest.approx(273.6, abs=0.2)
    minimal = read(data / "other-formats/minimal.xdf")  # Its markers claim a regular rate.
    assert (minimal.data_uv.shape, len(minimal.events)) == ((3, 9), 9)


class _FullDisk:
    """A file that takes `room` more bytes."""

    def __init__(self, file, room):
        self._file, self.room, self.fileno, self.close = file, room, file.fileno, file.close

    def write(self, data):
        if not self.room:
            raise OSError(errno.ENOSPC, "No space left on device")
        written = self._file.write(data[: self.room])
        self.room -= written
        return written


@pytest.mark.parametrize("freed", [True, False])
def test_a_full_disk_raises_an_alarm_and_loses_nothing(tmp_path, monkeypatch, freed):
    monkeypatch.setattr(recorder.Path, "home", lambda: tmp_path)
    alarms = []
    writer = recorder.Recorder(tmp_path / "a.xdf", {}, alarms.append)
    disk = writer._file = _FullDisk(writer._file, 30_000)
    for packet in SENT:
        writer.add(packet)
    while not alarms:
        time.sleep(0.02)
    disk.room = 10**9 * freed
    writer.close()
    assert "No space left" in alarms[0]
    assert (writer.path.parent == tmp_path, "was saved as" in alarms[1]) == (freed, not freed)
    np.testing.assert_array_equal(read(writer.path).data_uv.T, EEG[:, 3:17])
