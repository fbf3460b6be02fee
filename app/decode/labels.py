"""From recordings and their markers to the runs that are decoded."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from acquisition.channels import listing
from acquisition.recording import Recording
from app.errors import UserError
from processing._labels import matches, matches_any
from processing.conditions import Marker, Match, Matcher
from processing.decoding.speller import Flashes
from processing.decoding.trials import Run, Trials
from processing.settings import ConditionSettings

SPELLER_CHANNELS = ("value", "is_col", "target")


@dataclass(frozen=True)
class Labelled:
    """The files as runs, and the labels that make up each class."""

    runs: list[Run]
    targets: tuple[str, ...]
    non_targets: tuple[str, ...]


def label_runs(
    names: Sequence[str],
    recordings: Sequence[Recording],
    targets: Sequence[str],
    conditions: ConditionSettings,
) -> Labelled:
    """Every condition that is not a target is a non-target. Key presses count only if they are named.

    `targets` are codes, as in `--event`, so one may stand for several labels.
    """
    _check_alike(names, recordings)
    chosen = bool(conditions.events or conditions.sequences)
    if chosen:
        labels = [label for label in targets if label not in (*conditions.events, *conditions.sequences)]
        conditions = replace(conditions, events=(*conditions.events, *labels))

    runs = []
    seen = set()
    for name, recording in zip(names, recordings, strict=True):
        # A marker can belong to two conditions, and is one trial all the same.
        found: dict[Marker, bool] = {}
        for match in _matches(recording, conditions):
            is_target = matches_any(targets, match.condition)
            if chosen or is_target or not match.response_locked:
                found[match.marker] = is_target or found.get(match.marker, False)
                seen.add(match.condition)
        runs.append(_run(name, recording, recordings[0].channels, found))

    present = sorted(seen | {event.label for recording in recordings for event in recording.events})
    if not present:
        raise UserError("there are no markers to decode; name their channel in markers.channel")
    for option, labels_given in ("--target", targets), ("--event", conditions.events):
        for label in labels_given:
            if not any(matches(label, condition) for condition in seen):
                raise UserError(f"{option} {label!r} matches no event; the labels are {listing(present)}")
    others = tuple(sorted(condition for condition in seen if not matches_any(targets, condition)))
    if not others:
        raise UserError(
            f"every event is a target, and decoding needs non-targets too; the labels are {listing(present)}"
        )
    return Labelled(runs, tuple(targets), others)


def _matches(recording: Recording, conditions: ConditionSettings) -> list[Match]:
    matcher = Matcher(conditions)
    found = [match for event in recording.events for match in matcher.add(event)]
    matcher.end_trial()  # Only now is every answer known.
    if not conditions.right_only:
        return found
    return [each for each in found if each.response_locked or not each.answer or each.answer.correct]


def _run(name: str, recording: Recording, channels: Sequence[str], is_target: Mapping[Marker, bool]) -> Run:
    markers = sorted(is_target, key=lambda marker: marker.sample)
    rows = [recording.channels.index(channel) for channel in channels]
    return Run(
        name,
        recording.data_uv[rows],
        np.array([marker.sample for marker in markers], dtype=float),
        np.array([is_target[marker] for marker in markers], dtype=bool),
        tuple(gap.sample for gap in recording.gaps),
        recording.filled,
        np.array([marker.time_s for marker in markers]) if recording.epoch_span_s else None,
    )


def _check_alike(names: Sequence[str], recordings: Sequence[Recording]) -> None:
    first = recordings[0]
    for index, (name, recording) in enumerate(zip(names, recordings, strict=True)):
        if recording.rate_hz != first.rate_hz:
            raise UserError(
                f"{name} is at {recording.rate_hz:g} Hz and {names[0]} at {first.rate_hz:g} Hz; "
                "decode them one at a time"
            )
        if odd := sorted(set(recording.channels) ^ set(first.channels)):
            raise UserError(
                f"{name} and {names[0]} differ in the channels {listing(odd)}; decode them one at a time, "
                "or name those that they share in source.channels"
            )
        for earlier_name, earlier in zip(names[:index], recordings, strict=False):
            if np.array_equal(recording.data_uv, earlier.data_uv, equal_nan=True):
                raise UserError(
                    f"{name} holds the same EEG as {earlier_name}, so the classifier would be tested on what "
                    "it learned from; name it once"
                )


def has_speller_codes(recordings: Sequence[Recording]) -> bool:
    return any(set(SPELLER_CHANNELS) <= set(recording.extras) for recording in recordings)


def speller_flashes(recordings: Sequence[Recording], runs: Sequence[Run], trials: Trials) -> Flashes | None:
    """The row and column codes of the trials, or None unless they all exist and agree with the labels."""
    if not all(set(SPELLER_CHANNELS) <= set(recording.extras) for recording in recordings):
        return None
    codes = np.zeros((len(SPELLER_CHANNELS), len(trials.run)))
    for index, (recording, run) in enumerate(zip(recordings, runs, strict=True)):
        here = trials.run == index
        samples = np.rint(run.samples[trials.event[here]]).astype(int)
        codes[:, here] = [recording.extras[name].take(samples, mode="clip") for name in SPELLER_CHANNELS]
    if not ((codes >= 0) & (codes < len(trials.run) ** 2) & (codes == np.rint(codes))).all():
        return None
    line, is_column, cell = codes.astype(int)
    flashes = Flashes(trials.run, line, is_column > 0, cell)
    return flashes if np.array_equal(flashes.lights_cell, trials.is_target) else None
