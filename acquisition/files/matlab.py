"""MATLAB files: a signal matrix, a rate, and a trigger vector or lists of codes and sample numbers."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.channels import find_named, find_role, listing, plain
from acquisition.errors import AcquisitionError
from acquisition.files.headerless import _device_labels
from acquisition.files.settings import FileSettings
from acquisition.files.signals import Annotation, Signals, reader_of
from acquisition.files.time_column import in_seconds
from acquisition.files.unnamed import guess_labels, holds_codes
from acquisition.limits import MAX_VALUES, _check_memory, check_size
from acquisition.settings import MarkerSettings, SourceSettings
from acquisition.triggers import code_label
from erpscope_common.messages import Message

# The usual names of each variable, as `plain` spells them, the likeliest first.
_RATES = "fs srate sfreq fsample samplingrate samplerate samplingfrequency samplingfreq sampfreq sr rate"
_CODES = "marks codes eventcodes eventtypes markers markercodes triggers events type typ code value labels"
_SAMPLES = (
    "marksamples markersamples eventsamples triggersamples samples sample "
    "latency latencies pos positions onsets"
)
_NAMES = "channels channelnames chnames channames chanlabels channellabels clab electrodes labels label"


def read_matlab(path: Path, source: SourceSettings, markers: MarkerSettings, file: FileSettings) -> Signals:
    """The signal matrix, with every vector of its length as a further channel."""
    variables = _load(path)
    name = _signal_name(variables, file)
    matrix = np.atleast_2d(variables[name])
    matrix = matrix.T if matrix.shape[0] > matrix.shape[1] else matrix
    rate_hz = _rate_hz(variables, source, file)
    if not source.channels:
        check_size(len(matrix), source.rate_hz or rate_hz or 1000, matrix.shape[1])

    rows = list(matrix)
    warned: list[str] = []
    labels = _labels(variables, len(rows), file) or _device_labels(rows, warned) or guess_labels(rows, warned)
    types = [""] * len(rows)
    for key, value in variables.items():
        if key != name and _is_numeric(value) and value.shape == matrix.shape[1:]:
            labels.append(key.rpartition(".")[2])
            types.append("vector")
            rows.append(value)
    signals = Signals(
        labels, types, [""] * len(rows), matrix.shape[1], reader_of(rows), rate_hz, warnings=warned
    )
    times = find_role(labels, types, "timestamp")
    if times and not rate_hz and file.time_column != "none":
        signals.stamps_s = in_seconds(signals.row(times[0]), labels[times[0]], file.time_unit, source.rate_hz)
    signals.annotations = _listed_events(variables, signals, source.rate_hz or rate_hz, file)
    if not (signals.annotations or markers.channel or find_role(labels, types, "marker")):
        coded = [index for index, kind in enumerate(types) if kind == "vector" and holds_codes(rows[index])]
        if len(coded) == 1:
            types[coded[0]] = "stim"
            warned.append(
                Message(
                    "marker_channel_guessed",
                    f"Markers were taken from {labels[coded[0]]}. Set markers.channel to decide.",
                )
            )
    return signals


def _load(path: Path) -> dict[str, np.ndarray]:
    import pymatreader
    import scipy.io

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about MATLAB objects, which hold nothing that we read.
        if scipy.io.matlab.matfile_version(str(path))[0] < 2:
            values = sum(np.prod(shape, dtype=float) for _, shape, _ in scipy.io.whosmat(str(path)))
        else:
            values = path.stat().st_size / 8
        if values > MAX_VALUES:
            raise AcquisitionError(
                f"it holds more than the limit of {MAX_VALUES:,} values; split the recording"
            )
        _check_memory(int(2 * 8 * values))  # The variables, and the copy of the EEG among them.
        return dict(_flatten(pymatreader.read_mat(path), ""))


def _flatten(struct: dict[str, Any], prefix: str) -> Iterator[tuple[str, np.ndarray]]:
    """Each array of numbers or text, under a name such as `EEG.event.latency`."""
    for key, value in struct.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        elif not key.startswith("__"):
            try:
                array = np.squeeze(np.asarray(value))
            except ValueError:  # Cells of unequal size.
                continue
            if array.size and array.dtype.kind in "biufU":
                yield prefix + key, array


def _is_numeric(value: np.ndarray) -> bool:
    return value.dtype.kind in "biuf"


def _describe(variables: dict[str, np.ndarray]) -> str:
    return listing(
        [f"{key} ({'x'.join(map(str, value.shape)) or 1})" for key, value in variables.items()], 12
    )


def _chosen(variables: dict[str, np.ndarray], key: str, name: str) -> str:
    names = list(variables)
    index = find_named(names, name)
    if index is None:
        raise AcquisitionError(f"file.{key} names {name!r}, but the variables are {_describe(variables)}")
    return names[index]


def _usual(variables: dict[str, np.ndarray], names: str) -> list[str]:
    return [key for name in names.split() for key in variables if plain(key.rpartition(".")[2]) == name]


def _signal_name(variables: dict[str, np.ndarray], file: FileSettings) -> str:
    if file.signal_variable:
        name = _chosen(variables, "signal_variable", file.signal_variable)
        if not _is_numeric(variables[name]) or variables[name].ndim not in (1, 2):
            raise AcquisitionError(f"file.signal_variable: {name} is not a matrix of channels and samples")
        return name
    lengths = {
        key: max(value.shape) for key, value in variables.items() if _is_numeric(value) and value.ndim == 2
    }
    longest = [key for key, length in lengths.items() if length >= max(*lengths.values(), 200) / 4]
    if len(longest) != 1:
        cause = "several matrices could be" if longest else "no long two-dimensional matrix could be"
        raise AcquisitionError(
            f"{cause} the EEG; name it in file.signal_variable. The variables are {_describe(variables)}"
        )
    return longest[0]


def _rate_hz(variables: dict[str, np.ndarray], source: SourceSettings, file: FileSettings) -> float:
    names = _usual(variables, _RATES)
    if file.rate_variable:
        names = [_chosen(variables, "rate_variable", file.rate_variable)]
    rates = {
        float(variables[key]) for key in names if variables[key].size == 1 and _is_numeric(variables[key])
    }
    if file.rate_variable and not rates:
        raise AcquisitionError(f"file.rate_variable: {names[0]} is not a single number")
    if len(rates) > 1 and not source.rate_hz:
        raise AcquisitionError(f"{listing(names)} give different rates; choose in file.rate_variable")
    return rates.pop() if len(rates) == 1 else 0


def _labels(variables: dict[str, np.ndarray], channels: int, file: FileSettings) -> list[str]:
    if file.columns:
        if len(file.columns) != channels:
            raise AcquisitionError(f"file.columns has {len(file.columns)} names for {channels} channels")
        return list(file.columns)
    for key in _usual(variables, _NAMES):
        if variables[key].shape == (channels,) and not _is_numeric(variables[key]):
            return [str(label).strip() for label in variables[key]]
    return []


def _listed_events(
    variables: dict[str, np.ndarray], signals: Signals, rate_hz: float, file: FileSettings
) -> list[Annotation]:
    lists = {key: np.atleast_1d(value) for key, value in variables.items() if value.ndim < 2}
    for key, value in variables.items():  # A table of events is offered column by column, as `events:1`.
        if value.ndim == 2 and value.shape[1] <= 8:
            lists |= {f"{key}:{at + 1}": column for at, column in enumerate(value.T)}
    lists = {key: value for key, value in lists.items() if len(value) != signals.samples}
    places = [key for key in _usual(lists, _SAMPLES) if _is_numeric(lists[key])]
    codes = _usual(lists, _CODES)
    if file.samples_variable:
        places = [_chosen(lists, "samples_variable", file.samples_variable)]
    if file.codes_variable:
        codes = [_chosen(lists, "codes_variable", file.codes_variable)]
    pairs = [(place, code) for place in places for code in codes if len(lists[place]) == len(lists[code])]
    if not pairs:
        advice = "two lists of one length, named in file.codes_variable and file.samples_variable"
        if file.samples_variable or file.codes_variable or (places and codes):
            raise AcquisitionError(f"events need {advice}. The variables are {_describe(variables)}")
        if any(len(value) > 1 and _is_numeric(value) for value in lists.values()) and not find_role(
            signals.labels, signals.types, "marker"
        ):
            signals.warnings.append(
                Message(
                    "no_event_list", f"No list of events was recognized. If there is one, it needs {advice}."
                )
            )
        return []
    place, code = pairs[0]
    numbers = lists[place].astype(np.float64)
    if not np.isfinite(numbers).all() or numbers.min() < 1:
        raise AcquisitionError(
            f"{place} holds {numbers.min():g}, but sample numbers count from 1; see file.samples_variable"
        )
    if rate_hz and (numbers % 1).any() and numbers.max() <= signals.samples / rate_hz:
        raise AcquisitionError(f"{place} seems to hold seconds; name sample numbers in file.samples_variable")
    labels = [code_label(value) if _is_numeric(lists[code]) else str(value).strip() for value in lists[code]]
    return [Annotation(number - 1, label) for number, label in zip(numbers, labels, strict=True)]
