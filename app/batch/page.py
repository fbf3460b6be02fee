"""report.html of a batch: the grand averages, and what became of each recording."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from app.batch.grand_average import GrandAverage
from app.batch.work import BatchOutcome
from app.results.colours import BLUE, GREY, VERMILLION
from app.results.report.html import literal, panels
from app.results.report.sections import Section, Table, write_page

_MOST_DRAWN = 6


def write_group_page(
    folder: Path, done: Sequence[BatchOutcome], averages: Mapping[str, GrandAverage], warnings: Sequence[str]
) -> None:
    """A section for each of the commonest conditions, then each recording's warnings."""
    drawn = sorted(averages, key=lambda label: -averages[label].recordings)[:_MOST_DRAWN]
    sections = [_section(f"condition-{at}", label, averages[label], done) for at, label in enumerate(drawn)]
    rows: list[tuple[str, ...]] = [
        (f"{outcome.job.name}: {text}",)
        for outcome in done
        if (summary := outcome.summary)
        for text in (f"signal {summary['quality']['level'] or 'not judged'}", *summary["warnings"])
    ]
    text = "Each has a folder of its name, with its own report.html."
    sections.append(Section("recordings", "Recordings", text, Table(("Quality and warnings",), rows)))
    lead = (
        "Each recording counts once in a grand average. The CSV files beside this page hold every condition."
    )
    write_page(folder, f"{len(done)} recordings", lead, sections, warnings)


def _section(anchor: str, label: str, average: GrandAverage, done: Sequence[BatchOutcome]) -> Section:
    rows: list[tuple[str, ...]] = []
    for outcome in done:
        if condition := (outcome.summary or {})["conditions"].get(label):
            sync1 = condition["sync1"]
            rows.append(
                (
                    outcome.job.name,
                    f"{condition['accepted']} of {condition['events']}",
                    "detected" if condition["response_detected"] else "not detected",
                    f"{sync1['peak']:.1f} at {sync1['latency_s']:.3f} s" if sync1 else "",
                )
            )
    return Section(
        anchor,
        f"Condition {label}",
        f"The grand average of {average.recordings} recording(s). Grey lines are the other channels on the "
        "left, and single recordings on the right.",
        Table(("Recording", "Accepted", "Response", "Sync1 peak"), rows),
        _figure(label, average, done),
    )


def _figure(label: str, average: GrandAverage, done: Sequence[BatchOutcome]) -> Figure:
    figure, ((erp, sync),) = panels(1, 2, 3.2, sharex=True)
    largest = max(average.erp_uv, key=lambda name: np.abs(average.erp_uv[name]).max(initial=0))
    erp.plot(average.times_s, np.transpose(list(average.erp_uv.values())), color=GREY, linewidth=0.5)
    erp.plot(average.times_s, average.erp_uv[largest], color=BLUE)
    erp.set(title=f"Classic ERP; largest at {literal(largest)}", xlabel="Time (s)", ylabel="µV")
    for outcome in done:
        if (curves := outcome.curves.get(label)) and curves.sync1 is not None:
            sync.plot(curves.times_s, curves.sync1, color=GREY, linewidth=0.5)
    if average.sync1 is not None:
        sync.plot(average.times_s, average.sync1, color=VERMILLION)
    sync.set(title="Sync1", xlabel="Time (s)", ylabel="r × 100")
    return figure
