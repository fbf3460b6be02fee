"""What `erpscope decode` is asked. Nothing heavy is imported, so that a mistake is reported at once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from acquisition.recording import Recording
from app.decode.labels import Labelled, has_speller_codes, label_runs, speller_flashes
from app.settings.layers import Settings
from processing.decoding.folds import Fold, make_folds, shuffled_labels
from processing.decoding.speller import Flashes
from processing.decoding.trials import Trials, cut_trials
from processing.results import REASONS

_FEW_TRIALS = 50
_FEW_LETTERS = 10


@dataclass(frozen=True)
class Problem:
    """What is to be decoded, checked and ready."""

    labelled: Labelled
    trials: Trials
    folds: list[Fold]
    flashes: Flashes | None
    shuffled: bool
    warnings: tuple[str, ...]


def pose(
    names: Sequence[str],
    recordings: Sequence[Recording],
    targets: Sequence[str],
    settings: Settings,
    *,
    shuffle: bool,
) -> Problem:
    """Cut the epochs and the folds. Most mistakes show here, before the slow part."""
    labelled = label_runs(names, recordings, targets, settings.conditions)
    first = recordings[0]
    trials = cut_trials(labelled.runs, first.channels, first.rate_hz, settings.analysis(), settings.decode)
    folds = make_folds(trials, settings.decode.folds)
    flashes = None if shuffle else speller_flashes(recordings, labelled.runs, trials)

    warnings = []
    for index, (name, recording) in enumerate(zip(names, recordings, strict=True)):
        warnings += [f"{name}: {warning}" for warning in recording.warnings]
        if index not in trials.run:
            warnings.append(f"{name} gave no epoch.")
    for reason, count in trials.rejected.items():
        warnings.append(f"Left out {count} of the epochs: {REASONS[reason]}.")
    if (fewest := min(trials.is_target.sum(), (~trials.is_target).sum())) < _FEW_TRIALS:
        warnings.append(f"One class has only {fewest} epochs, so small differences in AUC mean nothing.")
    if flashes and (letters := len(flashes.letters())) < _FEW_LETTERS:
        warnings.append(f"The letter accuracy is rough: the number of letters spelled is only {letters}.")
    if shuffle:
        trials = replace(trials, is_target=shuffled_labels(trials, folds, settings.seed))
        warnings.append("The labels are shuffled: these results show what chance looks like.")
    elif not flashes and has_speller_codes(recordings):
        warnings.append("No letter accuracy: the row and column codes are missing or disagree with --target.")
    return Problem(labelled, trials, folds, flashes, shuffle, tuple(warnings))
