import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from acquisition.streams.timing import Alignment, align

RATE = 128


def sent(true_s, chunk, jitter_s, style, rng):
    """The timestamps that a sender gives samples taken at `true_s`."""
    index = np.arange(len(true_s))
    last = np.minimum((index // chunk + 1) * chunk, len(true_s)) - 1
    error = rng.uniform(-jitter_s / 2, jitter_s / 2, len(true_s))[last]
    return (
        error
        + {
            "back-dated": true_s[last] - (last - index) / RATE,
            "same": true_s[last],
            "each": true_s,
        }[style]
    )


def errors(alignment, true_s):
    samples = np.arange(4 * RATE, len(true_s), 640)
    return np.array([alignment.sample_at(true_s[sample]) for sample in samples]) - samples


@pytest.mark.parametrize("style", ["back-dated", "same", "each"])
@pytest.mark.parametrize("chunk", [1, 4, 32, 256])
@pytest.mark.parametrize(("true_hz", "jitter_s"), [(128, 0), (127.1, 0), (128, 0.02), (127.1, 0.02)])
def test_a_marker_stays_within_one_sample_over_a_whole_run(style, chunk, true_hz, jitter_s):
    true_s = 1000 + np.arange(640 * RATE) / true_hz
    alignment = align(sent(true_s, chunk, jitter_s, style, np.random.default_rng(chunk)), RATE)
    assert (alignment.gaps, alignment.wander_warnings()) == ((), [])
    assert np.abs(errors(alignment, true_s).round()).max() <= 1
    assert np.abs(errors(alignment, true_s)[10:]).max() < 0.9
    assert alignment.measured_rate_hz == pytest.approx(true_hz, abs=0.01)


@pytest.mark.parametrize(
    ("lost", "chunk", "jitter_s"), [(1, 1, 0), (16, 1, 0.02), (64, 32, 0.02), (5120, 256, 0.02)]
)
def test_smoothing_does_not_reach_across_a_gap(lost, chunk, jitter_s):
    true_s = np.delete(np.arange(200 * RATE) / 127.1, np.s_[5120 : 5120 + lost])
    alignment = align(sent(true_s, chunk, jitter_s, "back-dated", np.random.default_rng(0)), RATE)
    (gap,) = alignment.gaps
    assert gap.sample == 5120
    assert gap.duration_s == pytest.approx(lost / 127.1, abs=0.002 + 2 * jitter_s)
    for sample in 5100, 5140, 5400, 9000:
        assert alignment.sample_at(true_s[sample]) == pytest.approx(sample, abs=1.2 if jitter_s else 0.01)


@pytest.mark.parametrize("true_hz", [127.1, 129.2])
@pytest.mark.parametrize("chunk", [1, 4, 32])
@pytest.mark.parametrize("starts_s", [[13], [19], [5, 14, 16, 24, 33]], ids=str)
def test_a_gap_before_the_true_rate_is_known_is_followed_by_no_false_one(true_hz, chunk, starts_s):
    true_s = np.arange(40 * RATE) / true_hz
    stamps_s = sent(true_s, chunk, 0, "back-dated", np.random.default_rng(0))
    lost = [start_s * RATE + offset for start_s in starts_s for offset in range(32)]
    gaps = align(np.delete(stamps_s, lost), RATE).gaps
    assert [gap.sample for gap in gaps] == [start_s * RATE - 32 * at for at, start_s in enumerate(starts_s)]


def test_a_time_within_a_gap_falls_between_its_neighbours():
    alignment = align(np.delete(np.arange(4000) / RATE, np.s_[2000:2500]), RATE)
    assert alignment.sample_at(2250 / RATE) == 1999.5
    assert alignment.time_at(2000) == pytest.approx(2500 / RATE)


@pytest.mark.parametrize("stall_s", [0.3, 4])
def test_a_burst_after_a_stall_is_no_gap(stall_s):
    true_s = np.arange(60 * RATE) / 127.1
    stamps = np.where((true_s > 20) & (true_s < 20 + stall_s), 20 + stall_s, true_s)
    alignment = align(stamps, RATE)
    assert alignment.gaps == ()
    assert alignment.sample_at(true_s[2560]) == pytest.approx(2560, abs=0.1)


def test_a_recording_that_ends_within_a_burst_has_no_gap():
    assert align(sent(np.arange(4096) / RATE, 64, 0, "same", np.random.default_rng(0))[:-30], RATE).gaps == ()


def test_chunks_dated_at_a_rate_that_the_settings_overrule():
    alignment = Alignment(256, RATE)
    alignment.push(sent(np.arange(8000) / 256, 32, 0, "back-dated", np.random.default_rng(0)))
    assert (alignment.gaps, alignment.sample_at(20)) == ((), pytest.approx(5120, abs=0.01))


def test_a_wild_timestamp_moves_nothing():
    stamps = 5000 + np.arange(30 * RATE) / RATE
    stamps[[1000, 2000, 3000]] = 0, np.nan, 1e9
    alignment = align(stamps, RATE)
    assert alignment.gaps == ()
    assert alignment.sample_at(5020) == pytest.approx(2560, abs=0.01)


@pytest.mark.parametrize("wrap", [128, 129, 256])
def test_the_counter_shows_a_loss_that_jitter_hides(wrap):
    index = np.delete(np.arange(4000), [1500, 1501])
    stamps = sent(index / RATE, 1, 0.04, "each", np.random.default_rng(1))
    (gap,) = align(stamps, RATE, (index % wrap).astype(float)).gaps
    assert (gap.sample, round(gap.duration_s * RATE)) == (1500, 2)


@pytest.mark.parametrize("counter", [np.zeros(2000), np.arange(2000) * 2.0 % 256, np.full(2000, np.nan)])
def test_a_counter_that_does_not_count_is_ignored(counter):
    assert align(np.arange(2000) / RATE, RATE, counter).gaps == ()


@pytest.mark.parametrize("true_hz", [64, 120, 256])
@pytest.mark.parametrize("chunk", [1, 16])
def test_a_wrong_nominal_rate_is_measured_and_is_no_gap(true_hz, chunk):
    true_s = np.arange(60 * RATE) / true_hz
    alignment = align(sent(true_s, chunk, 0.005, "back-dated", np.random.default_rng(0)), RATE)
    assert alignment.gaps == ()
    assert alignment.measured_rate_hz == pytest.approx(true_hz, rel=0.002)


@example(340, 100, "back-dated")  # Two early gaps among few stamps look like a slower rate.
@given(st.integers(0, 10**6), st.sampled_from([1, 8, 100]), st.sampled_from(["back-dated", "same", "each"]))
def test_the_answers_do_not_depend_on_how_stamps_arrive(seed, chunk, style):
    rng = np.random.default_rng(seed)
    keep = np.ones(3000, dtype=bool)
    for start in rng.integers(0, 3000, 3):
        keep[start : start + rng.integers(1, 300)] = False
    stamps = sent(np.flatnonzero(keep) / 127.1, chunk, 0.02, style, rng)
    counter = np.flatnonzero(keep) % 128.0 if seed % 2 else None
    whole, live = align(stamps, RATE, counter), Alignment(RATE)
    times, placed = list(np.sort(rng.uniform(0, 24, 20))), {}
    for piece in np.split(np.arange(len(stamps)), np.unique(rng.integers(1, len(stamps), 300))):
        live.push(stamps[piece], None if counter is None else counter[piece])
        while times and live.can_place(times[0]):
            placed[times[0]] = live.sample_at(times[0])
            times.pop(0)
    live.finish()
    assert (live.gaps, live.settled) == (whole.gaps, len(stamps))
    assert placed == {time: whole.sample_at(time) for time in placed}


@given(st.lists(st.floats(-1e9, 1e9) | st.just(np.nan), max_size=300))
def test_any_timestamps_are_settled(stamps):
    alignment = align(np.array(stamps), 16)
    assert alignment.settled == len(stamps)
    assert np.isfinite(alignment.sample_at(0))


@pytest.mark.parametrize("period_s", [70, 130])
def test_slow_wander_is_named_and_a_line_through_the_whole_run_follows_it_less(period_s):
    true_s = np.arange(500 * RATE) / RATE
    jitter_s = np.random.default_rng(0).normal(0, 0.002, len(true_s))
    stamps = true_s + 0.04 * np.sin(2 * np.pi * true_s / period_s) + jitter_s
    minute, whole = align(stamps, RATE), align(stamps, RATE, whole_stretch=True)
    (warning,) = minute.wander_warnings()
    assert (warning.code, minute.gaps) == ("timestamps_wander", ())
    assert int(warning.split(" by ")[1].split()[0]) == pytest.approx(40 / 2**0.5, abs=2)
    assert errors(whole, true_s).std() < 0.6 * errors(minute, true_s).std()
