import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.recording import Event
from app.settings.layers import load_settings
from erpscope_common.trial_log import TrialDetails
from processing._labels import matches as label_matches
from processing.conditions import Matcher
from processing.settings import ConditionSettings, Pattern, parse_patterns
from tests.processing.feeding import RATE, SHORT, noise, process, processor, reasons

# Right, right, wrong and corrected, wrong, no answer, right. Stimuli and answers share the code 1.
FLANKER = [(0, "1"), (0.4, "1"), (1, "4"), (1.5, "8"), (2, "3"), (2.3, "1"), (2.5, "8"), (3, "3"), (3.4, "1")]
FLANKER += [(4, "1"), (5, "1"), (5.3, "1")]


def matches(settings, events):
    matcher = Matcher(settings)
    found = [
        match
        for time_s, label, *flags in events
        for match in matcher.add(Event(label, 0, time_s, frozenset(flags)))
    ]
    return matcher, [(match.condition, match.marker.time_s, match.response_locked) for match in found]


def test_the_flanker_task_with_its_shared_codes():
    matcher, found = matches(load_settings(None, ["stimulus.paradigm=flanker"]).conditions, FLANKER)
    assert found == [
        ("congruent", 0, False),
        ("correct", 0.4, True),
        ("incongruent", 1, False),
        ("correct", 1.5, True),
        ("error", 2.3, True),
        ("congruent", 5, False),
        ("correct", 5.3, True),
    ]
    everything, congruent, incongruent = matcher.behaviour()
    assert (everything.trials, everything.answered, everything.errors, everything.corrected) == (6, 5, 2, 1)
    assert (congruent.error_rate, incongruent.error_rate) == (0.5, 0)
    assert (congruent.reaction_mean_s, congruent.reaction_sd_s) == pytest.approx((0.35, 0.1 / 2**0.5))


def test_the_presenters_flags_settle_what_timing_cannot():
    events = [(0, "1", "stimulus"), (1, "1", "stimulus"), (2.2, "1", "response")]
    assert matches(ConditionSettings(sequences={"c": "1 1"}, within_s=1.1), events)[1] == [("c", 1, False)]
    assert [name for name, *_ in matches(ConditionSettings(), events)[1]] == ["1", "1", "response/1"]


def test_other_codes_do_not_break_a_sequence_and_zero_is_a_code():
    settings = ConditionSettings(sequences={"same": "4 1"}, correct="4 1; 5 1", responses=("0",))
    matcher, found = matches(settings, [(0, "4"), (0.2, "9"), (0.6, "1"), (3, "5"), (3.5, "0")])
    assert found == [("same", 0, False)]
    assert matcher.behaviour()[0].error_rate == 0.5


@given(
    st.lists(
        st.lists(st.text("ab 1;#/\\", min_size=1).filter(lambda s: s.strip(";")), min_size=1), min_size=1
    )
)
def test_quoted_labels_come_back(rows):
    text = "; ".join(" ".join(f"'{label}'" for label in row[:-1]) + f" ['{row[-1]}']" for row in rows)
    assert parse_patterns(text) == tuple(Pattern(tuple(row), len(row) - 1) for row in rows)


@pytest.mark.parametrize("text", ["[1] [8]", "[1 1; 3 8]", "'open", ""])
def test_a_bad_sequence_names_its_key(text):
    with pytest.raises(ValueError, match=r"sequences\.error"):
        ConditionSettings(sequences={"error": text})


@pytest.mark.parametrize(
    ("code", "fitting", "others"),
    [
        ("Win_*", ["Win_", "Win_12", "Win_*"], ["win_1", "Loss_1", "Win"]),
        ("*[1]*x", ["a[1]bx", "[1]x"], ["a1x", "[1]"]),
        ("a*a", ["aa", "aba"], ["a"]),
        ("1..40", ["1", "07", "40", "1..40"], ["0", "41", "1.5", "x1", "", "9" * 5000]),
        ("-2..2", ["-2", "0"], ["-3", "3"]),
        ("S1..40", ["S  1", "S 40", "S7"], ["R  1", "S101"]),
        ("Win-1..5", ["Win-3"], ["Win0"]),
        ("11|2*|30..32", ["11", "205", "31"], ["1", "33"]),
    ],
)
def test_what_a_code_stands_for(code, fitting, others):
    assert [label for label in (*fitting, *others) if label_matches(code, label)] == fitting


def test_a_backward_range_is_refused():
    with pytest.raises(ValueError, match=r"write 1\.\.40"):
        ConditionSettings(sequences={"face": "40..1"})


def test_a_response_counts_within_its_window():
    settings = ConditionSettings(
        sequences={"face": "1..40 201"}, correct="1..80 201", earliest_s=0.2, within_s=1
    )
    delays_s = 0.1, 0.2, 1, 1.1
    events = [
        row
        for at, delay_s in enumerate(delays_s)
        for row in ((2.1 * at, f"{at + 1}"), (2.1 * at + delay_s, "201"))
    ]
    matcher, found = matches(settings, events)
    matcher.end_trial()
    assert [time_s for _, time_s, _ in found] == [2.1, 4.2]
    everything = matcher.behaviour()[0]
    assert (everything.trials, everything.right, everything.missed, everything.accuracy) == (4, 2, 2, 0.5)


