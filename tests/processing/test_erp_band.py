"""The classic ERP's own band, and single trials."""

import numpy as np
import pytest

from processing._descriptions import filter_sentences
from tests.processing.feeding import RATE, SHORT, codes, markers, noise, process, processor, warning

EVERY_4_S = range(512, 512 * 13, 512)
TIMES_S = np.arange(56 * RATE) / RATE


def train(wave):
    return sum(wave(TIMES_S - sample / RATE) for sample in EVERY_4_S) * np.ones((8, 1))


def p3(since_s):
    return np.where((since_s > 0.2) & (since_s < 0.7), 5 - 5 * np.cos(4 * np.pi * (since_s - 0.2)), 0)


def late_positivity(since_s):
    return 10 * np.clip((since_s - 0.2) / 0.2, 0, 1) * np.clip((1.4 - since_s) / 0.4, 0, 1)


@pytest.mark.parametrize("epoch", [(), SHORT])
@pytest.mark.parametrize(("wave", "within_uv"), [(p3, 0.1), (late_positivity, 0.6)])
def test_slow_components_keep_their_size_on_a_drifting_electrode(epoch, wave, within_uv):
    results = process(4200 + 40 * TIMES_S + train(wave), markers(EVERY_4_S), *epoch)
    shown = results.plan.window((-0.2, 0.79))
    np.testing.assert_allclose(
        results.conditions["a"].erp_uv[2, shown], wave(results.times_s[shown]), atol=within_uv
    )
    assert "high_pass_distorts" not in codes(results)


def test_drift_is_removed_where_a_margin_is_missing():
    results = process(noise(10) / 100 + 40 * TIMES_S[:1280], markers([150, 1000]))
    assert results.conditions["a"].accepted == 2
    assert np.abs(results.conditions["a"].erp_uv).max() < 0.5


def test_the_erp_band_changes_nothing_but_the_erp():
    data = noise(56) + train(p3)
    own, follows = (process(data, markers(EVERY_4_S), *each) for each in ([], ["filter.band_hz=[1,20]"]))
    assert follows.conditions["a"].erp_uv.max() < 0.8 * own.conditions["a"].erp_uv.max()
    for name in "sync2", "erp_normalized":
        np.testing.assert_array_equal(
            getattr(own.conditions["a"], name), getattr(follows.conditions["a"], name)
        )
    assert own.conditions["a"].verdict == follows.conditions["a"].verdict
    assert "erp.band_hz = [0.1, 30]" in warning(follows, "high_pass_distorts")


@pytest.mark.parametrize(("low_hz", "warns"), [(0.3, False), (0.5, True)])
def test_a_high_pass_over_0_3_hz_is_warned_of(low_hz, warns):
    results = process(noise(10), markers([640]), f"erp.band_hz=[{low_hz},30]")
    assert ("high_pass_distorts" in codes(results)) == warns


def test_the_notch_serves_both_bands():
    data = noise(10) / 100 + 150 * np.sin(2 * np.pi * 50 * TIMES_S[:1280])
    wide = "filter.band_hz=[1,60]", "erp.band_hz=[0.1,100]"
    assert process(data, markers([640]), *wide).trials[0].reason == "amplitude"
    results = process(data, markers([640]), *wide, "filter.notch_hz=50")
    assert np.abs(results.conditions["a"].erp_uv).max() < 1
    assert "notch removed 50 Hz" in filter_sentences(results)[-1]


def test_the_methods_text_gives_the_true_cutoff():
    assert "halves the amplitude at 0.15 Hz" in " ".join(filter_sentences(processor().results()))
    assert "halves the amplitude at 0.20 Hz" in " ".join(filter_sentences(processor(*SHORT).results()))


@pytest.mark.parametrize(
    "overrides",
    [
        (),
        ("erp.reference=average", "erp.smooth_hz=8", "rejection.leave_out=Cz"),
        ("filter.band_hz=[1,20]", "erp.reference=mastoids"),
        ("erp.band_hz=[]", "erp.baseline_s=[]"),
        ("rejection.mode=winsorize", "rejection.threshold_uv=10"),
    ],
)
def test_the_erp_its_epochs_and_their_channel_means_agree(overrides):
    data = noise(56) + 5 * TIMES_S
    data[0, 1536 + 300] = np.nan  # In a margin, which it ends for every channel.
    results = process(data, markers([200, *EVERY_4_S[1:]]), *overrides, gaps=[3072 + 290])
    condition = results.conditions["a"]
    epochs_uv = np.array(condition.epochs_uv)
    assert len(epochs_uv) == 12
    np.testing.assert_allclose(epochs_uv.mean(axis=0), condition.erp_uv, atol=1e-4)
    np.testing.assert_allclose(condition.single_trials([2, 5]), epochs_uv[:, [2, 5]].mean(axis=1), atol=1e-4)
    np.testing.assert_allclose(results.trial_epoch(2), epochs_uv[2], atol=1e-4)


def test_a_snapshot_keeps_its_own_single_trials():
    run, data = processor(), noise(56)
    run.feed(data[:, :3000], markers(EVERY_4_S))
    early = run.results().conditions["a"]
    run.feed(data[:, 3000:])
    late = run.results().conditions["a"].single_trials([1])
    assert (len(late), early.accepted) == (12, 5)
    np.testing.assert_array_equal(early.single_trials([1]), late[:5])
