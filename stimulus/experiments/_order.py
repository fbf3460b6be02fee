"""Which of a table's trials a run has, and in which order."""

import random
from collections import Counter
from collections.abc import Sequence

from stimulus._experiment_settings import ExperimentSettings
from stimulus.errors import StimulusError
from stimulus.experiments._table import TableRow, TrialTable
from stimulus.settings import MAX_TRIALS, Protocol

Rows = tuple[TableRow, ...]
"""The rows of one trial."""


def draw_blocks(table: TrialTable, protocol: Protocol, rng: random.Random) -> list[list[Rows]]:
    """The blocks in the table's order, each with its trials in the order in which they are presented."""
    experiment = protocol.experiment
    if sum(trial.repeats * len(trial.rows) for trial in table.trials) > MAX_TRIALS:
        raise StimulusError(f"{table.path.name} has more than {MAX_TRIALS} stimuli, with its repeats.")
    _check_rare_labels(table, experiment)
    by_name: dict[str, list[Rows]] = {}
    for trial in table.trials:
        if experiment.practice or not trial.rows[0].practice:
            by_name.setdefault(trial.rows[0].block, []).extend([trial.rows] * trial.repeats)
    counted = [name for name, block in by_name.items() if not block[0][0].practice]
    if not counted:
        raise StimulusError(f"{table.path.name} has no trial besides practice.")
    if protocol.stimulus.trials:
        sizes = _apportion(protocol.stimulus.trials, [len(by_name[name]) for name in counted])
        for name, size in zip(counted, sizes, strict=True):
            by_name[name] = _resized(by_name[name], size, experiment, rng)
    blocks = [block for block in by_name.values() if block]
    if sum(len(rows) for block in blocks for rows in block) > MAX_TRIALS:
        raise StimulusError(f"The run would have more than {MAX_TRIALS} stimuli: lower stimulus.trials.")
    if experiment.order == "fixed":
        return blocks
    return [_shuffled(block, experiment, rng) for block in blocks]


def is_rare(rows: Rows, experiment: ExperimentSettings) -> bool:
    return any(row.label in experiment.rare for row in rows)


def _check_rare_labels(table: TrialTable, experiment: ExperimentSettings) -> None:
    labels = dict.fromkeys(row.label for row in table.rows)
    for label in experiment.rare:
        if label not in labels:
            raise StimulusError(
                f'experiment.rare names "{label}", which no row of {table.path.name} has. '
                f"Its labels are {', '.join(list(labels)[:20])}."
            )


def _apportion(total: int, weights: Sequence[int]) -> list[int]:
    """Whole numbers that sum to `total`, each less than 1 from its exact share."""
    whole = sum(weights)
    counts = [total * weight // whole for weight in weights]
    by_remainder = sorted(range(len(weights)), key=lambda index: -(total * weights[index] % whole))
    for index in by_remainder[: total - sum(counts)]:
        counts[index] += 1
    return counts


def _resized(block: list[Rows], size: int, experiment: ExperimentSettings, rng: random.Random) -> list[Rows]:
    """`size` trials with the labels in the block's proportions, and no trial used twice before all are."""
    if size == len(block):
        return block
    if experiment.order == "fixed":
        return [block[index % len(block)] for index in range(size)]
    kinds: dict[tuple[str, ...], list[Rows]] = {}
    for rows in block:
        kinds.setdefault(tuple(row.label for row in rows), []).append(rows)
    # Where two kinds have the same claim to the last trial, a rare one must not get it: it needs room.
    pools = sorted(kinds.values(), key=lambda pool: is_rare(pool[0], experiment))
    chosen = []
    for pool, count in zip(pools, _apportion(size, [len(pool) for pool in pools]), strict=True):
        rounds, remainder = divmod(count, len(pool))
        chosen += pool * rounds + _least_repeated(pool, remainder, rng)
    return chosen


def _least_repeated(pool: list[Rows], count: int, rng: random.Random) -> list[Rows]:
    """A random choice that takes each picture's first repeat before any picture's second."""
    seen: Counter[Rows] = Counter()
    ranked = []
    for rows in rng.sample(pool, len(pool)):
        seen[rows] += 1
        ranked.append((seen[rows], rows))
    totals = Counter(pool)
    ranked.sort(key=lambda item: (item[0] - 0.5) / totals[item[1]])
    return [rows for _, rows in ranked[:count]]


def _shuffled(block: list[Rows], experiment: ExperimentSettings, rng: random.Random) -> list[Rows]:
    """Every order that keeps the rare trials apart is equally likely, as the difference test assumes.

    Each rare trial is tied to the `least_between` common ones before it. Those bundles and the remaining
    common trials are then shuffled freely, which gives each allowed order in exactly one way.
    """
    rare = [rows for rows in block if is_rare(rows, experiment)]
    common = [rows for rows in block if not is_rare(rows, experiment)]
    gap = experiment.least_between
    if len(common) < gap * len(rare):
        name = f'Block "{block[0][0].block}"' if block[0][0].block else "The table"
        raise StimulusError(
            f"{name} has {len(rare)} rare trials and {len(common)} others, too few to put {gap} before "
            "each rare one: lower experiment.least_between, or add trials."
        )
    rng.shuffle(common)
    bundles = [[*common[index * gap : (index + 1) * gap], rows] for index, rows in enumerate(rare)]
    bundles += [[rows] for rows in common[gap * len(rare) :]]
    rng.shuffle(bundles)
    return [rows for bundle in bundles for rows in bundle]
