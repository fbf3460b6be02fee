import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.settings.layers import load_settings
from processing.errors import ProcessingError
from processing.processor import Processor
from tests.processing import definition
from tests.processing.feeding import (
    RATE,
    SHORT,
    codes,
    markers,
    noise,
    process,
    processor,
    reasons,
    warning,
    with_response,
)

EVERY_4_S = range(512, 512 * 13, 512)


@pytest.mark.parametrize("band", [[], [1, 20]])
@pytest.mark.parametrize("level", [0, 4200])
def test_erp_and_gw6_equal_their_definitions(band, level):
    samples = [300, 420, 900]  # The first two overlap.
    data = with_response(noise(11, 4), samples) + level
    data[3] = level + 0.3
    result = process(data, markers(samples), f"filter.band_hz={band}").conditions["a"]

    epochs = np.array([data[:, sample - 273 : sample + 401] for sample in samples])
    epochs = np.array([definition.filtered(epoch, RATE, *band) for epoch in epochs] if band else epochs)[
        ..., 128:-128
    ]
    times, core = np.arange(-128, 256) / RATE, epochs[..., 17:-17]
    sync1, sync2 = definition.sync(epochs, 17, (times < 0) | (times >= 1))
    centred = core - core[..., (times >= -0.2) & (times <= 0)].mean(axis=2, keepdims=True)
    np.testing.assert_allclose(result.erp_uv, centred.mean(axis=0), atol=1e-6)
    np.testing.assert_allclose(
        result.erp_normalized[:3],
        (20 * centred[:, :3] / core[:, :3].std(2, keepdims=True)).mean(0),
        atol=1e-6,
    )
    np.testing.assert_allclose(result.sync1, sync1, atol=1e-6)
    np.testing.assert_allclose(result.sync2, sync2, atol=1e-6)
    assert not result.erp_normalized[3].any()


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_results_do_not_depend_on_blocks_or_on_how_late_markers_come(seed):
    rng, data = np.random.default_rng(seed), noise(30, seed=seed)
    events, gaps = markers(np.sort(rng.integers(-50, 4000, 10))), [int(rng.integers(1, 3840))]
    whole, live, lag = process(data, events, gaps=gaps), processor(), rng.integers(-500, 1500)
    waiting = list(events)
    for piece in np.split(np.arange(3840), np.unique(rng.integers(1, 3840, 60))):
        due = [event for event in waiting if event.sample + lag <= piece[-1] or piece[-1] == 3839]
        waiting = waiting[len(due) :]
        live.feed(data[:, piece], due, [gap for gap in gaps if gap in piece])
    live.end_run()
    assert live.results().trials == whole.trials
    assert whole.conditions["a"].events == 10
    np.testing.assert_array_equal(live.results().conditions["a"].sync2, whole.conditions["a"].sync2)
    np.testing.assert_array_equal(live.results().quality.codes, whole.quality.codes)


def test_a_missing_margin_is_padded_and_a_missing_epoch_is_not():
    assert reasons(process(noise(10), markers([144, 145, 1007, 1008]))) == [
        "incomplete",
        "",
        "",
        "incomplete",
    ]


def test_a_fault_costs_only_the_epochs_that_it_touches():
    data, filled = noise(56), np.zeros(56 * RATE, dtype=bool)
    data[2, 1024] = data[2, 1536 + 300] = np.nan  # The second lies between two epochs.
    filled[2560] = filled[2570] = filled[3072:3075] = True
    data[1, 4096:4106] += 400
    results = process(data, markers(EVERY_4_S), gaps=[5120 + 10, 5632 + 300], filled=filled)
    assert reasons(results) == ["", "nan", "", "", "", "interpolated", "", "amplitude", "", "dropout", "", ""]
    assert [trial.channel for trial in results.trials if trial.channel] == ["Pz", "Cz"]
    assert np.isfinite(results.conditions["a"].sync1).all()


def test_a_step_at_a_gap_does_not_ring_into_the_next_epoch():
    data = noise(10)
    stepped = data + 3000 * (np.arange(1280) < 480)
    both = [process(each, markers([640]), gaps=[480]).conditions["a"].erp_uv for each in (data, stepped)]
    np.testing.assert_allclose(*both, atol=1e-9)


def test_a_marker_older_than_the_history_is_accounted_for():
    run = processor()
    run.feed(noise(200))
    run.feed(noise(1), markers([1000, 20000]))
    assert reasons(run.results()) == ["late_marker", ""]


def test_the_latency_setting_moves_time_zero():
    data = with_response(noise(56), EVERY_4_S, 60, latency_s=0.425)
    results = process(data, markers(EVERY_4_S), "epoch.latency_s=0.125")
    assert results.times_s[results.conditions["a"].erp_uv.mean(axis=0).argmax()] == pytest.approx(
        0.3, abs=0.008
    )


