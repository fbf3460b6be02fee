"""Which channels of a stream or a file are EEG, by their labels, types, device and values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from acquisition._devices import ChannelValues, KnownDevice, recognise
from acquisition.channels import (
    _VAGUE_TYPES,
    ChannelRole,
    _has_word,
    _kinds,
    _numbered,
    _possible_eeg,
    find_named,
    find_role,
    is_site,
    listing,
    pick_eeg,
    plain,
)
from acquisition.errors import AcquisitionError
from acquisition.files.emotiv import is_housekeeping
from acquisition.files.unnamed import rises
from erpscope_common.messages import Message

MOST_EXTRAS = 32

_KIND_WORDS = {
    "eog": re.compile(r"[hvlr]?eog[hvlr]?|[lr]oc"),
    "ecg": re.compile(r"ecg|ekg"),
    "emg": re.compile(r"emg"),
}
_AUX = re.compile(r"aux|auxiliary")
_READ_BESIDE_EEG = re.compile(r"(raw)?cq.*|.*quality|marker(index|type)|ortimestampm?s")
"""Emotiv's columns of contact quality, markers and times."""
_QUICK_LOOK_SAMPLES = 2000
_FEWEST_TO_JUDGE = 20
_ADVICE = "To use any as EEG, list all the EEG channels in source.channels."


@dataclass(frozen=True)
class ChannelChoice:
    labels: tuple[str, ...]
    """Of every channel, with a known device's where the source gives none."""
    eeg: dict[str, int]
    """The index of each EEG channel, by its standard name."""
    extras: dict[str, int]
    """The other channels that are worth keeping."""
    extra_kinds: dict[str, str]
    """For each of `extras`: eog, ecg, emg, voltage or misc. All but misc come from electrodes."""
    device: str
    left_out: tuple[str, ...]
    """Every channel that is neither EEG nor read for markers or times."""
    warnings: tuple[Message, ...]


def choose_channels(
    labels: Sequence[str],
    types: Sequence[str],
    wanted: tuple[str, ...] = (),
    *,
    name: str = "",
    marker_channel: str = "",
    values: ChannelValues | None = None,
    exclude: Sequence[str] = (),
    marked_bad: Sequence[str] = (),
) -> ChannelChoice:
    """Sort the channels of the stream called `name`, or of a file.

    `wanted` is source.channels, and overrides every rule. Otherwise `marker_channel`, those in `exclude`
    and those that a file has `marked_bad` are not EEG. With no `values`, only labels and types are judged.
    """
    device = recognise(name, labels, values)
    named_by_user = [each for each in (marker_channel, *exclude) if each and each.casefold() != "none"]
    kinds = _kinds(labels, types)
    warnings: list[Message] = []
    if device and not any(label.strip() for label in labels):
        labels = _label_as(device, kinds, [*wanted, *named_by_user], warnings)
    labels = _numbered(labels)
    for index in (find_named(labels, each) for each in named_by_user):
        if index is not None:
            kinds[index] = "named by the user"

    eeg = pick_eeg(labels, kinds, wanted)
    doubtful: list[int] = []
    if not wanted:
        doubtful = _doubtful(labels, kinds, eeg)
        if doubtful:
            names = listing([labels[index] for index in doubtful])
            text = f"{names}: left out, as the name or the type is not that of a scalp electrode. {_ADVICE}"
            warnings.append(Message("channels_left_out_by_name", text))
        if bad := [name for name, index in eeg.items() if labels[index] in marked_bad]:
            if len(bad) == len(eeg):
                raise AcquisitionError(
                    "it marks every EEG channel as bad; name those to use in source.channels"
                )
            text = f"{listing(bad)}: left out, as marked bad in the file. {_ADVICE}"
            warnings.append(Message("channels_marked_bad", text))
            doubtful += [eeg.pop(name) for name in bad]
        # An electrode stays, however bad its signal is: the quality checks deal with it.
        if values is not None and not (device and (device.header or device.eeg) and _names_its_eeg(eeg)):
            eeg = _without_other_values(eeg, values, warnings)

    roles: tuple[ChannelRole, ...] = ("timestamp", "counter", "filled")
    used = {*eeg.values(), *(index for role in roles for index in find_role(labels, kinds, role))}
    others = [index for index in range(len(labels)) if index not in used and kinds[index] != "time"]
    markers = set(find_role(labels, kinds, "marker"))
    if marker_channel and (marker_index := find_named(labels, marker_channel)) is not None:
        markers.add(marker_index)
    kept = {
        index: _kind(
            labels[index], kinds[index], may_be_electrode=index in doubtful or is_site(labels[index])
        )
        for index in others
        if kinds[index] not in ("text", "empty") and not is_housekeeping(labels[index])
    }
    by_worth = sorted(kept, key=lambda index: (kept[index] != "eog", kept[index] == "misc"))
    extras = {labels[index]: index for index in sorted(by_worth[:MOST_EXTRAS])}
    return ChannelChoice(
        tuple(labels),
        eeg,
        extras,
        {label: kept[index] for label, index in extras.items()},
        device.name if device else "",
        tuple(
            labels[index]
            for index in others
            if index not in markers and not _READ_BESIDE_EEG.fullmatch(plain(labels[index]))
        ),
        tuple(warnings),
    )


