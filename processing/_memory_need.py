"""About how much memory an analysis takes beside its samples.

The figures were fitted to whole `analyze` processes on Linux, report included, from 14 channels at 128 Hz to
256 at 1000 Hz and with up to 30 conditions.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from processing._averaging import gw6_problem
from processing._label_counts import MAX_CONDITIONS
from processing.conditions import Marker, Matcher
from processing.epochs import EpochPlan
from processing.methods._gw6_sums import Gw6Geometry
from processing.settings import ConditionSettings

_EPOCHS_PER_CONDITION = 6
_BYTES_PER_GW6_VALUE = 9.2
"""The tiles on the diagonal also hold values that are no pair's."""
_EPOCHS_AT_WORK = 35
_EPOCHS_AT_WORK_COMPILED = 110


@dataclass(frozen=True)
class MemoryNeed:
    epoch_bytes: int
    """The conditions' sums, and the epochs on their way into them."""
    is_compiled: bool
    """GW6 loads numba, and has threads of its own."""

    @property
    def library_bytes(self) -> int:
        return 350_000_000 if self.is_compiled else 200_000_000

    @property
    def reserved_bytes(self) -> int:
        """Address space that threads and libraries take too, and never touch. Only `ulimit -v` counts it."""
        return 650_000_000 if self.is_compiled else 450_000_000


def memory_need(plan: EpochPlan, conditions: int) -> MemoryNeed:
    geometry = Gw6Geometry.of(plan)
    with_gw6 = sum(not gw6_problem(plan, count + 1) for count in range(conditions))
    is_compiled = with_gw6 > 0 and geometry.is_compiled
    at_work = _EPOCHS_AT_WORK_COMPILED if is_compiled else _EPOCHS_AT_WORK
    epoch_values = (at_work + _EPOCHS_PER_CONDITION * conditions) * len(plan.channels) * plan.width
    gw6_bytes = round(_BYTES_PER_GW6_VALUE * geometry.values * with_gw6)
    return MemoryNeed(8 * epoch_values + gw6_bytes, is_compiled)


def count_conditions(markers: Iterable[Marker], settings: ConditionSettings) -> int:
    """The conditions that these markers would give an epoch."""
    matcher = Matcher(settings)
    found: set[str] = set()
    for marker in markers:
        found.update(match.condition for match in matcher.add(marker))
        if len(found) >= MAX_CONDITIONS:
            return MAX_CONDITIONS
    return len(found)
