"""The trials of each paradigm, drawn from a seed. Nothing here presents anything."""

import random
from dataclasses import replace

from erpscope_common.trial_log import TrialDetails
from stimulus.experiments._key_mapping import key_mapping, key_rotation
from stimulus.experiments._table_schedule import open_table, table_schedule
from stimulus.experiments._trial import PRACTICE, PlannedTrial
from stimulus.settings import FlankerSettings, Protocol

LEFT, RIGHT = "1", "8"
# A trigger box cannot send a label, so practice gets codes of its own there.
_PRACTICE_CODE = 100
_LETTERS = {1: "HHHHH", 2: "SSHSS", 3: "SSSSS", 4: "HHSHH"}
_SWAP = str.maketrans("HS", "SH")
_FLANKER_ANSWER_S = 1.5


def build_schedule(protocol: Protocol) -> tuple[PlannedTrial, ...]:
    """Every stimulus of a run, in order. The same protocol and table always give the same ones."""
    stimulus = protocol.stimulus
    if stimulus.paradigm == "table":
        return table_schedule(protocol, open_table(protocol))
    rng = random.Random(protocol.seed)
    if stimulus.paradigm == "flanker":
        trials = _flanker(protocol, rng)
        interval_s = protocol.flanker.soa_s
        extra_s = 0.0
    else:
        trials = _oddball(protocol, rng) if stimulus.paradigm == "oddball" else _plain(protocol)
        interval_s = stimulus.isi_s
        extra_s = stimulus.duration_s if stimulus.isi_from == "offset" else 0.0

    timed = []
    onset_s = float(stimulus.lead_in_s)
    for trial in trials:
        timed.append(replace(trial, onset_s=onset_s))
        onset_s += rng.uniform(*interval_s) + extra_s + trial.rest_s
    return tuple(timed)


def response_label(trial: PlannedTrial, hand: str) -> str:
    """The label of a press of `LEFT` or `RIGHT` in answer to a trial."""
    return PRACTICE + hand if trial.practice else hand


def response_keys(protocol: Protocol) -> dict[str, str]:
    """Each key that answers, as the instructions name it, and the key that this participant uses for it."""
    if protocol.stimulus.paradigm == "table":
        return key_mapping(protocol, (row.correct for row in open_table(protocol).rows))
    return {key: key for key in protocol.flanker.keys} if protocol.stimulus.paradigm == "flanker" else {}


def response_labels(protocol: Protocol) -> dict[str, str]:
    """Each key's marker, in the paradigm whose markers name the hand. Empty where they name the result."""
    if protocol.stimulus.paradigm != "flanker":
        return {}
    return dict(zip(protocol.flanker.keys, (LEFT, RIGHT), strict=True))


def built_in_instructions(protocol: Protocol) -> str:
    """What the participant has to do, in the paradigm that has a task of its own."""
    if protocol.stimulus.paradigm != "flanker":
        return ""
    left_key, right_key = protocol.flanker.keys
    left, right = "SH" if _swaps_hands(protocol) else "HS"
    return (
        "Answer to the middle letter, as fast as you can.\n\n"
        f"{left}: left hand, key {left_key.upper()}\n"
        f"{right}: right hand, key {right_key.upper()}\n\n"
        "After a mistake, press the other key at once."
    )


def _swaps_hands(protocol: Protocol) -> bool:
    return protocol.flanker.swap_hands != (key_rotation(protocol) % 2 == 1)


def _plain(protocol: Protocol) -> list[PlannedTrial]:
    stimulus = protocol.stimulus
    sounds = stimulus.paradigm != "flash"
    trial = PlannedTrial(
        0,
        "tone" if sounds else "flash",
        stimulus.duration_s,
        frequency_hz=stimulus.frequency_hz if sounds else 0,
        flash=stimulus.paradigm != "tone",
        details=TrialDetails(duration_s=stimulus.duration_s),
    )
    return [trial] * stimulus.trials


def _oddball(protocol: Protocol, rng: random.Random) -> list[PlannedTrial]:
    stimulus, oddball = protocol.stimulus, protocol.oddball
    standard = PlannedTrial(0, "standard", stimulus.duration_s, code=1, frequency_hz=stimulus.frequency_hz)
    deviant = PlannedTrial(0, "deviant", stimulus.duration_s, code=2, frequency_hz=oddball.deviant_hz)
    details = TrialDetails(
        duration_s=stimulus.duration_s, order="shuffled", shuffle_group=":1", least_between=1
    )
    standard = replace(standard, details=details)
    deviant = replace(deviant, details=replace(details, rare=True))
    deviants = min(round(oddball.probability * stimulus.trials), stimulus.trials // 2)
    standards = stimulus.trials - deviants
    # Each deviant follows a standard of its own. Redrawing repeats instead would lower their share.
    followed = set(rng.sample(range(standards), deviants))
    trials = []
    for index in range(standards):
        trials += [standard, deviant] if index in followed else [standard]
    return trials


def _flanker(protocol: Protocol, rng: random.Random) -> list[PlannedTrial]:
    flanker = replace(protocol.flanker, swap_hands=_swaps_hands(protocol))
    trials: list[PlannedTrial] = []
    for total, size, practice in (
        (flanker.practice_trials, flanker.practice_block_trials, True),
        (protocol.stimulus.trials, flanker.block_trials, False),
    ):
        for number, done in enumerate(range(0, total, size), 1):
            if trials:
                trials[-1] = replace(trials[-1], rest_s=flanker.rest_s)
            block = f"practice {number}" if practice else str(number)
            codes = _block_codes(min(size, total - done), flanker.incongruent, rng)
            trials += [_flanker_trial(flanker, code, practice, block) for code in codes]
    return trials


def _block_codes(size: int, incongruent_share: float, rng: random.Random) -> list[int]:
    """A shuffled block with the exact share of incongruent trials, and both hands equally often."""
    incongruent = round(incongruent_share * size)
    first_hand = rng.randrange(2)
    codes = []
    for index in range(size):
        congruent_code = 3 if (index + first_hand) % 2 else 1
        codes.append(congruent_code + 1 if index < incongruent else congruent_code)
    rng.shuffle(codes)
    return codes


def _flanker_trial(flanker: FlankerSettings, code: int, practice: bool, block: str) -> PlannedTrial:
    prefix = PRACTICE if practice else ""
    is_left = code <= 2
    return PlannedTrial(
        0,
        f"{prefix}{code}",
        flanker.duration_s,
        code=code + _PRACTICE_CODE if practice else code,
        letters=_LETTERS[code].translate(_SWAP) if flanker.swap_hands else _LETTERS[code],
        correct=prefix + (LEFT if is_left else RIGHT),
        answer_s=max(_FLANKER_ANSWER_S, flanker.soa_s[1]),
        details=TrialDetails(
            block=block,
            duration_s=flanker.duration_s,
            correct_key=flanker.keys[0] if is_left else flanker.keys[1],
            order="shuffled",
            shuffle_group=f"{block}:1",
        ),
    )
