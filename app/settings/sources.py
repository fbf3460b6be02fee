"""Where layers of settings come from: presets, files, the files that runs saved, and options."""

import logging
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from acquisition.files import epoch_span_s
from acquisition.files.finder import RUN_FILE
from app.settings.presets import find_preset
from app.settings.sections import field_of, section_types
from app.settings.tables import Layer, merge
from app.settings.toml_file import read_tables, read_versioned
from app.settings.typed_text import parse_override
from app.settings.writing import literal
from processing.settings import RUN_ONLY_KEYS, EpochSettings

PRESET_OVERRIDE = "preset="
"""`--preset NAME` travels among the `--set` values, as "preset=NAME"."""


class BuiltInLayer(dict[str, Any]):
    """Values that erpscope chose and the user did not: a preset's, or a paradigm's."""


class CompleteLayer(dict[str, Any]):
    """A file that erpscope wrote with every key, so that a value in it need not be anybody's choice."""


def preset_layer(name: str) -> Layer:
    return BuiltInLayer(read_tables(find_preset(name).file))


def file_layer(path: Path) -> Layer:
    content, version = read_versioned(path)
    if version is None or 2 * len(content) < len(section_types()):
        return content
    if version == 1:
        _convert_milliseconds(content, path)
    return CompleteLayer(content)


def read_layers(
    settings_file: Path | None, overrides: Iterable[str], events: Sequence[str] = ()
) -> list[Layer]:
    """What the common options say, the weakest first."""
    presets: list[Layer] = []
    changes: list[Layer] = []
    for text in overrides:
        if text.startswith(PRESET_OVERRIDE):
            presets.append(preset_layer(text.removeprefix(PRESET_OVERRIDE)))
        else:
            changes.append(parse_override(text))
    if events:
        changes.append({"conditions": {"events": list(dict.fromkeys(events))}})
    files = [file_layer(settings_file)] if settings_file else []
    return [*presets, *files, *changes]


def saved_layers(path: Path) -> list[Layer]:
    """The settings that come with a recording: those that its run saved, or the limits of its epochs."""
    saved = _saved_file(path)
    if saved:
        return [_with_later_choices(file_layer(saved), saved)]
    span_s = epoch_span_s(path)
    return [{"epoch": {"start_s": span_s[0], "stop_s": span_s[1]}}] if span_s else []


def layers_for(
    path: Path, settings_file: Path | None = None, overrides: Iterable[str] = (), events: Sequence[str] = ()
) -> list[Layer]:
    """As `read_layers`, over `saved_layers`. A settings file takes the place of the one that a run saved."""
    layers = read_layers(settings_file, overrides, events)
    saved = saved_layers(path)
    if not (settings_file and saved):
        return [*saved, *layers]
    at = sum(isinstance(layer, BuiltInLayer) for layer in layers)  # The file comes after the presets.
    if not _saved_file(path):
        return [*saved, *layers[:at], _without_default_epoch(layers[at]), *layers[at + 1 :]]
    _warn_of_lost_values(path, saved[0], layers[at], layers[at + 1 :])
    return [*layers[: at + 1], _run_only_layer(saved[0], layers[at]), *layers[at + 1 :]]


def last_saved(run_folder: Path, name: str) -> Path | None:
    """The newest file of this name. Results saved after a run lie in dated folders inside the run's."""
    later = sorted(path.parent for path in run_folder.glob("[0-9][0-9][0-9][0-9]-*/summary.json"))
    files = [folder / name for folder in (run_folder, *later) if not _is_another_run(folder, run_folder)]
    return next((file for file in reversed(files) if file.is_file()), None)


def _is_another_run(folder: Path, run_folder: Path) -> bool:
    """A second run with the same --out gets a dated folder inside the first one's too."""
    return folder != run_folder and (folder / RUN_FILE).exists()


def _with_later_choices(layer: Layer, saved: Path) -> Layer:
    """Trials that were rejected or restored by hand after the run count from then on."""
    latest = last_saved(saved.parent, saved.name)
    if latest is None or latest == saved:
        return layer
    later = read_tables(latest)
    if later.get("run") != layer.get("run"):
        return layer
    rejection = layer.get("rejection", {})
    choices = {key: later.get("rejection", {}).get(key, []) for key in ("reject_trials", "restore_trials")}
    if all(rejection.get(key, []) == value for key, value in choices.items()):
        return layer
    logging.getLogger("erpscope").warning(f"The trials rejected or restored by hand are those of {latest}.")
    return CompleteLayer(layer, rejection=rejection | choices)


def _saved_file(path: Path) -> Path | None:
    recording = path / RUN_FILE if path.is_dir() else path
    saved = recording.with_name("settings.toml")
    return saved if recording.name == RUN_FILE and recording.is_file() and saved.is_file() else None


def _without_default_epoch(file: Layer) -> Layer:
    """A file that lists every default must not defeat the limits of an epoched recording."""
    epoch = file.get("epoch", {})
    is_default = (epoch.get("start_s"), epoch.get("stop_s")) == (EpochSettings.start_s, EpochSettings.stop_s)
    if not (isinstance(file, CompleteLayer) and is_default):
        return file
    others = {key: value for key, value in epoch.items() if key not in ("start_s", "stop_s")}
    return CompleteLayer(file, epoch=others)


def _run_only_layer(saved: Layer, file: Layer) -> Layer:
    """A run keeps its own rejections by hand and its blink filter, and never takes those of another run."""
    own = merge(section_types(), [saved])
    given = merge(section_types(), [file])
    from_another_run = isinstance(file, CompleteLayer) and given["run"] != own["run"]
    layer: dict[str, dict[str, Any]] = {}
    for name in RUN_ONLY_KEYS:
        section, key = name.split(".")
        if from_another_run or not given[section].get(key):
            layer.setdefault(section, {})[key] = own[section].get(key, ())
    return layer


def _warn_of_lost_values(path: Path, saved: Layer, file: Layer, changes: Sequence[Layer]) -> None:
    """A file for a whole study knows nothing of one sitting's bad electrodes, and may lack the latency."""
    own = merge(section_types(), [saved])
    given = merge(section_types(), [file])
    changed = merge(section_types(), changes)
    electrodes = own["rejection"].get("leave_out", ())
    is_lost = {
        ("rejection", "leave_out"): not set(electrodes) <= set(given["rejection"].get("leave_out", ())),
        ("epoch", "latency_s"): own["epoch"].get("latency_s") and not given["epoch"].get("latency_s"),
    }
    lost = [
        f"{section}.{key} = {literal(own[section][key])}"
        for section, key in is_lost
        if is_lost[section, key] and key not in changed[section]
    ]
    if lost:
        run = path.parent if path.name == RUN_FILE else path
        logging.getLogger("erpscope").warning(
            f"{run} was saved with {' and '.join(lost)}, which is not used: the settings file takes the "
            "place of the run's. --set changes a value and keeps the others."
        )


def _convert_milliseconds(content: dict[str, Any], path: Path) -> None:
    """Version 1 stored a window that was typed in milliseconds, which is now refused. Its runs must open."""
    for section, table in content.items():
        for key, value in table.items() if isinstance(table, dict) else ():
            field = field_of(f"{section}.{key}")
            if not (
                field and field.setting.holds == "span" and field.unit == "s" and isinstance(value, list)
            ):
                continue
            if all(isinstance(item, int | float) for item in value) and any(
                abs(item) > field.setting.high for item in value
            ):
                table[key] = [item / 1000 for item in value]
                logging.getLogger("erpscope").warning(
                    f"{section}.{key} in {path} is {value}, which was read as milliseconds: {table[key]} s."
                )
