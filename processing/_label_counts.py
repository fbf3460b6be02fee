"""The labels that have come, and what the operator must hear about them at once."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches

from erpscope_common.messages import Message
from processing._labels import matches
from processing._sequences import Marker, event_name
from processing.settings import ConditionSettings, parse_patterns

MAX_CONDITIONS = 200
_MOST_COUNTED = 1000
_MOST_LISTED = 12
_ALL_DIFFER_FROM = 20
_ALL_DIFFER_SHARE = 0.9
# A rare stimulus can take some 30 trials to come, but some chosen label should be among the first few.
_PATIENCE_WITH_NONE = 3
_PATIENCE_WITH_SOME = 40


class LabelCounts:
    def __init__(self, settings: ConditionSettings) -> None:
        self._settings = settings
        self._patterns = {name: parse_patterns(text) for name, text in settings.sequences.items()}
        patterns = [pattern for each in self._patterns.values() for pattern in each]
        self.unseen_events = list(settings.events)
        self._unseen_codes = {code for pattern in patterns for code in (*pattern.before, *pattern.labels)}
        self._markers = 0
        self.counts: Counter[str] = Counter()
        """Of the first 1000 labels."""
        self.conditions = dict.fromkeys([*settings.events, *settings.sequences])
        self._has_too_many = False

    def add(self, marker: Marker) -> None:
        self._markers += 1
        name = event_name(marker)
        if name not in self.counts:
            self.unseen_events = [code for code in self.unseen_events if not matches(code, name)]
            self._unseen_codes = {code for code in self._unseen_codes if not matches(code, marker.label)}
        if name in self.counts or len(self.counts) < _MOST_COUNTED:
            self.counts[name] += 1

    def admits(self, condition: str) -> bool:
        """The one rule for every run, live or not: the first 200 conditions are averaged."""
        if condition not in self.conditions and len(self.conditions) >= MAX_CONDITIONS:
            self._has_too_many = True
            return False
        self.conditions[condition] = None
        return True

    def state(self) -> tuple[object, ...]:
        """It changes when a warning comes or goes, and costs far less than the warnings."""
        return self._has_too_many, self._has_too_many or self._all_differ(), self._missing(ended=False)

    def warnings(self, *, ended: bool) -> Iterator[Message]:
        if self._has_too_many:
            yield Message(
                "too_many_labels",
                f"There are more than {MAX_CONDITIONS} different labels, and only the first {MAX_CONDITIONS} "
                f"are averaged; the recording keeps them all. Choose some with --event. {self._pooling()}",
            )
        elif self._all_differ():
            yield Message(
                "labels_all_differ",
                f"Nearly every marker has its own label, so each average is one trial. {self._pooling()}",
            )
        if missing := self._missing(ended=ended):
            come = "came" if ended else "has come yet"
            seen = labels_and_hint(missing[0], self.counts)
            yield Message("event_never_came", f"No marker labelled {_listed(missing, ' or ')} {come}. {seen}")

    def _all_differ(self) -> bool:
        if self._settings.events or self._settings.sequences:
            return False
        return len(self.conditions) >= max(_ALL_DIFFER_FROM, _ALL_DIFFER_SHARE * self._markers)

    def _missing(self, *, ended: bool) -> tuple[str, ...]:
        """The codes for lack of which a chosen condition can have no trial."""
        blocked = [[code] for code in self.unseen_events]
        for patterns in self._patterns.values():
            lacking = [
                [code for code in (*each.before, *each.labels) if code in self._unseen_codes]
                for each in patterns
            ]
            if all(lacking):
                # A participant may well make no error, so only a first code is missed while others come.
                firsts = [each.labels[0] for each in patterns]
                blocked.append(lacking[0] if ended or set(firsts) <= self._unseen_codes else [])
        patience = _PATIENCE_WITH_NONE if len(blocked) == len(self.conditions) else _PATIENCE_WITH_SOME
        if self._markers < (1 if ended else patience):
            return ()
        return tuple(dict.fromkeys(code for codes in blocked for code in codes))

    def _pooling(self) -> str:
        first = next(iter(self.counts))
        stem = re.match(r"[^\W\d_]+[_ /-]?", first)
        example = f"{stem[0].rstrip()}*" if stem else "1..40"
        return (
            f"To pool labels such as {_shortened(first)!r}, pick their common part with markers.field, "
            f'or give conditions.sequences a wildcard or a range, as in {{mine = "{example}"}}.'
        )


def labels_and_hint(wanted: str, labels: Collection[str]) -> str:
    """A sentence that lists `labels`, and suggests the one that is nearest to `wanted`."""
    by_folded = {label.casefold(): label for label in labels}
    near = get_close_matches(wanted.casefold(), by_folded, 1)
    hint = f"; did you mean {_shortened(by_folded[near[0]])!r}?" if near else "."
    return f"The labels are {_listed(labels, ', ')}{hint}"


def _listed(labels: Iterable[str], separator: str) -> str:
    labels = list(labels)
    more = f" and {len(labels) - _MOST_LISTED} more" if len(labels) > _MOST_LISTED else ""
    return separator.join(repr(_shortened(label)) for label in labels[:_MOST_LISTED]) + more


def _shortened(label: str) -> str:
    return label if len(label) <= 60 else f"{label[:59]}…"
