import json

import numpy as np
import pandas as pd
import pytest

from app.cli.commands.simulate import EXPERIMENTS
from app.simulate.head import sphere_head
from processing.simulation.curves import curves_of
from processing.simulation.dipole import NEAR, RATE_HZ, simulate_dipole
from processing.simulation.emulator import Scenario, emulate


def test_with_no_argument_every_experiment_gives_a_figure_and_numbers(erpscope, tmp_path):
    done = erpscope("simulate", "--runs", 1, "--set", "run.seed=1", "--out", tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    numbers = json.loads((tmp_path / "simulate.json").read_text())["experiments"]
    assert set(numbers) == set(EXPERIMENTS) == {path.stem for path in tmp_path.glob("*.png")}
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("data:image/svg") == len(EXPERIMENTS)
    assert f"{numbers['jitter']['Jitter 78 ms']['residual_gw6_rise']['mean']:.1f}" in done.stdout
    strong = numbers["entropy"]["Strength 10"]
    assert strong["rici_error_uv"] < strong["error_uv"]
    assert strong["burst_kept"] > 0.7


def test_analyze_finds_the_same_curves_in_the_recording(erpscope, tmp_path):
    options = ["--runs", 1, "--recording", "--set", "run.seed=1", "--out", tmp_path / "a"]
    assert erpscope("simulate", "jitter", *options).returncode == 0
    done = erpscope("analyze", tmp_path / "a" / "jitter-78-ms_raw.fif", "--out", tmp_path / "b")
    assert done.returncode == 0, done.stderr
    expected = curves_of(emulate(Scenario(jitter_s=0.078), 1))
    assert pd.read_csv(tmp_path / "b" / "gw6.csv").sync1.to_numpy() == pytest.approx(expected.sync1, abs=0.3)
    erp_uv = pd.read_csv(tmp_path / "b" / "erp.csv").iloc[:, 2:].mean(axis=1)
    assert np.corrcoef(erp_uv, expected.erp_uv)[0, 1] > 0.995


def test_the_dipole_is_parietal_and_bursts_at_300_ms():
    head = sphere_head()
    assert head.lead_field.shape == (64, 2004)
    assert {head.channels[row] for row in np.argsort(-head.pattern)[:6]} == set(NEAR)
    (quiet, _), (loud, truth_uv) = (simulate_dipole(head, strength, 0) for strength in (0, 3))
    bursts_uv = loud.epochs(0, RATE_HZ) - quiet.epochs(0, RATE_HZ)
    assert bursts_uv.mean(axis=0) == pytest.approx(truth_uv, abs=1e-9)
    assert (bursts_uv**2).sum(axis=(0, 1)).argmax() / RATE_HZ == pytest.approx(0.3, abs=0.02)
    assert np.abs(bursts_uv).max() / quiet.data_uv.std() == pytest.approx(3, rel=0.1)


def test_an_unknown_experiment_lists_the_choices(erpscope):
    done = erpscope("simulate", "weather")
    assert done.returncode == 2
    assert "'jitter'" in done.stderr
