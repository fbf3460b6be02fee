from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.covariance import oas

from processing.decoding._chance import chance_auc
from processing.decoding.catalog import METHODS
from processing.decoding.classifiers import oas_shrunk
from processing.decoding.evaluation import evaluate
from processing.decoding.folds import hold_out, make_folds, shuffled_labels
from processing.decoding.methods import Learner
from processing.decoding.speller import Flashes, letter_accuracy
from processing.decoding.trials import Run, cut_trials
from processing.errors import ProcessingError
from processing.methods.settings import DecodeSettings
from processing.settings import AnalysisSettings, EpochSettings, FilterSettings, RejectionSettings

SETTINGS = DecodeSettings(folds=3, mrl_thresholds=(0.5, 0.999))
ANALYSIS = AnalysisSettings()


def oddball(events=200, channels=4, rate_hz=128, gain_uv=12, seed=0):
    """Stimuli 250 ms apart, so that the epochs overlap as a speller's do."""
    random = np.random.default_rng(seed)
    samples = 2 * rate_hz + np.arange(events) * (rate_hz // 4)
    is_target = np.arange(events) % 5 == random.integers(5, size=events // 5).repeat(5)
    data_uv = 4200 + 10 * random.normal(size=(channels, samples[-1] + 3 * rate_hz))
    response = np.exp(-0.5 * ((np.arange(rate_hz) / rate_hz - 0.3) / 0.04) ** 2)
    for sample in samples[is_target]:
        data_uv[:, sample : sample + rate_hz] += gain_uv * np.outer(np.linspace(1, 0.5, channels), response)
    return Run("run", data_uv, samples.astype(float), is_target)


def cut(*runs, rate_hz=128, analysis=ANALYSIS, settings=SETTINGS):
    return cut_trials(runs, [f"E{row}" for row in range(len(runs[0].data_uv))], rate_hz, analysis, settings)


@pytest.fixture(scope="module")
def trials():
    return cut(oddball())


def test_every_method_but_the_literal_one_finds_a_clear_response(trials):
    results = evaluate(trials, make_folds(trials, 3), list(METHODS), SETTINGS)
    assert [name for name, result in results.items() if result.auc < 0.9] == ["mrl-literal"]
    assert results["ensemble"].balanced_accuracy > 0.9
    assert [len(results[name].learned[0]["windows_s"]) for name in ("dws1", "dws2")] == [1, 4]


def test_nothing_is_learned_from_a_test_trial(trials):
    """Change the held-out trials' labels, and all their data but one trial's: that trial's score stays."""
    fold = make_folds(trials, 3)[1]
    kept = np.append(fold.train, fold.test[0])
    gain = np.full((len(trials.is_target), 1, 1), -50)
    gain[kept] = 1
    is_target = ~trials.is_target
    is_target[fold.train] = trials.is_target[fold.train]
    changed = replace(
        trials,
        filtered_uv=gain * trials.filtered_uv,
        unfiltered_uv=gain * trials.unfiltered_uv,
        is_target=is_target,
    )
    before, after = Learner(trials, fold.train, SETTINGS), Learner(changed, fold.train, SETTINGS)
    for method in METHODS:
        assert after.scores(method).values[kept] == pytest.approx(before.scores(method).values[kept]), method
        assert after.scores(method).learned == before.scores(method).learned


def test_no_sample_of_a_test_epoch_reaches_a_training_epoch(trials):
    run, fold = oddball(), make_folds(trials, 3)[1]
    first, last = run.samples[fold.test[[0, -1]]].astype(int)
    run.data_uv[:, first - 128 : last + 256] *= -3
    assert np.array_equal(cut(run).filtered_uv[fold.train], trials.filtered_uv[fold.train])
    assert len(fold.train) > 100


@given(st.integers(0, 190), st.integers(1, 10))
def test_holding_out_costs_the_neighbours_only(trials, start, count):
    test = np.arange(start, start + count)
    train = hold_out(trials, np.arange(200), test).train
    distance_s = np.abs(trials.onset_s[:, None] - trials.onset_s[test]).min(axis=1)
    assert np.array_equal(train, np.flatnonzero(distance_s >= trials.reach_s))


def test_whole_runs_as_folds_lose_no_trial():
    folds = make_folds(cut(oddball(50), oddball(60, seed=1)), 0)
    assert [(len(fold.train), len(fold.test)) for fold in folds] == [(60, 50), (50, 60)]


def test_shuffled_labels_give_chance():
    trials = cut(oddball(600))
    folds = make_folds(trials, 3)
    shuffled = replace(trials, is_target=shuffled_labels(trials, folds, 0))
    for result in evaluate(shuffled, folds, ["ensemble", "lda", "dws1"], SETTINGS).values():
        assert result.auc == pytest.approx(0.5, abs=0.09)


@pytest.mark.parametrize("rate_hz", [128, 1024])
def test_time_zero_is_the_nearest_sample_after_the_latency(rate_hz):
    data_uv = np.zeros((1, 8 * rate_hz))
    data_uv[0, 3 * rate_hz + rate_hz // 2] = 100
    run = Run("run", data_uv, np.array([3 * rate_hz - 0.4]), np.array([True]))
    analysis = AnalysisSettings(filter=FilterSettings(()), epoch=EpochSettings(latency_s=0.125))
    trials = cut(run, rate_hz=rate_hz, analysis=analysis)
    assert trials.times_s[trials.filtered_uv.argmax()] == pytest.approx(0.375, abs=0.002)
    assert trials.rate_hz == min(rate_hz, 256)


def test_every_event_is_used_or_accounted_for():
    run = oddball(100)
    run.data_uv[1, int(run.samples[20]) + 5] = np.nan
    run.samples[[0, -1]] = -5, 1e6
    trials = cut(replace(run, gaps=(int(run.samples[60]) + 5,)))
    assert trials.rejected == {"incomplete": 2, "nan": 4, "dropout": 4}
    assert sorted(set(range(100)) - set(trials.event)) == [0, 17, 18, 19, 20, 57, 58, 59, 60, 99]
    assert np.isfinite(trials.filtered_uv).all()


@pytest.mark.parametrize(("value", "fault"), [(7, "E2 is flat"), (np.nan, "E2 is mostly missing")])
def test_a_dead_channel_is_named_and_can_be_left_out(value, fault):
    run = oddball(20)
    run.data_uv[2] = value
    with pytest.raises(ProcessingError, match=f"{fault}.*rejection.leave_out"):
        cut(run)
    trials = cut(run, analysis=AnalysisSettings(rejection=RejectionSettings(leave_out=("E2",))))
    assert (trials.channels, trials.rejected) == (("E0", "E1", "E3"), {})


@pytest.mark.parametrize("montage", ["one channel", "average reference", "bridged"])
def test_the_default_copes_with_too_few_independent_channels(montage):
    run = oddball(100, channels=1 if montage == "one channel" else 4, gain_uv=40)
    if montage == "average reference":
        run.data_uv[:] -= run.data_uv.mean(axis=0)
    elif montage == "bridged":
        run.data_uv[1] = run.data_uv[0]
    trials = cut(run)
    assert evaluate(trials, make_folds(trials, 3), ["ensemble"], SETTINGS)["ensemble"].auc > 0.9


def test_folds_that_cannot_be_judged_are_refused(trials):
    with pytest.raises(ProcessingError, match="too few epochs: 4 targets"):
        make_folds(cut(oddball(20)), 3)
    with pytest.raises(ProcessingError, match="one class only"):
        make_folds(replace(trials, is_target=np.arange(200) < 50), 3)
    with pytest.raises(ProcessingError, match="two files"):
        make_folds(trials, 0)


def test_letters_from_flashes():
    # A grid of 2 rows and 3 columns; cell 5, then cell 0, each for 4 rounds.
    line, is_column = np.tile([0, 1, 0, 1, 2], 8), np.tile([False, False, True, True, True], 8)
    flashes = Flashes(np.zeros(40, int), line, is_column, np.repeat([5, 0], 20))
    assert list(np.flatnonzero(flashes.lights_cell[15:25])) == [1, 4, 5, 7]
    scores = flashes.lights_cell.astype(float)
    scores[0] = 1.5  # One wrong row, which a second round outweighs.
    found = [(each.repetitions, each.correct, each.attempts) for each in letter_accuracy(flashes, scores)]
    assert found == [(1, 7, 8), (2, 4, 4), (3, 2, 2), (4, 2, 2)]
    assert not any(each.correct for each in letter_accuracy(flashes, np.zeros(40)))


@given(st.integers(0, 999), st.integers(2, 8), st.integers(4, 60))
def test_the_stacked_shrinkage_is_that_of_scikit_learn(seed, size, samples):
    epochs = np.random.default_rng(seed).normal(size=(3, size, samples)).cumsum(axis=1)
    shrunk = oas_shrunk(np.array([np.cov(epoch, bias=True) for epoch in epochs]), samples)
    assert shrunk == pytest.approx(np.array([oas(epoch.T)[0] for epoch in epochs]))


def test_shuffled_labels_pass_the_chance_auc_about_one_time_in_twenty():
    trials = cut(oddball(events=150, channels=2, gain_uv=0))
    folds = make_folds(trials, 5)
    aucs = [
        evaluate(
            replace(trials, is_target=shuffled_labels(trials, folds, seed)), folds, ["toeplitz"], SETTINGS
        )["toeplitz"].auc
        for seed in range(80)
    ]
    assert chance_auc(trials.is_target, folds) == pytest.approx(0.5 + 1.645 * np.std(aucs), abs=0.03)
    assert np.mean(np.array(aucs) > chance_auc(trials.is_target, folds)) <= 0.1