def test_a_preceding_code_is_not_used_up_and_any_other_stimulus_breaks_it():
    labels = ["80", "80", "80", "70", "80", "key", "80", "80"]
    events = [(at, label, *(["response"] if label == "key" else [])) for at, label in enumerate(labels)]
    settings = ConditionSettings(sequences={"once": "(80) 80", "twice": "(80) (80) 80"})
    found = matches(settings, events)[1]
    assert [time_s for name, time_s, _ in found if name == "once"] == [1, 2, 6, 7]
    assert [time_s for name, time_s, _ in found if name == "twice"] == [2, 7]
    assert not any(locked for *_, locked in found)


def test_patterns_that_overlap_give_one_epoch():
    settings = ConditionSettings(sequences={"a": "1..5; 3; 3 9"})
    assert matches(settings, [(0, "3"), (0.5, "9")])[1] == [("a", 0, False)]


def table_trial(number, label, answer, *, after_s=0.4, practice=()):
    """A stimulus and its answer as our presenter marks them, 3 s after the last."""
    pressed = answer in ("correct", "error")
    asked = TrialDetails(number, correct_key="f", order="shuffled", columns=(("word", f"w{number}"),))
    given = TrialDetails(
        number, answer=answer, key="f" if pressed else "", reaction_time_s=after_s if pressed else None
    )
    flags = {"named_only", *practice, *(["response"] if pressed else [])}
    time_s = 3 * number
    return [
        Event(label, time_s * RATE, time_s, frozenset({"stimulus", *practice}), asked),
        Event(f"answer/{answer}", (time_s + after_s) * RATE, time_s + after_s, frozenset(flags), given),
    ]


TABLE = [
    *table_trial(1, "practice/go", "error", practice=["practice"]),
    *table_trial(2, "go", "correct", after_s=0.3),
    *table_trial(3, "go", "correct", after_s=2.5),
    *table_trial(4, "go", "miss", after_s=2.6),
    *table_trial(5, "stop", "withheld", after_s=2.6),
    *table_trial(6, "stop", "error"),
]


def test_a_tables_answers_reach_the_trials_and_the_behaviour():
    results = process(noise(24), TABLE)
    assert list(results.conditions) == ["go", "stop"]
    assert (results.practice_trials, results.stimuli) == (1, 5)
    assert [(trial.response, trial.reaction_time_s, trial.correct) for trial in results.trials] == [
        ("f", 0.3, True),
        ("f", 2.5, True),
        ("", None, False),
        ("", None, True),
        ("f", 0.4, False),
    ]
    assert results.trials[0].columns == {"word": "w2"}
    rows = {row.group: (row.accuracy, row.reaction_mean_s) for row in results.behaviour}
    assert rows == {"all": (0.6, 1.4), "go": (2 / 3, 1.4), "stop": (0.5, None)}


@pytest.mark.parametrize("right_only", ["false", "true"])
def test_an_answer_that_comes_after_its_epoch_gives_the_same_results(right_only):
    overrides, data = (*SHORT, f"conditions.right_only={right_only}"), noise(24)
    live, seen = processor(*overrides), []
    for start in range(0, data.shape[1], 16):
        live.feed(
            data[:, start : start + 16], [event for event in TABLE if start <= event.sample < start + 16]
        )
        seen.append(live.results().trials)
    live.end_run()
    assert live.results().trials == process(data, TABLE, *overrides).trials
    first_sight = next(trials[1] for trials in seen if len(trials) > 1)
    if right_only == "true":
        assert reasons(live.results()) == ["", "", "wrong_answer", "", "wrong_answer"]
    else:
        assert first_sight.correct is None


def test_sequences_can_lock_to_a_tables_answers():
    sequences = "conditions.sequences={error='go|stop [answer/error]', lapse='go answer/miss'}"
    results = process(noise(24), TABLE, sequences, "conditions.right_only=true")
    assert [(trial.condition, trial.time_s, trial.reason) for trial in results.trials] == [
        ("lapse", 12, "wrong_answer"),
        ("error", 18.4, ""),
    ]
    assert results.conditions["error"].response_locked
    assert results.trials[1].columns == {"word": "w6"}
    assert (results.conditions_of("go"), results.conditions_of("answer/error")) == (("lapse",), ("error",))


def test_an_answer_to_another_stimulus_completes_no_sequence():
    events = [table_trial(1, "go", "correct")[0], *table_trial(2, "other", "error")]
    matcher = Matcher(ConditionSettings(sequences={"error": "go [answer/error]"}, within_s=9))
    assert not [match for event in events for match in matcher.add(event)]
