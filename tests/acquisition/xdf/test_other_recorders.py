import gzip
import tracemalloc

import numpy as np
import pytest
import pyxdf
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition.errors import AcquisitionError
from acquisition.settings import MarkerSettings, SourceSettings
from acquisition.streams.packets import Description, Opened, Samples
from acquisition.xdf._sender_clock import SenderClock
from acquisition.xdf.reader import read_xdf
from tests.acquisition.simulated import file_bytes
from tests.acquisition.xdf.recorded_elsewhere import SITES, amplifier, codes, events, file_of, read, task

WHOLE = file_of(task([2, 4], "ab"), amplifier(6))


def read_bytes(path, content):
    path.write_bytes(content)
    return read_xdf(path, SourceSettings(), MarkerSettings())


@pytest.mark.parametrize("form", ["float32", "double64", "int16"])
@pytest.mark.parametrize("chunk", [1, 125, 10**6])
def test_values_and_times_agree_with_pyxdf(tmp_path, form, chunk):
    noise_s = np.random.default_rng(0).exponential(2e-4, 5)
    drifting = [(5.0 * index, 7 + 1e-4 * index + noise_s[index]) for index in range(5)]
    eeg = amplifier(8, format=form, offsets=drifting)
    recording = read_bytes(tmp_path / "a.xdf", file_of(eeg, task([9, 12.5], "ab"), chunk=chunk))
    theirs, markers = pyxdf.load_xdf(tmp_path / "a.xdf", dejitter_timestamps=False)[0]
    np.testing.assert_array_equal(recording.data_uv.T, theirs["time_series"])
    samples = np.interp(markers["time_stamps"], theirs["time_stamps"], np.arange(2000))
    assert [event.sample for event in recording.events] == pytest.approx(samples, abs=0.01)
    assert recording.warnings == ()


@pytest.mark.parametrize("name", ["clock_resets", "minimal", "unicorn-light-sensor"])
def test_real_files_agree_with_pyxdf(data, name):
    path = data / "other-formats" / f"{name}.xdf"
    recording = read_xdf(path, SourceSettings(units="uV"), MarkerSettings())
    markers, eeg = sorted(pyxdf.load_xdf(path)[0], key=lambda each: int(each["info"]["channel_count"][0]))
    np.testing.assert_array_equal(recording.data_uv.T, eeg["time_series"][:, : len(recording.channels)])
    assert [event.label for event in recording.events] == [
        str(row[0]).strip() for row in markers["time_series"]
    ]


@pytest.mark.parametrize("later_clock_s", [5000, 30, -900])
def test_a_clock_that_was_reset_is_followed_and_one_wild_offset_is_not(later_clock_s):
    true_s = np.concatenate([np.arange(0, 100.0), np.arange(200, 300.0)])
    stamps_s = np.where(true_s < 150, true_s, true_s - 200 + later_clock_s)
    offsets = list(zip(stamps_s[2::5], (true_s - stamps_s)[2::5], strict=True))
    offsets[5] = offsets[5][0], 40
    clock = SenderClock(offsets)
    converted = np.concatenate([clock.convert(piece) for piece in np.array_split(stamps_s, 8)])
    assert (converted, len(clock.steps_s)) == (pytest.approx(true_s), 1)


def test_a_header_in_a_windows_code_page(tmp_path):
    content = file_of(amplifier(3, labels=("Fz", "Cz", "Pz", "R#cken 1")))
    recording = read_bytes(tmp_path / "a.xdf", content.replace(b"R#cken", "Rücken".encode("cp1252")))
    assert recording.channels[3] == "Rücken 1"


def test_a_compressed_file_and_one_cut_or_damaged(tmp_path):
    whole = read_bytes(tmp_path / "a.xdf", WHOLE).data_uv
    np.testing.assert_array_equal(read_bytes(tmp_path / "a.xdfz", gzip.compress(WHOLE)).data_uv, whole)
    cut = read_bytes(tmp_path / "cut.xdf", WHOLE[:-5000])
    np.testing.assert_array_equal(cut.data_uv, whole[:, : cut.data_uv.shape[1]])
    assert (codes(cut), cut.data_uv.shape[1] > 1200) == (["recording_damaged"], True)
    damaged = read_bytes(tmp_path / "hole.xdf", WHOLE[:12000] + b"\xff" * 3000 + WHOLE[15000:])
    np.testing.assert_array_equal(damaged.data_uv[:, -500:], whole[:, -500:])
    assert (codes(damaged), events(damaged)) == (["dropouts", "recording_damaged"], [("a", 2), ("b", 4)])


