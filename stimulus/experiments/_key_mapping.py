"""Which keys a participant answers with."""

import re
from collections.abc import Iterable

from stimulus._keys import NO_KEY, key_name
from stimulus.errors import StimulusError
from stimulus.settings import Protocol


def participant_number(protocol: Protocol) -> int | None:
    """The last number in the participant's id."""
    numbers = re.findall(r"[0-9]{1,18}", protocol.participant)
    return int(numbers[-1]) if numbers else None


def key_rotation(protocol: Protocol) -> int:
    """By how many places the keys move for this participant. The first participant has the table's own."""
    number = participant_number(protocol)
    return number - 1 if protocol.experiment.counterbalance and number is not None else 0


def key_mapping(protocol: Protocol, correct_cells: Iterable[str]) -> dict[str, str]:
    """Each key as the table and the instructions name it, and the key that this participant uses for it."""
    cells = set(correct_cells)
    in_table = sorted(cells - {"", NO_KEY})
    keys = [key_name(key) for key in protocol.experiment.keys] or in_table
    for key in in_table:
        if key not in keys:
            raise StimulusError(f'The table has the right key "{key}", which is not in experiment.keys.')
    if NO_KEY in cells and not keys:
        raise StimulusError('The table has "none" as its only right answer: name a key in experiment.keys.')
    rotation = key_rotation(protocol)
    return {key: keys[(index + rotation) % len(keys)] for index, key in enumerate(keys)}
