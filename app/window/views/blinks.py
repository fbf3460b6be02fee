"""What blink correction took out, and how many trials that saved."""

from PyQt5.QtWidgets import QCheckBox, QHBoxLayout

from app.live.state import Action, RunState
from app.results import colours
from app.window.desktop.forms import name_controls
from app.window.plots.chart import Chart
from app.window.plots.heads import MapImage, ScalpMap, map_image
from app.window.selection import ViewData
from app.window.text import plain_label
from app.window.views.base import View
from erpscope_common.messages import code_of
from processing.results import Results

_CAUTIONS = (
    "blinks_cannot_be_corrected",
    "blinks_not_learned",
    "blinks_follow_stimulus",
    "blink_correction_weakens",
)


class BlinksView(View):
    needs_a_trial = False

    def build(self) -> None:
        self.correct = QCheckBox("Correct the blinks")
        self.correct.clicked.connect(lambda ticked: self.manager.change({"blinks": {"correct": ticked}}))
        self.summary = plain_label()
        self.blink = Chart(self.theme, "The mean blink", "µV")
        self.pattern = ScalpMap(self.theme, "Its pattern")
        self.removed = Chart(self.theme, "Taken out", "µV")
        top = QHBoxLayout()
        top.setContentsMargins(6, 2, 6, 2)
        top.setSpacing(20)
        top.addWidget(self.correct)
        top.addWidget(self.summary, 1)
        self.grid.addLayout(top, 0, 0, 1, 3)
        self.grid.addWidget(self.canvas([self.blink], blanked=False), 1, 0)
        self.grid.addWidget(self.canvas([self.pattern], blanked=False), 1, 1)
        self.grid.addWidget(self.canvas([self.removed]), 1, 2)
        self.stretch(rows=[0, 1], columns=[4, 4, 5])
        self._results: Results | None = None

    def draw(self, data: ViewData, computed: None) -> None:
        removed_uv = data.combined([condition.blinks_removed_uv for condition in data.conditions])
        if removed_uv is None:
            self.removed.finish("nothing so far", of=data.title)
            return
        corrected_uv = data.at_sites(data.erp_uv)
        before_uv = corrected_uv + data.at_sites(removed_uv)
        self.removed.curve("uncorrected", data.times_ms, before_uv, colours.GREY)
        self.removed.curve("taken out", data.times_ms, data.at_sites(removed_uv), self.theme.colour(4))
        self.removed.curve("corrected", data.times_ms, corrected_uv, self.colour_of(data))
        self.removed.finish(f"at {data.sites}, from the same trials", of=data.title)

    def follow(self, state: RunState) -> None:
        self.correct.setEnabled(Action.CHANGE in state.allowed)
        if not state.changes_pending:
            self.correct.setChecked(state.settings.blinks.correct)
        results = state.results
        if not results or results is self._results:
            return
        self._results = results
        cautions = [text for text in results.warnings if code_of(text) in _CAUTIONS]
        self.summary.setText(name_controls(" ".join([_summary(results), *cautions])))
        blinks = results.blinks
        if blinks.times_s is not None and blinks.before_uv is not None:
            times_ms = 1000 * blinks.times_s
            self.blink.curve("as recorded", times_ms, blinks.before_uv, self.theme.colour(1), width=1)
            if blinks.after_uv is not None:
                self.blink.curve("corrected", times_ms, blinks.after_uv, self.theme.colour(0), width=1)
        self.blink.finish("at each channel" if blinks.before_uv is not None else "is not known")
        if (pattern := blinks.pattern) is None:
            self.pattern.finish()
        else:
            self.worker.submit(lambda: map_image(results.channels, pattern, (-1, 1)), self._draw_pattern)

    def _draw_pattern(self, found: MapImage | None) -> None:
        self.pattern.show_map(found, "Share of the largest", "", "")


def _summary(results: Results) -> str:
    blinks = results.blinks
    if not blinks.found_on:
        return "No channel lies near the eyes, so blinks cannot be found. Name one under Analysis."
    found = f"{blinks.count} blinks were found at {', '.join(blinks.found_on)}."
    if not blinks.corrected:
        lost = sum(bool(trial.blink and trial.reason) for trial in results.trials)
        return f"{found} {lost} of the rejected trials hold one."
    source = f"{blinks.learned_from} of them" if blinks.learned_from else "the fitting"
    each = [
        f"{condition.saved_by_correction} of “{label}”"
        for label, condition in results.conditions.items()
        if condition.saved_by_correction
    ]
    detail = f" ({', '.join(each)})" if 1 < len(each) <= 6 else ""
    return (
        f"{found} The correction was learned from {source}, and saved {blinks.trials_saved} trials{detail}."
    )
