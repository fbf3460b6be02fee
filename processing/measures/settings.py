"""Settings of the components, the contrasts and the automatic stop."""

from dataclasses import dataclass
from difflib import get_close_matches
from typing import TYPE_CHECKING, Annotated, Literal

from erpscope_common.schema import Setting, SettingError, check_section
from processing.measures._built_in import BUILT_IN

if TYPE_CHECKING:
    from processing.settings import AnalysisSettings

CONTRALATERAL = "contralateral"
"""The third word of a contrast that is contralateral minus ipsilateral."""


@dataclass(frozen=True)
class MeasureSettings:
    """Where components are measured. Empty channels take the usual sites that the headset has."""

    p2_s: Annotated[
        tuple[float, float],
        Setting("P2 window", "P2 is the most positive point here.", low=-30, high=30, holds="span"),
    ] = BUILT_IN["P2"].window_s
    p2_channels: Annotated[
        tuple[str, ...], Setting("P2 channels", "Averaged before P2 is measured.", holds="channels")
    ] = ()
    n2_s: Annotated[
        tuple[float, float],
        Setting("N2 window", "N2 is the most negative point here.", low=-30, high=30, holds="span"),
    ] = BUILT_IN["N2"].window_s
    n2_channels: Annotated[
        tuple[str, ...], Setting("N2 channels", "Averaged before N2 is measured.", holds="channels")
    ] = ()
    p3_s: Annotated[
        tuple[float, float],
        Setting("P3 window", "P3 is the most positive point here.", low=-30, high=30, holds="span"),
    ] = BUILT_IN["P3"].window_s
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
    ] = BUILT_IN["ERN"].window_s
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
    ] = (0.04, 0.08)
    components: Annotated[
        tuple[str, ...],
        Setting(
            "Measure only these",
            f"The components to measure, the leading one first. Built in: {', '.join(BUILT_IN)}. "
            "Empty takes P2, N2 and P3, or ERN at a response. Each [components.NAME] is measured too.",
        ),
    ] = ()

    def __post_init__(self) -> None:
        check_section(self)


@dataclass(frozen=True)
class StopSettings:
    """The automatic stop of a live run."""

    when: Annotated[
        Literal["never", "detected", "precise"],
        Setting(
            "Stop when",
            "Stop once a response or a difference is detected, or once measures.target_sme_uv is reached.",
        ),
    ] = "never"
    component: Annotated[
        str,
        Setting(
            "Deciding component",
            "The component that must be precise. Empty takes the first that you named, or else P3 or ERN.",
        ),
    ] = ""
    conditions: Annotated[
        tuple[str, ...],
        Setting(
            "Deciding conditions",
            "The conditions or contrasts that must get there. Empty means every contrast, or with none, "
            "every condition.",
        ),
    ] = ()
    min_trials: Annotated[
        int,
        Setting(
            "Fewest trials", "Accepted trials that each deciding condition needs first.", low=2, high=1e6
        ),
    ] = 20

    def __post_init__(self) -> None:
        check_section(self)


@dataclass(frozen=True)
class ComponentSettings:
    """A component of your own, or changes to a built-in one. An empty value keeps the built-in one."""

    window_s: Annotated[
        tuple[float, ...],
        Setting("Window", "Where it is measured.", low=-30, high=30, holds="span", can_be_off=True),
    ] = ()
    polarity: Annotated[
        Literal["", "positive", "negative"], Setting("Polarity", "The direction of its peak.")
    ] = ""
    channels: Annotated[
        tuple[str, ...], Setting("Channels", "Averaged before it is measured.", holds="channels")
    ] = ()
    peak_from: Annotated[
        Literal["", "baseline", "peak_before"],
        Setting(
            "Peak measured from", "peak_before measures it from the opposite peak before it, as for ERN."
        ),
    ] = ""

    def __post_init__(self) -> None:
        check_section(self)


ContrastTable = Annotated[
    dict[str, tuple[str, ...]],
    Setting(
        "Contrasts",
        'Named differences. n170 = ["face", "car"] is the first condition minus the second. '
        f'n2pc = ["left", "right", "{CONTRALATERAL}"] is contralateral minus ipsilateral. '
        "Two conditions with none named have one by default.",
    ),
]
ComponentTable = Annotated[
    dict[str, ComponentSettings],
    Setting("Components", "A table [components.NAME] adds a component, or changes a built-in one."),
]


def check_measure_names(settings: "AnalysisSettings") -> None:
    """Raise `SettingError` for a contrast or a component that no recording could give a meaning."""
    for name, words in settings.contrasts.items():
        _check_contrast(name, words)
    _check_component_tables(settings.components)
    known = [*BUILT_IN, *settings.components]
    for name in settings.measures.components:
        _check_component_name("measures.components", name, known)
    if settings.stop.component:
        _check_component_name("stop.component", settings.stop.component, known)


def _check_contrast(name: str, words: tuple[str, ...]) -> None:
    key = f"contrasts.{name}"
    if not name.strip():
        raise SettingError("contrasts", "holds a contrast with no name")
    if len(words) < 2 or not all(words) or tuple(words[2:]) not in ((), (CONTRALATERAL,)):
        raise SettingError(
            key,
            f'must be two conditions, as in ["face", "car"], or ["left", "right", "{CONTRALATERAL}"], '
            f"not {list(words)}",
        )
    if words[0] == words[1]:
        raise SettingError(key, f"must be two different conditions, not {words[0]!r} twice")


def _check_component_tables(tables: dict[str, ComponentSettings]) -> None:
    built_in = {name.casefold() for name in BUILT_IN}
    seen: dict[str, str] = {}
    for name, table in tables.items():
        if not name.strip():
            raise SettingError("components", "holds a component with no name")
        if seen.setdefault(name.casefold(), name) != name:
            raise SettingError(f"components.{name}", f"and components.{seen[name.casefold()]} are one name")
        missing = [key for key in ("window_s", "polarity") if not getattr(table, key)]
        if missing and name.casefold() not in built_in:
            raise SettingError(
                f"components.{name}",
                f"needs {' and '.join(missing)}, as it is not built in{name_hint(name, list(BUILT_IN))}",
            )


def _check_component_name(key: str, name: str, known: list[str]) -> None:
    if name.casefold() not in {each.casefold() for each in known}:
        raise SettingError(key, f"names {name!r}, which is no component{name_hint(name, known)}")


def name_hint(name: str, known: list[str]) -> str:
    """The end of a message about a name that is not among `known`: the nearest one, or a list."""
    by_folded = {each.casefold(): each for each in known}
    if near := get_close_matches(name.casefold(), by_folded, 1):
        return f"; did you mean {by_folded[near[0]]!r}?"
    listed = ", ".join(list(by_folded.values())[:12])
    return f"; there are {listed}{', ...' if len(by_folded) > 12 else ''}" if listed else ""
