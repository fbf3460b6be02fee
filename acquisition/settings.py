"""Settings of the sources and of the recording."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

Units = Literal["auto", "uV", "mV", "V"]


@dataclass(frozen=True)
class SourceSettings:
    """Where the EEG comes from. All keys but `kind` and `wait_s` also apply to files."""

    kind: Annotated[Literal["lsl", "brainflow", "synthetic"], "The live source."] = "lsl"
    stream: Annotated[str, "LSL or XDF stream name or source id. Empty takes the only EEG stream."] = ""
    channels: Annotated[tuple[str, ...], "The channels that are EEG. Empty finds them by type and name."] = ()
    units: Annotated[Units, "The unit of the values. auto checks the stated unit against their size."] = (
        "auto"
    )
    rate_hz: Annotated[float, "The sampling rate, where none or a wrong one is stated. 0 takes theirs."] = 0
    time_base: Annotated[
        Literal["lsl", "timestamp"], "timestamp uses Emotiv's Timestamp channel where it is valid."
    ] = "lsl"
    wait_s: Annotated[float, "How long to wait for a stream before giving up. 0 waits until stopped."] = 60

    def __post_init__(self) -> None:
        if self.rate_hz < 0:
            raise ValueError(f"rate_hz must be 0 or more, not {self.rate_hz:g}")
        if self.wait_s < 0:
            raise ValueError(f"wait_s must be 0 or more, not {self.wait_s:g}")


@dataclass(frozen=True)
class MarkerSettings:
    """Where the markers come from, live and in files."""

    stream: Annotated[
        str, "LSL or XDF stream name or source id. Empty takes the only marker stream; none takes no stream."
    ] = ""
    channel: Annotated[
        str, "The channel or column that holds markers. Empty finds it by type and name; none takes none."
    ] = ""


@dataclass(frozen=True)
class LslSettings:
    """Lab Streaming Layer. Your own lsl_api.cfg, or the file that LSLAPICFG names, wins over this."""

    scope: Annotated[Literal["machine", "network"], "Where to look for streams."] = "machine"


@dataclass(frozen=True)
class BrainFlowSettings:
    """The board, when source.kind is brainflow."""

    board: Annotated[str, "Name (cyton, muse_2, synthetic) or numeric id."] = "synthetic"
    params: Annotated[
        dict[str, str], 'Connection parameters by their BrainFlow names: {serial_port = "COM3"}.'
    ] = field(default_factory=dict)


@dataclass(frozen=True)
class RunSettings:
    """What identifies a run."""

    participant: Annotated[str, "An id, not a name. It goes into the recording and the folder's name."] = ""
    id: Annotated[str, "Tells the runs of one participant apart. Empty takes the date and time."] = ""
    seed: Annotated[int, "For the schedule and the synthetic subject. -1 draws one, which is saved."] = -1

    def __post_init__(self) -> None:
        if not -1 <= self.seed < 2**63:
            raise ValueError(f"seed must be -1, or from 0 to {2**63 - 1}, not {self.seed}")
