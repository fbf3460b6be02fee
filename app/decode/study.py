"""The results of `erpscope decode`."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from app.decode.request import DecodingTask
from app.settings.layers import Settings
from processing.decoding.catalog import DEFAULT, METHODS
from processing.decoding.entropy_contrast import EntropyContrast, entropy_contrast
from processing.decoding.evaluation import Evaluation, evaluate
from processing.decoding.speller import Spelling, letter_accuracy

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Decoded:
    """The methods' results, the default method's first."""

    task: DecodingTask
    methods: dict[str, Evaluation]
    spelling: dict[str, list[Spelling]]
    """Empty where there is no speller."""
    entropy: EntropyContrast | None


def cross_validate(
    task: DecodingTask,
    methods: Sequence[str],
    settings: Settings,
    on_step: Callable[[], None],
    *,
    entropy: bool,
) -> Decoded:
    """Cross-validate `methods`; `on_step` is called once for each method in each fold."""
    trials = task.trials
    flashes = task.flashes
    contrast = None
    if entropy:
        contrast = entropy_contrast(trials, settings.measures.p3_s, settings.entropy, settings.seed)
    results = evaluate(trials, task.folds, methods, settings.decode, on_step)
    spelling = (
        {name: letter_accuracy(flashes, each.scores) for name, each in results.items()} if flashes else {}
    )
    return Decoded(task, results, {name: curve for name, curve in spelling.items() if curve}, contrast)


def as_json(decoded: Decoded) -> dict[str, Any]:
    """The content of decode.json."""
    task = decoded.task
    trials = task.trials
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
        "files": [run.name for run in task.labelled.runs],
        "channels": trials.channels,
        "target_labels": task.labelled.targets,
        "non_target_labels": task.labelled.non_targets,
        "events": sum(len(run.samples) for run in task.labelled.runs),
        "targets": int(np.sum(trials.is_target)),
        "non_targets": int(np.sum(~trials.is_target)),
        "rejected": trials.rejected,
        "folds": [{"train": len(fold.train), "test": len(fold.test)} for fold in task.folds],
        "shuffled": task.shuffled,
        "entropy": asdict(decoded.entropy) if decoded.entropy else None,
        "warnings": task.warnings,
        "warning_codes": [warning.code for warning in task.warnings],
        "chance_auc": task.chance_auc,
    }
