"""Settings that decide what a file leaves open."""

from dataclasses import dataclass
from typing import Annotated, Literal

from erpscope_common.schema import Setting, SettingError, check_section


@dataclass(frozen=True)
class FileSettings:
    """For files that can be read in more than one way. Most need none of these."""

    encoding: Annotated[
        str, Setting("Text encoding", "Of text files, such as cp1252 or shift_jis. Empty detects Unicode.")
    ] = ""
    separator: Annotated[
        Literal["auto", "comma", "semicolon", "tab", "pipe", "space"],
        Setting("Separator", "Between a table's columns."),
    ] = "auto"
    decimal: Annotated[
        Literal["auto", "point", "comma"], Setting("Decimal mark", "The decimal mark of a table's numbers.")
    ] = "auto"
    columns: Annotated[
        tuple[str, ...],
        Setting(
            "Column names",
            "Names for the columns of a table with no header, or the channels of a MATLAB matrix.",
        ),
    ] = ()
    board: Annotated[
        str, Setting("BrainFlow board", "The board, by name or id, that wrote one of BrainFlow's own files.")
    ] = ""
    time_column: Annotated[
        str, Setting("Time column", "The column of times. Empty finds it by name; none counts samples.")
    ] = ""
    time_unit: Annotated[
        Literal["auto", "s", "ms", "us", "ns"], Setting("Time unit", "The unit of a column of times.")
    ] = "auto"
    marker_file: Annotated[
        str,
        Setting(
            "Marker file",
            "Emotiv's marker JSON or intervalMarker CSV. Empty looks beside the recording; none takes none.",
        ),
    ] = ""
    bad_spans: Annotated[
        Literal["skip", "keep"],
        Setting("Spans marked bad", "Stretches annotated BAD: skip treats their samples as missing."),
    ] = "skip"
    signal_variable: Annotated[
        str, Setting("Signal variable", "MATLAB: the signal matrix. Empty takes the only one.")
    ] = ""
    rate_variable: Annotated[
        str, Setting("Rate variable", "MATLAB: the sampling rate. Empty finds it by name.")
    ] = ""
    codes_variable: Annotated[
        str, Setting("Codes variable", "MATLAB: the list of event codes. Empty finds it by name.")
    ] = ""
    samples_variable: Annotated[
        str,
        Setting("Samples variable", "MATLAB: the events' sample numbers, from 1. Empty finds it by name."),
    ] = ""
    duration_s: Annotated[
        float,
        Setting(
            "Use only the first",
            "Use only the first so many seconds, as --duration does. 0 takes all.",
            low=0,
        ),
    ] = 0

    def __post_init__(self) -> None:
        check_section(self)
        try:
            if self.encoding:
                "a".encode(self.encoding)
        except (LookupError, ValueError):
            raise SettingError(
                "encoding", f"must be a text encoding such as utf-8 or cp1252, not {self.encoding!r}"
            ) from None
