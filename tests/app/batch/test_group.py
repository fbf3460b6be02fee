"""A group's averages and tests, against known effects and against SciPy."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from scipy import stats

from app.batch.curves import RecordingCurves, grand_average
from app.batch.group import GroupCancelled, analyze_group
from app.batch.recordings import compute, plan_items
from app.batch.statistics import cluster_test, component_tests
from app.cli import main
from app.errors import UserError
from app.settings.layers import load_settings
from processing import scalp
from processing._interpolation import neighbours
from tests.app.results.studies import CHANNELS, PEAK_S, faces_and_houses, saved, settings_file

TIMES_S = np.arange(-26, 77) / 128


@pytest.fixture(scope="module")
def group(tmp_path_factory):
    """Six participants, of whom the third has a flat PO7, and a seventh with two trials of each condition."""
    root = tmp_path_factory.mktemp("group")
    for number in range(1, 8):
        raw = faces_and_houses(number, effect_uv=-5 - number, trials=4 if number == 7 else 20)
        if number == 3:
            raw.apply_function(lambda values: 0 * values, ["PO7"])
        saved(raw, root / "in" / f"sub-0{number}_raw.fif")
    options = ["--settings", settings_file(root), "--jobs", 2, "--out", root / "out"]
    assert main(["analyze", *map(str, [root / "in", *options])]) == 0
    return root / "out"


def batch_of(folder):
    return json.loads((folder / "batch.json").read_text("utf-8"))


def test_the_t_test_is_of_the_tidy_tables_included_rows(group):
    tidy = pd.read_csv(group / "contrast_measures.csv")
    assert list(tidy.in_grand_average) == [True] * 6 + [False]
    expected = stats.ttest_1samp(tidy.mean_uv[:6], 0)
    [test] = pd.read_csv(group / "t_tests.csv").itertuples()
    assert (test.contrast, test.component, test.recordings, test.df) == ("effect", "Mine", 6, 5)
    assert (test.t, test.p) == pytest.approx((expected.statistic, expected.pvalue))
    # The effects are -6 to -11 µV, and the window's mean is 0.85 of the peak.
    assert test.mean_uv == pytest.approx(-8.5 * 0.85, abs=0.7)


def test_the_grand_difference_and_its_band_are_over_the_recordings_that_have_the_channel(group):
    own = [pd.read_csv(group / f"sub-0{number}_raw/contrasts.csv") for number in range(1, 7)]
    mean = pd.read_csv(group / "grand_contrasts.csv")
    band = pd.read_csv(group / "grand_contrasts_band.csv")
    for channel, members in ("PO8", own), ("PO7", own[:2] + own[3:]):
        curves = np.array([each[channel] for each in members])
        np.testing.assert_allclose(mean[channel], curves.mean(axis=0), atol=1e-8)
        half_width = stats.t.ppf(0.975, len(curves) - 1) * stats.sem(curves)
        np.testing.assert_allclose(band[channel], half_width, rtol=1e-3)


def test_the_cluster_lies_where_the_effect_was_put(group):
    cluster = batch_of(group)["contrasts"]["effect"]["cluster_test"]["clusters"][0]
    assert (cluster["sign"], cluster["p"]) == (-1, pytest.approx(1 / 32))
    assert "PO8" in cluster["channels"]
    assert cluster["start_s"] < PEAK_S < cluster["stop_s"]


def test_who_is_left_out_and_a_component_that_moved_are_named(group):
    batch = batch_of(group)
    assert {(each["file"], each["name"]) for each in batch["left_out"]} == {
        ("sub-07_raw", name) for name in ("face", "house", "effect")
    }
    assert batch["recordings_in_grand_average"] == {"face": 6, "house": 6}
    warnings = dict(zip(batch["warning_codes"], batch["warnings"], strict=True))
    assert len(warnings) == len(batch["warnings"])
    assert "sub-07_raw" in warnings["group_left_out"]
    assert "at PO8 in sub-03_raw" in warnings["group_sites_differ"]
    wide = pd.read_csv(group / "measures.csv")
    assert list(wide)[11:16] == [
        *("Mine_amplitude_uv", "Mine_latency_s", "Mine_mean_uv", "Mine_mean_sme_uv", "in_grand_average")
    ]
    assert set(wide[wide.file == "sub-03_raw"].Mine_channels) == {"PO8"}
    assert not wide.Mine_at_edge.all()


def test_the_report_leads_with_the_contrast_and_links_to_each_recording(group):
    page = BeautifulSoup((group / "report.html").read_bytes(), "html.parser")
    assert page.h2.text == "Contrast: effect"
    assert "t(5) = " in page.find(class_="card").text
    links = {link["href"] for link in page.select("table a")}
    assert len(links) == 7
    assert all((group / link).is_file() for link in links)


def test_the_window_gets_progress_and_figures_and_can_cancel(tmp_path):
    paths = [saved(faces_and_houses(seed, trials=14), tmp_path / f"p{seed}_raw.fif") for seed in (1, 2)]
    settings = load_settings(settings_file(tmp_path), ["run.participant=P01"])
    seen = []

    def run(out, **options):
        return analyze_group(paths, lambda path: settings, tmp_path / out, processes=1, **options)

    with pytest.raises(GroupCancelled):
        run("stopped", on_progress=lambda *step: seen.append(step), cancelled=lambda: bool(seen))
    assert not (tmp_path / "stopped/batch.json").exists()
    result = run("whole", on_progress=lambda *step: seen.append(step))
    assert [done for done, _, _ in seen[1:]] == [0, 1, 2, 2, 3, 4]
    assert "fewer than 6 recordings" in result.lines[-1]
    assert [each.code for each in result.warnings] == ["group_participant_repeated"]
    [difference] = [each for each in result.figures(settings.figures) if each.name == "effect_difference"]
    difference.save(tmp_path / "group.svg")
    assert "face minus house (N = 2)" in (tmp_path / "group.svg").read_text("utf-8")


def test_a_group_of_unreadable_files_is_refused(tmp_path):
    (tmp_path / "a.edf").write_text("not EEG")
    with pytest.raises(UserError, match=r"a\.edf"):
        analyze_group([tmp_path], lambda path: load_settings(), tmp_path / "out")


def test_pooled_runs_keep_the_trials_that_were_rejected_by_hand_in_each(tmp_path):
    paths = [saved(faces_and_houses(seed, trials=6), tmp_path / f"run{seed}_raw.fif") for seed in (1, 2)]
    chosen = {paths[0]: 2 * 128, paths[1]: 4 * 128}
    base = settings_file(tmp_path)
    [item], _ = plan_items(
        paths, lambda path: load_settings(base, [f"rejection.reject_trials=[{chosen[path]}]"]), pool=True
    )
    trials = compute(item).results.trials
    assert [number for number, trial in enumerate(trials) if trial.reason == "by_hand"] == [0, 8]


def noise_average(seed, channels=CHANNELS):
    random = np.random.default_rng(seed)
    curves = {
        str(number): RecordingCurves(
            TIMES_S, {name: random.normal(size=len(TIMES_S)) for name in channels}, None, 9
        )
        for number in range(8)
    }
    return grand_average("noise", curves)


def test_noise_gives_few_significant_clusters_even_with_channels_missing():
    alarms = 0
    for seed in range(40):
        average = noise_average(seed, CHANNELS[:3])
        average.each_uv[:3, 0] = np.nan
        test = cluster_test(average, (0, 0.2), 1024, lateral=False)
        assert (test.channels, test.permutations) == (CHANNELS[:3], 128)
        alarms += bool(test.significant)
    assert alarms <= 5


def test_a_lateral_cluster_test_takes_each_pair_once():
    average = noise_average(0)
    each_uv = average.each_uv * np.array([not name.endswith("z") for name in CHANNELS])[:, None]
    assert cluster_test(replace(average, each_uv=each_uv), (0, 0.2), 100, lateral=True).channels == (
        "C3",
        "PO7",
    )


def test_holms_correction_and_values_that_do_not_vary():
    random = np.random.default_rng(0)
    values = {name: list(random.normal(shift, 1, 10)) for name, shift in {"a": 0.5, "b": 2, "c": 1}.items()}
    tests = component_tests(values | {"same": [2.0, 2.0], "one": [1.0]})
    smallest, middle, largest = sorted(tests[:3], key=lambda test: test.p)
    assert smallest.p_holm == pytest.approx(3 * smallest.p)
    assert middle.p_holm == pytest.approx(2 * middle.p)
    assert largest.p_holm == pytest.approx(max(largest.p, middle.p_holm))
    assert [(test.mean_uv, test.p) for test in tests[3:]] == [(2, None), (1, None)]


def test_neighbours_do_not_reach_across_the_head():
    names = ["TP9", "AF7", "AF8", "TP10", "Cz", "CPz", "aux"]
    linked = neighbours([scalp.position(name) for name in names])
    assert {(names[a], names[b]) for a, b in np.argwhere(linked) if a < b} == {("Cz", "CPz")}
