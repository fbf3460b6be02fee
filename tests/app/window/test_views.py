"""The values that each tab draws."""

import threading

import mne
import numpy as np
import pytest
from PyQt5.QtCore import QPointF, Qt

from app.live.request import replay_request
from app.results.analysis import open_recording
from app.settings.layers import load_settings, read_layers
from app.window.view_tabs import WORKING
from app.window.views import TABS
from app.window.views.conditions import SHARE_ROLE
from processing import scalp
from processing.measures.amplitudes import measure
from processing.methods import derived
from tests.app.outputs import same_results, summary
from tests.app.window.driving import (
    CHANNELS,
    P3_UV,
    RATE_HZ,
    SHORT_EPOCH,
    SPOILED_TRIAL,
    drawn,
    table_rows,
    write_oddball,
)

PZ = CHANNELS.index("Pz")


def difference_uv(results):
    return results.conditions["2"].erp_uv - results.conditions["1"].erp_uv


def test_a_contrast_leads_and_every_tab_draws_it(drive, oddball_file):
    window = drive.review(oddball_file, *SHORT_EPOCH)
    results = drive.results
    rare, common = results.conditions["2"], results.conditions["1"]
    expected_uv = difference_uv(results)[PZ]
    card = window.answers.response
    drive.wait(lambda: card.headline.text() == "Difference detected")
    assert (card.question.text(), card.share) == ("Is there a difference, 2 minus 1?", 1)
    assert "positive at Pz" in card.detail.text()

    live = drive.tab("Live")
    times_ms, mean_uv = live.erp.drawn("mean").getData()
    assert mean_uv == pytest.approx(expected_uv)
    assert (times_ms[mean_uv.argmax()], mean_uv.max()) == (
        pytest.approx(400, abs=40),
        pytest.approx(P3_UV, abs=3),
    )
    errors_uv = [
        np.std([e[PZ] for e in c.epochs_uv], axis=0, ddof=1) / c.accepted**0.5 for c in (rare, common)
    ]
    lower_uv = drawn(live.erp, "mean band")[: len(mean_uv)]
    assert mean_uv - lower_uv == pytest.approx(2.03 * np.hypot(*errors_uv), rel=0.02)
    assert "2 minus 1" in live.erp.heading
    start_ms, stop_ms = live.erp.drawn("evidence").getRegion()
    assert start_ms <= 400 <= stop_ms
    assert drawn(live.sync, "2") == pytest.approx(rare.sync1)
    assert drawn(live.sync, "1 noise") == pytest.approx([common.sync1_limit] * 2)

    conditions = drive.tab("Conditions")
    assert drawn(conditions.difference, "mean") == pytest.approx(expected_uv)
    assert drawn(conditions.erp, "1") == pytest.approx(common.erp_uv[PZ])
    assert table_rows(conditions.counts)[0]["Accepted"] == f"{rare.accepted} and {common.accepted}"
    assert conditions.counts.item(0, 2).data(SHARE_ROLE) == 1

    precision = drive.tab("Precision")
    p3 = next(each for each in measure(results, results.contrasts["2 minus 1"]) if each.name == "P3")
    window_of_p3 = results.plan.window((0.25, 0.6))
    assert drawn(precision.mean, "P3")[-1] == pytest.approx(expected_uv[window_of_p3].mean(), abs=1e-4)
    assert drawn(precision.peak, "P3 noise")[0] == p3.noise_peak_uv
    assert table_rows(precision.table)[-1]["Mean ± SME (µV)"] == f"{p3.mean_uv:.2f} ± {p3.mean_sme_uv:.2f}"

    maps = drive.tab("Scalp")
    values_uv = difference_uv(results)[:, window_of_p3].mean(axis=1)
    image = maps.erp_map.drawn("image").image
    np.testing.assert_allclose(image, scalp.scalp_map(CHANNELS, values_uv, len(image)))
    assert maps.erp_map.colour_limits == pytest.approx((-values_uv[PZ], values_uv[PZ]))

    def points_at_125_ms():
        """Again and again, as the plot may still be finding its size."""
        maps.picker.scene().sigMouseMoved.emit(maps.picker.vb.mapViewToScene(QPointF(125, 0.1)))
        return "at 125 ms" in maps.erp_map.heading

    drive.wait(points_at_125_ms)
    at_cursor_uv = difference_uv(results)[:, results.times_s == 0.125][:, 0]
    np.testing.assert_allclose(
        maps.erp_map.drawn("image").image, scalp.scalp_map(CHANNELS, at_cursor_uv, len(image))
    )
    assert window.status_bar.readout.text() == "Time (ms): 125   µV: 0.10"

    single = drive.tab("Single trials")
    assert single.image.drawn("image").image.mean(axis=0) == pytest.approx(rare.erp_uv[PZ], abs=1e-4)
    assert single.beside.drawn("image").image.mean(axis=0) == pytest.approx(common.erp_uv[PZ], abs=1e-4)
    assert drawn(single.misaligned, "SD 80 ms").max() < 0.85 * expected_uv.max()
    three = drive.tab("Three ERPs")
    assert drawn(three.erp, "mean") == pytest.approx(expected_uv)
    assert drawn(three.residual, "2") == pytest.approx(derived.residual_gw6(results, "2").sync1)
    theta = [derived.in_band(results, label, (4, 8)).erp_uv[PZ] for label in "21"]
    assert drawn(drive.tab("Sub-bands").erps[2], "2 minus 1") == pytest.approx(theta[0] - theta[1])
    assert drawn(drive.tab("Entropy").average, "plain") == pytest.approx(expected_uv)


