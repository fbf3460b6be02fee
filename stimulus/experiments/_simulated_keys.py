"""The synthetic subject's key presses, for a rehearsal."""

import random
from bisect import insort

from stimulus._keys import NO_KEY
from stimulus.experiments._trial import PlannedTrial

_REACTION_S = 0.4
_REACTION_SD_S = 0.045
_HASTE_S = 0.05
"""A wrong press comes this much sooner, and a right one on a hard trial this much later."""
_HARD_ERROR_FACTOR = 3.6
_CORRECTED_SHARE = 0.85


class SimulatedKeys:
    """It is slower on rare stimuli and mixed letters, and errs more on those letters."""

    def __init__(self, keys: tuple[str, ...], error_rate: float, earliest_s: float, seed: int) -> None:
        self._keys, self._error_rate, self._earliest_s = keys, error_rate, earliest_s
        self._rng = random.Random(f"keys {seed}")
        self._planned: list[tuple[float, str]] = []

    def see(self, trial: PlannedTrial, onset_s: float) -> None:
        if not trial.answer_s:
            return
        rng = self._rng
        right_key = trial.details.correct_key or rng.choice(self._keys)
        is_hard = len(set(trial.letters)) > 1
        is_wrong = rng.random() < self._error_rate * (_HARD_ERROR_FACTOR if is_hard else 1)
        key = right_key
        mean_s = _REACTION_S + _HASTE_S if is_hard or trial.details.rare else _REACTION_S
        if is_wrong:
            key = rng.choice([each for each in self._keys if each != right_key] or [NO_KEY])
            mean_s = _REACTION_S - _HASTE_S
        if key == NO_KEY:
            return
        reaction_s = max(rng.gauss(mean_s, _REACTION_SD_S), 0.25)
        if not self._earliest_s < reaction_s < trial.answer_s:
            reaction_s = self._earliest_s + rng.uniform(0.1, 0.6) * (trial.answer_s - self._earliest_s)
        insort(self._planned, (onset_s + reaction_s, key))
        # Only the built-in task with letters asks the participant to correct mistakes.
        if is_wrong and trial.letters and rng.random() < _CORRECTED_SHARE:
            insort(self._planned, (onset_s + reaction_s + rng.uniform(0.12, 0.22), right_key))

    def due(self, until_s: float) -> list[tuple[float, str]]:
        """The time and key of each press up to then, each given once."""
        presses = [press for press in self._planned if press[0] <= until_s]
        del self._planned[: len(presses)]
        return presses
