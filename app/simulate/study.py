"""The experiments of `erpscope simulate`, each as a section of the report and as numbers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from app.results.report.sections import Section, Table
from app.simulate.figures import dipole_figure, emulator_figure
from processing.methods.entropy_signs import SIGNS
from processing.methods.settings import EntropySettings
from processing.simulation import dipole, gw6_experiments
from processing.simulation.emulator import ARTIFACT_SHARE, ARTIFACT_UV, Scenario, emulate
from processing.simulation.signals import Simulated

_RISE = "The table gives how far each curve's peak rises above its baseline."
_EMULATED: dict[str, tuple[Mapping[str, Scenario], str, str]] = {
    "noise": (
        gw6_experiments.NOISE,
        "GW6 in rising noise",
        f"Figure 5 of the GW6 paper. The noise ratio is the noise's SD over the response's RMS. {_RISE}",
    ),
    "jitter": (
        gw6_experiments.JITTER,
        "GW6 with rising latency jitter",
        f"Figure 7 of the GW6 paper. Each response is late by a random time up to the jitter. {_RISE}",
    ),
    "cases": (
        gw6_experiments.CASES,
        "What is left once the average is subtracted",
        "Figures 8 to 12 of the GW6 paper, beside noise alone. The common signal is the same on all channels "
        f"and new in each trial. The residual is GW6 of the epochs less their average. {_RISE}",
    ),
    "artifacts": (
        gw6_experiments.ARTIFACTS,
        "Artifacts",
        f"{ARTIFACT_SHARE:.0%} of the trials hold an artifact of {ARTIFACT_UV} µV. The table gives the "
        "largest change that this makes to each curve, in percent of the response's rise: less is better. "
        f"The average after rejection leaves out epochs over {gw6_experiments.REJECTION_UV} µV; the others "
        "keep them all.",
    ),
}
_COLUMNS = {
    "erp_rise_uv": "Average (µV)",
    "gw6_rise": "GW6",
    "residual_gw6_rise": "Residual GW6",
    "erp_percent": "Average",
    "erp_normalized_percent": "Normalized",
    "erp_after_rejection_percent": "After rejection",
    "gw6_percent": "GW6",
}


@dataclass(frozen=True)
class SimulationResult:
    """One experiment's result."""

    section: Section
    numbers: dict[str, Any]
    recordings: dict[str, Callable[[], Simulated]]
    """For each scenario, a function that makes the data of its first run again."""


def run_experiment(name: str, seeds: Sequence[int], settings: EntropySettings) -> SimulationResult:
    """Run it once for each seed. The figure shows the first run, and the numbers cover all."""
    return _entropy(seeds, settings) if name == "entropy" else _emulated(name, seeds)


def _emulated(name: str, seeds: Sequence[int]) -> SimulationResult:
    scenarios, title, text = _EMULATED[name]
    measure = gw6_experiments.distortions if name == "artifacts" else gw6_experiments.heights
    outcomes = {label: measure(scenario, seeds) for label, scenario in scenarios.items()}
    columns = [_COLUMNS[key] for key in next(iter(outcomes.values())).values]
    rows = [(label, *map(_mean_and_sd, outcome.values.values())) for label, outcome in outcomes.items()]
    numbers = {
        label: {"scenario": asdict(scenarios[label])}
        | {key: {"mean": float(np.mean(values)), "runs": values} for key, values in outcome.values.items()}
        for label, outcome in outcomes.items()
    }
    first = "Change (%)" if name == "artifacts" else "Rise"
    return SimulationResult(
        Section(
            name,
            title,
            text,
            Table((first, *columns), rows),
            emulator_figure(outcomes, residual=name == "cases"),
        ),
        numbers,
        {label: partial(emulate, scenario, seeds[0]) for label, scenario in scenarios.items()},
    )


def _mean_and_sd(values: Sequence[float]) -> str:
    return f"{np.mean(values):.1f}" + (f" ± {np.std(values, ddof=1):.1f}" if len(values) > 1 else "")


def _entropy(seeds: Sequence[int], settings: EntropySettings) -> SimulationResult:
    from app.simulate.head import sphere_head

    head = sphere_head()
    labels = {strength: f"Strength {strength}" for strength in dipole.STRENGTHS}
    outcomes = {strength: dipole.near_against_far(head, strength, seeds, settings) for strength in labels}
    each = outcomes.values()
    rows = [(f"AUC: {label}", *(f"{one.auc[sign]:.2f}" for one in each)) for sign, label in SIGNS.items()]
    rows += [
        ("Error of the average (µV)", *(f"{one.error_uv:.2f}" for one in each)),
        ("Error after RICI (µV)", *(f"{one.rici_error_uv:.2f}" for one in each)),
        ("Burst kept by RICI", *(f"{one.burst_kept:.0%}" for one in each)),
    ]
    strongest = max(outcomes)
    section = Section(
        "entropy",
        "RICI and local entropy near a parietal dipole",
        f"A 10 Hz burst at 300 ms with a random phase, in {dipole.TRIALS} trials of 1/f dipole noise. Its "
        "strength is its peak in SDs of the noise. The AUC says how well each sign tells the averages of "
        f"{', '.join(dipole.NEAR)} from those of {', '.join(head.far)}: 0.5 is guessing and 1 is perfect. "
        "Neighbouring electrodes share their noise, so these AUCs are rough with fewer than about 20 runs.",
        Table(("Near against far", *labels.values()), rows),
        dipole_figure(outcomes[strongest], strongest),
    )
    numbers = {
        labels[strength]: {key: value for key, value in vars(outcome).items() if key != "examples"}
        for strength, outcome in outcomes.items()
    }

    def recording(strength: float) -> Simulated:
        return dipole.simulate_dipole(head, strength, seeds[0])[0]

    return SimulationResult(
        section, numbers, {label: partial(recording, strength) for strength, label in labels.items()}
    )
