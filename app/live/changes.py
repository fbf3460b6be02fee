"""Changes that the operator makes to the settings of a session: which are possible, and what each needs."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from acquisition.recording import Recording
from acquisition.streams.packets import Layout
from app.errors import UserError, describe
from app.results.analysis import make_processor
from app.settings.layers import Layer, Settings
from erpscope_common.errors import ErpscopeError
from stimulus.settings import Protocol

READING_SECTIONS = ("source", "markers", "file")
"""They decide which samples and markers a recording gives, so a change means reading it again."""
_FIXED_SECTIONS = {"lsl", "brainflow", "synthetic", *(field.name for field in dataclasses.fields(Protocol))}
_FIXED_KEYS = {"source.kind", "source.wait_s", "run.seed"}

Refusals = Mapping[str, str]
"""The problem with each "section.key"."""


def keys_of(layer: Layer) -> list[str]:
    return [f"{section}.{key}" for section, table in layer.items() for key in table]


def only(layer: Layer, keys: Iterable[str]) -> dict[str, dict[str, Any]]:
    """The part of `layer` that sets `keys`."""
    part: dict[str, dict[str, Any]] = {}
    for name in keys:
        section, _, key = name.partition(".")
        part.setdefault(section, {})[key] = layer[section][key]
    return part


def _changeable(name: str) -> bool:
    """Whether "section.key" can change once a session has begun. What was presented cannot."""
    return name.partition(".")[0] not in _FIXED_SECTIONS and name not in _FIXED_KEYS


def changes_text(layer: Layer) -> str:
    return ", ".join(
        f"{section}.{key} = {value}" for section, table in layer.items() for key, value in table.items()
    )


def sort_change(
    settings: Settings, source: Layout | Recording | None, layer: Layer
) -> tuple[Layer, Refusals]:
    """The part of `layer` that these settings and channels allow, and the problem with each other key."""

    def check(part: Layer) -> None:
        if fixed := [name for name in keys_of(part) if not _changeable(name)]:
            raise UserError(f"{fixed[0]} cannot change once a run has begun")
        if "source.stream" in keys_of(part) and not isinstance(source, Recording):
            raise UserError(
                "source.stream is chosen before the start; for another, open the recording afterwards"
            )
        changed = settings.changed(part)
        # Other reading settings may give other channels, so only reading the recording again can tell.
        if source and changed.source == settings.source and changed.file == settings.file:
            make_processor(source, changed)

    return largest_allowed(layer, check)


def largest_allowed(layer: Layer, check: Callable[[Layer], object]) -> tuple[Layer, Refusals]:
    """Split `layer` into as much as passes `check`, and the rest.

    Some keys are right only together, such as a shorter epoch and a baseline inside it. So the whole is tried
    first, then the whole less one key, and only then one key after another.
    """

    def problem(keys: list[str]) -> str:
        try:
            check(only(layer, keys))
        except ErpscopeError as error:
            return describe(error)
        return ""

    wanted = keys_of(layer)
    whole_problem = problem(wanted)
    if not whole_problem:
        return only(layer, wanted), {}
    # The key that the problem names is the likeliest culprit.
    for name in sorted(wanted, key=lambda name: name not in whole_problem):
        others = [other for other in wanted if other != name]
        if not problem(others):
            return only(layer, others), {name: whole_problem}
    accepted: list[str] = []
    while True:
        count = len(accepted)
        refusals = {}
        for name in [name for name in wanted if name not in accepted]:
            if text := problem([*accepted, name]):
                refusals[name] = text
            else:
                accepted.append(name)
        if len(accepted) == count:
            return only(layer, accepted), refusals
