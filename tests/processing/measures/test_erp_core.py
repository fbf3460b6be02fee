"""Each settings file of examples/erp-core, on a recording with ERP CORE's codes."""

import warnings
from dataclasses import dataclass

import mne
import numpy as np
import pytest

import erpscope
from processing.measures.amplitudes import contrast_components
from tests.conftest import ROOT

RATE = 256
CHANNELS = ["FP1", "FP2", "Fz", "FCz", "Cz", "CPz", "Pz", "C3", "C4", "P9", "P10", "PO7", "PO8", "Oz"]
SIZE_UV = 6
TRIALS = 120
FREQUENT = [10 * target + letter for target in range(1, 6) for letter in range(1, 6) if letter != target]


@dataclass(frozen=True)
class Kind:
    """Trials of one kind: the stimulus and response codes to draw from, and where their effect is."""

    share: float
    codes: list[tuple[int, int | None]]
    condition: str = ""
    site: str = ""


def answered(stimuli, response=201):
    return [(stimulus, response) for stimulus in stimuli]


WRONG_ARROWS = [(11, 211), (12, 112), (21, 221), (22, 122)]
LEFT_HAND = [(11, 111), (21, 121)]
RIGHT_HAND = [(12, 212), (22, 222)]
# Each has the component, its window, its sign, and the trials.
ANALYSES = {
    "n170": ("N170", (0.11, 0.15), -1, [
        Kind(0.4, answered(range(1, 41)), "face", "PO8"),
        Kind(0.4, answered(range(41, 81)), "car"),
        Kind(0.1, answered([*range(101, 141), *range(141, 181)])),
        Kind(0.1, answered(range(1, 81), 202)),
    ]),
    "mmn": ("MMN", (0.125, 0.225), -1, [
        Kind(0.25, [(70, None)], "deviant", "FCz"),
        Kind(0.75, [(80, None)], "standard"),
    ]),
    "n2pc": ("N2pc", (0.2, 0.275), -1, [
        Kind(0.45, answered([111, 112, 211, 212]), "left", "PO8"),
        Kind(0.45, answered([121, 122, 221, 222]), "right", "PO7"),
        Kind(0.1, answered([111, 222], 202)),
    ]),
    "n400": ("N400", (0.3, 0.5), -1, [
        Kind(0.35, answered([221, 222]), "unrelated", "CPz"),
        Kind(0.35, answered([211, 212]), "related"),
        Kind(0.2, answered([111, 112, 121, 122], None)),
        Kind(0.1, answered([211, 221], 202)),
    ]),
    "p3": ("P3", (0.3, 0.6), 1, [
        Kind(0.2, answered([11, 22, 33, 44, 55]), "rare", "Pz"),
        Kind(0.7, answered(FREQUENT), "frequent"),
        Kind(0.1, answered([11, 12], 202)),
    ]),
    "lrp": ("LRP", (-0.1, 0), -1, [
        Kind(0.45, LEFT_HAND, "left", "C4"),
        Kind(0.45, RIGHT_HAND, "right", "C3"),
        Kind(0.1, WRONG_ARROWS),
    ]),
    "ern": ("ERN", (0, 0.1), -1, [
        Kind(0.25, WRONG_ARROWS, "wrong", "FCz"),
        Kind(0.75, LEFT_HAND + RIGHT_HAND, "right"),
    ]),
}  # fmt: skip


def simulate(path, name):
    """Returns the trials that each condition should get, and the effect's mean over its window."""
    _, window_s, sign, kinds = ANALYSES[name]
    rng = np.random.default_rng(0)
    times_s = np.arange((2 * TRIALS + 6) * RATE) / RATE
    data_uv = rng.normal(0, 4, (len(CHANNELS), len(times_s))) + rng.normal(0, 10, len(times_s))
    width_s = np.ptp(window_s) / 3

    def wave(since_s):
        return sign * SIZE_UV * np.exp(-0.5 * ((since_s - np.mean(window_s)) / width_s) ** 2)

    markers = []
    counts = {kind.condition: 0 for kind in kinds if kind.condition}
    previous = None
    for index in range(TRIALS):
        kind = kinds[rng.choice(len(kinds), p=[each.share for each in kinds])]
        stimulus, response = kind.codes[rng.integers(len(kind.codes))]
        onset_s = round((3 + 2 * index + rng.uniform(0, 0.2)) * RATE) / RATE
        # Some answers are too early or too late to count.
        delay_s = rng.choice([0.125, 0.375, 0.5, 0.625, 1.625], p=[0.05, 0.3, 0.3, 0.3, 0.05])
        markers.append((onset_s, stimulus))
        if response:
            markers.append((onset_s + delay_s, response))
        counts_here = 0.2 < delay_s < 1 if response else stimulus == 70 or previous == 80
        if kind.condition and counts_here:
            counts[kind.condition] += 1
        previous = stimulus
        data_uv[CHANNELS.index("Oz")] += 10 * np.exp(-0.5 * ((times_s - onset_s - 0.1) / 0.02) ** 2)
        if kind.site:
            zero_s = onset_s + delay_s if name in ("lrp", "ern") else onset_s
            data_uv[CHANNELS.index(kind.site)] += wave(times_s - zero_s)

    raw = mne.io.RawArray(data_uv * 1e-6, mne.create_info(CHANNELS, RATE, "eeg"), verbose="error")
    onsets_s, labels = zip(*markers, strict=True)
    raw.set_annotations(mne.Annotations(onsets_s, 0, list(map(str, labels))))
    raw.save(path, verbose="error")
    return counts, wave(np.linspace(*window_s)).mean()


def test_there_is_a_file_for_each_analysis():
    assert {path.stem for path in (ROOT / "examples/erp-core").glob("*.toml")} == set(ANALYSES)


@pytest.mark.parametrize("name", ANALYSES)
def test_the_analysis_recovers_its_effect(tmp_path, name):
    counts, mean_uv = simulate(tmp_path / "core_raw.fif", name)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        results = erpscope.analyze(
            tmp_path / "core_raw.fif", settings=ROOT / f"examples/erp-core/{name}.toml"
        )
    assert {label: each.accepted for label, each in results.conditions.items()} == counts
    assert not [text for text in results.warnings if text.code.startswith(("component", "contrast", "order"))]

    component, window_s, sign, _ = ANALYSES[name]
    # The average reference takes one channel's share of the effect away.
    kept = 1 - 1 / len(CHANNELS) if name == "n170" else 1
    assert results.contrasts[name].verdict.detected
    (measured,) = contrast_components(results, name)
    assert measured.name == component
    assert measured.mean_sme_uv < 0.4
    assert measured.mean_uv == pytest.approx(kept * mean_uv, abs=3 * measured.mean_sme_uv)
    assert measured.amplitude_uv == pytest.approx(kept * sign * SIZE_UV, abs=1.5)
    assert measured.latency_s == pytest.approx(np.mean(window_s), abs=np.ptp(window_s) / 4)
    assert measured.area_latency_s == pytest.approx(np.mean(window_s), abs=np.ptp(window_s) / 10)
