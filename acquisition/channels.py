"""What a channel is, from its label and type. Streams and files share these rules."""

import re
from collections.abc import Sequence
from typing import Literal

from acquisition.errors import AcquisitionError
from erpscope_common.sites import NAME_PATTERN, site_name

ChannelRole = Literal["marker", "timestamp", "counter", "filled"]

_UNIT = r"[\s_]*[(\[]\s*[^()\[\]]*[)\]]|[\s_]+[uµμm]?v"
_SITE = re.compile(
    rf"(?:(?:eeg|raw|i?ed)[\s._:-]*)?(?P<site>{NAME_PATTERN})"
    r"(?:[\s_:-]+(?:ref|le|avg|av|ar|car|a1|a2|a1a2|m1|m2|m1m2|value|raw|eeg))?"
    rf"(?:{_UNIT})?\.*",
    re.IGNORECASE,
)

# Role patterns match a whole label in lower case, without its separators.
_ROLES = {
    "marker": re.compile(
        r"(hardware|software|device|amp|ste|digital|i?ed)?"
        r"(markers?|marks?|stim|stimulus|sti|triggers?|trig|trg|ttl|events?|annotations?)"
        r"(channel|hardware|valueint|value|codes?|labels?|names?|stream|line|in|input|port)?\d*"
        r"|status|(event|stim|stimulus|trigger)(id|type)|trialtype"
    ),
    "timestamp": re.compile(
        r"(unix|lsl|epoch|local|elapsed|date)?(timestamps?|times?|ts|t)(unix|lsl|utc|in)?"
        r"(s|secs?|seconds|ms|msec|millis|milliseconds|us|µs|microseconds|ns)?"
        r"|secs?|seconds|ms|millis|milliseconds|date|time\d+hz"
    ),
    "counter": re.compile(r"counter|cnt|(sample|packet|package)(index|counter|num|number|id)"),
    "filled": re.compile(r"interpolated?"),
}
_MARKER_TYPES = {"stim", "marker", "markers", "trigger", "trig", "trg", "status", "event", "events"}
_EEG_TYPES = {"", "eeg", "exg", "seeg", "ecog", "dbs"}
# Writers that know nothing about a channel give it one of these.
_VAGUE_TYPES = {"misc", "unknown", "na", "n/a", "none", "other", "signal", "data", "raw", "float", "double"}

# A label with one of these words is not EEG.
_OTHER_WORDS = re.compile(
    r"[hvlr]?eog[hvlr]?|[lr]oc|ecg|ekg|emg|eda|gsr|ppg|resp|respiration|pulse|spo|temp|temperature|erg|plet"
    r"|aux|auxiliary|misc|analog|digital|other|unused|not|reserved|photo|photodiode|audio|optics|diode"
    r"|acc[xyz]?|accel[xyz]?|accelerometer|gyro?[xyz]?|gyroscope|mag[xyz]?|magnetometer|mot|motion|mems?"
    r"|cq|eq|quality|contact|impedance|resistance|hsi|battery|batt|rssi|validation|flags?|overall|cms|drl|gnd"
    r"|pm|pow|mc|fe|delta|theta|alpha|beta|gamma|headband(on)?|band|elements"
    r"|time|times|timestamps?|date|datetime|clock|counter|index|idx|samples?|packet|package|sync|frame|unnamed"
    r"|markers?|events?|triggers?|stim|sti|status|annotations?|interpolated?"
    r"|labels?|class|target|trial|epoch|condition|subject|participant|session|id|comments?|notes?"
    r"|bat|valid|func|serial|attention|meditation|light|photocell|photosensor|mic|microphone|sound"
)
_OTHER_NAMES = re.compile(r"[xyz](value|axis|dir)?|q[0-3]|[xyz]?acc|rawcq|row|dt")
# BioSemi's external electrodes, which are mostly EOG; for other makers the same name is the EEG itself.
_EXTERNAL = re.compile(r"exg?\d+")
_BIPOLAR = re.compile(r"bip(olar)?\d+")


def standard_name(label: str) -> str:
    """The 10-05 name in `label`, such as `AF3` for `EEG.af3`. Any other label is only trimmed."""
    return _site(label) or label.strip()


def is_site(label: str) -> bool:
    """Whether the label names a position of the 10-05 system."""
    return _site(label) is not None


def plain(label: str) -> str:
    """A label for comparing: lower case, without separators or Emotiv's `EEG.` prefix."""
    return re.sub(r"[\W_]+", "", re.sub(r"^\s*eeg\.", "", label.casefold())).replace("μ", "µ")


