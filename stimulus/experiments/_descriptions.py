"""An experiment's stimuli as a list for people."""

from pathlib import Path

from stimulus.experiments.schedule import PlannedTrial


def distinct_stimuli(schedule: tuple[PlannedTrial, ...]) -> list[PlannedTrial]:
    """Each once, in the table's order."""
    first: dict[tuple[object, ...], PlannedTrial] = {}
    for trial in schedule:
        content = trial.letters, trial.frequency_hz, trial.image, trial.sound
        first.setdefault((trial.row, *content), trial)
    return sorted(first.values(), key=lambda trial: (trial.row, trial.image, trial.sound, trial.code))


def describe_stimulus(trial: PlannedTrial) -> str:
    parts = [
        f"row {trial.row}" if trial.row else "",
        trial.label,
        Path(trial.image).name,
        Path(trial.sound).name,
    ]
    if trial.text or trial.letters:
        parts.append(f'"{" ".join((trial.text or trial.letters).split())[:40]}"')
    if trial.frequency_hz:
        parts.append(f"{trial.frequency_hz:g} Hz")
    if trial.flash:
        parts.append("flash")
    parts.append(f"{trial.length_s:.3g} s")
    if trial.details.correct_key:
        parts.append(f"key: {trial.details.correct_key}")
    return ", ".join(filter(None, parts))
