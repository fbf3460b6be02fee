"""report.html of one run or analysis."""

from collections.abc import Iterator, Mapping

from app.results.answers import precision_answer, response_answer, signal_answer, source_facts
from app.results.report import figures
from app.results.report.html import data_uri, render
from app.results.report.methods_text import methods_paragraph
from app.results.run_info import RunInfo, all_warnings
from app.results.tables import accounting_table, behaviour_table, clock_text, peak_table
from app.settings.layers import Settings
from app.settings.toml_file import render as render_settings
from processing.measures.findings import Findings
from processing.results import Results

_MOST_DRAWN = 6
PageSection = tuple[str, list[tuple[str, str]], str]
"""A heading, figures as image and caption, and a remark."""


def render_report(
    results: Results, findings: Mapping[str, Findings], settings: Settings, about: RunInfo
) -> str:
    quality = results.quality
    drawn = sorted(findings, key=lambda label: -results.conditions[label].accepted)[:_MOST_DRAWN]
    drawn = [label for label in findings if label in drawn]
    cards: list[tuple[str, str, str, str]] = [
        (
            quality.level or "",
            "Is the signal good?",
            *signal_answer(quality.level, quality.channels, quality.states),
        )
    ]
    for label in drawn or list(results.conditions)[:_MOST_DRAWN]:
        condition = results.conditions[label]
        level = "good" if condition.verdict.detected else ""
        cards.append((level, f"Is there a response to {label}?", *response_answer(condition)))
        if label in findings:
            level, *answer = precision_answer(findings[label].components, settings)
            cards.append((level, f"Enough trials of {label}?", answer[0], answer[1]))
    electrodes = [
        [name, state.name, state.advice] for name, state in zip(quality.channels, quality.states, strict=True)
    ]
    notes = [[clock_text(note.time_s), note.kind, note.text] for note in about.notes if note.text]
    tables = {
        "Peaks": peak_table({label: found.components for label, found in findings.items()}),
        "Trials": accounting_table(results),
        "Behaviour": behaviour_table(results.behaviour),
        "Electrodes with faults": [
            ["Channel", "Usual state", "Advice"],
            *(row for row in electrodes if row[2]),
        ],
        "Log and notes": [["Time", "Kind", "Text"], *notes],
    }
    facts = [f"Participant {about.participant}"] * bool(about.participant)
    facts += [f"{len(quality.channels)} channels", f"{clock_text(about.duration_s)} min"]
    return render(
        "run.html",
        title=about.title,
        facts=" · ".join([*facts, source_facts(about, results.rate_hz)]),
        cards=cards,
        warnings=all_warnings(results, about),
        sections=list(_sections(results, findings, drawn, settings)),
        tables=tables.items(),
        methods=methods_paragraph(results, settings, about),
        settings="\n".join(line for line in render_settings(settings).splitlines() if line[:1] != "#"),
    )


def _sections(
    results: Results, findings: Mapping[str, Findings], drawn: list[str], settings: Settings
) -> Iterator[PageSection]:
    for label in drawn:
        condition, found = results.conditions[label], findings[label]
        main = data_uri(figures.response_figure(results, condition, found))
        detail = data_uri(figures.detail_figure(results, condition, found, settings.entropy))
        pictures = [
            (main, f"The average of {condition.accepted} epochs. Grey lines are single channels."),
            (detail, "Single trials, misalignment and entropy are of the channels named above."),
        ]
        remark = (
            "The residual GW6, sub-bands and misalignment would take long here; report.patient asks for them."
        )
        yield f"Condition {label}", pictures, remark * found.skipped
    if len(findings) > len(drawn):
        yield (
            "Other conditions",
            [],
            f"The {len(drawn)} commonest are drawn. The tables and CSV files hold all.",
        )
    alike = [results.conditions[label] for label in drawn if not results.conditions[label].response_locked]
    if len(alike) > 1:
        picture = data_uri(figures.comparison_figure(results, alike))
        yield "Conditions compared", [(picture, "Bands are pointwise 95% intervals.")], ""
    if results.quality.level:
        caption = "Each electrode second by second, and below them accepted (|) and rejected (×) trials."
        yield "Quality", [(data_uri(figures.quality_figure(results)), caption)], ""
