"""Which components the settings ask for, and the user's changes to the built-in ones."""

from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

from processing.errors import ProcessingError
from processing.measures._built_in import BUILT_IN, ComponentDefinition
from processing.measures.settings import ComponentSettings, MeasureSettings

if TYPE_CHECKING:
    from processing.settings import AnalysisSettings

_BUILT_IN_BY_FOLDED_NAME = {name.casefold(): definition for name, definition in BUILT_IN.items()}
_POLARITIES = {"positive": 1, "negative": -1}


def measured_components(settings: "AnalysisSettings") -> tuple[ComponentDefinition, ...]:
    """Those of `measures.components` or the default ones, and then every other that the settings name."""
    defaults = [name for name, definition in BUILT_IN.items() if definition.by_default]
    names = [*(settings.measures.components or defaults), *settings.components, settings.stop.component]
    folded = {name.casefold(): name for name in names if name}
    return tuple(definition_of(settings, name) for name in folded.values())


def named_components(settings: "AnalysisSettings") -> tuple[ComponentDefinition, ...]:
    """Those that the user asked for, and so expects an effect in."""
    folded = {name.casefold(): name for name in [*settings.measures.components, *settings.components]}
    return tuple(definition_of(settings, name) for name in folded.values())


def definition_of(settings: "AnalysisSettings", name: str) -> ComponentDefinition:
    """The component `name`, in any letter case, with everything that the settings say about it."""
    for table_name, table in settings.components.items():
        if table_name.casefold() == name.casefold():
            return _definition(table_name, table, settings.measures)
    if name.casefold() not in _BUILT_IN_BY_FOLDED_NAME:
        raise ProcessingError(f"there is no component {name!r}; the built-in ones are {', '.join(BUILT_IN)}")
    return _definition(name, None, settings.measures)


@lru_cache(maxsize=256)
def _definition(name: str, table: ComponentSettings | None, measures: MeasureSettings) -> ComponentDefinition:
    definition = _BUILT_IN_BY_FOLDED_NAME.get(name.casefold())
    if definition is None:
        definition = ComponentDefinition(name, (0, 0), 1, response_locked=None, lateral=None)
    section = f"components.{name if table else definition.name}"
    definition = replace(definition, window_key=f"{section}.window_s", channels_key=f"{section}.channels")

    # Four components also have keys of their own in [measures].
    prefix = definition.name.lower()
    if definition.name in BUILT_IN and hasattr(measures, f"{prefix}_s"):
        definition = replace(
            definition,
            window_s=getattr(measures, f"{prefix}_s"),
            window_key=f"measures.{prefix}_s",
            chosen_channels=getattr(measures, f"{prefix}_channels"),
            channels_key=f"measures.{prefix}_channels",
        )
    if table is None:
        return definition
    if table.window_s:
        window_s = (table.window_s[0], table.window_s[1])
        definition = replace(definition, window_s=window_s, window_key=f"{section}.window_s")
    if table.channels:
        definition = replace(definition, chosen_channels=table.channels, channels_key=f"{section}.channels")
    if table.polarity:
        definition = replace(definition, polarity=_POLARITIES[table.polarity])
    if table.peak_from:
        definition = replace(definition, from_peak_before=table.peak_from == "peak_before")
    return definition
