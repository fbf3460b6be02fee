"""The GW6 paper's experiments with its emulator, and one for its untested claim about artifacts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from processing.filters import normalize
from processing.simulation.curves import (
    SimulatedCurves,
    average_of,
    curves_of,
    filtered_epochs,
    rise,
    sync1_of,
)
from processing.simulation.emulator import Scenario, emulate

NOISE = {f"Noise ratio {ratio}": Scenario(noise_ratio=ratio) for ratio in (1, 2, 3, 5)}
JITTER = {f"Jitter {ms} ms": Scenario(jitter_s=ms / 1000) for ms in (0, 78, 156, 312)}
CASES = {
    "No response": Scenario(response=False),
    "Case 1: no jitter": Scenario(),
    "Case 2: jitter 78 ms": Scenario(jitter_s=0.078),
    "Case 3: common 400 ms": Scenario(common_s=0.4),
    "Case 4: jitter, common 400 ms": Scenario(jitter_s=0.078, common_s=0.4),
    "Case 5: jitter, common 860 ms": Scenario(jitter_s=0.078, common_s=0.86),
}
ARTIFACTS = {
    "Blinks at any time": Scenario(artifact="blink"),
    "Electrode pops": Scenario(artifact="pop"),
    "Blinks after the stimulus": Scenario(artifact="locked blink"),
}
REJECTION_UV = 100


@dataclass(frozen=True)
class ExperimentOutcome:
    """One scenario, run once for each seed."""

    curves: SimulatedCurves
    """Of the first run."""
    values: dict[str, list[float]]
    """Each measure, for each run."""


def heights(scenario: Scenario, seeds: Sequence[int]) -> ExperimentOutcome:
    """How high the average, GW6 and the residual GW6 stand above their baselines."""
    runs = [curves_of(emulate(scenario, seed)) for seed in seeds]
    values = {
        "erp_rise_uv": [rise(run.erp_uv) for run in runs],
        "gw6_rise": [rise(run.sync1) for run in runs],
        "residual_gw6_rise": [rise(run.residual_sync1) for run in runs],
    }
    return ExperimentOutcome(runs[0], values)


def distortions(scenario: Scenario, seeds: Sequence[int]) -> ExperimentOutcome:
    """The largest change that the artifacts make to each curve, in percent of its rise without them."""
    values: dict[str, list[float]] = {}
    for seed in seeds:
        clean, spoiled = (
            _ways_to_average(filtered_epochs(emulate(each, seed)))
            for each in (replace(scenario, artifact="none"), scenario)
        )
        for name, curve in clean.items():
            values.setdefault(name, []).append(100 * float(np.abs(spoiled[name] - curve).max()) / rise(curve))
    return ExperimentOutcome(curves_of(emulate(scenario, seeds[0])), values)


def _ways_to_average(epochs_uv: np.ndarray) -> dict[str, np.ndarray]:
    return {
        "erp_percent": average_of(epochs_uv),
        "erp_normalized_percent": average_of(normalize(epochs_uv)),
        "erp_after_rejection_percent": average_of(
            epochs_uv[np.abs(epochs_uv).max(axis=(1, 2)) <= REJECTION_UV]
        ),
        "gw6_percent": sync1_of(epochs_uv),
    }
