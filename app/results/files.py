"""The output folder and its files."""

import itertools
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from app.errors import UserError, note_output_folder
from app.results.csv_files import write_curves, write_records, write_table
from app.results.run_info import RunInfo
from app.results.safe_text import safe_name
from app.results.summary import AllFindings, component_row, find_all, summarize
from app.results.unique_names import unique_names
from app.results.whole_files import FileSet, json_text, write_text
from app.settings.layers import Settings
from app.settings.writing import render
from erpscope_common.trial_log import TrialDetails
from processing.results import Results, TrialResult

PARTIAL_FILE = "PARTIAL.txt"

_MEAN_COLUMNS = ("mean_uv", "mean_sme_uv")
_PEAK_COLUMNS = ("amplitude_uv", "amplitude_sme_uv", "latency_s", "latency_sme_s", "at_edge")
_FURTHER_COLUMNS = ("area_latency_s", "area_latency_sme_s", "noise_peak_uv", "peak_above_noise", "site_note")
COMPONENT_COLUMNS = ("channels", *_MEAN_COLUMNS, *_PEAK_COLUMNS, *_FURTHER_COLUMNS)
# The columns of version 0.1 keep their places in front, here and in trials.csv.
_MEASURE_COLUMNS = (
    *("condition", "component", "channels", "accepted", *_PEAK_COLUMNS, *_MEAN_COLUMNS, "trials_left"),
    *("kind", *_FURTHER_COLUMNS),
)
_TRIAL_COLUMNS = (
    *("condition", "time_s", "sample", "accepted", "reason", "channel", "flags"),
    *("trial_id", "by_hand", "blink", "block", "stim_file", "correct_key", "response", "correct"),
    "reaction_time_s",
)


def new_folder(out: Path | None, name: str) -> Path:
    """`out` itself if it is new or empty; otherwise a new folder inside it, or inside ./results."""
    folder = _new_folder(out, name)
    note_output_folder(folder)
    return folder


def _new_folder(out: Path | None, name: str) -> Path:
    parent = out or Path("results")
    try:
        parent.mkdir(parents=True, exist_ok=True)
        if out and not any(out.iterdir()):
            return out
        stem = f"{time.strftime('%Y-%m-%d_%H%M%S')}_{safe_name(name)}"
        for number in itertools.count(1):
            folder = parent / (stem if number == 1 else f"{stem}_{number}")
            try:
                folder.mkdir()
            except FileExistsError:
                continue
            break
    except OSError as error:
        cause = "it is a file" if parent.is_file() else error.strerror
        raise UserError(f"cannot write in {parent}: {cause}; choose another folder with --out") from None
    return folder


def write_settings(folder: Path, settings: Settings) -> None:
    """Replaces settings.toml, but only with a whole one."""
    write_text(folder / "settings.toml", render(settings, folder))


def write_results(
    folder: Path,
    results: Results,
    settings: Settings,
    about: RunInfo,
    progress: Callable[[float], None] = lambda share: None,
) -> dict[str, Any]:
    """Write every result file or none, and return the summary. `progress` gets the share that is done.

    summary.json gets its name last, so a folder that has it has the rest.
    """
    if (folder / "summary.json").exists():
        raise UserError(f"{folder} holds results already; choose another folder with --out")
    write_settings(folder, settings)
    progress(0)
    findings = find_all(results, settings)
    summary = summarize(results, findings, settings, about)
    progress(0.3)
    drawing_error = None
    with FileSet(folder) as files:
        if about.partial:
            text = f"The results in this folder do not cover the whole recording: {about.partial}\n"
            files.draft(PARTIAL_FILE).write_text(text, encoding="utf-8", errors="replace")
        _write_curves(files, results)
        _write_trials(files.draft("trials.csv"), results)
        write_records(files.draft("measures.csv"), _MEASURE_COLUMNS, _measure_records(results, findings))
        progress(0.4)
        try:
            page = _report_html(results, findings, settings, about)
        except Exception as error:  # A figure that fails must not cost the numbers.
            drawing_error = error
        else:
            files.draft("report.html").write_text(page, encoding="utf-8", errors="replace")
        files.draft("summary.json").write_text(json_text(summary), encoding="utf-8")
    if drawing_error:
        raise drawing_error
    progress(1)
    return summary


def write_report(path: Path, results: Results, settings: Settings, about: RunInfo) -> None:
    """Write the report alone, in place of any file at `path`."""
    write_text(path, _report_html(results, find_all(results, settings), settings, about))


def _report_html(results: Results, findings: AllFindings, settings: Settings, about: RunInfo) -> str:
    from app.results.report.page import render_report

    return render_report(results, findings, settings, about)


def _write_curves(files: FileSet, results: Results) -> None:
    def write(
        name: str, kind: str, columns: tuple[str, ...], curves: Mapping[str, np.ndarray | None]
    ) -> None:
        present = {label: (results.times_s, each) for label, each in curves.items() if each is not None}
        write_curves(files.draft(name), kind, columns, present)

    conditions = results.conditions.items()
    channels = results.channels
    write("erp.csv", "condition", channels, {label: each.erp_uv for label, each in conditions})
    write(
        "erp_normalized.csv",
        "condition",
        channels,
        {label: each.erp_normalized for label, each in conditions},
    )
    syncs = {
        label: np.vstack([each.sync1, each.sync2])
        for label, each in conditions
        if each.sync1 is not None and each.sync2 is not None
    }
    write("gw6.csv", "condition", ("sync1", *channels), syncs)
    write(
        "contrasts.csv", "contrast", channels, {name: each.erp_uv for name, each in results.contrasts.items()}
    )


def _write_trials(path: Path, results: Results) -> None:
    own_columns = list(dict.fromkeys(name for trial in results.trials for name in trial.columns))
    own_names = [f"table_{name}" if name.casefold() in _TRIAL_COLUMNS else name for name in own_columns]
    rows = ([*_trial_cells(trial), *map(trial.columns.get, own_columns)] for trial in results.trials)
    write_table(path, unique_names([*_TRIAL_COLUMNS, *own_names]), rows)


def _trial_cells(trial: TrialResult) -> list[Any]:
    details = trial.details or TrialDetails()
    cells = vars(trial) | {
        "accepted": int(not trial.reason),
        "blink": int(trial.blink),
        "block": details.block,
        "stim_file": details.stim_file,
        "correct_key": details.correct_key,
        "correct": None if trial.correct is None else int(trial.correct),
    }
    return [cells[column] for column in _TRIAL_COLUMNS]


def _measure_records(results: Results, findings: AllFindings) -> Iterator[dict[str, Any]]:
    for label, found in findings.conditions.items():
        about = {"condition": label, "kind": "condition", "accepted": results.conditions[label].accepted}
        yield from (about | {"component": each.name} | component_row(each) for each in found.components)
    for name, components in findings.contrasts.items():
        about = {"condition": name, "kind": "contrast", "accepted": results.contrasts[name].accepted}
        yield from (about | {"component": each.name} | component_row(each) for each in components)
