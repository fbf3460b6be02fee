"""The files that `erpscope decode` writes, and its summary for the terminal."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from app.decode import figures
from app.decode.study import Decoded, as_json
from app.results.csv_files import write_table
from app.results.report.sections import Section, Table, write_page
from app.results.safe_text import printable
from app.results.whole_files import FileSet, json_text
from processing.decoding.catalog import DEFAULT, METHODS
from processing.decoding.entropy_contrast import EPOCHS_PER_AVERAGE
from processing.methods.entropy_signs import SIGNS

_SHOWN_REPETITIONS = (1, 2, 3, 4, 5, 8, 10, 15)


def write_decoded(folder: Path, decoded: Decoded) -> str:
    """Write decode.json, scores.csv and report.html, and return the summary."""
    with FileSet(folder) as files:
        _write_scores(files.draft("scores.csv"), decoded)
        files.draft("decode.json").write_text(json_text(as_json(decoded), indent=2), encoding="utf-8")

    labelled = decoded.task.labelled
    is_target = decoded.task.trials.is_target
    lead = (
        f"{', '.join(run.name for run in labelled.runs)}: {is_target.sum()} targets "
        f"({', '.join(labelled.targets)}) against "
        f"{(~is_target).sum()} non-targets ({', '.join(labelled.non_targets)}), "
        f"in {len(decoded.task.folds)} folds."
    )
    sections = list(_sections(decoded))
    write_page(folder, "Single-trial detection", lead, sections, decoded.task.warnings)
    tables = [section.table.as_text() for section in sections if section.name not in ("default", "learned")]
    return "\n\n".join([printable(lead), tables[0], _chance(decoded), *tables[1:]])


def _chance(decoded: Decoded) -> str:
    limit = decoded.task.chance_auc
    side = "above" if decoded.methods[DEFAULT].auc > limit else "not above"
    return (
        f"With these epochs and folds, chance reaches an AUC of {limit:.3f} about 1 time in 20. "
        f"The default method is {side} that."
    )


def _write_scores(path: Path, decoded: Decoded) -> None:
    trials = decoded.task.trials
    runs = decoded.task.labelled.runs
    rows = []
    for number, fold in enumerate(decoded.task.folds, 1):
        for trial in fold.test:
            run = runs[trials.run[trial]]
            scores = [result.scores[trial] for result in decoded.methods.values()]
            rows.append(
                [run.name, run.samples[trials.event[trial]], int(trials.is_target[trial]), number, *scores]
            )
    write_table(path, ["file", "sample", "is_target", "fold", *decoded.methods], rows)


def _sections(decoded: Decoded) -> Iterator[Section]:
    ranked = sorted(decoded.methods.items(), key=lambda item: -item[1].auc)
    rows: list[tuple[str, ...]] = [
        (
            f"{name} (default)" if name == DEFAULT else name,
            f"{result.auc:.3f}",
            f"{min(result.fold_aucs):.2f} to {max(result.fold_aucs):.2f}",
            f"{result.balanced_accuracy:.3f}",
        )
        for name, result in ranked
    ]
    yield Section(
        "methods",
        "Methods compared",
        "AUC is the chance that a target scores above a non-target: 0.5 is guessing and 1 is perfect. Every "
        f"epoch is scored by a classifier that saw neither it nor any that overlaps it. {_chance(decoded)}",
        Table(("Method", "AUC", "Folds", "Balanced accuracy"), rows),
        figures.methods_figure(decoded),
        tuple(METHODS[name] for name, _ in ranked),
    )
    yield _default(decoded)
    if decoded.spelling:
        yield _letters(decoded)
    if learned := list(_learned(decoded)):
        yield Section(
            "learned",
            "What the semblance methods chose",
            "Each fold chooses from its own training epochs. For dws2 the window is the mean over channels.",
            Table(("Method", "Fold", "MRL threshold", "Applied to", "Window (ms)"), learned),
        )
    if contrast := decoded.entropy:
        yield Section(
            "entropy",
            "Local entropy of small averages",
            f"How well each sign tells {contrast.target_averages} averages of targets from "
            f"{contrast.non_target_averages} of non-targets, {EPOCHS_PER_AVERAGE} epochs in each. An AUC "
            "under 0.5 means that the sign is weaker for targets.",
            Table(("Sign", "AUC"), [(SIGNS[name], f"{auc:.2f}") for name, auc in contrast.auc.items()]),
        )


def _default(decoded: Decoded) -> Section:
    is_target = decoded.task.trials.is_target
    called = decoded.methods[DEFAULT].scores > 0
    rows: list[tuple[str, ...]] = [
        (name, str(np.sum(called[members])), str(np.sum(~called[members])))
        for name, members in (("Targets", is_target), ("Non-targets", ~is_target))
    ]
    return Section(
        "default",
        "The default method",
        "The threshold lies halfway between the classes' mean training scores, however rare the targets are.",
        Table(("Epochs", "Called target", "Called non-target"), rows),
        figures.default_figure(decoded),
    )


def _letters(decoded: Decoded) -> Section:
    shown = {
        name: [each for each in curve if each.repetitions in _SHOWN_REPETITIONS]
        for name, curve in decoded.spelling.items()
    }
    return Section(
        "letters",
        "Letters spelled",
        "A letter is correct when its row and its column both have the highest summed score. Each letter's "
        "flashes are split into as many separate attempts as they allow; the table gives correct / attempts.",
        Table(
            ("Letters, by repetitions", *(str(each.repetitions) for each in shown[DEFAULT])),
            [(name, *(f"{each.correct}/{each.attempts}" for each in curve)) for name, curve in shown.items()],
        ),
        figures.letters_figure(decoded),
    )


def _learned(decoded: Decoded) -> Iterator[tuple[str, ...]]:
    for name, result in decoded.methods.items():
        for number, choice in enumerate(filter(None, result.learned), 1):
            window = "all"
            if "windows_s" in choice:
                start_ms, stop_ms = 1000 * np.mean(choice["windows_s"], axis=0)
                window = f"{start_ms:.0f} to {stop_ms:.0f}"
            part = "details" if choice["keep_approximation"] else "all coefficients"
            yield name, str(number), f"{choice['threshold']:g}", part, window