@settings(max_examples=150)
@given(st.integers(0, len(WHOLE)) | st.integers(0, 1200), st.binary(min_size=1, max_size=6))
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_damage_anywhere_gives_a_recording_or_a_refusal(tmp_path_factory, at, junk):
    try:
        recording = read_bytes(
            tmp_path_factory.getbasetemp() / "d.xdf", WHOLE[:at] + junk + WHOLE[at + len(junk) :]
        )
    except AcquisitionError:
        assert at < 1200
    else:
        assert recording.data_uv.shape[1] >= 1250


def test_eeg_that_was_restarted_is_joined_and_a_second_headset_is_not(tmp_path):
    first, second = amplifier(8), amplifier(8, 12, source_id="new", format="double64")
    recording = read(tmp_path, second, first, task([3, 15], "ab"))
    np.testing.assert_array_equal(recording.data_uv.T, np.vstack([first.rows, second.rows]))
    assert [round(event.sample) for event in recording.events] == [750, 2750]
    assert codes(recording) == ["eeg_successor_adopted", "dropouts"]
    assert codes(read(tmp_path, first, amplifier(5, 1))) == ["eeg_recorded_twice"]
    with pytest.raises(AcquisitionError, match="2 EEG streams"):
        read(tmp_path, first, amplifier(8, 1, source_id="other"))


@pytest.mark.parametrize("kind", ["Data", "signal", "EEG"])
@pytest.mark.parametrize("chunk", [1, 12])
def test_eeg_of_a_vague_type_that_states_no_rate(tmp_path, kind, chunk):
    eeg = amplifier(true_hz=256, type=kind, rate_hz=0)
    eeg.times_s = eeg.times_s[np.minimum((np.arange(5120) // chunk + 1) * chunk, 5120) - 1]
    eeg.times_s += np.repeat(np.random.default_rng(0).uniform(-0.001, 0.001, 5120), chunk)[:5120]
    recording = read(tmp_path, eeg, task([10], "a"))
    assert (recording.rate_hz, recording.channels, codes(recording)) == (256, SITES, ["rate_guessed"])
    assert recording.events[0].sample == pytest.approx(2560, abs=0.5)


def test_other_channels_are_kept_and_eog_is_in_microvolts(tmp_path):
    eeg = amplifier(labels=(*SITES, "VEOG", "AccX"))
    eeg.rows = np.column_stack([eeg.rows * 1e-6, eeg.rows[:, 0] * 5e-6, np.full(5000, 0.5)])
    recording = read(tmp_path, eeg)
    assert (recording.channels, recording.eog_channels) == (SITES, ("VEOG",))
    np.testing.assert_allclose(recording.block(0, 5000).eog_uv[0], 5 * recording.data_uv[0], rtol=1e-5)
    assert set(recording.extras["AccX"]) == {0.5}


@pytest.mark.parametrize("ours", [True, False])
def test_each_sample_is_held_once_in_single_precision(tmp_path, ours):
    values = np.random.default_rng(0).standard_normal((200_000, 64), np.float32) * 10
    stream = Description("Amp", "EEG", "amp", 1000, "float32", tuple(f"E{number}" for number in range(64)))
    content = file_bytes([Opened("eeg", stream), Samples("eeg", np.arange(len(values)) / 1000, values)])
    (tmp_path / "a.xdf").write_bytes(content if ours else content.replace(b"erpscope>", b"recorder>"))
    tracemalloc.start()
    recording = read_xdf(tmp_path / "a.xdf", SourceSettings(), MarkerSettings())
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert np.array_equal(recording.data_uv.T, values)
    assert peak_bytes < values.nbytes + 25e6


def test_an_epoc_bridge_with_three_streams_under_one_id_that_states_twice_its_rate(tmp_path):
    bridge = {"name": "Epoc X", "source_id": "epoc", "true_hz": 128}
    eeg = amplifier(**bridge, rate_hz=256)
    quality = amplifier(
        **bridge | {"name": "Epoc X eQuality"}, type="Raw", labels=[f"q{name}" for name in SITES]
    )
    motion = amplifier(**bridge | {"name": "Epoc X Motion", "true_hz": 16}, type="SIGNAL", labels="xyzw")
    streams = motion, quality, eeg, task([10], "a")
    assert codes(read(tmp_path, *streams)) == ["rate_differs"]
    mended = read(tmp_path, *streams, source=SourceSettings(stream="epoc", rate_hz=128))
    assert (mended.channels, mended.warnings, round(mended.events[0].sample)) == (SITES, (), 1280)
