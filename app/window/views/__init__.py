"""The tabs of the window. A new tab is a module here with a subclass of `View`, and a line in `TABS`."""

import pkgutil
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Tab:
    title: str
    view: str
    """"module:Class" in this package. It is imported when the tab is first shown."""
    group: str = ""
    """Tabs of one group stand behind one tab of that name."""

    def load(self) -> Any:
        return pkgutil.resolve_name(f"{__name__}.{self.view}")


TABS = (
    Tab("Live", "live:LiveView"),
    Tab("Electrodes", "signal:SignalView", group="Signal"),
    Tab("Blinks", "blinks:BlinksView", group="Signal"),
    Tab("Conditions", "conditions:ConditionsView"),
    Tab("Precision", "precision:PrecisionView"),
    Tab("Scalp", "scalp:ScalpView"),
    Tab("Review", "review:ReviewView"),
    Tab("Single trials", "single_trials:SingleTrialsView", group="More"),
    Tab("Three ERPs", "three_erps:ThreeErpsView", group="More"),
    Tab("Sub-bands", "sub_bands:SubBandsView", group="More"),
    Tab("Entropy", "entropy:EntropyView", group="More"),
    Tab("Log", "log:LogView"),
)
