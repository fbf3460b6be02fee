"""The channels on which blinks are looked for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from erpscope_common.sites import site_name
from processing.epochs import channel_indices

_MUSE = {"TP9", "AF7", "AF8", "TP10"}
_NEAR_THE_EYES = ("Fp1", "Fpz", "Fp2"), ("AF7", "AF3", "AFz", "AF4", "AF8")
_FRONTAL = "F7", "F3", "Fz", "F4", "F8"
_VERTICAL = re.compile(r"v.?eog|eog.?v|vert", re.IGNORECASE)
_HORIZONTAL = re.compile(r"h.?eog|eog.?h|hori|[lr]oc", re.IGNORECASE)


@dataclass(frozen=True)
class BlinkChannels:
    names: tuple[str, ...]
    near_the_eyes: bool
    """Only then can blinks be corrected. Further back, a blink looks so like a response that the filter took
    a third to two thirds of real P3s with it."""


def blink_channels(chosen: Sequence[str], channels: Sequence[str], eog: Sequence[str]) -> BlinkChannels:
    """`chosen`, or the channels that show blinks best."""
    if chosen:
        names = (*channels, *eog)
        return BlinkChannels(
            tuple(names[at] for at in channel_indices(chosen, names, "blinks.channels")), True
        )
    sites = {site_name(name): name for name in channels}
    if set(sites) >= _MUSE and len(channels) <= len(_MUSE) + 1:
        # A Muse's reference is on the forehead, so its blinks are largest behind the ears.
        return BlinkChannels((sites["TP9"], sites["TP10"]), False)
    # Only one EOG channel is taken, as two may have opposite signs.
    choices = [
        [name for name in eog if _VERTICAL.search(name)][:1],
        *([sites[site] for site in row if site in sites] for row in _NEAR_THE_EYES),
        [name for name in eog if not _HORIZONTAL.search(name)][:1],
    ]
    if best := next(filter(None, choices), None):
        return BlinkChannels(tuple(best), True)
    return BlinkChannels(tuple(sites[site] for site in _FRONTAL if site in sites), False)
