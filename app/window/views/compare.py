"""Conditions overlaid, their difference, and the participant's answers."""

from dataclasses import dataclass

from app.results.tables import accounting_table, behaviour_table
from app.window.plots import Chart, TextTable, Wave
from app.window.theme import Theme
from app.window.views.base import View, ViewData
from processing.measures.amplitudes import difference, mean_and_band

_MOST_OVERLAID = 6


@dataclass(frozen=True)
class _Compared:
    waves: dict[str, Wave]
    name: str = ""
    difference: Wave | None = None


class CompareView(View):
    title = "Conditions"

    def __init__(self, theme: Theme) -> None:
        super().__init__(theme)
        self.erp, self.contrast = (
            Chart(theme, "ERP", "µV").mark_zero(),
            Chart(theme, "Difference", "µV").mark_zero(),
        )
        self.sync = Chart(theme, "Sync1 and its noise floor", "r × 100").mark_zero().start_at_zero()
        self.trials, self.behaviour = TextTable(), TextTable()
        self.grid.addWidget(self.canvas([self.erp], [self.contrast]), 0, 0, 3, 1)
        self.grid.addWidget(self.canvas([self.sync]), 0, 1)
        self.grid.addWidget(self.trials, 1, 1)
        self.grid.addWidget(self.behaviour, 2, 1)
        for row, stretch in enumerate([2, 1, 1]):
            self.grid.setRowStretch(row, stretch)
        self.grid.setColumnStretch(0, 1)
        self.grid.setColumnStretch(1, 1)

    @staticmethod
    def compute(scene: ViewData) -> _Compared:
        chosen, conditions = scene.condition, scene.results.conditions
        others = [each for each in conditions.values() if each.accepted and each is not chosen]
        # Time 0 means something else in a response-locked condition, so those are compared only on request.
        named = [each for each in others if each.label == scene.selection.minus]
        alike = sorted(
            (each for each in others if each.response_locked == chosen.response_locked),
            key=lambda each: -each.accepted,
        )
        shown = {each.label for each in [chosen, *named, *alike][:_MOST_OVERLAID]}
        waves = {
            label: mean_and_band(conditions[label], scene.rows) for label in conditions if label in shown
        }
        other = next(iter(named + alike), None)
        if other is None:
            return _Compared(waves)
        if not named and other.accepted < chosen.accepted:  # By custom, the rare less the common.
            chosen, other = other, chosen
        return _Compared(waves, f"{chosen.label} − {other.label}", difference(chosen, other, scene.rows))

    def draw(self, scene: ViewData, computed: _Compared) -> None:
        results, times_s = scene.results, scene.results.times_s
        for index, (label, wave) in enumerate(computed.waves.items()):
            colour, condition = self.theme.colour(index), results.conditions[label]
            self.erp.wave(times_s, wave, colour, label)
            if condition.sync1 is not None:
                self.sync.wave(times_s, (condition.sync1, None), colour)
                self.sync.level(times_s, condition.sync1_floor, colour)
        if computed.difference:
            self.contrast.wave(
                times_s,
                computed.difference,
                self.theme.colour(4),
                computed.name,
            )
            self.contrast.level(times_s, 0, self.theme.text)
        self.erp.finish(f"at {scene.sites}")
        self.contrast.finish("with its 95% band" if computed.difference else "needs a second condition")
        self.sync.finish()
        self.trials.fill(accounting_table(results))
        self.behaviour.fill(behaviour_table(results.behaviour))
        self.behaviour.setVisible(bool(results.behaviour))
