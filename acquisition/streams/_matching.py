"""Comparing a stream with a setting, or with another stream."""

import re

from acquisition.streams.packets import Description

PRESENTERS_STREAM = "erpscope-markers"
_MARKER_TYPE = re.compile(r".*(marker|event|trigger|annotation).*|stim(ulus|uli|ulations?)?|tags?")


def is_named(stream: Description, wanted: str) -> bool:
    """Whether a setting that holds a name or a source id means this stream. An empty one means any."""
    return not wanted or wanted in (stream.name, stream.source_id)


def has_marker_type(stream: Description) -> bool:
    return bool(_MARKER_TYPE.fullmatch(stream.type.casefold()))


def has_same_shape(first: Description, second: Description) -> bool:
    """Whether the samples of one can follow those of the other. The number format does not matter."""

    def shape(stream: Description) -> tuple[object, ...]:
        return stream.labels, stream.units, stream.rate_hz, stream.format == "string"

    return shape(first) == shape(second)
