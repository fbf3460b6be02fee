"""The sections of settings.toml. Each package declares its own, as `erpscope_common.schema` describes."""

import dataclasses
import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, get_args, get_origin, get_type_hints

from acquisition.files.settings import FileSettings
from acquisition.settings import BrainFlowSettings, LslSettings, MarkerSettings, RunSettings, SourceSettings
from acquisition.synthetic.settings import SyntheticSettings
from app.settings.errors import RefusedSetting
from app.settings.output import FigureSettings, GroupSettings, ReportSettings
from app.settings.tables import Layer, Tables, merge
from app.settings.values import build, section_type
from erpscope_common.schema import SettingError, SettingField, fields_of
from processing.methods.settings import DecodeSettings, EntropySettings
from processing.settings import AnalysisSettings
from stimulus.settings import (
    ExperimentSettings,
    FlankerSettings,
    LedSettings,
    OddballSettings,
    Protocol,
    StimulusSettings,
    WordSettings,
)


@dataclass(frozen=True)
class _RunSections:
    run: RunSettings = field(default_factory=RunSettings)
    source: SourceSettings = field(default_factory=SourceSettings)
    markers: MarkerSettings = field(default_factory=MarkerSettings)
    lsl: LslSettings = field(default_factory=LslSettings)
    brainflow: BrainFlowSettings = field(default_factory=BrainFlowSettings)
    stimulus: StimulusSettings = field(default_factory=StimulusSettings)
    experiment: ExperimentSettings = field(default_factory=ExperimentSettings)
    words: WordSettings = field(default_factory=WordSettings)
    oddball: OddballSettings = field(default_factory=OddballSettings)
    flanker: FlankerSettings = field(default_factory=FlankerSettings)
    led: LedSettings = field(default_factory=LedSettings)


@dataclass(frozen=True)
class Settings(AnalysisSettings, _RunSections):
    """One field for each section: those of a run, then those of the analysis, then these."""

    report: ReportSettings = field(default_factory=ReportSettings)
    figures: FigureSettings = field(default_factory=FigureSettings)
    group: GroupSettings = field(default_factory=GroupSettings)
    entropy: EntropySettings = field(default_factory=EntropySettings)
    decode: DecodeSettings = field(default_factory=DecodeSettings)
    file: FileSettings = field(default_factory=FileSettings)
    synthetic: SyntheticSettings = field(default_factory=SyntheticSettings)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.markers.sensor and self.epoch.latency_s:
            raise SettingError("epoch.latency_s", "must be 0 with markers.sensor, or the delay counts twice")

    @property
    def seed(self) -> int:
        return self.run.seed

    @property
    def participant(self) -> str:
        return self.run.participant

    def protocol(self) -> Protocol:
        return Protocol(**self._fields_for(Protocol))

    def analysis(self) -> AnalysisSettings:
        return AnalysisSettings(**self._fields_for(AnalysisSettings))

    def as_layer(self) -> Layer:
        """Every value, as a layer that gives these settings again."""
        return dataclasses.asdict(self)

    def changed(self, layer: Layer) -> "Settings":
        """These settings with some values replaced, checked as those of a file are."""
        return from_tables(merge(section_types(), [self.as_layer(), layer]))

    def _fields_for(self, kind: type) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in dataclasses.fields(kind)}


@functools.cache
def section_types() -> Mapping[str, Any]:
    """Each section's dataclass; or `dict[str, ...]` for one whose entries the user names."""
    hints = get_type_hints(Settings)
    return {each.name: hints[each.name] for each in dataclasses.fields(Settings)}


def from_tables(tables: Tables) -> Settings:
    sections = {name: build(name, tables[name], kind) for name, kind in section_types().items()}
    try:
        return Settings(**sections)
    except SettingError as error:  # A rule between sections.
        raise RefusedSetting(error.key, error.problem) from None


def field_of(name: str) -> SettingField | None:
    """The declaration behind a full key, such as "epoch.start_s" or "components.N400.window_s"."""
    section, _, rest = name.partition(".")
    kind = section_types().get(section)
    if kind is None:
        return None
    if get_origin(kind) is not dict:
        return fields_of(kind).get(rest.partition(".")[0])
    entry = section_type(get_args(kind)[1])
    key = rest.rpartition(".")[2]
    if entry and "." in rest and key in fields_of(entry):
        return fields_of(entry)[key]
    return SettingField(section, *get_args(get_type_hints(Settings, include_extras=True)[section]))
