"""Settings of the report, the figures and the group analysis."""

from dataclasses import dataclass
from typing import Annotated

from erpscope_common.schema import Setting, check_section


@dataclass(frozen=True)
class ReportSettings:
    """The report page and the summary."""

    patient: Annotated[
        bool,
        Setting(
            "Include the slow analyses",
            "Compute the residual GW6, sub-bands and misalignment even where they take minutes.",
        ),
    ] = False

    def __post_init__(self) -> None:
        check_section(self)


@dataclass(frozen=True)
class FigureSettings:
    """Figures for a paper. Of these, the report follows only negative_up."""

    width_cm: Annotated[float, Setting("Width", "The width of each figure.", low=5, high=60)] = 12
    height_cm: Annotated[
        float,
        Setting(
            "Height", "The height of each figure. 0 suits it to the width.", low=3, high=60, can_be_off=True
        ),
    ] = 0
    negative_up: Annotated[bool, Setting("Negative up", "Draw negative voltages upwards.")] = False
    time_s: Annotated[
        tuple[float, ...],
        Setting(
            "Time range",
            "The times shown. [] goes from the baseline to the end of the response.",
            low=-30,
            high=30,
            holds="span",
            can_be_off=True,
        ),
    ] = ()
    amplitude_uv: Annotated[
        tuple[float, ...],
        Setting(
            "Amplitude range",
            "The voltages shown by curves. [] fits the curves.",
            low=-1e6,
            high=1e6,
            holds="span",
            can_be_off=True,
        ),
    ] = ()
    map_uv: Annotated[
        float,
        Setting(
            "Map range",
            "A scalp map's colours run from minus this to plus this. 0 fits the maps.",
            low=0.001,
            high=1e6,
            can_be_off=True,
        ),
    ] = 0
    channels: Annotated[
        tuple[str, ...],
        Setting(
            "Channels",
            "Curves show the mean of these channels. Empty takes the leading component's.",
            holds="channels",
        ),
    ] = ()
    bands: Annotated[bool, Setting("Confidence bands", "Shade each curve's 95% confidence interval.")] = True
    font_pt: Annotated[float, Setting("Text size", "The size of the text, in points.", low=4, high=24)] = 8

    def __post_init__(self) -> None:
        check_section(self)


@dataclass(frozen=True)
class GroupSettings:
    """The analysis of several participants."""

    min_trials: Annotated[
        int,
        Setting(
            "Fewest trials",
            "A recording with fewer accepted trials of a condition stays out of that condition's grand "
            "average, and out of the contrasts that use it.",
            low=1,
            high=1e6,
        ),
    ] = 6
    cluster_s: Annotated[
        tuple[float, ...],
        Setting(
            "Cluster test window",
            "The times that the cluster test searches. [] goes from the baseline's end to the response's.",
            low=-30,
            high=30,
            holds="span",
            can_be_off=True,
        ),
    ] = ()
    permutations: Annotated[
        int,
        Setting(
            "Permutations",
            "Sign flips of the cluster test. 0 leaves it out.",
            low=100,
            high=1e5,
            can_be_off=True,
        ),
    ] = 1024

    def __post_init__(self) -> None:
        check_section(self)