def _label_as(
    device: KnownDevice, kinds: list[str], named_by_user: list[str], warnings: list[Message]
) -> list[str]:
    """The labels of a device that sent none. Its channels that are not EEG get a type in `kinds`."""
    labels = device.labels(len(kinds))
    if not labels:
        return [""] * len(kinds)
    electrodes = len(device.eeg)
    kinds[electrodes:] = ["not eeg"] * (len(kinds) - electrodes)
    if any(re.fullmatch(r"ch\d+", each, re.IGNORECASE) for each in named_by_user):
        return [""] * len(kinds)
    text = f"The channels have no names, and were recognised as a {device.name}'s: {listing(device.eeg)}."
    if labels[electrodes:]:
        text += f" {listing(labels[electrodes:])}: left out, as not EEG."
    warnings.append(Message("device_recognised", text))
    return labels


def _names_its_eeg(eeg: dict[str, int]) -> bool:
    return all(re.match(r"eeg|exg", name, re.IGNORECASE) for name in eeg)


def _doubtful(labels: Sequence[str], kinds: Sequence[str], eeg: dict[str, int]) -> list[int]:
    """The channels that were left out although they may well be electrodes."""
    untyped_sites = [
        index for index, label in enumerate(labels) if is_site(label) and kinds[index] in _VAGUE_TYPES
    ]
    return sorted({*_possible_eeg(labels, kinds), *untyped_sites} - set(eeg.values()))


def _kind(label: str, stated: str, *, may_be_electrode: bool) -> str:
    for kind, words in _KIND_WORDS.items():
        if words.fullmatch(stated) or _has_word(label, words):
            return kind
    # A channel that its file types as something else may be in any unit.
    is_voltage = stated in ("", "eeg", "another rate") and (may_be_electrode or _has_word(label, _AUX))
    return "voltage" if is_voltage else "misc"


def _without_other_values(
    eeg: dict[str, int], values: ChannelValues, warnings: list[Message]
) -> dict[str, int]:
    """`eeg` without the channels whose values cannot be EEG. One that is named for a site always stays."""
    unnamed = {name: index for name, index in eeg.items() if not is_site(name)}
    reasons = {
        name: reason
        for name, index in unnamed.items()
        if _what_else(values[index][:_QUICK_LOOK_SAMPLES]) and (reason := _what_else(values[index]))
    }
    varying = [name for name in eeg if name not in reasons]
    if not varying:
        # An amplifier that sends zeros at first, or whose electrodes are all off, still sends EEG channels.
        reasons = {name: reason for name, reason in reasons.items() if reason == "a counter"}
    elif unnamed:
        spreads = {name: _spread(values[eeg[name]]) for name in varying}
        if np.median(list(spreads.values())) > 1:
            reasons |= {name: "too small" for name in varying if name in unnamed and 0 < spreads[name] < 0.15}
    described = listing([f"{name} ({reasons[name]})" for name in eeg if name in reasons])
    if len(reasons) == len(eeg):
        raise AcquisitionError(
            f"it holds no EEG: its channels are {described}. If some are EEG, name them in source.channels"
        )
    if reasons:
        text = f"{described}: left out, as the values are not those of EEG. {_ADVICE}"
        warnings.append(Message("channels_left_out_by_values", text))
    return {name: index for name, index in eeg.items() if name not in reasons}


def _what_else(values: np.ndarray) -> str:
    """What these values are, if they are not EEG; otherwise empty."""
    values = values[np.isfinite(values)].astype(np.float64)
    if len(values) < _FEWEST_TO_JUDGE:
        return ""
    steps = np.diff(values)
    changes = steps[steps != 0]
    if not len(changes):
        return "a constant"
    usual_step = np.median(changes)
    if len(changes) >= 5 and np.mean(np.abs(changes - usual_step) <= 1e-3 * abs(usual_step)) > 0.9:
        return "a counter"
    # An electrode can drift one way for a second, but not at the size of a clock's reading.
    if values.min() > 1e7 and rises(values):
        return "a counter"
    if len(changes) < len(steps) / 10 or len(np.unique(values)) <= 3:
        return "a flag"
    return ""


def _spread(values: np.ndarray) -> float:
    start = values[:_QUICK_LOOK_SAMPLES].astype(np.float64)
    known = start[np.abs(start) < 1e100]
    return float(known.std()) if len(known) else 0
