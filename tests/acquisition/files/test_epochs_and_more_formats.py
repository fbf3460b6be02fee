import struct
from datetime import UTC, datetime

import edfio
import mne
import numpy as np
import pytest
import scipy.io

from acquisition.errors import AcquisitionError
from acquisition.files import epoch_span_s, find_recordings, format_filters
from acquisition.files.finder import format_of
from acquisition.recording import Gap
from tests.acquisition.files.samples import (
    EVENTS,
    RATE_HZ,
    SITES,
    assert_is_the_sample,
    eeg_uv,
    marks,
    trigger,
)

ONSETS = [100, 160, 400]
"""The first two epochs overlap."""


def cut_epochs():
    raw = mne.io.RawArray(eeg_uv() / 1e6, mne.create_info(SITES, RATE_HZ, "eeg"), verbose="error")
    events = np.column_stack([ONSETS, [0] * 3, [1, 2, 1]])
    return mne.Epochs(raw, events, {"face": 1, "car": 2}, -0.25, 0.5, preload=True, verbose="error")


def assert_holds_the_epochs(recording):
    assert [event.label for event in recording.events] == ["face", "car", "face"]
    assert recording.epoch_span_s == pytest.approx((-0.25, 0.5 + 1 / RATE_HZ))
    for event, epoch_uv in zip(recording.events, cut_epochs().get_data(units="uV"), strict=True):
        start = round(event.sample) - 32
        np.testing.assert_allclose(recording.data_uv[:, start : start + 97], epoch_uv, atol=1e-4)
    assert recording.events[1].time_s - recording.events[0].time_s == pytest.approx(60 / RATE_HZ)
    assert recording.events[2].time_s - recording.events[1].time_s > 1


def test_epochs_from_mne(read, tmp_path):
    cut_epochs().save(tmp_path / "a-epo.fif", verbose="error")
    assert_holds_the_epochs(read(tmp_path))
    assert epoch_span_s(tmp_path / "a-epo.fif") == read(tmp_path).epoch_span_s


@pytest.mark.parametrize("in_a_struct", [False, True])
def test_epochs_from_eeglab_take_the_event_at_time_0(read, tmp_path, in_a_struct):
    path = tmp_path / "a.set"
    cut_epochs().export(path, verbose="error")
    fields = {name: value for name, value in scipy.io.loadmat(path).items() if not name.startswith("_")}
    types = [["fixation", "face", "car"], ["car"], ["face", "rt"]]
    latencies_ms = [[-200.0, 0.0, 469.0], [0.0], [0.0, 400.0]]
    fields["epoch"] = np.array(
        [
            (np.array(each, object), np.array(ms, object))
            for each, ms in zip(types, latencies_ms, strict=True)
        ],
        dtype=[("eventtype", object), ("eventlatency", object)],
    )
    scipy.io.savemat(path, {"EEG": fields} if in_a_struct else fields)
    assert_holds_the_epochs(read(path))


def test_epochs_beside_their_recording_do_not_count_twice(read, tmp_path):
    epochs = cut_epochs()
    epochs.save(tmp_path / "a-epo.fif", verbose="error")
    epochs.average().save(tmp_path / "a-ave.fif", verbose="error")
    mne.io.RawArray(eeg_uv() / 1e6, epochs.info, verbose="error").save(
        tmp_path / "a_raw.fif", verbose="error"
    )
    assert find_recordings(tmp_path) == [tmp_path / "a_raw.fif"]
    assert epoch_span_s(tmp_path / "a_raw.fif") is epoch_span_s(tmp_path / "none.fif") is None
    with pytest.raises(AcquisitionError, match="for averages"):
        read(tmp_path / "a-ave.fif")


@pytest.mark.parametrize("bits", [16, 24])
def test_an_interrupted_edf(read, tmp_path, bits):
    kind, signal = (edfio.Edf, edfio.EdfSignal) if bits == 16 else (edfio.Bdf, edfio.BdfSignal)
    signals = [signal(row, RATE_HZ, label=name) for name, row in zip(SITES, eeg_uv(), strict=True)]
    notes = [
        edfio.EdfAnnotation(onset_s, None, text) for onset_s, text in [(1.5, "a"), (3.25, "b"), (4.5, "c")]
    ]
    content = kind(signals, annotations=notes).to_bytes().replace(b"DF+C", b"DF+D")
    # The last two records begin 5 s later, and the second annotation falls into the gap.
    for old, new in (b"+3\x14", b"+8\x14"), (b"+4\x14", b"+9\x14"), (b"+4.5\x14", b"+9.5\x14"):
        assert content.count(old) == 1
        content = content.replace(old, new)
    (tmp_path / "a.edf").write_bytes(content)
    recording = read(tmp_path / "a.edf")
    np.testing.assert_allclose(recording.data_uv, eeg_uv(), atol=0.002)
    assert (recording.gaps, recording.warnings) == ((Gap(384, 5),), ())
    assert [event.time_s for event in recording.events] == pytest.approx([1.5, 3.25, 9.5])
    assert [np.floor(event.sample) for event in recording.events] == [192, 383, 576]


def test_egi_simple_binary(read, tmp_path):
    codes = np.zeros((2, 640))
    for label, sample in EVENTS:
        codes[int(label) - 1, sample] = 1
    header = struct.pack(">i6hi5hih", 4, 2024, 1, 2, 3, 4, 5, 0, RATE_HZ, 4, 1, 0, 0, 640, 2) + b"DIN1DIN2"
    (tmp_path / "a.raw").write_bytes(header + np.vstack([eeg_uv(), codes]).T.astype(">f4").tobytes())
    recording = read(tmp_path)
    np.testing.assert_allclose(recording.data_uv, eeg_uv(), atol=1e-4)
    assert marks(recording) == [(f"DIN{label}", sample) for label, sample in EVENTS]


