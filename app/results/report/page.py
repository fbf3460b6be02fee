"""report.html of one run or analysis. It leads with the contrast, and ends with the papers' extra methods."""

from collections.abc import Iterator, Sequence

from acquisition.channels import listing
from acquisition.recording import Note
from app.results import answers
from app.results.console import device_text
from app.results.figures.canvas import drawing
from app.results.figures.channel_grid import height_in_a_page
from app.results.figures.content import FigureContent, PlottedAverage, PlottedContrast, by_locking, content_of
from app.results.figures.layouts import Layouts
from app.results.report import run_figures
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
from app.results.report.methods_text import methods_paragraphs
from app.results.run_info import RunInfo, all_warnings
from app.results.summary import AllFindings, experiment_name
from app.results.tables import (
    PEAK_TABLE_NOTE,
    TextRows,
    accounting_table,
    behaviour_table,
    clock_text,
    date_text,
    peak_table,
    span_text,
    with_error,
)
from app.settings.layers import Settings
from app.settings.output import FigureSettings
from app.settings.writing import render as render_settings
from processing.measures.stopping import stop_status
from processing.results import Results

_MOST_DRAWN = 6
_FEWEST_FOR_A_GOOD_MAP = 19
"""The 10-20 system's electrodes."""
_MOST_TIMES = 6
"""Listed for a log entry that came many times."""


def render_report(results: Results, findings: AllFindings, settings: Settings, about: RunInfo) -> str:
    settings_lines = [line for line in render_settings(settings).splitlines() if not line.startswith("#")]
    content = content_of(results)
    with drawing():
        parts = _ReportParts(results, content, findings, settings)
        chapters = [
            *(
                Chapter(f"contrast-{at}", f"Contrast: {each.name}", list(parts.contrast(each)))
                for at, each in enumerate(parts.contrasts, 1)
            ),
            Chapter("conditions", "Conditions", list(parts.conditions())),
            Chapter("behaviour", "Behaviour", list(_behaviour(results))),
            Chapter("blinks", "Blinks", list(parts.blinks())),
            Chapter("quality", "Signal quality", list(_quality(results))),
            Chapter("log", "Log and notes", list(_log(about.notes))),
            Chapter(
                "methods",
                "Methods",
                list(map(PageText, methods_paragraphs(results, content, settings, about))),
            ),
            Chapter("settings", "Settings", [PageText("\n".join(settings_lines), "code")], folded=True),
            Chapter("extras", "Extras", list(parts.extras())),
        ]
    return ReportPage(
        about.title,
        list(_lead(results, settings, about)),
        chapters,
        all_warnings(results, about),
        list(_cards(results, content, findings, [each.label for each in parts.drawn])),
        f"These results are partial: {about.partial}" if about.partial else "",
    ).html()


def _lead(results: Results, settings: Settings, about: RunInfo) -> Iterator[str]:
    when = (
        f"Recorded {date_text(about.started_unix_s)}"
        if about.started_unix_s
        else f"Analysed {date_text(None)}"
    )
    contrasts = "; ".join(each.title for each in list(results.contrasts.values())[:_MOST_DRAWN])
    yield " · ".join(filter(None, [when, experiment_name(settings, about), contrasts]))
    facts = [f"Participant {about.participant}"] if about.participant else []
    facts += [f"{len(results.quality.channels)} channels", f"{clock_text(about.duration_s)} min"]
    yield " · ".join([*facts, answers.source_facts(about, results.rate_hz)])
    if device := device_text(about):
        yield device


