"""Settings of the sources and of the recording."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from erpscope_common.schema import Setting, check_section

Units = Literal["auto", "uV", "mV", "V"]


@dataclass(frozen=True)
class SourceSettings:
    """Where the EEG comes from. All keys but `kind` and `wait_s` also apply to files."""

    kind: Annotated[Literal["lsl", "brainflow", "synthetic"], Setting("Source", "The live source.")] = "lsl"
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

    def __post_init__(self) -> None:
        check_section(self)


@dataclass(frozen=True)
class MarkerSettings:
    """Where the markers come from, live and in files."""

    stream: Annotated[
        str,
        Setting(
            "Marker stream",
            "LSL or XDF stream name or source id. Empty takes the only marker stream; none takes no stream.",
        ),
    ] = ""
    channel: Annotated[
        str,
        Setting(
            "Marker channel",
            "The channel or column that holds markers. Empty finds it by type and name; none takes none.",
        ),
    ] = ""

    def __post_init__(self) -> None:
        check_section(self)


@dataclass(frozen=True)
class LslSettings:
    """Lab Streaming Layer. Your own lsl_api.cfg, or the file that LSLAPICFG names, wins over this."""

    scope: Annotated[
        Literal["machine", "network"], Setting("Look for streams on", "Where to look for streams.")
    ] = "machine"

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
