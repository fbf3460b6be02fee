import edfio
import mne
import numpy as np
import pybv
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

from acquisition.errors import AcquisitionError
from acquisition.files import find_recordings
from acquisition.recording import Gap
from tests.acquisition.files.samples import (
    EVENTS,
    RATE_HZ,
    SITES,
    assert_is_the_sample,
    eeg_uv,
    marks,
    trigger,
    write,
)

UNNAMED = ("ch1", "ch2", "ch3", "ch4")


def raw(scale=1e-6, first_samp=0):
    info = mne.create_info([*SITES, "STI"], RATE_HZ, ["eeg"] * 4 + ["stim"])
    return mne.io.RawArray(np.vstack([eeg_uv() * scale, trigger()]), info, first_samp, verbose="error")


def save(made, path):
    made.save(path, fmt="double", verbose="error")
    return path


def edf(path, *others, **keywords):
    signals = [
        edfio.EdfSignal(row, RATE_HZ, label=f"EEG {name.upper()}-REF", physical_dimension="uV")
        for name, row in zip(["Fz", "Cz", "Pz", "T3"], eeg_uv(), strict=True)
    ]
    edfio.Edf([*signals, *others], **keywords).write(path)
    return path


@pytest.mark.parametrize("dated", [False, True])
def test_a_cropped_fif_with_each_marker_twice(read, tmp_path, dated):
    made = raw(first_samp=1000)
    made.set_meas_date(1e9 if dated else None)
    made.set_annotations(
        mne.Annotations([at / RATE_HZ for _, at in EVENTS], 0, [label for label, _ in EVENTS])
    )
    assert_is_the_sample(read(save(made, tmp_path / "a_raw.fif")))
    assert_is_the_sample(read(tmp_path / "a_raw.fif", channel="none"))


def test_microvolts_stored_as_volts(read, tmp_path):
    recording = read(save(raw(scale=1), tmp_path / "a_raw.fif"))
    assert_is_the_sample(recording)
    assert "stated unit is V" in recording.warnings[0]


def test_annotations_that_are_no_events(read, tmp_path):
    made = raw()
    made.info["bads"] = ["T7"]
    labels = ["BAD_ACQ_SKIP", "BAD_blink", "boundary", "badger"]
    made.set_annotations(mne.Annotations([1, 4, 4.5, 4.75], [0.5, 0.25, 0, 0], labels))
    recording = read(save(made, tmp_path / "a_raw.fif"))
    assert recording.channels == SITES[:3]
    assert recording.gaps == (Gap(128, 0.5), Gap(576 - 64, 0))
    assert marks(recording) == [("1", 100), ("2", 250 - 64), ("1", 400 - 64), ("badger", 608 - 64)]
    assert recording.events[1].time_s == 250 / RATE_HZ
    assert np.flatnonzero(np.isnan(recording.data_uv[0])).tolist() == list(range(512 - 64, 544 - 64))
    assert np.isfinite(read(tmp_path / "a_raw.fif", bad_spans="keep").data_uv).all()


def test_edf_annotations_and_signals_at_other_rates(read, tmp_path):
    notes = [edfio.EdfAnnotation(at / RATE_HZ, None, label) for label, at in EVENTS]
    slow = edfio.EdfSignal(np.arange(5.0), 1, label="Oz", physical_dimension="uV")
    recording = read(edf(tmp_path / "a.EDF", slow, annotations=notes))
    assert_is_the_sample(recording, within_uv=0.01)
    assert "Oz: left out" in recording.warnings[0]
    pulses = np.zeros(640 * 4)
    pulses[[at * 4 + 1 for _, at in EVENTS]] = [int(label) for label, _ in EVENTS]
    fast = edfio.EdfSignal(pulses, RATE_HZ * 4, label="Trigger", physical_range=(0, 7))
    assert_is_the_sample(read(edf(tmp_path / "b.edf", fast)), within_uv=0.01)


def test_a_cut_off_edf(read, tmp_path):
    path = edf(tmp_path / "a.edf")
    path.write_bytes(path.read_bytes()[:-100])
    recording = read(path)
    assert recording.data_uv.shape == (4, 512)
    assert "4 s" in recording.warnings[0]


def test_biosemi_status_bits_are_no_codes(read, tmp_path):
    status = trigger() + 0xFF00 + 0x10000 * (np.arange(640) > 300)
    signals = [edfio.BdfSignal(row, RATE_HZ, label=name) for name, row in zip(SITES, eeg_uv(), strict=True)]
    signals.append(edfio.BdfSignal(status, RATE_HZ, label="Status", physical_range=(-(2**23), 2**23 - 1)))
    edfio.Bdf(signals).write(tmp_path / "a.bdf")
    assert_is_the_sample(read(tmp_path / "a.bdf"), within_uv=0.01)


def brainvision(folder, name="a"):
    events = np.array([(at, int(label)) for label, at in EVENTS])
    pybv.write_brainvision(
        data=eeg_uv() / 1e6,
        sfreq=RATE_HZ,
        ch_names=list(SITES),
        fname_base=name,
        folder_out=folder,
        events=events,
    )
    return folder / f"{name}.vhdr"


