"""Settings of the components, the contrasts and the automatic stop."""

from dataclasses import dataclass
from typing import Annotated, Literal

from erpscope_common.schema import Setting, check_section


@dataclass(frozen=True)
class MeasureSettings:
    """Where components are measured. Empty channels take the usual sites that the headset has."""

    p2_s: Annotated[
        tuple[float, float],
        Setting("P2 window", "P2 is the most positive point here.", low=-30, high=30, holds="span"),
    ] = (0.15, 0.25)
    p2_channels: Annotated[
        tuple[str, ...], Setting("P2 channels", "Averaged before P2 is measured.", holds="channels")
    ] = ()
    n2_s: Annotated[
        tuple[float, float],
        Setting("N2 window", "N2 is the most negative point here.", low=-30, high=30, holds="span"),
    ] = (0.18, 0.32)
    n2_channels: Annotated[
        tuple[str, ...], Setting("N2 channels", "Averaged before N2 is measured.", holds="channels")
    ] = ()
    p3_s: Annotated[
        tuple[float, float],
        Setting("P3 window", "P3 is the most positive point here.", low=-30, high=30, holds="span"),
    ] = (0.25, 0.6)
    p3_channels: Annotated[
        tuple[str, ...], Setting("P3 channels", "Averaged before P3 is measured.", holds="channels")
    ] = ()
    ern_s: Annotated[
        tuple[float, float],
        Setting(
            "ERN window",
            "ERN is the most negative point here, less the peak before it.",
            low=-30,
            high=30,
            holds="span",
        ),
    ] = (0, 0.1)
    ern_channels: Annotated[
        tuple[str, ...], Setting("ERN channels", "Averaged before ERN is measured.", holds="channels")
    ] = ()
    target_sme_uv: Annotated[
        float,
        Setting(
            "Precision wanted",
            "The precision wanted, as the SME of a component's mean amplitude.",
            low=0.001,
            high=1000,
        ),
    ] = 0.5
    misalign_s: Annotated[
        tuple[float, ...],
        Setting("Misalignments", "SDs of the deliberate misalignments that are compared.", low=0, high=0.25),
    ] = (
        0.04,
        0.08,
    )

    def __post_init__(self) -> None:
        check_section(self)


@dataclass(frozen=True)
class StopSettings:
    """The automatic stop of a live run."""

    when: Annotated[
        Literal["never", "detected", "precise"],
        Setting("Stop when", "Stop once a response is detected, or once measures.target_sme_uv is reached."),
    ] = "never"
    component: Annotated[
        Literal["P2", "N2", "P3", "ERN"], Setting("Deciding component", "The component that must be precise.")
    ] = "P3"
    conditions: Annotated[
        tuple[str, ...],
        Setting("Deciding conditions", "The conditions that must get there. Empty means all."),
    ] = ()
    min_trials: Annotated[
        int, Setting("Fewest trials", "Accepted trials that each of them needs first.", low=2, high=1e6)
    ] = 20

    def __post_init__(self) -> None:
        check_section(self)
