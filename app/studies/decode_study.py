"""One run of `erpscope decode`, from recordings to numbers."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from acquisition.recording import Recording
from app.settings import Settings
from app.studies.decode_input import Labelled, has_speller_codes, label_runs, speller_flashes
from processing.decoding.catalog import DEFAULT, METHODS
from processing.decoding.entropy_contrast import EntropyContrast, entropy_contrast
from processing.decoding.evaluation import Evaluation, evaluate, shuffled_labels
from processing.decoding.folds import Fold, make_folds
from processing.decoding.speller import Flashes, Spelling, letter_accuracy
from processing.decoding.trials import Trials, cut_trials
from processing.results import REASONS

FORMAT_VERSION = 1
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


@dataclass(frozen=True)
class Decoded:
    """The methods' results, the default method's first."""

    problem: Problem
    methods: dict[str, Evaluation]
    spelling: dict[str, list[Spelling]]
    """Empty where there is no speller."""
    entropy: EntropyContrast | None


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


def solve(
    problem: Problem,
    methods: Sequence[str],
    settings: Settings,
    on_step: Callable[[], None],
    *,
    entropy: bool,
) -> Decoded:
    """Cross-validate `methods`; `on_step` is called once for each method in each fold."""
    trials, flashes = problem.trials, problem.flashes
    contrast = None
    if entropy:
        contrast = entropy_contrast(trials, settings.measures.p3_s, settings.entropy, settings.seed)
    results = evaluate(trials, problem.folds, methods, settings.decode, on_step)
    spelling = (
        {name: letter_accuracy(flashes, each.scores) for name, each in results.items()} if flashes else {}
    )
    return Decoded(problem, results, {name: curve for name, curve in spelling.items() if curve}, contrast)


def as_json(decoded: Decoded) -> dict[str, Any]:
    """The content of decode.json."""
    problem, trials = decoded.problem, decoded.problem.trials
    methods: dict[str, dict[str, Any]] = {}
    for name, result in decoded.methods.items():
        methods[name] = {
            "description": METHODS[name],
            "auc": result.auc,
            "fold_aucs": result.fold_aucs,
            "balanced_accuracy": result.balanced_accuracy,
        }
        if any(result.learned):
            methods[name]["learned"] = result.learned
        if name in decoded.spelling:
            methods[name]["letters"] = [
                asdict(each) | {"accuracy": each.accuracy} for each in decoded.spelling[name]
            ]
    return {
        "format_version": FORMAT_VERSION,
        "default": DEFAULT,
        "methods": methods,
        "files": [run.name for run in problem.labelled.runs],
        "channels": trials.channels,
        "target_labels": problem.labelled.targets,
        "non_target_labels": problem.labelled.non_targets,
        "events": sum(len(run.samples) for run in problem.labelled.runs),
        "targets": int(np.sum(trials.is_target)),
        "non_targets": int(np.sum(~trials.is_target)),
        "rejected": trials.rejected,
        "folds": [{"train": len(fold.train), "test": len(fold.test)} for fold in problem.folds],
        "shuffled": problem.shuffled,
        "entropy": asdict(decoded.entropy) if decoded.entropy else None,
        "warnings": problem.warnings,
    }
