import numpy as np
import pytest

from acquisition._channel_choice import choose_channels
from acquisition._devices import board_key, recognise
from acquisition.errors import AcquisitionError

SAMPLES = np.arange(250)
EEG = np.random.default_rng(0).normal(0, 10, (8, 250))
SITES = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]
UNICORN = np.vstack([EEG + 2e5, EEG[:6] / 200, np.full(250, 66.7), SAMPLES + 5000, np.ones(250)])


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        (SAMPLES % 128, "a counter"),
        (SAMPLES // 12, "a counter"),
        (SAMPLES / 250, "a counter"),
        (1.7e9 + SAMPLES / 250 + EEG[0] / 1e5, "a counter"),
        (np.full(250, 66.7), "a constant"),
        (SAMPLES % 2, "a flag"),
        (5 * (SAMPLES == 100), "a flag"),
        (EEG[0] / 5000 - 0.9, "too small"),
    ],
)
def test_values_that_are_no_eeg(values, reason):
    choice = choose_channels([""] * 9, ["EEG"] * 9, values=np.vstack([EEG, values]))
    assert (list(choice.eeg.values()), choice.left_out) == (list(range(8)), ("ch9",))
    assert choice.warnings[0].startswith(f"ch9 ({reason}): left out")


def test_eeg_that_must_stay():
    drifting = 2e5 + 50 * SAMPLES + EEG[0] / 2
    coarse = (EEG[0] / 5).round() * 0.51
    for values in np.vstack([EEG, drifting, coarse]), 0 * EEG, EEG / 1e6:
        assert len(choose_channels([""] * len(values), [], values=values).eeg) == len(values)
    railed = np.vstack([EEG[:7], np.full(250, 187500)])
    assert list(choose_channels(SITES, [], values=railed).eeg) == SITES
    openbci = ["Sample Index", *(f"EXG Channel {number}" for number in range(8))]
    assert len(choose_channels(openbci, [], values=np.vstack([SAMPLES, railed])).eeg) == 8


def test_only_counters():
    with pytest.raises(AcquisitionError, match=r"no EEG.*ch1 \(a counter\)"):
        choose_channels([""], [], values=SAMPLES[None])


@pytest.mark.parametrize("name", ["UN-2020.01.01", "my stream"])
def test_a_unicorn_by_its_name_or_its_counter(name):
    choice = choose_channels([""] * 17, [], name=name, values=UNICORN)
    assert (list(choice.eeg), choice.device) == (SITES, "g.tec Unicorn")
    assert "Gyroscope Z, Battery" in choice.warnings[0]


def test_settings_that_number_a_devices_channels_still_work():
    choice = choose_channels([""] * 17, [], name="UN-2020.01.01", values=UNICORN, exclude=["ch1"])
    assert list(choice.eeg) == [f"ch{number}" for number in range(2, 9)]
    assert choose_channels([""] * 17, [], ("ch2",), name="UN-2020.01.01").eeg == {"ch2": 1}


def test_further_inputs_are_named_and_kept_as_extras():
    choice = choose_channels([*SITES, "BIP1", "Left temple", "VEOG", "ECG", "Accel X", "Trigger"], [])
    assert (list(choice.eeg), choice.left_out) == (SITES, ("BIP1", "Left temple", "VEOG", "ECG", "Accel X"))
    assert list(choice.extra_kinds.values()) == ["voltage", "voltage", "eog", "ecg", "misc", "misc"]
    assert choice.warnings[0].startswith("BIP1, Left temple: left out")
    assert list(choose_channels(["BIP1", "BIP2"], []).eeg) == ["BIP1", "BIP2"]
    assert list(choose_channels(["Cz", "BIP1", "BIP2"], []).eeg) == ["Cz"]


def test_devices():
    assert recognise("PetalStream_eeg", [""] * 5).labels(5) == ["TP9", "AF7", "AF8", "TP10", "Right AUX"]
    assert "emotiv-lsl" in recognise("Epoc X", []).name
    assert recognise("Amp", SITES) is None


def test_board_names():
    assert {board_key(name) for name in ("Cyton Daisy", " cyton-daisy", "CYTON_DAISY_BOARD")} == {
        "cyton_daisy"
    }
    assert board_key("-1") == "-1"
