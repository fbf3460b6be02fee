"""What the operator is told about the labels that come."""

from dataclasses import replace

import pytest

from acquisition.recording import Recording
from app.errors import UserError
from app.results.analysis import analyze
from app.settings.layers import load_settings
from tests.processing.feeding import NAMES, RATE, SHORT, codes, markers, noise, process, processor, warning


def labelled(labels, apart=20):
    return [markers([200 + apart * index], label)[0] for index, label in enumerate(labels)]


def test_live_and_analyze_have_one_rule_for_too_many_labels():
    events, data = labelled(f"Win_{number}" for number in range(230)), noise(42)
    live = processor(*SHORT)
    told = [live.feed(data[:, :0], [event]) for event in events]
    assert [index + 1 for index, changed in enumerate(told) if changed] == [20, 201]
    text = warning(live.results(), "too_many_labels")
    assert "markers.field" in text
    assert '"Win_*"' in text
    live.feed(data)
    live.end_run()
    offline = analyze([Recording(NAMES, RATE, data, tuple(events))], load_settings(None, SHORT))
    assert len(offline.conditions) == 200
    assert (offline.trials, offline.warnings) == (live.results().trials, live.results().warnings)


def test_labels_that_all_differ_are_told_how_to_be_pooled():
    events = labelled(f'{{"n": {number}}}' for number in range(25))
    assert "markers.field" in warning(process(noise(9), events, *SHORT), "labels_all_differ")
    assert "labels_all_differ" not in codes(process(noise(15), labelled([*map(str, range(30))] * 2), *SHORT))


def test_an_event_that_never_comes_is_told_during_the_run_and_clears():
    run = processor("conditions.events=Target")
    told = [run.feed(noise(0), [event]) for event in labelled(["std", "target", "std"])]
    assert told == [False, False, True]
    text = warning(run.results(), "event_never_came")
    assert "The labels are 'std', 'target'; did you mean 'target'?" in text
    assert run.feed(noise(0), markers([900], "Target"))
    assert "event_never_came" not in codes(run.results())


def test_a_rare_event_gets_time_to_come_but_not_beyond_the_run():
    run = processor("conditions.events=[std,rare]")
    run.feed(noise(0), labelled(["std"] * 20))
    assert "event_never_came" not in codes(run.results())
    run.end_run()
    assert "No marker labelled 'rare' came." in warning(run.results(), "event_never_came")


@pytest.mark.parametrize(("sequence", "while_running"), [("7..9 201", True), ("1 202", False)])
def test_a_code_of_a_sequence_that_never_comes_is_named(sequence, while_running):
    run = processor(f"conditions.sequences.mine='{sequence}'")
    run.feed(noise(0), labelled(["1", "201"] * 30))
    assert ("event_never_came" in codes(run.results())) == while_running
    run.end_run()
    assert ("'7..9'" if while_running else "'202'") in warning(run.results(), "event_never_came")


def test_analyze_refuses_only_when_no_chosen_label_is_there():
    recording = Recording(NAMES, RATE, noise(10), tuple(labelled(["Win_1", "Win_2"])))
    assert analyze([recording], load_settings(None, (), ["Win_*", "Loss"])).conditions["Win_*"].events == 2
    with pytest.raises(UserError, match="did you mean 'Win_"):
        analyze([recording], load_settings(None, (), ["win_1"]))


def test_progress_rises_to_one_and_samples_are_not_copied():
    recording, shares = Recording(NAMES, RATE, noise(200), tuple(markers([640]))), []
    results = analyze([recording, replace(recording)], load_settings(), shares.append)
    assert len(shares) > 4
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)
    assert results.raw_epochs[0].cut.pages[0].data_uv.base is recording.data_uv
    assert [trial.trial_id for trial in results.trials] == [640, 200 * RATE + 640]