@pytest.mark.parametrize("fault", ["noise", "pops", "nan"])
def test_one_dead_electrode_is_named_and_left_out(fault):
    data = noise(56)
    data[3] = {
        "noise": data[3] * 30,
        "pops": data[3] + 900 * (np.arange(56 * RATE) % 200 < 3),
        "nan": np.nan,
    }[fault]
    results = process(data, markers(EVERY_4_S))
    chosen = process(data, markers(EVERY_4_S), "rejection.leave_out=oz")
    assert list(results.left_out) == ["Oz"]
    assert "Oz is left out" in results.warnings[0]
    assert results.conditions["a"].accepted == 12
    np.testing.assert_array_equal(results.conditions["a"].sync2, chosen.conditions["a"].sync2)


def test_blinks_in_every_epoch_do_not_pass_for_dead_electrodes():
    data = noise(56)
    data[6:] = with_response(data[6:], EVERY_4_S, 300)
    results = process(data, markers(EVERY_4_S))
    assert (results.left_out, results.conditions["a"].accepted) == ({}, 0)
    assert "No epoch of 'a' survived" in results.warnings[-1]
    assert "rejection.threshold_uv" in results.warnings[-1]
    assert process(data, markers(EVERY_4_S), "rejection.channels=[Fz,Cz]").conditions["a"].accepted == 12


def test_winsorization_keeps_the_epoch_and_clips_it():
    data = with_response(noise(10), [640], 500)
    result = process(data, markers([640]), "rejection.mode=winsorize", "erp.baseline_s=[]").conditions["a"]
    assert result.erp_uv.max() == pytest.approx(100)


@pytest.mark.parametrize(("reference", "rows"), [("mastoids", [4, 5]), ("average", range(8)), ("cz", [1])])
def test_re_referencing_changes_the_erp_and_not_gw6(reference, rows):
    plain, moved = (
        process(noise(10), markers([640]), f"erp.reference={each}").conditions["a"]
        for each in ("[]", reference)
    )
    np.testing.assert_allclose(moved.erp_uv, plain.erp_uv - plain.erp_uv[list(rows)].mean(axis=0), atol=1e-9)
    np.testing.assert_array_equal(moved.sync1, plain.sync1)


def test_changed_settings_give_what_they_would_have_given_from_the_start():
    data, change = noise(56), ["rejection.leave_out=Fz", "rejection.threshold_uv=21", "erp.smooth_hz=7"]
    run = processor()
    run.feed(data, markers(EVERY_4_S))
    before = run.results().conditions["a"]
    copy = before.erp_uv.copy()
    run.reconfigure(load_settings(None, change).analysis())
    expected = process(data, markers(EVERY_4_S), *change)
    assert run.results().trials == expected.trials
    assert 0 < expected.conditions["a"].accepted < 12
    np.testing.assert_array_equal(run.results().conditions["a"].erp_uv, expected.conditions["a"].erp_uv)
    np.testing.assert_array_equal(before.erp_uv, copy)


def test_flagged_trials_are_kept_unless_asked():
    events = markers([640], flags=["stimulus", "late"])
    assert process(noise(10), events).trials[0].flags == ("late",)
    assert reasons(process(noise(10), events)) == [""]
    assert reasons(process(noise(10), events, "rejection.flagged=true")) == ["flagged"]


@pytest.mark.parametrize(("channels", "rate_hz"), [(1, 100), (3, 250), (20, 512.5)])
def test_any_channel_count_and_rate(channels, rate_hz):
    run = Processor([f"c{n}" for n in range(channels)], rate_hz, load_settings().analysis())
    run.feed(np.random.default_rng(0).normal(size=(channels, 4000)), markers([2000]))
    results = run.results()
    assert results.conditions["a"].erp_uv.shape == (channels, len(results.times_s))
    assert (results.conditions["a"].sync1 is None) == (channels == 1)
    assert any("6 channels" in warning for warning in results.warnings) == (channels < 6)


def test_overlapping_epochs_are_named():
    events = sorted(
        [*markers(range(300, 3000, 40)), *markers(range(320, 3000, 40), "b")], key=lambda e: e.sample
    )
    long = process(noise(30), events)
    assert [code for code in codes(long) if code != "order_fixed"] == ["offer_fast_preset"]
    short = process(noise(30), events, *SHORT)
    assert "offer_fast_preset" not in codes(short)
    assert "GW6 of 'a' and 'b' has no quiet baseline" in warning(short, "no_quiet_baseline")
    assert "the verdict uses only 46 of 135" in warning(short, "epochs_overlap")


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("rejection.leave_out=Fzz", "did you mean Fz"),
        ("measures.p3_channels=X", "measures.p3_channels"),
        ("filter.band_hz=[70,90]", "lets nothing through"),
        ("epoch.start_s=0.1", "erp.baseline_s"),
    ],
)
def test_settings_that_do_not_fit_are_refused_at_once(override, message):
    with pytest.raises(ProcessingError, match=message):
        processor(override)
