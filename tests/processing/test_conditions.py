import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.recording import Event
from app.settings.layers import load_settings
from processing.conditions import Matcher
from processing.settings import ConditionSettings, Pattern, parse_patterns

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
        ("incongruent", 1, False),
        ("error", 2.3, True),
        ("congruent", 5, False),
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
