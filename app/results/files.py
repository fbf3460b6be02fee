"""The output folder and its files."""

import csv
import itertools
import json
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from app.errors import UserError
from app.results.run_info import RunInfo
from app.results.safe_text import csv_cell, safe_name
from app.results.summary import component_row, summarize
from app.settings.layers import Settings
from app.settings.toml_file import render
from processing.measures.findings import Findings, examine
from processing.results import Results

MEASURE_COLUMNS = (
    *("condition", "component", "channels", "accepted", "amplitude_uv", "amplitude_sme_uv", "latency_s"),
    *("latency_sme_s", "at_edge", "mean_uv", "mean_sme_uv", "trials_left"),
)


def new_folder(out: Path | None, name: str) -> Path:
    """`out` itself if it is new or empty; otherwise a new folder inside it, or inside ./results."""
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
    # By way of a second file, so that a full disk cannot empty the one that a run saved at its start.
    draft = folder / "settings.toml.part"
    draft.write_text(render(settings), encoding="utf-8")
    draft.replace(folder / "settings.toml")


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """A CSV file in which text stays text and numbers keep 12 significant digits."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return csv_cell(value)
        return f"{value:.12g}" if isinstance(value, float) else value

    with path.open("x", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([cell(value) for value in row] for row in itertools.chain([header], rows))


def write_curves(
    path: Path, columns: Sequence[str], times_s: np.ndarray, curves: Mapping[str, np.ndarray | None]
) -> None:
    """`curves` holds (columns, times) for each condition."""
    rows = (
        [label, *values]
        for label, curve in curves.items()
        if curve is not None
        for values in np.vstack([times_s, curve]).T.tolist()
    )
    write_table(path, ["condition", "time_s", *columns], rows)


def write_results(folder: Path, results: Results, settings: Settings, about: RunInfo) -> dict[str, Any]:
    """Write every result file, the plainest first, and return the summary."""
    conditions, channels, times_s = results.conditions, results.channels, results.times_s
    write_settings(folder, settings)
    write_curves(folder / "erp.csv", channels, times_s, {k: c.erp_uv for k, c in conditions.items()})
    normalized = {label: condition.erp_normalized for label, condition in conditions.items()}
    write_curves(folder / "erp_normalized.csv", channels, times_s, normalized)
    sync = {
        k: np.vstack([c.sync1, c.sync2])
        for k, c in conditions.items()
        if not (c.sync1 is None or c.sync2 is None)
    }
    write_curves(folder / "gw6.csv", ["sync1", *channels], times_s, sync)
    write_table(
        folder / "trials.csv",
        ["condition", "time_s", "sample", "accepted", "reason", "channel", "flags"],
        (
            [t.condition, t.time_s, t.sample, int(not t.reason), t.reason, t.channel, " ".join(t.flags)]
            for t in results.trials
        ),
    )
    findings = examine(results, patient=settings.report.patient)
    write_table(folder / "measures.csv", MEASURE_COLUMNS, _measure_rows(results, findings))
    summary = summarize(results, findings, about)
    with (folder / "summary.json").open("x", encoding="utf-8") as file:
        json.dump(summary, file, indent=1)

    from app.results.report.page import render_report

    with (folder / "report.html").open("x", encoding="utf-8", errors="replace") as file:
        file.write(render_report(results, findings, settings, about))
    return summary


def _measure_rows(results: Results, findings: Mapping[str, Findings]) -> Iterable[list[Any]]:
    for label, found in findings.items():
        for component in found.components:
            row = component_row(component) | {"condition": label, "component": component.name}
            row |= {"channels": " ".join(component.channels), "accepted": results.conditions[label].accepted}
            yield [row[column] for column in MEASURE_COLUMNS]
