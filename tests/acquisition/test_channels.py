import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.channels import find_role, pick_eeg, standard_name
from acquisition.errors import AcquisitionError

SENSORS = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]
EMOTIV = ["Timestamp", "Counter", "Interpolate", *SENSORS, "HardwareMarker", "Markers"]


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("EEG.AF3", "AF3"),
        ("EEG FP1-REF", "Fp1"),
        ("t3", "T7"),
        ("EEG T6-LE", "P8"),
        ("Fc5.", "FC5"),
        ("FPZ", "Fpz"),
        ("F3 Value", "F3"),
        ("RAW_TP10", "TP10"),
        ("Cz (µV)", "Cz"),
        ("ffc1H", "FFC1h"),
        ("ch1", "ch1"),
        ("EEG 001", "EEG 001"),
        ("Fp1-F7", "Fp1-F7"),
        ("CQ.AF3", "CQ.AF3"),
    ],
)
def test_standard_name(label, name):
    assert standard_name(label) == name


@pytest.mark.parametrize("kind", ["", "EEG", "misc"])
def test_emotiv_layout_whatever_its_types(kind):
    types = [kind] * len(EMOTIV)
    assert pick_eeg(EMOTIV, types) == {name: index + 3 for index, name in enumerate(SENSORS)}
    roles = [find_role(EMOTIV, types, role) for role in ("timestamp", "counter", "filled", "marker")]
    assert roles == [[0], [1], [2], [17, 18]]


@pytest.mark.parametrize(
    "other",
    [
        "EOG1",
        "VEOG",
        "Right AUX",
        "Accel Channel 0",
        "ACCX",
        "GYROY",
        "CQ_AF3",
        "F3 Quality",
        "POW.AF3.Theta",
        "X Value",
        "Q0",
        "Sample Index",
        "MarkerIndex",
        "TIME_STAMP_ms",
        "EEG.RawCq",
        "Not Used",
        "STI 014",
        "ECG",
        "Alpha_TP9",
        "Digital Channel 0 (D11)",
    ],
)
def test_other_channels_are_left_out_by_name(other):
    assert pick_eeg(["ch1", other, "EXG Channel 0"], []) == {"ch1": 0, "EXG Channel 0": 2}


def test_types_and_company_decide_the_rest():
    assert list(pick_eeg(["Cz", "Fp1", "ch3"], ["eeg", "eog", "misc"])) == ["Cz"]
    assert list(pick_eeg(["Cz", "Pz", "Oz", "EXG1", "is_col", "E7"], [])) == ["Cz", "Pz", "Oz", "E7"]
    assert list(pick_eeg(["EXG1", "EXG2"], [])) == ["EXG1", "EXG2"]


def test_wanted_overrides_the_rules():
    assert pick_eeg(["EEG.T3", "EOG1", "Cz"], [], ("eog1", "t7")) == {"T7": 0, "EOG1": 1}
    with pytest.raises(AcquisitionError, match=r"source\.channels names 'Pz'.*Cz"):
        pick_eeg(["Cz"], [], ("Pz",))


def test_no_eeg():
    with pytest.raises(AcquisitionError, match=r"no EEG.*ACCX.*source\.channels"):
        pick_eeg(["ACCX", "COUNTER_MEMS"], ["EEG", "EEG"])


def test_the_sum_of_trigger_lines_wins():
    assert find_role(["STI 001", "STI 014", "Cz"], ["stim", "stim", "eeg"], "marker") == [1]


@given(st.lists(st.sampled_from(["T3", "T7", "t7", "EEG T7-REF", "", "ch1", "ch1-2"]), min_size=1))
def test_no_channel_is_lost_to_a_shared_name(labels):
    assert list(pick_eeg(labels, []).values()) == list(range(len(labels)))


@given(st.text())
def test_standard_name_is_stable(label):
    assert standard_name(standard_name(label)) == standard_name(label)