def test_a_condition_and_channels_are_chosen_for_every_tab(drive, qtbot, oddball_file):
    window = drive.review(oddball_file, *SHORT_EPOCH)
    drive.choose("1")
    bar = window.view_tabs.bar
    menu = bar.channels.menu()
    menu.popup(bar.mapToGlobal(bar.rect().bottomLeft()))
    for name in "Fz", "TP10":
        qtbot.mouseClick(bar.panel.boxes[name], Qt.LeftButton, pos=QPointF(8, 8).toPoint())
    assert menu.isVisible()
    menu.close()
    common = drive.results.conditions["1"]
    expected_uv = common.erp_uv[[2, 7]].mean(axis=0)
    for title, chart, key in [
        ("Live", "erp", "mean"),
        ("Conditions", "erp", "1"),
        ("Single trials", "misaligned", "aligned"),
        ("Three ERPs", "erp", "mean"),
        ("Entropy", "average", "plain"),
    ]:
        assert drawn(getattr(drive.tab(title), chart), key) == pytest.approx(expected_uv)
    # The sign of the difference is the contrast's, whichever of its conditions is chosen.
    difference = drawn(drive.tab("Conditions").difference, "mean")
    assert difference == pytest.approx(difference_uv(drive.results)[[2, 7]].mean(axis=0))
    assert {row["Channels"] for row in table_rows(drive.tab("Precision").table)} == {"Fz TP10"}
    drive.wait(lambda: window.answers.response.headline.text() == "No response detected")
    assert window.answers.response.share == common.verdict.progress < 1
    window.commands["Normalized ERP"].trigger()
    assert drawn(drive.tab("Live").erp, "mean") == pytest.approx(common.erp_normalized[[2, 7]].mean(axis=0))


def test_a_lateral_contrast_shows_its_two_sides(drive, oddball_file):
    drive.review(oddball_file, *SHORT_EPOCH, 'contrasts.n2pc=["1","2","contralateral"]')
    left, right = (drive.results.conditions[label].erp_uv for label in "12")
    po7, po8 = CHANNELS.index("PO7"), CHANNELS.index("PO8")
    contralateral_uv = (left[po8] + right[po7]) / 2
    ipsilateral_uv = (left[po7] + right[po8]) / 2
    for title in "Live", "Conditions":
        assert drawn(drive.tab(title).erp, "contralateral") == pytest.approx(contralateral_uv, abs=1e-4)
    assert drawn(drive.tab("Live").erp, "mean") == pytest.approx(contralateral_uv - ipsilateral_uv)


