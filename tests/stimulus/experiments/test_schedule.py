import hashlib
from collections import Counter
from itertools import pairwise
from operator import attrgetter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stimulus.experiments.schedule import build_schedule
from stimulus.experiments.scores import BlockScores
from stimulus.settings import FlankerSettings, OddballSettings, Protocol, StimulusSettings

paradigms = st.sampled_from(["tone_flash", "tone", "flash", "oddball", "flanker"])
seeds = st.integers(0, 2**32)
counts = st.integers(1, 300)


def intervals_s(schedule):
    return np.diff([trial.onset_s for trial in schedule])


def test_the_default_is_128_tones_with_flashes():
    schedule = build_schedule(Protocol())
    assert Counter((t.label, t.frequency_hz, t.duration_s, t.flash) for t in schedule) == {
        ("tone", 500, 1, True): 128
    }
    assert 4 <= intervals_s(schedule).min() < 4.2
    assert 5.8 < intervals_s(schedule).max() <= 6


@pytest.mark.parametrize(("paradigm", "expected"), [("tone", (500, False)), ("flash", (0, True))])
def test_tone_or_flash_alone(paradigm, expected):
    schedule = build_schedule(Protocol(StimulusSettings(paradigm)))
    assert {(trial.label, trial.frequency_hz, trial.flash) for trial in schedule} == {(paradigm, *expected)}


@given(paradigms, seeds, counts)
def test_every_paradigm_gives_the_trials_asked_for_and_follows_its_seed(paradigm, seed, count):
    protocol = Protocol(StimulusSettings(paradigm, lead_in_s=7), seed=seed).with_trials(count)
    schedule = build_schedule(protocol)
    assert len(schedule) == count
    assert schedule[0].onset_s == 7
    assert all(first.onset_s + first.duration_s <= second.onset_s for first, second in pairwise(schedule))
    assert schedule == build_schedule(protocol)
    other = Protocol(protocol.stimulus, flanker=protocol.flanker, seed=seed + 1)
    assert count == 1 or schedule != build_schedule(other)


def test_intervals_from_the_offset_add_the_duration():
    schedule = build_schedule(Protocol(StimulusSettings(isi_s=(0.5, 0.5), isi_from="offset")))
    assert intervals_s(schedule) == pytest.approx(1.5)


@given(seeds, counts, st.floats(0, 0.5))
def test_oddball_keeps_its_share_with_no_two_deviants_in_a_row(seed, count, probability):
    protocol = Protocol(StimulusSettings("oddball", count), OddballSettings(750, probability), seed=seed)
    schedule = build_schedule(protocol)
    labels = [trial.label for trial in schedule]
    assert abs(labels.count("deviant") - probability * count) <= 0.5
    assert labels[0] == "standard"
    assert ("deviant", "deviant") not in pairwise(labels)
    assert {(t.label, t.frequency_hz, t.code) for t in schedule} <= {
        ("standard", 500, 1),
        ("deviant", 750, 2),
    }


@given(seeds)
def test_the_full_flanker_task(seed):
    protocol = Protocol(StimulusSettings("flanker", trials=1200), seed=seed)
    schedule = build_schedule(protocol)
    assert [trial.practice for trial in schedule] == [True] * 200 + [False] * 1200
    rests = [number for number, trial in enumerate(schedule, 1) if trial.rest_s]
    assert rests == [50, 100, 150, 200, 400, 600, 800, 1000, 1200]
    soas_s = intervals_s(schedule) - [30 * bool(trial.rest_s) for trial in schedule[:-1]]
    assert 0.9 - 1e-9 <= soas_s.min() < soas_s.max() <= 1.1 + 1e-9
    for start in range(200, 1400, 200):
        labels = Counter(trial.label for trial in schedule[start : start + 200])
        assert labels == {"1": 40, "2": 60, "3": 40, "4": 60}


@pytest.mark.parametrize(
    ("swap_hands", "letters"),
    [(False, ["HHHHH", "SSHSS", "SSSSS", "HHSHH"]), (True, ["SSSSS", "HHSHH", "HHHHH", "SSHSS"])],
)
def test_swapping_hands_swaps_letters_and_keeps_the_meaning_of_codes(swap_hands, letters):
    protocol = Protocol(StimulusSettings("flanker"), flanker=FlankerSettings(swap_hands=swap_hands))
    found = {(t.label, t.letters, t.correct) for t in build_schedule(protocol) if not t.practice}
    assert found == set(zip("1234", letters, "1188", strict=True))
    labels = {label for trial in build_schedule(protocol) for label in (trial.label, trial.correct)}
    assert labels == {prefix + code for prefix in ("", "practice/") for code in "12348"}


def test_scores_count_first_answers_and_corrections():
    scores = BlockScores()
    for _ in range(4):
        scores.add_trial()
    presses = [
        (1, True, 0.4),
        (1, False, 0.5),
        (2, False, 0.2),
        (2, True, 0.3),
        (2, True, 0.4),
        (3, False, 0.2),
    ]
    answers = [scores.add_response(*press) for press in presses]
    assert answers == ["correct", "extra", "error", "correction", "extra", "error"]
    assert scores.summary() == (
        "3 of 4 trials answered, 67% errors (1 of 2 corrected), median reaction time 400 ms."
    )


# Computed with version 0.1.
RELEASED_SCHEDULES = {
    "tone_flash": "90338281afe05260",
    "tone": "77bb98dcda5a454e",
    "flash": "a4bd052b0641c835",
    "oddball": "ffa4ae7e58a042b6",
    "flanker": "7df9c5e1a9d73644",
}


@pytest.mark.parametrize("paradigm", RELEASED_SCHEDULES)
def test_a_seed_gives_the_schedule_that_it_gave_in_the_first_release(paradigm):
    schedule = build_schedule(Protocol(StimulusSettings(paradigm, trials=450), seed=2026))
    fields = attrgetter(
        "label", "duration_s", "code", "frequency_hz", "flash", "letters", "correct", "rest_s"
    )
    rows = [(round(trial.onset_s, 9), *fields(trial)) for trial in schedule]
    assert hashlib.sha256(repr(rows).encode()).hexdigest()[:16] == RELEASED_SCHEDULES[paradigm]