def _cards(
    results: Results, content: FigureContent, findings: AllFindings, drawn: Sequence[str]
) -> Iterator[AnswerCard]:
    leading = {each.name: each.difference.windows[:1] for each in content.contrasts}
    for name, contrast in list(results.contrasts.items())[:_MOST_DRAWN]:
        level = "good" if contrast.verdict.detected else ""
        yield AnswerCard(level, f"Is there a difference in “{name}”?", *answers.difference_answer(contrast))
        for window in leading.get(name, ()):
            component = next(each for each in findings.contrasts[name] if each.name == window.name)
            mean = f"{with_error(component.mean_uv, component.mean_sme_uv)} µV"
            where = f"Mean ± SME over {span_text(window.window_s)} at {listing(window.channels, 6)}"
            yield AnswerCard("", f"How large is its {window.name}?", mean, where)
    # Two labels make a contrast by themselves. Where it cannot be tested, it is hardly the question asked.
    if all(each.is_default and not each.verdict.holds for each in results.contrasts.values()):
        for label in drawn or list(results.conditions)[:_MOST_DRAWN]:
            condition = results.conditions[label]
            level = "good" if condition.verdict.detected else ""
            yield AnswerCard(level, f"Is there a response to “{label}”?", *answers.response_answer(condition))
    if drawn:
        status = stop_status(results)
        level, headline, detail = answers.stop_answer(status)
        yield AnswerCard(level, f"Enough trials of “{status.subject}”?", headline, detail)
    quality = results.quality
    level = answers.signal_level(quality.channels, quality.states, results.left_out) if quality.level else ""
    signal = answers.signal_answer(quality.level, quality.channels, quality.states, results.left_out)
    yield AnswerCard(level, "Is the signal good?", *signal)


class _ReportParts:
    """The chapters that draw averages."""

    def __init__(
        self, results: Results, content: FigureContent, findings: AllFindings, settings: Settings
    ) -> None:
        self._results = results
        self._findings = findings
        self._settings = settings
        self._style = FigureSettings(negative_up=settings.figures.negative_up)
        self._layouts = Layouts(content, self._style)
        self.contrasts = content.contrasts[:_MOST_DRAWN]
        counts = {each.label: results.conditions[each.label].accepted for each in content.conditions}
        commonest = sorted(counts, key=lambda label: -counts[label])[:_MOST_DRAWN]
        self.drawn = [each for each in content.conditions if each.label in commonest]

    def contrast(self, plotted: PlottedContrast) -> Iterator[PagePart]:
        layouts = self._layouts
        caption = "Bands are pointwise 95% intervals. The component is measured in the shaded window, at the "
        caption += "ringed electrodes."
        if plotted.difference.response_locked:
            caption += " Time 0 is the response."
        if plotted.lateral:
            caption += " Both electrodes of a pair show its value."
        if unusable := sorted(plotted.difference.unusable):
            caption += f" Maps leave out {listing(unusable)}: flat or bad."
        yield page_figure(layouts.overview(plotted, (WIDTH_IN, 3.6)), caption)
        table = peak_table({plotted.name: self._findings.contrasts[plotted.name]})
        yield PageTable([row[1:] for row in table], PEAK_TABLE_NOTE)
        yield from maps_over_time(layouts, plotted.difference)
        array = layouts.every_channel(
            plotted.sides, (WIDTH_IN, height_in_a_page(plotted.difference.channels))
        )
        yield page_figure(array, "Both curves at every channel.")

    def conditions(self) -> Iterator[PagePart]:
        results = self._results
        if not results.conditions:
            return
        yield PageTable(accounting_table(results))
        compared = [{side.label for side in each.sides} for each in self.contrasts]
        for alike in by_locking(self.drawn):
            if len(alike) > 1 and {each.label for each in alike} not in compared:
                figure = self._layouts.curves(alike, alike[0], (WIDTH_IN, 3.6))
                yield page_figure(figure, "The conditions together, with pointwise 95% intervals.")
        components = {label: found.components for label, found in self._findings.conditions.items()}
        yield PageTable(peak_table(components), "" if self.contrasts else PEAK_TABLE_NOTE)
        for average in self.drawn:
            yield PageText(f"Condition {average.label}", "heading")
            caption = (
                f"The average of {results.conditions[average.label].accepted} epoch(s), with its 95% band. "
            )
            caption += "Grey lines are single channels."
            yield page_figure(run_figures.condition_figure(results, average, self._style), caption)
        if len(components) > len(self.drawn):
            text = f"The {len(self.drawn)} commonest conditions are drawn. The tables and CSV files hold all."
            yield PageText(text, "remark")

    def blinks(self) -> Iterator[PagePart]:
        results = self._results
        blinks = results.blinks
        if not (blinks.count or blinks.corrected):
            return
        found = f"{blinks.count} blink(s) were found on {listing(blinks.found_on)}."
        if not blinks.corrected:
            lost = sum(1 for trial in results.trials if trial.blink and trial.reason)
            yield PageText(f"{found} They were not corrected, and {lost} rejected trial(s) hold one.")
        else:
            saved = [
                f"{each.saved_by_correction} of “{label}”"
                for label, each in results.conditions.items()
                if each.saved_by_correction
            ]
            which = f": {listing(saved)}" if saved else ""
            yield PageText(
                f"{found} The correction saved {blinks.trials_saved} trial(s) from rejection{which}."
            )
        if blinks.before_uv is not None:
            caption = "A true blink is largest at the forehead."
            if blinks.corrected:
                caption += " Blinks that follow the marker show as one large wave in what was removed."
            yield page_figure(run_figures.blink_figure(results, self._style), caption)

    def extras(self) -> Iterator[PagePart]:
        for average in self.drawn:
            found = self._findings.conditions[average.label]
            if self._results.conditions[average.label].accepted < 2:
                continue
            yield PageText(f"Condition {average.label}", "heading")
            caption = "Single trials, how the measures settled, and the papers' further methods."
            if found.skipped:
                caption += (
                    " The residual GW6, sub-bands and misalignment would take long; report.patient adds them."
                )
            figure = run_figures.extras_figure(self._results, average, found, self._settings.entropy)
            yield page_figure(figure, caption)


