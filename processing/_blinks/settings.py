"""Settings of blink detection and correction."""

from dataclasses import dataclass
from typing import Annotated

from erpscope_common.schema import Setting, SettingError, check_section


@dataclass(frozen=True)
class BlinkSettings:
    """Blinks are always counted. Correction removes them with a filter learned from the first ones."""

    correct: Annotated[
        bool, Setting("Correct blinks", "Remove blinks from each epoch before it is judged and averaged.")
    ] = False
    channels: Annotated[
        tuple[str, ...],
        Setting(
            "Blink channels",
            "Blinks are found on the mean of these. Empty takes the EOG, or the sites nearest the eyes.",
            holds="channels",
        ),
    ] = ()
    threshold_uv: Annotated[
        float,
        Setting("Smallest blink", "The least height of a blink above the EEG around it.", low=1, high=1e6),
    ] = 50
    learned_channels: Annotated[
        tuple[str, ...],
        Setting(
            "Channels of the fitting", "Written by a run: the channels of the filter that its fitting gave."
        ),
    ] = ()
    learned_pattern: Annotated[
        tuple[float, ...], Setting("Pattern of the fitting", "A blink's relative size at each of them.")
    ] = ()
    learned_weights: Annotated[
        tuple[float, ...], Setting("Weights of the fitting", "The weights that estimate a blink from them.")
    ] = ()

    def __post_init__(self) -> None:
        check_section(self)
        if not len(self.learned_channels) == len(self.learned_pattern) == len(self.learned_weights):
            raise SettingError(
                "learned_channels",
                "must be as long as learned_pattern and learned_weights; or remove all three",
            )
