"""run-0.1 is a synthetic oddball, as commit f5c7b22 stored it. It is never regenerated."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

STORED = Path(__file__).with_name("run-0.1")


@pytest.fixture
def run(tmp_path):
    return shutil.copytree(STORED, tmp_path / "run")


def test_it_gives_its_results_again(erpscope, run, tmp_path):
    done = erpscope("analyze", run, "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    for name in "erp.csv", "erp_normalized.csv", "gw6.csv", "trials.csv":
        then = pd.read_csv(STORED / name)
        now = pd.read_csv(tmp_path / "out" / name)
        pd.testing.assert_frame_equal(now.iloc[:, : then.shape[1]], then, atol=1e-6, rtol=0)

    then = pd.read_csv(STORED / "measures.csv")
    now = pd.read_csv(tmp_path / "out/measures.csv")
    assert list(now)[: then.shape[1]] == list(then)
    both = then.merge(now, on=["condition", "component"], suffixes=("_then", ""))
    assert len(both) == len(then)
    assert list(both.mean_uv) == pytest.approx(list(both.mean_uv_then), abs=1e-4)

    then = json.loads((STORED / "summary.json").read_text("utf-8"))
    now = json.loads((tmp_path / "out/summary.json").read_text("utf-8"))
    assert set(then) <= set(now)
    assert now["participant"] == "p01"
    assert all(isinstance(text, str) for text in now["warnings"])
    for label, condition in then["conditions"].items():
        assert set(condition) <= set(now["conditions"][label])


@pytest.mark.parametrize(
    ("default", "typed"),
    [
        ("p3_s = [0.25, 0.6]", "p3_s = [250, 600]"),
        ("baseline_s = [-0.2, 0]", "baseline_s = [-200, 0]"),
        ("\nconditions = []", '\nconditions = ["devaint"]'),
        ("responses = []", 'responses = ["j,k"]'),
        ('component = "P3"', 'component = "ERN"'),
    ],
)
def test_it_opens_with_a_slip_that_was_not_refused_then(erpscope, run, tmp_path, default, typed):
    text = (run / "settings.toml").read_text("utf-8")
    assert default in text
    (run / "settings.toml").write_text(text.replace(default, typed), "utf-8")
    done = erpscope("analyze", run, "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    assert pd.read_csv(tmp_path / "out/trials.csv").accepted.sum() == 7