def test_review_shows_the_recording_and_trials_are_overruled_by_hand(
    drive, qtbot, oddball_file, erpscope, tmp_path
):
    window = drive.review(oddball_file, *SHORT_EPOCH)
    strip = drive.tab("Live").strip
    qtbot.mouseClick(strip, Qt.LeftButton, pos=strip.place_of(60).toPoint())
    review = window.view_tabs.view
    assert (window.view_tabs.title, review.strip.selected) == ("Review", 60)
    drive.click("Reject")
    drive.wait(lambda: drive.results.trials[60].reason == "by_hand" and drive.button("Restore"))

    drive.click("Next ✕")
    spoiled = drive.results.trials[SPOILED_TRIAL]
    zero_s = spoiled.sample / RATE_HZ
    drive.wait(lambda: review.trial.chart.drawn("Cz") and review.traces.page.limits_s[0] < zero_s)
    assert drawn(review.trial.chart, "Cz").max() > 250
    assert "over the amplitude limit at Cz" in review.trial.outcome.text()
    page = review.traces.page
    rejected = next(span for span in page.spans if span.words)
    assert (rejected.start_s, rejected.stop_s) == pytest.approx((zero_s - 0.2, zero_s + 0.8), abs=0.02)
    colour_of = {marker.label: marker.colour for marker in page.markers}
    assert colour_of["2"] == drive.tab("Live").sync.drawn("2").opts["pen"].color().name() != colour_of["1"]
    drive.tab("Review")
    drive.click("Restore")
    drive.wait(lambda: not drive.results.trials[SPOILED_TRIAL].reason)

    review.filter.setCurrentText("Unfiltered")
    review.gain.setCurrentText("50 µV")
    review.position.setValue(review.position.maximum())
    data_uv = open_recording(oddball_file, load_settings()).data_uv
    drive.wait(lambda: review.traces.page.limits_s[1] >= data_uv.shape[1] / RATE_HZ)
    shown_uv = review.traces.page.data_uv
    assert np.diff(shown_uv) == pytest.approx(np.diff(data_uv[:, -shown_uv.shape[1] :]))
    assert review.traces.row_uv == 50
    last = drive.results.trials[-1]
    where = QPointF(float(review.traces.x_of(last.sample / RATE_HZ + 0.3)), 100).toPoint()
    qtbot.mouseClick(review.traces, Qt.LeftButton, pos=where)
    assert review.strip.selected == 89

    window.close()
    drive.click("Save and close")
    drive.wait(lambda: not window.isVisible())
    again = erpscope(
        "analyze", oddball_file, "--settings", drive.out / "settings.toml", "--out", tmp_path / "again"
    )
    assert again.returncode == 0
    assert same_results(drive.out, tmp_path / "again")
    assert [each["rejected"] for each in summary(drive.out)["conditions"].values() if each["rejected"]] == [
        {"by_hand": 1}
    ]


def test_one_click_takes_the_offered_preset_and_one_corrects_the_blinks(drive, tmp_path):
    drive.review(write_oddball(tmp_path / "blinks_raw.fif", blinks=50))
    drive.click("Use the fast preset")
    drive.wait(lambda: drive.state.settings.epoch.stop_s == 0.8 and not drive.state.changes_pending)
    view = drive.tab("Blinks")
    drive.click("Correct the blinks", view)
    drive.wait(lambda: not drive.state.settings.blinks.correct)
    uncorrected = sum(condition.accepted for condition in drive.results.conditions.values())
    drive.click("Correct the blinks", drive.window.banners)
    drive.wait(lambda: drive.results.blinks.corrected and not drive.state.changes_pending)
    view = drive.tab("Blinks")
    saved = sum(condition.accepted for condition in drive.results.conditions.values()) - uncorrected
    assert saved > 20
    assert f"saved {saved} trials" in view.summary.text()
    assert drawn(view.blink, "as recorded").max() > 150
    assert abs(drawn(view.blink, "corrected")).max() < 20
    removed_uv = drawn(view.removed, "uncorrected") - drawn(view.removed, "corrected")
    assert drawn(view.removed, "taken out") == pytest.approx(removed_uv)
    image = drive.wait(lambda: view.pattern.drawn("image")).image
    assert np.nanmean(image[-30:]) > 0.5 > np.nanmean(image[:80])


