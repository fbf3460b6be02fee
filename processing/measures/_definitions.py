"""Which components the settings ask for, and the user's changes to the built-in ones."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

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
    definition = _BUILT_IN_BY_FOLDED_NAME.get(name.casefold())
    if definition:
        definition = _with_own_keys(definition, settings.measures)
    for table_name, table in settings.components.items():
        if table_name.casefold() == name.casefold():
            new = ComponentDefinition(table_name, (0, 0), 1, response_locked=None, lateral=None)
            return _with_table(definition or new, table, f"components.{table_name}")
    if definition is None:
        raise ProcessingError(f"there is no component {name!r}; the built-in ones are {', '.join(BUILT_IN)}")
    return definition


def _with_own_keys(definition: ComponentDefinition, measures: MeasureSettings) -> ComponentDefinition:
    """Four components have keys of their own in [measures]."""
    prefix = definition.name.lower()
    if not hasattr(measures, f"{prefix}_s"):
        return definition
    return replace(
        definition,
        window_s=tuple(getattr(measures, f"{prefix}_s")),
        chosen_channels=tuple(getattr(measures, f"{prefix}_channels")),
        own_window_key=f"measures.{prefix}_s",
        own_channels_key=f"measures.{prefix}_channels",
    )


def _with_table(definition: ComponentDefinition, table: ComponentSettings, key: str) -> ComponentDefinition:
    changes: dict[str, Any] = {}
    if table.window_s:
        changes |= {"window_s": tuple(table.window_s), "own_window_key": f"{key}.window_s"}
    if table.channels:
        changes |= {"chosen_channels": tuple(table.channels), "own_channels_key": f"{key}.channels"}
    if table.polarity:
        changes["polarity"] = _POLARITIES[table.polarity]
    if table.peak_from:
        changes["from_peak_before"] = table.peak_from == "peak_before"
    return replace(definition, **changes)
