"""Warnings of the processor that the operator can act on at once."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

from app.live.state import Question
from app.settings.layers import Layer
from app.settings.sources import preset_layer
from erpscope_common.messages import code_of

URGENT_CODES = ("event_never_came", "too_many_labels", "labels_all_differ")
"""The run is not averaging what the operator thinks, so these are alarms."""
ACCEPT = 0
"""The index of the choice that accepts an offer."""


@dataclass(frozen=True)
class _Offer:
    button: str
    layer: Callable[[], Layer]


_OFFERS = {
    "offer_fast_preset": _Offer("Use the fast preset", lambda: preset_layer("fast")),
    "offer_blink_correction": _Offer("Correct the blinks", lambda: {"blinks": {"correct": True}}),
}


def open_offers(warnings: Iterable[str], declined: Collection[str]) -> tuple[Question, ...]:
    return tuple(
        Question(code, warning, (_OFFERS[code].button, "No, thanks"))
        for warning in warnings
        if (code := code_of(warning)) in _OFFERS and code not in declined
    )


def offered_layer(code: str) -> Layer | None:
    """What accepting the offer changes; None if the code is not an offer's."""
    return _OFFERS[code].layer() if code in _OFFERS else None
