import numpy as np
import pytest

from app.settings.layers import load_settings
from processing.errors import ProcessingError
from processing.measures.amplitudes import components, contrast_components
from processing.measures.stopping import check_stop_names, reason_to_stop, stop_status
from tests.processing.feeding import warning
from tests.processing.measures.recordings import CAP, Run, mixed

PRECISE = "stop.when=precise"


def oddball():
    return Run(mixed(standard=100, deviant=25)).add("deviant", CAP, 12, 0.35)


@pytest.mark.parametrize(
    ("overrides", "obstacle"),
    [
        (["stop.when=detected"], ""),
        (["stop.when=detected", "stop.min_trials=31"], "below_minimum"),
        (["stop.when=detected", "stop.conditions=a,b"], "no_trial"),
        ([PRECISE, "measures.target_sme_uv=2"], ""),
        ([PRECISE, "measures.target_sme_uv=2", "stop.min_trials=31"], "below_minimum"),
        ([PRECISE, "measures.target_sme_uv=0.05"], "imprecise"),
        ([PRECISE, "measures.target_sme_uv=2", "stop.component=P3", "measures.p3_s=[2,3]"], "no_site"),
    ],
)
def test_the_card_and_the_automatic_stop_agree(overrides, obstacle):
    results = Run(["a"] * 30).add("a", CAP, 15, 0.3).results(*overrides)
    assert stop_status(results).obstacle == obstacle
    assert bool(reason_to_stop(results)) == (not obstacle)


def test_no_run_stops_by_itself_unless_asked():
    results = Run(["a"] * 30).results("measures.target_sme_uv=2")
    assert stop_status(results).can_stop
    assert not reason_to_stop(results)


@pytest.mark.parametrize("overrides", [[], ["stop.component=P3"]])
def test_a_response_locked_condition_holds_the_run_up(overrides):
    run = Run(mixed(congruent=40, incongruent=40, error=20))
    for sample in run.samples[run.labels == "error"]:
        run.data[:, sample : sample + 20] *= 5
    results = run.results(PRECISE, "conditions.responses=error", *overrides)
    status = stop_status(results)
    assert (status.subject, status.component) == ("error", "ERN")
    assert status.trials_left == components(results, "error")[0].trials_left > 0
    assert not reason_to_stop(results)


@pytest.mark.parametrize("choice", ["stop.conditions=deviant", "conditions.events=deviant"])
def test_trials_left_become_stimuli_and_minutes(choice):
    run = oddball()
    status = stop_status(run.results(choice, "measures.target_sme_uv=0.1"))
    assert (status.subject, status.stimuli_left) == ("deviant", 5 * status.trials_left)
    assert status.seconds_left == pytest.approx(1.1 * status.stimuli_left, rel=0.12)


def test_a_pause_does_not_slow_the_expected_pace():
    run = Run(["a"] * 30)
    run.samples[15:] += 100 * 128
    run.data = np.tile(run.data, 5)
    status = stop_status(run.results("measures.target_sme_uv=0.05"))
    assert status.seconds_left == pytest.approx(1.1 * status.stimuli_left, rel=0.05)


def test_a_contrast_decides_where_there_is_one():
    results = oddball().results(PRECISE, "measures.target_sme_uv=0.1")
    status = stop_status(results)
    assert (status.subject, status.is_contrast) == ("deviant minus standard", True)
    assert status.trials_left == contrast_components(results, status.subject)[-1].trials_left
    assert reason_to_stop(oddball().results("stop.when=detected")) == "a difference is detected"


def test_a_response_to_both_conditions_is_not_the_difference_that_stops_a_run():
    run = Run(mixed(a=30, b=30)).add(None, CAP, 15, 0.3)
    assert stop_status(run.results("stop.when=detected")).obstacle == "undetected"
    assert (
        reason_to_stop(run.results("stop.when=detected", "stop.conditions=a,b")) == "a response is detected"
    )


def test_with_a_fixed_order_only_a_named_contrast_blocks_the_stop():
    run = Run(list("ab" * 25)).add(None, CAP, 15, 0.3)
    assert stop_status(run.results("stop.when=detected")).can_stop
    assert stop_status(run.results("stop.when=detected", "contrasts.x=a,b")).obstacle == "order"


def test_a_condition_that_is_still_to_come_counts():
    results = Run(["standard"] * 30).results(PRECISE, "measures.target_sme_uv=2")
    assert reason_to_stop(results)
    assert not reason_to_stop(results, ("standard", "deviant"))


@pytest.mark.parametrize(
    ("overrides", "expected", "words"),
    [
        (["stop.conditions=devaint"], ("standard", "deviant"), "did you mean 'deviant'"),
        (["stop.conditions=eror", 'conditions.sequences={error="1 [8]"}'], (), "did you mean 'error'"),
        (["contrasts.x=Deviant,standard"], ("standard", "deviant"), r"contrasts\.x names 'Deviant'"),
    ],
)
def test_a_typo_is_refused_before_the_run(overrides, expected, words):
    with pytest.raises(ProcessingError, match=words):
        check_stop_names(load_settings(None, overrides).analysis(), expected)


def test_a_typo_among_another_programs_labels_is_reported_during_the_run():
    run = Run(["deviant"] * 32)
    processor = run.processor(PRECISE, "stop.conditions=devaint")
    check_stop_names(processor.results().plan.settings)
    processor.feed(run.data, run.events())
    assert "did you mean 'deviant'" in warning(processor.results(), "stop_condition_missing")
