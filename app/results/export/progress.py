"""How far the export of one recording has come."""

from collections.abc import Callable, Collection

from app.results.export.formats import ANALYSED_FORMATS

ShareDone = Callable[[float], None]

PREPARING = "preparing"
AVERAGING = "averaging"
_USUAL_SECONDS = {
    PREPARING: 5,
    "fif": 2,
    "edf": 1,
    "brainvision": 2,
    "csv": 25,
    "normalized": 40,
    "bids": 4,
    AVERAGING: 12,
    "epochs": 8,
    "evoked": 1,
}
"""The steps in their order, for 20 minutes of 64 channels at 1000 Hz. Only their ratios matter."""


class ExportProgress:
    """`report` gets the share of all the work that is done, and what is being done."""

    def __init__(self, formats: Collection[str], report: Callable[[float, str], None]) -> None:
        wanted = {PREPARING, *formats}
        if wanted & ANALYSED_FORMATS:
            wanted.add(AVERAGING)
        self._steps = [step for step in _USUAL_SECONDS if step in wanted]
        self._report = report

    def begin(self, step: str) -> ShareDone:
        """`step` is a format, `PREPARING` or `AVERAGING`. The function takes the share of it that is done."""
        total_s = sum(_USUAL_SECONDS[each] for each in self._steps)
        before_s = sum(_USUAL_SECONDS[each] for each in self._steps[: self._steps.index(step)])
        text = step.capitalize() if step in (PREPARING, AVERAGING) else f"Writing {step}"

        def show(share: float) -> None:
            self._report((before_s + share * _USUAL_SECONDS[step]) / total_s, text)

        show(0)
        return show