def test_brainvision_by_any_of_its_files(read, tmp_path):
    assert_is_the_sample(read(brainvision(tmp_path).with_suffix(".eeg")), within_uv=1e-4)
    (tmp_path / "a.eeg").unlink()
    with pytest.raises(AcquisitionError, match=r"a\.eeg"):
        read(tmp_path / "a.vhdr")


def test_bids_sidecars_win(read, tmp_path):
    (tmp_path / "dataset_description.json").write_text("{}")
    brainvision(tmp_path / "sourcedata")
    path = brainvision(tmp_path / "sub-07" / "eeg", "sub-07_task-x_eeg")
    write(
        tmp_path / "task-x_channels.tsv",
        ["name\ttype\tstatus", "Fz\tEOG\tgood", "Cz\tEEG\tbad", "Pz\tEEG\tn/a"],
    )
    rows = [
        "onset\tduration\ttrial_type\tvalue",
        "1\tn/a\tface\t1",
        "2\t0\tkey\t2",
        "3\t0\tkey\t3",
        "4\t0\tn/a\t9",
    ]
    write(path.with_name("sub-07_task-x_events.tsv"), rows, "utf-8-sig")
    assert find_recordings(tmp_path) == [path]
    recording = read(tmp_path)
    assert (recording.channels, recording.participant) == (("Pz", "T7"), "sub-07")
    assert marks(recording) == [("face", 128), ("key/2", 256), ("key/3", 384), ("9", 512)]
    assert [event.label for event in read(path, channel="value").events] == ["1", "2", "3", "9"]


def matlab(path, **variables):
    scipy.io.savemat(path / "a.mat", variables)
    return path / "a.mat"


def test_matlab_lists_count_from_one_and_zero_is_a_code(read, tmp_path):
    path = matlab(tmp_path, eegmu2=eeg_uv().T, fs=128, marks=[9, 0, 0], marksamples=[1, 251, 252])
    assert marks(read(path)) == [("9", 0), ("0", 250), ("0", 251)]
    np.testing.assert_array_equal(read(path).data_uv, eeg_uv())


def test_matlab_structs_vectors_and_rows(read, tmp_path):
    inner = {"X": eeg_uv(), "SampleRate": np.uint8(128), "channels": np.array(SITES, object), "y": trigger()}
    assert_is_the_sample(read(matlab(tmp_path, data=inner)))
    rows = np.vstack([np.arange(640) / RATE_HZ, eeg_uv(), trigger()])
    assert_is_the_sample(read(matlab(tmp_path, y=rows)), channels=UNNAMED)


def test_matlab_7_3(read, tmp_path):
    import h5py

    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        for name, value in {"y": eeg_uv(), "fs": [[128.0]], "trig": [trigger()]}.items():
            file.create_dataset(name, data=value).attrs["MATLAB_class"] = np.bytes_("double")
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    assert_is_the_sample(read(tmp_path / "a.mat"), channels=UNNAMED)


def test_matlab_choices(read, tmp_path):
    path = matlab(tmp_path, a=eeg_uv(), b=eeg_uv() * 2, hz=128, what=[1, 2, 1], when=[101, 251, 401])
    with pytest.raises(AcquisitionError, match=r"file\.signal_variable.*a \(4x640\)"):
        read(path)
    with pytest.raises(AcquisitionError, match=r"source\.rate_hz"):
        read(path, signal_variable="a")
    assert "file.codes_variable" in read(path, signal_variable="a", rate_hz=128).warnings[0]
    names = {"rate_variable": "hz", "codes_variable": "what", "samples_variable": "when"}
    assert_is_the_sample(read(path, signal_variable="a", columns=SITES, **names))


@pytest.fixture(scope="module")
def intact(tmp_path_factory):
    folder = tmp_path_factory.mktemp("intact")
    paths = edf(folder / "a.edf"), save(raw(), folder / "a_raw.fif"), matlab(folder, y=eeg_uv(), fs=128)
    return [(path, path.read_bytes()) for path in (*paths, brainvision(folder))]


@given(st.integers(0, 3), st.floats(0, 1))
def test_a_cut_off_file_gives_its_start_or_one_line(read, intact, which, share):
    path, content = intact[which]
    path.write_bytes(content[: int(share * len(content))])
    try:
        data_uv = read(path).data_uv
    except AcquisitionError as error:
        assert path.name in str(error)
        assert "\n" not in str(error)
    else:
        np.testing.assert_allclose(data_uv, eeg_uv()[:, : data_uv.shape[1]], atol=0.01)


@pytest.mark.parametrize(
    "name", ["a.edf", "a.bdf", "a.fif", "a.set", "a.vhdr", "a.mat", "a.csv", "a.gdf", "a.doc"]
)
def test_noise_is_refused(read, tmp_path, name):
    (tmp_path / name).write_bytes(np.random.default_rng(0).bytes(5000))
    with pytest.raises(AcquisitionError, match=name):
        read(tmp_path / name)


def test_a_folder_lists_recordings_but_not_sidecars_or_results(tmp_path):
    wanted = ["run/recording.xdf", "s2.csv", "s10.EDF"]
    others = (
        "run/erp.csv out/summary.json out/settings.toml out/erp.csv s2_intervalMarker.csv README.txt ._s2.csv"
    )
    for name in wanted + others.split():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    assert find_recordings(tmp_path) == [tmp_path / name for name in wanted]
