import numpy as np
import pytest

from acquisition.settings import MarkerSettings
from acquisition.streams.packets import Description, Opened, Samples, text_sample
from acquisition.synthetic.settings import SENSORS
from tests.acquisition.simulated import MARKERS, START_S, packets, pulse_errors, recorded


@pytest.mark.parametrize(
    "setting",
    [
        {"true_rate_hz": 127.1, "chunk": 1},
        {"true_rate_hz": 127.1, "chunk": 256},
        {"stamp_jitter_s": 0.02, "chunk": 4},
        {"eeg_clock_s": 1000},
        {"true_rate_hz": 127.1, "chunk": 256, "stamp_jitter_s": 0.02, "eeg_clock_s": 1000},
    ],
    ids=str,
)
def test_a_pulse_keeps_its_place_over_128_trials(tmp_path, setting):
    rate_hz = setting.get("true_rate_hz", 128)
    # Just before a sample, so that this sample is both the nearest and the first of the pulse.
    onsets_s = (np.round(np.cumsum(np.random.default_rng(0).uniform(4, 6, 128)) * rate_hz) - 0.2) / rate_hz
    recording = recorded(
        tmp_path,
        packets(round(onsets_s[-1]) + 5, onsets_s, pulse_uv=1000, blinks_per_minute=0, noise_uv=0, **setting),
    )
    assert (len(recording.events), recording.gaps, recording.warnings) == (128, (), ())
    assert np.abs(np.array([event.sample for event in recording.events]) - onsets_s * rate_hz).max() <= 1
    assert np.abs(pulse_errors(recording)).max() <= 1
    assert recording.measured_rate_hz == pytest.approx(rate_hz, abs=0.01)


def test_the_sensors_are_picked_by_label(tmp_path):
    recording = recorded(tmp_path, packets(5, faults=("off:O1",)))
    assert (recording.channels, recording.battery_percent) == (SENSORS, 90)
    assert np.abs(recording.data_uv.mean(axis=1) - 4200).max() < 200
    assert recording.contact[:, -1].tolist() == [4 * (name != "O1") for name in SENSORS]


def test_the_timestamp_channel_takes_the_jitter_away(tmp_path):
    onsets_s = np.arange(3, 20, 2.0)
    recording = recorded(tmp_path, packets(24, onsets_s, chunk=32, stamp_jitter_s=0.2), time_base="timestamp")
    assert [event.sample for event in recording.events] == pytest.approx(onsets_s * 128, abs=0.01)


@pytest.mark.parametrize("fault", ["zero_timestamp", "zero_timestamp@5+3"])
def test_an_invalid_timestamp_channel_is_named_and_not_used(tmp_path, fault):
    recording = recorded(tmp_path, packets(12, [6], faults=(fault,)), time_base="timestamp")
    assert "Timestamp channel cannot be the time base" in recording.warnings[0]
    assert (recording.gaps, recording.events[0].sample) == ((), pytest.approx(768, abs=0.01))


def test_markers_in_a_channel_and_their_twins_on_a_stream(tmp_path):
    sent = list(packets(12, [3, 6], label="3", presses_keys=True))
    alone = recorded(tmp_path, sent).events
    assert [event.label for event in alone] == ["3", "8", "3", "8"]
    twin = text_sample("markers", START_S + alone[1].time_s - 0.05, "8")
    both = recorded(tmp_path, [*sent[:7], twin, *sent[7:]])
    assert len(both.events) == 4
    assert "counted once" in both.warnings[0]
    assert len(recorded(tmp_path, sent, MarkerSettings(channel="none")).events) == 2


@pytest.mark.parametrize(
    ("form", "kind", "labels", "row", "label"),
    [
        ("int32", "Markers", ("",), [0], "0"),
        ("float32", "Markers", ("",), [7.0], "7"),
        ("double64", "Markers", ("MarkerTime", "MarkerValue", "CurrentTime"), [1e9, 12, 1e9], "12"),
        ("double64", "annotations", ("rt", "square"), [0, -1], "square"),
    ],
)
def test_numeric_markers(tmp_path, form, kind, labels, row, label):
    stream = Opened("markers", Description("m", kind, "m", 0, form, labels))
    sent = [stream if each == Opened("markers", MARKERS) else each for each in packets(0)]
    sent += [Samples("markers", np.array([START_S + 2]), np.array([row])), *list(packets(5))[7:]]
    assert [(event.label, round(event.sample)) for event in recorded(tmp_path, sent).events] == [(label, 256)]


def test_eeg_that_was_only_recorded_is_named_and_can_be_chosen_afterwards(tmp_path):
    spare = Opened("other", Description("Spare", "EEG", "b", 100, "float32", ("Cz", "Pz")), 7)
    values = np.random.default_rng(0).normal(0, 10, (600, 2)).astype(np.float32)
    sent = [*packets(6, [3]), spare, Samples("other", START_S + np.arange(600) / 100, values, 7)]
    assert [warning.code for warning in recorded(tmp_path, sent).warnings] == ["eeg_only_recorded"]
    chosen = recorded(tmp_path, sent, stream="b")
    np.testing.assert_array_equal(chosen.data_uv.T, values)
    assert [round(event.sample) for event in chosen.events] == [300]
