"""The trials of each paradigm, drawn from a seed. Nothing here presents anything."""

import random
from dataclasses import dataclass, replace

from stimulus.settings import FlankerSettings, Protocol

LEFT, RIGHT = "1", "8"
PRACTICE = "practice/"
# A trigger box cannot send a label, so practice gets codes of its own there.
_PRACTICE_CODE = 100
_LETTERS = {1: "HHHHH", 2: "SSHSS", 3: "SSSSS", 4: "HHSHH"}
_SWAP = str.maketrans("HS", "SH")


@dataclass(frozen=True)
class PlannedTrial:
    """One stimulus."""

    onset_s: float
    """From the start of the run, lead-in and rests included."""
    label: str
    duration_s: float
    code: int = 1
    """The byte for a trigger box."""
    frequency_hz: float = 0
    """0 is no tone."""
    flash: bool = False
    letters: str = ""
    correct: str = ""
    """The label of the correct response, where one is asked for."""
    rest_s: float = 0
    """The rest that follows this trial, on top of the usual interval."""

    @property
    def practice(self) -> bool:
        return self.label.startswith(PRACTICE)


def build_schedule(protocol: Protocol) -> tuple[PlannedTrial, ...]:
    """Every trial of a run, in order. The same protocol always gives the same trials."""
    stimulus, rng = protocol.stimulus, random.Random(protocol.seed)
    if stimulus.paradigm == "flanker":
        trials = _flanker(protocol.flanker, stimulus.trials, rng)
        interval_s, extra_s = protocol.flanker.soa_s, 0.0
    else:
        trials = _oddball(protocol, rng) if stimulus.paradigm == "oddball" else _plain(protocol)
        interval_s, extra_s = stimulus.isi_s, stimulus.duration_s if stimulus.isi_from == "offset" else 0.0

    timed, onset_s = [], float(stimulus.lead_in_s)
    for trial in trials:
        timed.append(replace(trial, onset_s=onset_s))
        onset_s += rng.uniform(*interval_s) + extra_s + trial.rest_s
    return tuple(timed)


def response_label(trial: PlannedTrial, hand: str) -> str:
    """The label of a press of `LEFT` or `RIGHT` in answer to a trial."""
    return PRACTICE + hand if trial.practice else hand


def _plain(protocol: Protocol) -> list[PlannedTrial]:
    stimulus = protocol.stimulus
    sounds = stimulus.paradigm != "flash"
    trial = PlannedTrial(
        0,
        "tone" if sounds else "flash",
        stimulus.duration_s,
        frequency_hz=stimulus.frequency_hz if sounds else 0,
        flash=stimulus.paradigm != "tone",
    )
    return [trial] * stimulus.trials


def _oddball(protocol: Protocol, rng: random.Random) -> list[PlannedTrial]:
    stimulus, oddball = protocol.stimulus, protocol.oddball
    standard = PlannedTrial(0, "standard", stimulus.duration_s, code=1, frequency_hz=stimulus.frequency_hz)
    deviant = PlannedTrial(0, "deviant", stimulus.duration_s, code=2, frequency_hz=oddball.deviant_hz)
    deviants = min(round(oddball.probability * stimulus.trials), stimulus.trials // 2)
    standards = stimulus.trials - deviants
    # Each deviant follows a standard of its own. Redrawing repeats instead would lower their share.
    followed = set(rng.sample(range(standards), deviants))
    trials = []
    for index in range(standards):
        trials += [standard, deviant] if index in followed else [standard]
    return trials


def _flanker(flanker: FlankerSettings, count: int, rng: random.Random) -> list[PlannedTrial]:
    trials: list[PlannedTrial] = []
    for total, size, practice in (
        (flanker.practice_trials, flanker.practice_block_trials, True),
        (count, flanker.block_trials, False),
    ):
        for done in range(0, total, size):
            if trials:
                trials[-1] = replace(trials[-1], rest_s=flanker.rest_s)
            codes = _block_codes(min(size, total - done), flanker.incongruent, rng)
            trials += [_flanker_trial(flanker, code, practice) for code in codes]
    return trials


def _block_codes(size: int, incongruent_share: float, rng: random.Random) -> list[int]:
    """A shuffled block with the exact share of incongruent trials, and both hands equally often."""
    incongruent, first_hand = round(incongruent_share * size), rng.randrange(2)
    codes = [1 + 2 * ((index + first_hand) % 2) + (index < incongruent) for index in range(size)]
    rng.shuffle(codes)
    return codes


def _flanker_trial(flanker: FlankerSettings, code: int, practice: bool) -> PlannedTrial:
    prefix = PRACTICE if practice else ""
    return PlannedTrial(
        0,
        f"{prefix}{code}",
        flanker.duration_s,
        code=code + _PRACTICE_CODE * practice,
        letters=_LETTERS[code].translate(_SWAP) if flanker.swap_hands else _LETTERS[code],
        correct=prefix + (LEFT if code <= 2 else RIGHT),
    )