def test_egi_mff_by_its_folder_or_a_file_in_it(read, tmp_path):
    import mffpy
    from mffpy.bin_writer import BinWriter

    start = datetime(2024, 1, 2, tzinfo=UTC)
    writer = mffpy.Writer(str(tmp_path / "a.mff"))
    writer.addxml("fileInfo", recordTime=start)
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    samples = BinWriter(RATE_HZ)
    samples.add_block(eeg_uv(channels=33).astype(np.float32))
    writer.addbin(samples)
    writer.write()
    assert find_recordings(tmp_path) == [tmp_path / "a.mff"]
    for path in tmp_path / "a.mff", tmp_path / "a.mff/signal1.bin":
        np.testing.assert_allclose(read(path).data_uv[:32], eeg_uv(channels=33)[:32], atol=1e-4)


def test_nihon_kohden_keeps_its_midline(read, tmp_path):
    counts = (eeg_uv() * 65535 / 6399.902).round()
    header = bytearray(0x17FE + 0x27 + 10 * len(SITES))
    header[0:16] = header[0x81:0x91] = b"EEG-1100A V01.00"
    struct.pack_into("<BI", header, 0x91, 1, 0x400)
    struct.pack_into("<BI", header, 0x400 + 17, 1, 0x17FE)
    header[0x17FE] = 1
    struct.pack_into("<HI", header, 0x17FE + 0x1A, RATE_HZ, 50)
    header[0x17FE + 0x26] = len(SITES)
    header[0x17FE + 0x27 :: 10] = [16, 17, 18, 12]
    samples = np.vstack([counts + 0x8000, np.zeros(640)]).T.astype("<u2")
    (tmp_path / "A.EEG").write_bytes(header + samples.tobytes())
    recording = read(tmp_path)
    assert recording.channels == SITES
    np.testing.assert_allclose(recording.data_uv, eeg_uv(), atol=0.06)
    assert "No LOG file" in recording.warnings[0]


def test_nedf(read, tmp_path):
    montage = "".join(f"<Channel{number}>{name}</Channel{number}>" for number, name in enumerate(SITES, 1))
    header = (
        "<nedf><NEDFversion>1.4</NEDFversion><NumberOfChannelsOfAccelerometer>3</NumberOfChannelsOfAccelerometer>"
        f"<EEGSettings><TotalNumberOfChannels>4</TotalNumberOfChannels><EEGSamplingRate>{RATE_HZ}"
        f"</EEGSamplingRate><EEGMontage>{montage}</EEGMontage><NumberOfRecordsOfEEG>640</NumberOfRecordsOfEEG>"
        "</EEGSettings></nedf>"
    )
    counts = (eeg_uv() / 0.4e6 * 8388607).round().T.astype(">i4", order="C")
    codes = trigger(held=1).astype(">i4")
    rows = np.hstack(
        [counts.view("B").reshape(640, 4, 4)[..., 1:].reshape(640, 12), codes.view("B").reshape(640, 4)]
    )
    records = np.hstack([np.zeros((128, 6), "B"), rows.reshape(128, -1)])
    (tmp_path / "a.nedf").write_bytes(header.encode().ljust(10240, b"\0") + records.tobytes())
    assert_is_the_sample(read(tmp_path), within_uv=0.03)


@pytest.mark.parametrize("bits", [16, 32])
def test_neuroscan_whose_header_has_no_length(read, tmp_path, bits):
    counts = (eeg_uv() * 10).round() + (0 if bits == 16 else 2_000_000)
    body = counts.T.astype(f"<i{bits // 8}").tobytes()
    header = bytearray(900 + 75 * len(SITES))
    struct.pack_into("<H", header, 370, len(SITES))
    struct.pack_into("<H", header, 376, RATE_HZ)
    struct.pack_into("<i", header, 886, len(header) + len(body))
    for index, name in enumerate(SITES):
        struct.pack_into("10s", header, 900 + 75 * index, name.encode())
        struct.pack_into("<2f", header, 900 + 75 * index + 19, index + 1, index**2 + 1)
        struct.pack_into("<f", header, 900 + 75 * index + 59, 20.48)
        struct.pack_into("<f", header, 900 + 75 * index + 71, 1)
    (tmp_path / "a.cnt").write_bytes(header + body + struct.pack("<Bii", 2, 0, 0))
    recording = read(tmp_path / "a.cnt")
    np.testing.assert_allclose(recording.data_uv, counts / 10, rtol=1e-6)
    assert f"{bits} bits" in recording.warnings[0]


@pytest.mark.parametrize(
    ("name", "start", "kind"),
    [
        ("a.cnt", b"RIFF", "ANT"),
        ("a.cnt", b"Version 3.0", "Neuroscan"),
        ("A.EEG", b"EEG-1100A V01.00", "Nihon Kohden"),
        ("a.cdt", b"", "Curry"),
        ("a.nedf", b"<nedf>", "NEDF"),
        ("a.eeg", b"\0\1", None),
        ("a.dat", b"other", None),
    ],
)
def test_an_ending_that_several_programs_use(read, tmp_path, name, start, kind):
    (tmp_path / name).write_bytes(start + b"\0" * 20)
    assert format_of(tmp_path / name) == kind
    with pytest.raises(AcquisitionError, match=f"not in the {kind} format|must lie beside|not a known"):
        read(tmp_path / name)


def test_the_filters_of_an_open_dialog():
    (name, every), *each = format_filters()
    assert name == "All recordings"
    assert (
        set(every) == {pattern for _, patterns in each for pattern in patterns} >= {"*.xdf", "*.cnt", "*.csv"}
    )
