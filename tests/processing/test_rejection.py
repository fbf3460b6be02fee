import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from app.settings.layers import load_settings
from processing._descriptions import rejection_sentences
from processing._limits import largest_range
from processing.errors import ProcessingError
from processing.processor import Processor
from tests.processing.feeding import (
    RATE,
    SHORT,
    codes,
    markers,
    noise,
    process,
    processor,
    reasons,
    warning,
    with_response,
)

EVERY_4_S = list(range(512, 512 * 31, 512))


def test_the_limit_applies_within_the_window():
    data = with_response(with_response(noise(20), [640], 300, 1.5), [1600], 300, 0.5)
    events = markers([640, 1600])
    assert reasons(process(data, events)) == ["amplitude", "amplitude"]
    results = process(data, events, "rejection.window_s=[-0.2,0.8]")
    assert reasons(results) == ["", "amplitude"]
    assert "from -200 to 800 ms" in rejection_sentences(results)[0]
    with pytest.raises(ProcessingError, match=r"rejection\.window_s"):
        processor("rejection.window_s=[3,4]")


@pytest.mark.parametrize("samples", [2, 3, 8, 27, 50, 99])
def test_the_moving_range_equals_its_definition(samples):
    signal = np.random.default_rng(samples).normal(size=(4, 50)).cumsum(axis=1)
    expected = np.ptp(sliding_window_view(signal, min(samples, 50), axis=1), axis=2).max(axis=1)
    np.testing.assert_array_equal(largest_range(signal, samples), expected)


def test_peak_to_peak_rejects_a_quick_swing_and_not_a_slow_one():
    data, times_s = noise(20) / 5, np.arange(20 * RATE) / RATE
    data[1] += 60 * np.sin(2 * np.pi * np.where(times_s < 10, 1.5, 8) * times_s)
    limit = "rejection.peak_to_peak_uv=100"
    results = process(data, markers([640, 1920]), limit, "rejection.peak_to_peak_window_s=0.1")
    assert [(trial.reason, trial.channel) for trial in results.trials] == [("", ""), ("peak_to_peak", "Cz")]
    assert reasons(process(data, markers([640]), limit, "rejection.peak_to_peak_window_s=0.5")) == [
        "peak_to_peak"
    ]
    assert reasons(process(data, markers([1920]), limit, "rejection.channels=Fz")) == [""]


def test_choices_by_hand_are_settings_that_hold_under_other_settings():
    data, events = with_response(noise(20), [1024], 300), markers([512, 1024, 1536, 2500])
    run, settings = processor(), load_settings()
    run.feed(data, events)
    run.end_run()

    def choose(index, rejected):
        changes = settings.rejection.with_choice(run.results().trials[index], rejected)
        changed = settings.changed({"rejection": changes})
        run.reconfigure(changed.analysis())
        return changed

    for index, rejected in (0, True), (1, False), (3, False):
        settings = choose(index, rejected)
    results = run.results()
    assert reasons(results) == ["by_hand", "", "", "incomplete"]
    assert [trial.by_hand for trial in results.trials] == ["rejected", "restored", "", ""]
    assert np.abs(results.trial_epoch(1, as_judged=True)).max() > 100
    assert results.trial_epoch(3) is None
    assert "rejected 1 epochs and restored 1" in rejection_sentences(results)[-1]

    moved = settings.changed({"epoch": {"latency_s": 0.1, "stop_s": 1}}).analysis()
    assert not run.can_reconfigure(moved)
    again = Processor(results.channels, RATE, moved)
    again.feed(data, events[:3])
    assert reasons(again.results()) == ["by_hand", "", ""]

    for index, rejected in (0, False), (1, True), (3, True):
        settings = choose(index, rejected)
    assert settings.rejection == load_settings().rejection


def test_a_choice_for_a_trial_that_is_not_there_is_told():
    assert "such as 7" in warning(
        process(noise(10), markers([640]), "rejection.reject_trials=[7]"), "trial_not_found"
    )


def test_refused_settings_leave_the_results_as_they_were():
    run = processor()
    run.feed(noise(10), markers([640]))
    before = run.results()
    with pytest.raises(ProcessingError):
        run.reconfigure(load_settings(None, ["erp.reference=Nowhere"]).analysis())
    assert run.results().conditions["a"] is before.conditions["a"]


def blinking(names, size_uv, *overrides, trials=28, spread=0.15, change=None):
    """Blinks after the first `trials` of 30 stimuli, on the first channel and a little on the others."""
    blinks = with_response(np.zeros((1, 126 * RATE)), EVERY_4_S[:trials], size_uv, 0.4, width_s=0.06)
    data = noise(126) / 2 + np.array([1, *[spread] * 7])[:, None] * blinks
    run = Processor(names, RATE, load_settings(None, overrides).analysis())
    run.feed(change(data) if change else data, markers(EVERY_4_S))
    return run.results()


NAMED = ["Fpz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]


@pytest.mark.parametrize("names", [NAMED, ["Fz", *NAMED[1:]], [f"ch{number}" for number in range(8)]])
@pytest.mark.parametrize("epoch", [(), SHORT])
@pytest.mark.parametrize(("size_uv", "spread"), [(200, 0), (300, 0.15), (-600, 0.1)])
def test_blinks_never_make_a_channel_dead(names, epoch, size_uv, spread):
    results = blinking(names, size_uv, *epoch, spread=spread)
    assert (results.left_out, results.conditions["a"].accepted) == ({}, 2)


def test_a_dead_channel_is_found_among_blinks_and_its_count_is_true():
    def spoil(data):
        data[6] += 20 * noise(126, seed=1)[0] * (np.arange(126 * RATE) > EVERY_4_S[12] - 200)
        return data

    results = blinking(NAMED, 300, trials=30, change=spoil)
    assert results.left_out == {"Oz": "it spoiled 18 of 30 epochs"}


def test_the_last_watched_channel_is_never_left_out():
    data = noise(56)
    data[3] *= 30
    results = process(data, markers(EVERY_4_S[:12]), "rejection.channels=Oz")
    assert (results.left_out, results.conditions["a"].accepted) == ({}, 0)
    assert list(process(data, markers(EVERY_4_S[:12]), "rejection.channels=[Oz,Fz]").left_out) == ["Oz"]
    by_the_user = process(data, markers([640]), "rejection.channels=Oz", "rejection.leave_out=Oz")
    assert "no_channel_watched" in codes(by_the_user)


def test_the_reference_is_never_left_out():
    data = noise(56)
    data[4] *= 30
    assert not process(data, markers(EVERY_4_S[:12]), "erp.reference=mastoids").left_out
    assert list(process(data, markers(EVERY_4_S[:12]), "erp.reference=average").left_out) == ["M1"]
