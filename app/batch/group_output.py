"""The files that cover all the recordings of a batch."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from app.batch.grand_average import GrandAverage, grand_average
from app.batch.page import write_group_page
from app.batch.work import BatchOutcome, RecordingCurves
from app.results.files import write_table
from app.results.summary import FORMAT_VERSION

_MEASURES = "amplitude_uv", "latency_s", "mean_uv", "mean_sme_uv"


def write_group(folder: Path, outcomes: Sequence[BatchOutcome], failures: Sequence[str]) -> list[str]:
    """Write measures.csv, the grand averages, batch.json and report.html. Returns the warnings."""
    done = [outcome for outcome in outcomes if outcome.summary]
    rows = [row for outcome in done for row in _rows(outcome)]
    header = list(dict.fromkeys(["file", "participant", "condition", *(key for row in rows for key in row)]))
    write_table(folder / "measures.csv", header, ([row.get(key) for key in header] for row in rows))

    by_label: dict[str, list[RecordingCurves]] = {}
    for outcome in done:
        for label, curves in outcome.curves.items():
            by_label.setdefault(label, []).append(curves)
    averages = {label: grand_average(label, curves) for label, curves in by_label.items()}
    _write_averages(folder, averages)

    warnings = [text for average in averages.values() for text in average.warnings]
    if any(outcome.job.settings.analysis() != done[0].job.settings.analysis() for outcome in done):
        warnings.append(
            "The runs were saved with different analysis settings; --settings gives them one set."
        )
    content = {
        "format_version": FORMAT_VERSION,
        "results": {outcome.job.name: [str(path) for path in outcome.job.paths] for outcome in done},
        "failures": list(failures),
        "recordings_in_grand_average": {label: average.recordings for label, average in averages.items()},
        "warnings": warnings,
    }
    with (folder / "batch.json").open("x", encoding="utf-8") as file:
        json.dump(content, file, indent=1)
    write_group_page(folder, done, averages, [*(f"Failed: {line}" for line in failures), *warnings])
    return warnings


def _rows(outcome: BatchOutcome) -> Iterator[dict[str, Any]]:
    summary = outcome.summary or {}
    for label, condition in summary["conditions"].items():
        sync1 = condition["sync1"] or {}
        yield {
            "file": outcome.job.name,
            "participant": summary["participant"],
            "condition": label,
            **{key: condition[key] for key in ("events", "accepted", "response_detected")},
            "quality": summary["quality"]["level"],
            "warnings": len(summary["warnings"]),
            **{f"sync1_{key}": sync1.get(key) for key in ("peak", "latency_s", "baseline_mean")},
            **{
                f"{name}_{key}": component[key]
                for name, component in condition["components"].items()
                for key in _MEASURES
            },
        }


def _write_averages(folder: Path, averages: dict[str, GrandAverage]) -> None:
    channels = list(dict.fromkeys(name for average in averages.values() for name in average.erp_uv))
    write_table(
        folder / "grand_erp.csv",
        ["condition", "time_s", *channels],
        (
            [label, time_s, *(each.erp_uv[name][at] if name in each.erp_uv else None for name in channels)]
            for label, each in averages.items()
            for at, time_s in enumerate(each.times_s)
        ),
    )
    write_table(
        folder / "grand_sync1.csv",
        ["condition", "time_s", "sync1"],
        (
            [label, time_s, value]
            for label, each in averages.items()
            if each.sync1 is not None
            for time_s, value in zip(each.times_s, each.sync1, strict=True)
        ),
    )