def maps_over_time(layouts: Layouts, difference: PlottedAverage) -> Iterator[PagePart]:
    if difference.places < 3:
        return
    caption = "The difference over time."
    if difference.places < _FEWEST_FOR_A_GOOD_MAP:
        caption += f" With {difference.places} electrodes, the colours away from the dots are guesses."
    yield page_figure(layouts.maps_over_time(difference, (WIDTH_IN, 2)), caption)


def _behaviour(results: Results) -> Iterator[PagePart]:
    if results.behaviour:
        caption = "Reaction times are those of right presses. In the accuracy, a miss counts as wrong."
        if results.practice_trials:
            caption += f" The {results.practice_trials} practice trials are in no result."
        yield PageTable(behaviour_table(results.behaviour), caption)


def _quality(results: Results) -> Iterator[PagePart]:
    quality = results.quality
    if not quality.level:
        return
    caption = "Each electrode second by second, and below them accepted (|) and rejected (×) trials."
    yield page_figure(run_figures.quality_figure(results), caption)
    faults: dict[tuple[str, str], list[str]] = {}
    for name, state in zip(quality.channels, quality.states, strict=True):
        if state.advice:
            faults.setdefault((state.name, state.advice), []).append(name)
    rows = [[", ".join(names), *fault] for fault, names in faults.items()]
    yield PageTable([["Electrodes", "Usual state", "Advice"], *rows])


def _log(notes: Sequence[Note]) -> Iterator[PagePart]:
    if len(rows := log_table(notes)) > 1:
        yield PageTable(rows)


def log_table(notes: Sequence[Note]) -> TextRows:
    """Each entry once, where it first came, with the times at which it came again."""
    # The presenter and the operator's log can both record one event, each under a kind of its own.
    notes_by_text: dict[str, list[Note]] = {}
    for note in notes:
        if note.text:
            notes_by_text.setdefault(note.text, []).append(note)
    rows = [["Time", "Kind", "Entry"]]
    for text, same in notes_by_text.items():
        first, *later = dict.fromkeys(clock_text(note.time_s) for note in same)
        again = f" (again at {listing(later, _MOST_TIMES)})" if later else ""
        rows.append([first, same[0].kind.replace("_", " "), text + again])
    return rows
