"""From layers to settings: which layer wins, and the defaults that depend on other values."""

import logging
import secrets
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from app.settings.sections import Settings, from_tables, section_types
from app.settings.sources import (
    BuiltInLayer,
    CompleteLayer,
    layers_for,
    preset_layer,
    read_layers,
    saved_layers,
)
from app.settings.tables import Layer, Tables, merge
from app.settings.toml_file import read_tables
from app.settings.writing import literal

__all__ = [
    "Layer",
    "Settings",
    "layers_for",
    "load_settings",
    "preset_layer",
    "read_layers",
    "resolve",
    "saved_layers",
    "settings_for",
]

_PARADIGMS = Path(__file__).parent / "paradigms"


def load_settings(
    settings_file: Path | None = None, overrides: Iterable[str] = (), events: Sequence[str] = ()
) -> Settings:
    """The settings that the common options give."""
    return resolve(read_layers(settings_file, overrides, events))


def settings_for(
    path: Path, settings_file: Path | None = None, overrides: Iterable[str] = (), events: Sequence[str] = ()
) -> Settings:
    """The settings that the common options give for the recording at `path`."""
    return resolve(layers_for(path, settings_file, overrides, events))


def resolve(layers: Sequence[Layer], *, draw_seed: bool = True) -> Settings:
    """The settings that `layers`, the weakest first, give on top of the defaults."""
    layers = _without_unchosen_values(layers)
    layers = [*layers, _implied_paradigm(layers)]
    layers = _without_unchosen_values([_paradigm_layer(layers), *layers], only_first=True)
    tables = _merged(layers)
    _choose_sequences(tables["conditions"])
    _drop_orphaned_contrasts(tables, layers)
    _choose_erp_band(tables, layers)
    if draw_seed and tables["run"].get("seed", -1) == -1:
        tables["run"]["seed"] = secrets.randbelow(10**9)
    return from_tables(tables)


def _merged(layers: Iterable[Layer]) -> Tables:
    return merge(section_types(), layers)


def _implied_paradigm(layers: Sequence[Layer]) -> Layer:
    """Naming a table is enough to present it, unless the same layer or a later one chooses otherwise."""
    implied = False
    for layer in layers:
        stimulus = _merged([layer])["stimulus"]
        if "paradigm" in stimulus:
            implied = False
        elif "table" in stimulus:
            implied = bool(stimulus["table"])
    return {"stimulus": {"paradigm": "table"}} if implied else {}


def _paradigm_layer(layers: Sequence[Layer]) -> Layer:
    """What the chosen paradigm changes about the defaults."""
    tables = _merged(layers)
    path = _PARADIGMS / f"{tables['stimulus'].get('paradigm')}.toml"
    if not path.is_file():
        return BuiltInLayer()
    layer = BuiltInLayer(read_tables(path))
    defaults = Settings().as_layer()
    for name, source in layer.pop("derived", {}).items():
        section, key = source.split(".")
        value = tables[section].get(key, defaults[section][key])[0]
        section, key = name.split(".")
        layer.setdefault(section, {})[key] = value
    if _defines_conditions(tables):
        layer.pop("conditions", None)
        layer.pop("contrasts", None)
    return layer


def _defines_conditions(tables: Tables) -> bool:
    return bool(tables["conditions"].get("sequences") or tables["conditions"].get("correct"))


def _without_unchosen_values(layers: Sequence[Layer], *, only_first: bool = False) -> list[Layer]:
    """`erpscope settings` prints every default. Those must not defeat a preset or a paradigm under the file.

    With `only_first`, the built-in layer is the first: the paradigm's. A file that has this paradigm and its
    conditions, as a stored run has, has been through those defaults already, and keeps every value.
    """
    result: list[Layer] = []
    for layer in layers:
        if isinstance(layer, CompleteLayer):
            below = result[:1] if only_first else [each for each in result if isinstance(each, BuiltInLayer)]
            if not (only_first and _has_its_paradigm(layer, layers)):
                layer = _yielding(layer, _merged(below))
        result.append(layer)
    return result


def _has_its_paradigm(file: Layer, layers: Sequence[Layer]) -> bool:
    own = _merged([file])
    paradigm = _merged(layers)["stimulus"].get("paradigm")
    was_run = own["run"].get("seed", -1) != -1 and "conditions" not in layers[0]
    return own["stimulus"].get("paradigm") == paradigm and (_defines_conditions(own) or was_run)


def _yielding(file: Layer, built_in: Tables) -> Layer:
    """`file` without the plain defaults for which `built_in` has something else."""
    if not any(built_in.values()):
        return file
    defaults = Settings().as_layer()
    tables = _merged([file])
    yielded = []
    for section, table in built_in.items():
        for key, value in table.items():
            default = defaults[section].get(key)
            if key in tables[section] and tables[section][key] == default != value:
                del tables[section][key]
                yielded.append(f"{section}.{key}")
    if yielded:
        logging.getLogger("erpscope").warning(
            f"The settings file has the plain defaults for {', '.join(yielded)}, so the preset's or the "
            "paradigm's values are used. --set wins over both."
        )
    return CompleteLayer(tables)


def _choose_sequences(conditions: dict[str, Any]) -> None:
    """--event may name sequences, and then chooses among them."""
    events = conditions.get("events", ())
    sequences = conditions.get("sequences", {})
    if set(events) & set(sequences):
        conditions["sequences"] = {name: text for name, text in sequences.items() if name in events}
        conditions["events"] = tuple(label for label in events if label not in sequences)


def _drop_orphaned_contrasts(tables: Tables, layers: Sequence[Layer]) -> None:
    """A later choice of conditions, such as --event, takes with it the contrasts that need the others."""
    declared = {*tables["conditions"].get("events", ()), *tables["conditions"].get("sequences", {})}
    given = [_merged([layer]) for layer in layers]
    chosen_at = max((at for at, each in enumerate(given) if _chooses_conditions(each)), default=0)
    kept = {name for each in given[chosen_at:] for name in each.get("contrasts", {})}
    for name, contrast in list(tables.get("contrasts", {}).items()):
        if declared and name not in kept and not set(contrast[:2]) <= declared:
            del tables["contrasts"][name]
            logging.getLogger("erpscope").warning(
                f"The contrast {name} = {literal(contrast)} is left out: its conditions were not chosen."
            )


def _chooses_conditions(tables: Tables) -> bool:
    return bool(tables["conditions"].get("events") or tables["conditions"].get("sequences"))


def _choose_erp_band(tables: Tables, layers: Sequence[Layer]) -> None:
    """Version 0.1 had one band for everything. Settings that give only that one keep their curves."""
    own_band = None
    for layer in layers:
        given = _merged([layer])
        if "own_band" in given["erp"]:
            own_band = given["erp"]["own_band"]
        elif isinstance(layer, BuiltInLayer):
            continue
        elif "band_hz" in given["erp"]:
            own_band = True
        elif "band_hz" in given["filter"] and own_band is None:
            own_band = False
    if own_band is not None:
        tables["erp"]["own_band"] = own_band