def pick_eeg(labels: Sequence[str], types: Sequence[str], wanted: tuple[str, ...] = ()) -> dict[str, int]:
    """The EEG channels: a unique standard name for each, and its index, in the source's order."""
    labels = _numbered(labels)
    picked = _pick_wanted(labels, wanted) if wanted else _pick_by_rule(labels, _kinds(labels, types))
    if not picked:
        raise AcquisitionError(
            f"it holds no EEG: its channels are {listing(labels)}. "
            "If some are EEG, name them in source.channels"
        )
    names: dict[str, int] = {}
    exact = {labels[index] for index in picked}
    for index in picked:
        name = standard_name(labels[index])
        # T3 beside T7, or C3-A1 beside C3-A2, are two channels, so they keep their own labels.
        if name != labels[index] and (name in names or name in exact):
            name = labels[index]
        stem = name
        copy = 1
        while name in names:
            copy += 1
            name = f"{stem}-{copy}"
        names[name] = index
    return names


def find_role(labels: Sequence[str], types: Sequence[str], role: ChannelRole) -> list[int]:
    """The indices of the channels that hold markers, timestamps, a packet counter or the filled-in flag."""
    found = [
        index
        for index, (label, kind) in enumerate(zip(labels, _kinds(labels, types), strict=True))
        if _ROLES[role].fullmatch(plain(label)) or (role == "marker" and kind in _MARKER_TYPES)
    ]
    if role == "marker":
        # Neuromag writes each trigger line and also their sum, which alone has the codes.
        return [index for index in found if plain(labels[index]) in ("sti014", "sti101")] or found
    return found


def find_named(labels: Sequence[str], name: str) -> int | None:
    """The index of the channel that a user means by `name`: exactly, or in another case or spelling."""
    for key in str.strip, lambda label: label.strip().casefold(), lambda label: plain(standard_name(label)):
        for index, label in enumerate(labels):
            if key(label) == key(name):
                return index
    # OpenBCI's `Digital Channel 3 (D17)` is the pin that its users call D17.
    pins = [index for index, label in enumerate(labels) if label.casefold().endswith(f"({name.casefold()})")]
    return pins[0] if len(pins) == 1 else None


def listing(names: Sequence[str], most: int = 24) -> str:
    """Names for a one-line message."""
    shown = ", ".join(name[:40] for name in names[:most]) or "none"
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def _site(label: str) -> str | None:
    match = _SITE.fullmatch(label.strip())
    return site_name(match["site"]) if match else None


def _numbered(labels: Sequence[str]) -> list[str]:
    """The labels, with `ch3` for a third channel that has none."""
    return [label.strip() or f"ch{index + 1}" for index, label in enumerate(labels)]


def _kinds(labels: Sequence[str], types: Sequence[str]) -> list[str]:
    return [kind.strip().lower() for kind in types[: len(labels)]] + [""] * (len(labels) - len(types))


def _pick_wanted(labels: Sequence[str], wanted: tuple[str, ...]) -> list[int]:
    picked = set()
    for name in wanted:
        index = find_named(labels, name)
        if index is None:
            raise AcquisitionError(f"source.channels names {name!r}, but the channels are {listing(labels)}")
        picked.add(index)
    return sorted(picked)


def _possible_eeg(labels: Sequence[str], kinds: Sequence[str]) -> list[int]:
    """The channels of which neither the label nor the type says that they are something else."""
    named = [index for index, label in enumerate(labels) if is_site(label) or not _is_other(label)]
    typed = [index for index in named if kinds[index] in _EEG_TYPES]
    return typed or [index for index in named if kinds[index] in _VAGUE_TYPES]


def _pick_by_rule(labels: Sequence[str], kinds: Sequence[str]) -> list[int]:
    picked = _possible_eeg(labels, kinds)
    # An amplifier sends its bipolar inputs whether they are plugged in or not.
    picked = [index for index in picked if not _BIPOLAR.fullmatch(plain(labels[index]))] or picked
    external = {index for index in picked if _EXTERNAL.fullmatch(plain(labels[index]))}
    if len(external) <= len(picked) / 2:
        picked = [index for index in picked if index not in external]
    if 2 * sum(is_site(labels[index]) for index in picked) >= len(picked):
        # Among named sites, an electrode has a number or lies on the midline; a word is something else.
        picked = [index for index in picked if re.search(r"\d|z\b", labels[index], re.IGNORECASE)]
    return picked


def _is_other(label: str) -> bool:
    name = plain(label)
    if _OTHER_NAMES.fullmatch(name) or any(pattern.fullmatch(name) for pattern in _ROLES.values()):
        return True
    return _has_word(label, _OTHER_WORDS)


def _has_word(label: str, pattern: re.Pattern[str]) -> bool:
    """Words end at separators, digits and changes of case."""
    words = re.findall(r"[a-z]+", label.lower()) + re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", label)
    return any(pattern.fullmatch(word.lower()) for word in words)
