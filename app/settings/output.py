"""Settings of the report, the figures and the group analysis."""

from dataclasses import dataclass
from typing import Annotated

from erpscope_common.schema import Setting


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


@dataclass(frozen=True)
class FigureSettings:
    """Figures for a paper."""


@dataclass(frozen=True)
class GroupSettings:
    """The analysis of several participants."""
