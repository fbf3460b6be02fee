"""What a study can start from, and whether its settings would work. Nothing here uses Qt."""

from pathlib import Path

from app.live.changes import keys_of, only
from app.live.experiment_plan import plan_experiment
from app.settings.layers import Layer, Settings, resolve
from app.settings.presets import Preset, list_presets
from app.settings.sections import field_of
from app.settings.sources import BuiltInLayer, CompleteLayer, file_layer, preset_layer
from processing.processor import Processor
from processing.settings import RUN_ONLY_KEYS

DEFAULT_PRESET = "gw6"
_LAB_SECTIONS = ("source", "lsl", "brainflow", "markers", "led", "file", "synthetic")
_LAB_KEYS = (
    "stimulus.speaker",
    "stimulus.volume",
    "stimulus.screen",
    "stimulus.fullscreen",
    "stimulus.photodiode",
    "epoch.latency_s",
)
_STAND_IN_CHANNELS = ("Fp1", "Fp2", "Fz", "Cz", "Pz", "PO7", "PO8", "M1", "M2")
_STAND_IN_RATE_HZ = 500


def experiment_presets() -> list[Preset]:
    """Those that say what is presented. The default one needs no values for that."""
    presets = list_presets().values()
    return [each for each in presets if each.name == DEFAULT_PRESET or "stimulus" in preset_layer(each.name)]


def own_experiment_layer(path: Path) -> Layer:
    """For a settings file, or a table of trials."""
    if path.suffix.casefold() != ".toml":
        return {"stimulus": {"paradigm": "table", "table": str(path.absolute())}}
    return file_layer(path)


def lab_layer(settings: Settings) -> Layer:
    """What has been set for the devices, which holds whatever the experiment is."""
    values = settings.as_layer()
    defaults = Settings().as_layer()
    names = [name for name in keys_of(values) if name in _LAB_KEYS or name.partition(".")[0] in _LAB_SECTIONS]
    return only(values, [name for name in names if only(values, [name]) != only(defaults, [name])])


def with_experiment(settings: Settings, experiment: Layer) -> Settings:
    """Another experiment in the same lab."""
    # The layer may be what a run saved. Its id, its order of trials and its rejections were its own.
    own_keys = ["run.participant", "run.id", *RUN_ONLY_KEYS]
    if isinstance(experiment, CompleteLayer):
        own_keys.append("run.seed")
    started = resolve([experiment, BuiltInLayer(lab_layer(settings))], draw_seed=False)
    return started.changed(only(Settings().as_layer(), own_keys))


def with_seed(settings: Settings) -> Settings:
    """A study leaves the seed open, so that each run draws its own order. A check needs one."""
    return resolve([settings.as_layer()])


def check_presentation(settings: Settings) -> None:
    """Raise for what would keep a run from starting."""
    plan_experiment(with_seed(settings))


def study_sentence(kind: str, settings: Settings) -> str:
    """What a study does, in a line."""
    if kind == "files":
        what = "Recordings that were made elsewhere."
    elif kind == "monitor":
        what = "Another program presents the stimuli."
    else:
        what = f"{settings.experiment.name or settings.stimulus.paradigm.replace('_', ' and ').capitalize()}."
    latency_s = settings.epoch.latency_s
    latency = f"Latency {1000 * latency_s:g} ms." if latency_s else "The latency has not been calibrated."
    return f"{what} Epochs from {settings.epoch.start_s:g} to {settings.epoch.stop_s:g} s. {latency}"


def check_analysis(settings: Settings) -> None:
    """Raise for an analysis that would fail with any headset, such as a baseline outside the epoch.

    The headset's channels are not known yet, so every channel that a setting names is taken to exist.
    """
    values = settings.as_layer()
    names = [*_STAND_IN_CHANNELS, *(name for each in settings.components.values() for name in each.channels)]
    for name in keys_of(values):
        field = field_of(name)
        if field and field.setting.holds == "channels":
            section, _, key = name.partition(".")
            names += values[section][key]
    channels = list({name.casefold(): name for name in names}.values())
    Processor(channels, settings.source.rate_hz or _STAND_IN_RATE_HZ, settings.analysis())