@pytest.mark.parametrize("count", [1, 4, 64])
def test_every_tab_fits_a_small_screen_with_any_number_of_channels(drive, tmp_path, count):
    names = tuple(mne.channels.make_standard_montage("biosemi64").ch_names[:count])
    window = drive.review(write_oddball(tmp_path / "a_raw.fif", names, trials=12, spacing_s=3.5))
    for tab in TABS:
        drive.tab(tab.title)
        window.grab()
        assert window.minimumSizeHint().width() <= 810, tab.title
        assert window.minimumSizeHint().height() <= 700, tab.title
    assert drive.tab("Electrodes").electrodes.texts[0] == "Fp1"
    assert not drive.state.alarms


def test_a_chart_has_its_new_scale_before_it_is_painted(drive, oddball_file):
    drive.review(oddball_file, *SHORT_EPOCH)
    chart = drive.tab("Live").erp
    chart.lines("mean", np.array([0.0, 500.0]), np.array([-300.0, 700.0]), "red")
    chart.finish()
    assert chart.vb.viewRange()[1] == pytest.approx([-380, 780], abs=5)


def test_no_name_is_cut_short(drive, oddball_file):
    window = drive.review(oddball_file, *SHORT_EPOCH)
    table = drive.tab("Electrodes").table
    assert table.columnWidth(0) >= table.fontMetrics().width("TP10") + 30
    assert "TP10" in drive.tab("Scalp").erp.texts
    label = window.answers.response.detail
    assert " ".join(label.shown_lines()) == label.text()
    label.setText("<b>" + "long " * 100)
    assert label.shown_lines()[-1].endswith("…")
    assert "&lt;b&gt;" in label.toolTip()


def test_thirty_channels_all_have_their_names_on_the_traces(drive, tmp_path):
    names = tuple(mne.channels.make_standard_montage("biosemi32").ch_names)
    drive.review(write_oddball(tmp_path / "a_raw.fif", names, trials=9, spacing_s=3.5))
    traces = drive.tab("Live").traces
    drive.wait(lambda: traces.page and len(traces.shown_rows()) == 32)


def test_a_slow_tab_says_that_it_is_computing_and_holds_up_no_other(drive, oddball_file, monkeypatch):
    release = threading.Event()

    def held_back(*arguments):
        assert threading.current_thread() is not threading.main_thread()
        release.wait(90)
        return derived.residual_gw6(*arguments)

    monkeypatch.setattr("app.window.views.three_erps.residual_gw6", held_back)
    tabs = drive.review(oddball_file, *SHORT_EPOCH).view_tabs
    tabs.show_tab("Three ERPs")
    drive.wait(lambda: tabs.notice.isVisible() and tabs.notice.text() == WORKING)
    assert drive.tab("Live").erp.drawn("mean")
    release.set()
    drive.tab("Three ERPs")
    drive.wait(lambda: not tabs.notice.isVisible())


def test_the_curves_grow_in_a_replay_of_the_eeglab_sample(drive, data):
    layers = read_layers(None, [], ["square"])
    window = drive.start(replay_request(data / "eeglab/eeglab_data.set", layers, speed=60, out=drive.out))
    counts = set()
    window.view_tabs.drawn.connect(lambda shown: counts.add(shown.shown.accepted if shown else 0))
    drive.wait(lambda: drive.state.over)
    times_ms, sync1 = drive.tab("Live").sync.drawn("square").getData()
    assert times_ms[sync1.argmax()] == pytest.approx(320, abs=50)
    assert len(counts) > 3
    drive.wait(lambda: window.toolbar.progress.text() == "Finished · 3:58")
