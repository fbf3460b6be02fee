"""A batch in words: report.html, and the lines that the command and the window show."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import quote

from acquisition.channels import listing
from app.batch.averages import GroupAverages, GroupContrast
from app.batch.recordings import BatchOutcome
from app.batch.statistics import ALPHA, Cluster, ClusterTest, ComponentTest
from app.results.colours import SERIES
from app.results.figures.canvas import drawing
from app.results.figures.channel_grid import height_in_a_page
from app.results.figures.content import FigureContent, PlottedContrast, by_locking
from app.results.figures.layouts import Layouts
from app.results.report.html import (
    WIDTH_IN,
    AnswerCard,
    Chapter,
    PagePart,
    PageTable,
    PageText,
    ReportPage,
    page_figure,
)
from app.results.report.page import maps_over_time
from app.results.tables import TextRows, date_text, span_text, with_error
from app.results.whole_files import write_text
from app.settings.output import FigureSettings

_MOST_CLUSTERS = 5
"""Listed on the page, unless more are significant."""


def recording_line(outcome: BatchOutcome) -> str:
    parts = []
    for label, each in outcome.summary["conditions"].items():
        parts.append(f"{label} {each['accepted']}/{each['events']}")
        if each["response_detected"]:
            parts[-1] += " (response)"
    line = f"{outcome.item.name}: {listing(parts, 12) if parts else 'no markers'}"
    for name, each in outcome.summary["contrasts"].items():
        line += f"; {name}: {'difference' if each['difference_detected'] else 'no difference'} detected"
    if warnings := len(outcome.summary["warnings"]):
        line += f"; {warnings} warning(s) in its report"
    return line


def contrast_lines(name: str, contrast: GroupContrast) -> Iterator[str]:
    windows = {each.name: each for each in contrast.difference.windows}
    for test in contrast.tests:
        sites = listing(windows[test.component].channels)
        yield f"{name}: {test.component} at {sites}: {test.mean_uv:.2f} µV, {_test_text(test)}"
    headline, detail = _cluster_answer(contrast.clusters)
    yield f"{name}: {headline}: {detail}"


def _p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def _p_cell(p: float | None) -> str:
    return "–" if p is None else _p_text(p).removeprefix("p ").removeprefix("= ")


def _test_text(test: ComponentTest) -> str:
    if test.p is None:
        return "no t test, which needs two recordings that differ"
    interval = f"95% interval {test.low_uv:.2f} to {test.high_uv:.2f}"
    return f"{interval}, t({test.df}) = {test.t:.2f}, {_p_text(test.p)}"


def _cluster_answer(test: ClusterTest) -> tuple[str, str]:
    if test.not_run:
        return "No cluster test", test.not_run
    if not test.significant:
        smallest = f"the largest has {_p_text(test.clusters[0].p)}" if test.clusters else "none was found"
        return "No significant cluster", smallest
    largest = test.significant[0]
    where = f"{span_text((largest.start_s, largest.stop_s))} at {listing(largest.channels, 6)}"
    count = len(test.significant)
    headline = "1 significant cluster" if count == 1 else f"{count} significant clusters"
    return headline, f"the largest is {_sign(largest)}, {where}, {_p_text(largest.p)}"


def _sign(cluster: Cluster) -> str:
    return "positive" if cluster.sign > 0 else "negative"


def write_group_report(
    path: Path, outcomes: Sequence[BatchOutcome], group: GroupAverages, failures: Sequence[str]
) -> None:
    content = group.figure_content()
    with drawing():
        layouts = Layouts(content, FigureSettings(negative_up=group.settings.figures.negative_up))
        chapters = [
            Chapter(f"contrast-{at}", f"Contrast: {each.name}", list(_contrast(each, group, layouts)))
            for at, each in enumerate(content.contrasts[: len(SERIES)], 1)
        ]
        chapters.append(Chapter("conditions", "Conditions", list(_conditions(content, layouts))))
        chapters.append(Chapter("recordings", "Recordings", list(_recordings(outcomes, group))))
        chapters.append(Chapter("methods", "Methods", [PageText(" ".join(_methods(group)))]))
        chapters.append(Chapter("gw6", "GW6", list(_gw6(content, layouts))))
    title = f"Group of {len(outcomes)} recording{'' if len(outcomes) == 1 else 's'}"
    warnings = [*(f"Failed: {line}" for line in failures), *group.warnings]
    page = ReportPage(title, list(_lead(outcomes, group)), chapters, warnings, list(_cards(group)))
    write_text(path, page.html())


def _lead(outcomes: Sequence[BatchOutcome], group: GroupAverages) -> Iterator[str]:
    starts = sorted(filter(None, (each.summary["started_unix_s"] for each in outcomes)))
    days = dict.fromkeys(date_text(start, with_time=False) for start in (*starts[:1], *starts[-1:]))
    recorded = f"Recorded {' to '.join(days)}" if days else f"Analysed {date_text(None, with_time=False)}"
    contrasts = "; ".join(each.title for each in group.contrasts.values())
    experiments = ", ".join(dict.fromkeys(filter(None, (each.summary["experiment"] for each in outcomes))))
    yield " · ".join(filter(None, [recorded, experiments, contrasts]))
    yield "Each recording counts once, whatever its number of trials."


def _cards(group: GroupAverages) -> Iterator[AnswerCard]:
    for name, contrast in list(group.contrasts.items())[: len(SERIES)]:
        for test in contrast.tests[:1]:
            level = "good" if test.p is not None and test.p <= ALPHA else ""
            question = f"{name}: {test.component} across {test.recordings} recording(s)"
            yield AnswerCard(level, question, f"{test.mean_uv:.2f} µV", _test_text(test))
        headline, detail = _cluster_answer(contrast.clusters)
        level = "good" if contrast.clusters.significant else ""
        yield AnswerCard(level, f"{name}: at any time and channel", headline, detail)


def _contrast(plotted: PlottedContrast, group: GroupAverages, layouts: Layouts) -> Iterator[PagePart]:
    contrast = group.contrasts[plotted.name]
    yield page_figure(
        layouts.overview(plotted, (WIDTH_IN, 3.6)),
        f"Grand averages of {len(contrast.difference.recordings)} recording(s). Bands are pointwise 95% "
        "intervals across recordings, and need three of them. The component is measured in the shaded "
        "window, at the ringed electrodes.",
    )
    yield PageTable(
        _test_table(contrast),
        "Two-sided t tests of each recording's mean amplitude against 0. Holm's p allows for the number of "
        "components, and dz is the mean over the SD.",
    )
    test = contrast.clusters
    yield PageTable(
        _cluster_table(test),
        "A significant cluster shows that the conditions differ. Its times and channels describe it, and are "
        "not themselves tested.",
    )
    yield page_figure(
        layouts.each_recording(plotted.difference, contrast.difference.each_at, (WIDTH_IN, 3.2)),
        "Each recording's difference wave in grey, and its mean amplitude as a dot.",
    )
    yield from maps_over_time(layouts, plotted.difference)


def _test_table(contrast: GroupContrast) -> TextRows:
    header = ["Component", "Window", "Channels", "N", "Mean ± SD (µV)", "95% interval (µV)"]
    rows = [[*header, "t", "p", "Holm's p", "dz"]]
    windows = {each.name: each for each in contrast.difference.windows}
    for test in contrast.tests:
        window = windows[test.component]
        row = [test.component, span_text(window.window_s), listing(window.channels, 6), str(test.recordings)]
        row.append(with_error(test.mean_uv, test.sd_uv))
        row.append("–" if test.p is None else f"{test.low_uv:.2f} to {test.high_uv:.2f}")
        rows.append([*row, with_error(test.t), _p_cell(test.p), _p_cell(test.p_holm), with_error(test.dz)])
    return rows


def _cluster_table(test: ClusterTest) -> TextRows:
    rows = [["Cluster", "Times", "Channels", "Sum of t", "p"]]
    for each in test.clusters[: max(_MOST_CLUSTERS, len(test.significant))]:
        span = span_text((each.start_s, each.stop_s))
        rows.append([_sign(each), span, listing(each.channels, 12), f"{each.mass:.0f}", _p_cell(each.p)])
    return rows


def _conditions(content: FigureContent, layouts: Layouts) -> Iterator[PagePart]:
    for alike in filter(None, by_locking(content.conditions[: len(SERIES)])):
        caption = "Grand averages, all at the same channels."
        if alike[0].response_locked:
            caption += " Time 0 is the response."
        yield page_figure(layouts.curves(alike, alike[0], (WIDTH_IN, 3.6)), caption)
        size = (WIDTH_IN, height_in_a_page(alike[0].channels))
        yield page_figure(layouts.every_channel(alike, size), "The same at every channel.")
    if len(content.conditions) > len(SERIES):
        yield PageText(f"The first {len(SERIES)} conditions are drawn. The CSV files hold all.", "remark")


def _gw6(content: FigureContent, layouts: Layouts) -> Iterator[PagePart]:
    if with_gw6 := [each for each in content.conditions[: len(SERIES)] if each.sync1 is not None]:
        caption = (
            "The mean of the recordings' Sync1. A condition with fewer trials has a higher floor of noise."
        )
        yield page_figure(layouts.sync1(with_gw6, (WIDTH_IN, 3.2)), caption)


def _recordings(outcomes: Sequence[BatchOutcome], group: GroupAverages) -> Iterator[PagePart]:
    links = {each.item.name: f"{quote(each.item.name)}/report.html" for each in outcomes}
    yield PageTable(
        _recording_table(outcomes, group),
        "Each name leads to that recording's own report. A condition's column gives the accepted trials, and "
        "a contrast's column the leading component's mean ± SME in µV. A tick marks a detection.",
        links,
    )
    if group.left_out:
        yield PageText("Left out of a grand average", "heading")
        yield PageTable(_left_out_table(group), links=links)
    files_by_warning: dict[str, list[str]] = {}
    for outcome in outcomes:
        for warning in outcome.summary["warnings"]:
            files_by_warning.setdefault(warning, []).append(outcome.item.name)
    if files_by_warning:
        yield PageText("The recordings' own warnings", "heading")
        rows = [
            ["All" if len(files) == len(outcomes) > 1 else ", ".join(files), warning]
            for warning, files in files_by_warning.items()
        ]
        yield PageTable([["Recordings", "Warning"], *rows], links=links)


def _recording_table(outcomes: Sequence[BatchOutcome], group: GroupAverages) -> TextRows:
    counts = Counter(label for each in outcomes for label in each.summary["conditions"])
    labels = [label for label, _ in counts.most_common(len(SERIES))]
    leading = {name: each.tests[0].component for name, each in group.contrasts.items() if each.tests}
    rows = [
        [
            "Recording",
            "Participant",
            "Signal",
            *labels,
            *(f"{name}: {each}" for name, each in leading.items()),
        ]
    ]
    for outcome in outcomes:
        summary = outcome.summary
        row = [outcome.item.name, summary["participant"], summary["quality"]["level"] or "not judged"]
        for label in labels:
            own = summary["conditions"].get(label)
            row.append(
                _ticked(f"{own['accepted']} of {own['events']}", own["response_detected"]) if own else "–"
            )
        for name, component in leading.items():
            own = summary["contrasts"].get(name)
            found = own and own["components"].get(component)
            text = with_error(found["mean_uv"], found["mean_sme_uv"]) if found else "–"
            row.append(_ticked(text, bool(own and own["difference_detected"])))
        rows.append(row)
    if not any(row[1] for row in rows[1:]):
        return [[row[0], *row[2:]] for row in rows]
    return rows


def _ticked(text: str, detected: bool) -> str:
    return f"{text} ✓" if detected else text


def _left_out_table(group: GroupAverages) -> TextRows:
    by_file: dict[str, dict[str, str]] = {}
    for each in group.left_out:
        by_file.setdefault(each.file, {})[each.name] = each.reason
    rows = [["Recording", "Left out of", "Because"]]
    for file, reasons in by_file.items():
        rows.append([file, listing(list(reasons), 8), "; ".join(list(dict.fromkeys(reasons.values()))[:4])])
    return rows


def _methods(group: GroupAverages) -> Iterator[str]:
    yield "Each recording was analysed as its own report describes."
    yield (
        f"Grand averages weigh the recordings equally, and take those with {group.settings.group.min_trials} "
        "or more accepted trials of each condition concerned. A channel that is flat or bad in one recording "
        "is averaged over the others."
    )
    if group.contrasts:
        yield "Each component's mean difference was tested against 0 with a two-sided t test."
    for name, contrast in group.contrasts.items():
        test = contrast.clusters
        if not test.not_run:
            yield (
                f"For {name}, MNE-Python's spatio-temporal cluster permutation test searched "
                f"{span_text(test.window_s)} at {len(test.channels)} channels, with a threshold of "
                f"|t| > {test.threshold_t:.2f} (p < {ALPHA}), the sum of t as the statistic, neighbours "
                f"from a triangulation of the electrodes, and {test.permutations} sign flips. A channel "
                "that a recording lacked counted as a difference of 0 there."
            )
