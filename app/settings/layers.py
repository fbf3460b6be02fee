"""Every package's settings, and where their values come from."""

import dataclasses
import secrets
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from acquisition.files.finder import RUN_FILE
from acquisition.files.settings import FileSettings
from acquisition.settings import BrainFlowSettings, LslSettings, MarkerSettings, RunSettings, SourceSettings
from acquisition.synthetic.settings import SyntheticSettings
from app.settings.toml_file import build, merge, parse_override, read_tables
from erpscope_common.schema import Setting, check_section
from processing import settings as processing
from processing.measures.settings import MeasureSettings, StopSettings
from processing.methods.settings import DecodeSettings, EntropySettings
from stimulus.settings import FlankerSettings, LedSettings, OddballSettings, Protocol, StimulusSettings

Layer = Mapping[str, Any]

# What a paradigm changes about the defaults. A settings file and --set win over it.
_PARADIGMS: dict[str, Layer] = {
    "flanker": {
        "epoch": {"start_s": -0.4, "stop_s": 1},
        "erp": {"baseline_s": [-0.1, 0]},
        "gw6": {"response_s": [0, 0.6]},
    }
}
_FLANKER_CONDITIONS = {
    "sequences": {
        "congruent": "1 1; 3 8",
        "incongruent": "2 1; 4 8",
        "error": "1 [8] 1; 2 [8] 1; 3 [1] 8; 4 [1] 8",
    },
    "correct": "1 1; 2 1; 3 8; 4 8",
}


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
class Settings:
    """One field for each section of settings.toml."""

    run: RunSettings
    source: SourceSettings
    markers: MarkerSettings
    lsl: LslSettings
    brainflow: BrainFlowSettings
    stimulus: StimulusSettings
    oddball: OddballSettings
    flanker: FlankerSettings
    led: LedSettings
    filter: processing.FilterSettings
    epoch: processing.EpochSettings
    conditions: processing.ConditionSettings
    rejection: processing.RejectionSettings
    erp: processing.ErpSettings
    gw6: processing.Gw6Settings
    measures: MeasureSettings
    stop: StopSettings
    report: ReportSettings
    entropy: EntropySettings
    decode: DecodeSettings
    file: FileSettings
    synthetic: SyntheticSettings

    @property
    def seed(self) -> int:
        return self.run.seed

    def protocol(self) -> Protocol:
        return Protocol(self.stimulus, self.oddball, self.flanker, self.led, self.seed)

    def analysis(self) -> processing.AnalysisSettings:
        names = (field.name for field in dataclasses.fields(processing.AnalysisSettings))
        return processing.AnalysisSettings(**{name: getattr(self, name) for name in names})

    def changed(self, layer: Layer) -> "Settings":
        """These settings with some values replaced, checked as those of a file are."""
        return build(Settings, merge(Settings, [dataclasses.asdict(self), layer]))


def read_layers(
    settings_file: Path | None, overrides: Iterable[str], events: Sequence[str] = ()
) -> list[Layer]:
    """What the common options say, the weakest first."""
    layers: list[Layer] = [read_tables(settings_file)] if settings_file else []
    layers += map(parse_override, overrides)
    if events:
        layers.append({"conditions": {"events": list(dict.fromkeys(events))}})
    return layers


def resolve(layers: Sequence[Layer], *, draw_seed: bool = True) -> Settings:
    """The settings that `layers` give on top of the defaults."""
    tables = merge(Settings, layers)
    paradigm = tables["stimulus"].get("paradigm", "")
    tables = merge(Settings, [_PARADIGMS.get(paradigm, {}), *layers])
    conditions = tables["conditions"]
    if paradigm == "flanker" and not (conditions.get("sequences") or conditions.get("correct")):
        conditions |= _FLANKER_CONDITIONS
        conditions["within_s"] = tables["flanker"].get("soa_s", FlankerSettings.soa_s)[0]
    # --event may name sequences, and then chooses among them.
    events, sequences = conditions.get("events", ()), conditions.get("sequences", {})
    if set(events) & set(sequences):
        conditions["sequences"] = {name: text for name, text in sequences.items() if name in events}
        conditions["events"] = tuple(label for label in events if label not in sequences)
    if draw_seed and tables["run"].get("seed", -1) == -1:
        tables["run"]["seed"] = secrets.randbelow(10**9)
    return build(Settings, tables)


def load_settings(
    settings_file: Path | None = None, overrides: Iterable[str] = (), events: Sequence[str] = ()
) -> Settings:
    """The settings that the common options give."""
    return resolve(read_layers(settings_file, overrides, events))


def saved_layers(path: Path) -> list[Layer]:
    """The settings that a run saved beside its recording, if `path` is that recording or its folder."""
    recording = path / RUN_FILE if path.is_dir() else path
    saved = recording.with_name("settings.toml")
    return (
        [read_tables(saved)] if recording.name == RUN_FILE and recording.is_file() and saved.is_file() else []
    )


def settings_for(
    path: Path, settings_file: Path | None = None, overrides: Iterable[str] = (), events: Sequence[str] = ()
) -> Settings:
    """As `load_settings`, but with no settings file a run's recording takes the settings saved beside it."""
    base = [] if settings_file else saved_layers(path)
    return resolve([*base, *read_layers(settings_file, overrides, events)])
