"""Settings of the sources and of the recording."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Literal

from acquisition.sources._registry import SOURCES
from erpscope_common.schema import Setting, check_section

Units = Literal["auto", "uV", "mV", "V"]

if TYPE_CHECKING:
    _SourceKind = str
else:
    _SourceKind = Literal[tuple(SOURCES)]


@dataclass(frozen=True)
class SourceSettings:
    """Where the EEG comes from. All keys but `kind` and `wait_s` also apply to files."""

    kind: Annotated[_SourceKind, Setting("Source", "The live source.")] = "lsl"
    stream: Annotated[
        str, Setting("EEG stream", "LSL or XDF stream name or source id. Empty takes the only EEG stream.")
    ] = ""
    channels: Annotated[
        tuple[str, ...],
        Setting(
            "EEG channels", "The channels that are EEG. Empty finds them by type and name.", holds="channels"
        ),
    ] = ()
    units: Annotated[
        Units, Setting("Unit", "The unit of the values. auto checks the stated unit against their size.")
    ] = "auto"
    rate_hz: Annotated[
        float,
        Setting(
            "Sampling rate", "The sampling rate, where none or a wrong one is stated. 0 takes theirs.", low=0
        ),
    ] = 0
    time_base: Annotated[
        Literal["lsl", "timestamp"],
        Setting("Time base", "timestamp uses Emotiv's Timestamp channel where it is valid."),
    ] = "lsl"
    wait_s: Annotated[
        float,
        Setting(
            "Wait for the stream",
            "How long to wait for a stream before giving up. 0 waits until stopped.",
            low=0,
        ),
    ] = 60
    time_fit: Annotated[
        Literal["minute", "run"],
        Setting(
            "Smooth the timestamps over",
            "minute follows a rate that changes, or losses too small to be seen. run fits all that came "
            "since the last dropout, for timestamps that wander.",
        ),
    ] = "minute"

    def __post_init__(self) -> None:
        check_section(self)


@dataclass(frozen=True)
class MarkerSettings:
    """Where the markers come from, live and in files."""

    stream: Annotated[
        str,
        Setting(
            "Marker stream",
            "Name or source id of the stream whose markers count. Empty counts all, and none counts none. "
            "All are recorded.",
        ),
    ] = ""
    channel: Annotated[
        str,
        Setting(
            "Marker channel",
            "The channel or column that holds markers. Empty finds it by type and name; none takes none.",
        ),
    ] = ""
    field: Annotated[
        str,
        Setting(
            "Label within a marker",
            "Which part of a marker is its label: a JSON key, a channel of the marker stream, or the number "
            "of a comma-separated field, from 1. Empty takes the whole marker.",
        ),
    ] = ""
    computers: Annotated[
        tuple[str, ...],
        Setting(
            "Markers from other computers",
            'The host names of further computers whose markers count; "*" is any. Those of this computer and '
            "of the EEG's always do.",
        ),
    ] = ()
    line: Annotated[
        Literal["auto", "codes", "inverted", "analog"],
        Setting(
            "Trigger line",
            "How a marker channel is read. codes: every change to a value other than 0. inverted: it rests "
            "high and its pulses go down. analog: a sensor whose pulses go up.",
        ),
    ] = "auto"
    sensor: Annotated[
        str,
        Setting(
            "Sensor channel",
            "A channel with a light or sound sensor. Each marker is moved to the start of its own pulse.",
        ),
    ] = ""
    sensor_window_s: Annotated[
        tuple[float, ...],
        Setting(
            "Pulse after the marker", "Where a marker's pulse is looked for.", low=-1, high=1, holds="span"
        ),
    ] = (-0.05, 0.25)
    sensor_labels: Annotated[
        tuple[str, ...],
        Setting(
            "Markers with a pulse",
            "The labels that markers.sensor moves. Empty takes all but the presenter's responses.",
        ),
    ] = ()

    def __post_init__(self) -> None:
        check_section(self)


@dataclass(frozen=True)
class LslSettings:
    """Lab Streaming Layer. Your own lsl_api.cfg, or the file that LSLAPICFG names, wins over this."""

    scope: Annotated[
        Literal["machine", "network"], Setting("Look for streams on", "Where to look for streams.")
    ] = "machine"
    record: Annotated[
        tuple[str, ...],
        Setting(
            "Also record",
            "Further streams to record beside the EEG and the markers, by name, type or source id. "
            '"*" stands for any text, so ["*"] records everything.',
        ),
    ] = ()

    def __post_init__(self) -> None:
        check_section(self)


@dataclass(frozen=True)
class BrainFlowSettings:
    """The board, when source.kind is brainflow."""

    board: Annotated[str, Setting("Board", "Name (cyton, muse_2, synthetic) or numeric id.")] = "synthetic"
    params: Annotated[
        dict[str, str],
        Setting("Connection", 'Connection parameters by their BrainFlow names: {serial_port = "COM3"}.'),
    ] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_section(self)


@dataclass(frozen=True)
class RunSettings:
    """What identifies a run."""

    participant: Annotated[
        str, Setting("Participant", "An id, not a name. It goes into the recording and the folder's name.")
    ] = ""
    id: Annotated[
        str, Setting("Run", "Tells the runs of one participant apart. Empty takes the date and time.")
    ] = ""
    seed: Annotated[
        int,
        Setting(
            "Seed",
            "For the schedule and the synthetic subject. -1 draws one, which is saved.",
            low=-1,
            high=2**63 - 1,
        ),
    ] = -1

    def __post_init__(self) -> None:
        check_section(self)
