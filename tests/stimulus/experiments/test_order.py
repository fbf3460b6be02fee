"""The order and timing of a table's trials, and how its answers are scored."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

from stimulus.errors import StimulusError
from stimulus.experiments._answers import AnswerScorer
from stimulus.experiments._words import ParticipantWords
from stimulus.experiments.schedule import build_schedule, response_keys
from tests.stimulus.tables import table_protocol

ODDBALL = "label,sound,repeats\ns,500,{}\nd,900,{}\n"


def labels(protocol):
    return "".join(trial.label for trial in build_schedule(protocol))


@given(st.integers(0, 2**32), st.integers(0, 4), st.integers(5, 300))
def test_proportions_are_exact_and_rare_trials_stay_apart(tmp_path_factory, seed, gap, trials):
    folder = tmp_path_factory.mktemp("table")
    protocol = table_protocol(folder, ODDBALL.format(90, 10), seed=seed, rare=("d",), least_between=gap)
    order = labels(protocol.with_trials(trials))
    assert len(order) == trials
    assert abs(order.count("d") - 0.1 * trials) <= 0.5
    assert all(len(before) >= gap for before in order.split("d")[:-1])
    assert order == labels(protocol.with_trials(trials))


def test_every_allowed_order_is_equally_likely(tmp_path):
    protocol = table_protocol(tmp_path, ODDBALL.format(7, 2), rare=("d",), least_between=2)
    counts = Counter(labels(replace(protocol, seed=seed)) for seed in range(600))
    assert len(counts) == 10  # Two bundles among three loose trials.
    assert chisquare(list(counts.values())).pvalue > 0.01


def test_too_many_rare_trials_are_refused(tmp_path):
    with pytest.raises(StimulusError, match="has 3 rare trials and 5 others"):
        labels(table_protocol(tmp_path, ODDBALL.format(5, 3), rare=("d",), least_between=2))


def test_a_shorter_run_uses_every_row_before_it_repeats_one(tmp_path):
    table = "label,text,repeats\n" + "".join(f"word,w{index},6\n" for index in range(20))
    schedule = build_schedule(table_protocol(tmp_path, table).with_trials(30))
    assert Counter(Counter(trial.text for trial in schedule).values()) == {1: 10, 2: 10}


def test_blocks_keep_their_trials_and_rests_lie_between_them(tmp_path):
    table = "label,text,block,repeats,correct\na,x,practice,2,f\nb,x,1,2,f\nc,x,2,3,f\nd,x,1,2,f\n"
    protocol = table_protocol(tmp_path, table, rest_s=10, rest_every=3, feedback_s=0.5)
    schedule = build_schedule(protocol)
    assert [trial.details.block for trial in schedule] == ["practice"] * 2 + list("1111222")
    assert [trial.label for trial in schedule[:2]] == ["practice/a"] * 2
    # Practice waits out the response window and the feedback.
    assert np.diff([trial.onset_s for trial in schedule]) == pytest.approx([4, 14, 2, 2, 12, 12, 2, 2])
    assert len({trial.details.shuffle_group for trial in schedule}) == 3
    assert sorted(labels(protocol.with_trials(7))) == list("bbcccdd")


def test_the_rows_of_a_trial_play_in_order_and_each_screen_replaces_the_last(tmp_path):
    table = """label,text,trial,delay_s,duration_s,correct,repeats
        prime,a,1,,1,,2
        left,b,1,0.3,0.1,f,
        right,c,1,0,0.1,,
        mask,#,1,,0.2,,"""
    schedule = build_schedule(table_protocol(tmp_path, table, stimulus={"isi_s": (0.9, 0.9), "lead_in_s": 0}))
    assert [trial.onset_s for trial in schedule] == pytest.approx([0, 0.3, 0.3, 0.4, 1.3, 1.6, 1.6, 1.7])
    assert [trial.duration_s for trial in schedule[:4]] == pytest.approx([0.3, 0.1, 0.1, 0.2])
    assert [trial.follows for trial in schedule[:5]] == [False, True, True, True, False]
    # The mask leaves the response window open, and the next trial closes it.
    assert [trial.answer_s for trial in schedule[:4]] == pytest.approx([0, 0.98, 0, 0])


@pytest.mark.parametrize(("participant", "key"), [("", "f"), ("sub-01", "f"), ("S3_P12", "j"), ("7", "f")])
def test_the_keys_and_the_instructions_swap_for_even_participants(tmp_path, participant, key):
    protocol = table_protocol(
        tmp_path,
        "label,text,correct\nface,x,f\ncar,y,j\n",
        words={"instructions": "Face: {f} {other}", "begin": ""},
        participant=participant,
        counterbalance=True,
        order="fixed",
    )
    schedule = build_schedule(protocol)
    assert schedule[0].details.correct_key == key != schedule[1].details.correct_key
    assert (
        ParticipantWords(protocol, schedule, response_keys(protocol)).opening
        == f"Face: {key.upper()} {{other}}"
    )


@pytest.mark.parametrize(
    ("correct", "presses", "answers"),
    [
        ("f", [("f", 0.4), ("j", 0.5)], ["correct", "extra"]),
        ("f", [("j", 0.4), ("f", 0.5)], ["error", "correction"]),
        ("f", [("f", 0.1), ("f", 1.1)], ["miss"]),
        ("none", [], ["withheld"]),
        ("none", [("j", 0.4)], ["error"]),
        ("none", [("elsewhere", 0.4)], ["unknown"]),
        ("", [("j", 0.4)], ["press"]),
        ("", [], []),
    ],
)
def test_each_stimulus_gets_one_first_answer(tmp_path, correct, presses, answers):
    protocol = table_protocol(
        tmp_path, f"label,text,correct\nx,y,{correct}", keys=("f", "j"), response_s=(0.2, 1)
    )
    scorer = AnswerScorer(protocol)
    scorer.add_stimulus(1, build_schedule(protocol)[0], 0)
    markers = []
    for key, time_s in presses:
        markers.append(scorer.close_until(time_s))
        markers.append(scorer.lose_keys() if key == "elsewhere" else scorer.add_press(key, time_s))
    markers += [scorer.close_until(5), scorer.close_until(6, next_trial=True)]
    assert [marker.label for marker in markers if marker] == [f"answer/{answer}" for answer in answers]
