"""From the scores of single flashes to the letters of a row-and-column speller."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Flashes:
    """The speller's codes for each trial, all (trials,)."""

    run: np.ndarray
    line: np.ndarray
    """The row or column that flashed, from 0."""
    is_column: np.ndarray
    cell: np.ndarray
    """The letter to be spelled, counted down each column in turn."""

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        rows, columns = (int(self.line[self.is_column == kind].max(initial=0)) + 1 for kind in (False, True))
        return rows, columns

    @property
    def lights_cell(self) -> np.ndarray:
        """(trials,) whether the flash held the letter to be spelled."""
        column, row = np.divmod(self.cell, self.shape[0])
        return np.asarray(self.line == np.where(self.is_column, column, row))

    def letters(self) -> list[np.ndarray]:
        """The trials of each letter."""
        changes = np.flatnonzero((np.diff(self.run) != 0) | (np.diff(self.cell) != 0)) + 1
        return np.split(np.arange(len(self.run)), changes)


@dataclass(frozen=True)
class Spelling:
    """The outcome when every row and column flashes `repetitions` times for each letter."""

    repetitions: int
    attempts: int
    correct: int

    @property
    def accuracy(self) -> float:
        return self.correct / self.attempts


def letter_accuracy(flashes: Flashes, scores: np.ndarray) -> list[Spelling]:
    """For 1, 2, ... repetitions. Each letter's flashes are split into attempts that share none."""
    outcomes: dict[int, list[bool]] = {}
    for letter in flashes.letters():
        for repetitions, correct in _attempts(flashes, letter, scores):
            outcomes.setdefault(repetitions, []).append(correct)
    return [Spelling(count, len(hits), sum(hits)) for count, hits in sorted(outcomes.items())]


def _attempts(flashes: Flashes, letter: np.ndarray, scores: np.ndarray) -> Iterator[tuple[int, bool]]:
    rows, columns = flashes.shape
    codes = flashes.line[letter] + rows * flashes.is_column[letter]
    by_code = [scores[letter][codes == code] for code in range(rows + columns)]
    rounds = min(map(len, by_code))
    table = np.array([values[:rounds] for values in by_code])
    column, row = divmod(int(flashes.cell[letter[0]]), rows)
    for repetitions in range(1, rounds + 1):
        for start in range(0, rounds - repetitions + 1, repetitions):
            totals = table[:, start : start + repetitions].sum(axis=1)
            yield repetitions, _wins(totals[:rows], row) and _wins(totals[rows:], column)


def _wins(totals: np.ndarray, index: int) -> bool:
    """A tie is a miss, or a classifier that says nothing would always spell the first letter."""
    return index < len(totals) and bool((np.delete(totals, index) < totals[index]).all())
