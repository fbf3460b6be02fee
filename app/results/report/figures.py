"""The figures of a run's report."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from app.results.colours import BLUE, GREY, LEVELS, PURPLE, SERIES, VERMILLION
from app.results.report.html import literal, panels
from processing import scalp
from processing.measures.amplitudes import difference, main_rows, mean_and_band, single_trials
from processing.measures.findings import Findings
from processing.methods.entropy import local_entropy
from processing.methods.settings import EntropySettings
from processing.quality import STATES, STEP_S, WINDOW_S
from processing.results import ConditionResult, Results


def _frame(axes: Axes, title: str, y: str, x: str = "Time (s)") -> None:
    axes.set_title(title, loc="left", fontsize=11, y=1)  # A fixed y spares a slow search for overlaps.
    axes.set(xlabel=x, ylabel=y)
    axes.margins(x=0)
    axes.locator_params(nbins=5)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=8, loc="upper right", framealpha=0.7)


def _band(
    axes: Axes, times_s: np.ndarray, wave: tuple[np.ndarray, np.ndarray | None], colour: str, label: str
) -> None:
    mean, band = wave
    axes.plot(times_s, mean, color=colour, label=label)
    if band is not None:
        axes.fill_between(times_s, mean - band, mean + band, color=colour, alpha=0.22, linewidth=0, zorder=2)


def _names(results: Results, rows: Sequence[int]) -> str:
    return (
        literal(" ".join(results.channels[row] for row in rows)) if len(rows) < 6 else f"{len(rows)} channels"
    )


def _map(axes: Axes, results: Results, values: np.ndarray, title: str, unit: str) -> None:
    image = scalp.scalp_map(results.channels, values)
    if image is None:
        axes.bar([literal(name) for name in results.channels], values, color=BLUE)
        axes.tick_params(axis="x", labelrotation=90, labelsize=7)
        axes.set_ylabel(unit)
    else:
        high, signed = max(float(np.abs(values).max()), 1e-9), unit == "µV"
        extent = (-scalp.RADIUS, scalp.RADIUS, -scalp.RADIUS, scalp.RADIUS)
        colours = "RdBu_r" if signed else "viridis"
        shown = axes.imshow(image, colours, vmin=-high * signed, vmax=high, origin="lower", extent=extent)
        axes.plot(*scalp.outline().T, color="black", linewidth=1)
        axes.plot(*np.array(list(filter(None, map(scalp.position, results.channels)))).T, "k.", markersize=3)
        axes.set_axis_off()
        axes.figure.colorbar(shown, ax=axes, label=unit, shrink=0.7)
    axes.set_title(title, loc="left", fontsize=11, y=1)


def quality_figure(results: Results) -> Figure:
    quality, count = results.quality, len(results.quality.channels)
    figure, ((timeline, spectrum),) = panels(
        1, 2, min(max(3.2, 1.6 + 0.13 * count), 10), width_ratios=[2.2, 1]
    )
    levels = np.array([list(LEVELS).index(state.level) for state in STATES], dtype=np.uint8)[quality.codes]
    # In a long run, each pixel shows the worst of its seconds.
    levels = np.maximum.reduceat(levels, np.arange(0, len(levels), len(levels) // 700 + 1))
    end_s = WINDOW_S + (len(quality.codes) - 1) * STEP_S
    colours = ListedColormap(["#cfe3f1", LEVELS["fair"], LEVELS["bad"]])
    extent = (WINDOW_S - STEP_S, end_s, count - 0.5, -0.5)
    timeline.imshow(levels.T, colours, aspect="auto", interpolation="nearest", vmin=0, vmax=2, extent=extent)
    _frame(timeline, "Electrodes and trials", "", "Time in the recording (s)")
    for rejected, colour, mark in (False, BLUE, "|"), (True, VERMILLION, "x"):
        times_s = [
            trial.position / results.rate_hz for trial in results.trials if bool(trial.reason) == rejected
        ]
        timeline.plot(times_s, np.full(len(times_s), count), mark, color=colour, markersize=5)
    step = count // 64 + 1
    timeline.set_yticks(
        [*range(0, count, step), count], [*map(literal, quality.channels[::step]), "trials"], fontsize=8
    )
    timeline.set(xlim=(0, end_s), ylim=(count + 0.7, -0.5))
    keys = [Patch(color=colours(index), label=level) for index, level in enumerate(LEVELS)]
    timeline.legend(
        handles=keys, ncols=3, fontsize=8, loc="lower right", bbox_to_anchor=(1, 0.99), frameon=False
    )
    shown = (quality.frequencies_hz >= 1) & (quality.frequencies_hz <= 70)
    decibels = 10 * np.log10(np.maximum(quality.spectrum[:, shown], 1e-4))
    spectrum.plot(quality.frequencies_hz[shown], decibels.T, color=BLUE, alpha=0.5, linewidth=0.7)
    _frame(spectrum, "Spectrum of each channel", "dB re 1 µV²/Hz", "Frequency (Hz)")
    return figure


def response_figure(results: Results, condition: ConditionResult, findings: Findings) -> Figure:
    assert condition.erp_uv is not None
    times_s, rows = results.times_s, main_rows(results, condition)
    figure, ((erp, erp_map), (sync, sync_map)) = panels(2, 2, 6, width_ratios=[2.6, 1])
    erp.plot(times_s, condition.erp_uv.T, color=GREY, alpha=0.5, linewidth=0.6)
    _band(erp, times_s, mean_and_band(condition, rows), BLUE, f"{_names(results, rows)}, 95% band")
    erp.axvline(0, color="black", linewidth=0.6)
    _frame(erp, "Classic ERP", "µV")
    if findings.components:
        peak = findings.components[-1]
        at = int(np.abs(times_s - peak.latency_s).argmin())
        _map(
            erp_map, results, condition.erp_uv[:, at], f"{peak.name} at {peak.latency_s * 1000:.0f} ms", "µV"
        )
    else:
        erp_map.remove()
    if condition.sync1 is None or condition.sync2 is None:
        sync.remove()
        sync_map.remove()
        return figure
    sync.plot(times_s, condition.sync1, color=VERMILLION, label="Sync1")
    if findings.residual and findings.residual.sync1 is not None:
        sync.plot(times_s, findings.residual.sync1, color=PURPLE, label="Residual (not phase-locked)")
    if condition.sync1_floor is not None:
        sync.axhline(condition.sync1_floor, color=GREY, linestyle="--", label="Noise floor")
    sync.axvline(0, color="black", linewidth=0.6)
    sync.set_ylim(bottom=0)
    _frame(sync, "GW6", "r × 100")
    at = results.plan.response.start + int(condition.sync1[results.plan.response].argmax())
    _map(sync_map, results, condition.sync2[:, at], f"Sync2 at {times_s[at] * 1000:.0f} ms", "r × 100")
    return figure


def detail_figure(
    results: Results, condition: ConditionResult, findings: Findings, entropy: EntropySettings
) -> Figure:
    assert condition.erp_uv is not None
    times_s, rows = results.times_s, main_rows(results, condition)
    figure, ((image, amplitude, latency), (bands, shifted, local), (denoised, picture, spare)) = panels(
        3, 3, 8
    )
    spare.remove()
    trials, mean_uv = single_trials(condition, rows), condition.erp_uv[rows].mean(axis=0)
    high = max(float(np.percentile(np.abs(trials), 98)), 1e-9)
    extent = (times_s[0], times_s[-1], 0.5, len(trials) + 0.5)
    image.imshow(
        trials,
        "RdBu_r",
        aspect="auto",
        vmin=-high,
        vmax=high,
        origin="lower",
        extent=extent,
        interpolation="nearest",
    )
    _frame(image, f"Single trials (blue to red: ±{high:.3g} µV)", "Accepted trial")
    for component, colour in zip(findings.components, SERIES, strict=False):
        amplitude.plot(
            component.growth.trials, component.growth.amplitude_uv, color=colour, label=component.name
        )
        latency.plot(component.growth.trials, 1000 * component.growth.latency_s, color=colour)
    _frame(amplitude, "Peak amplitude", "µV", "Trials averaged")
    _frame(latency, "Peak latency", "ms", "Trials averaged")
    for (name, curves), colour in zip(findings.bands.items(), SERIES, strict=False):
        if curves.sync1 is not None:
            bands.plot(times_s, curves.sync1, color=colour, label=name, linewidth=1)
    _frame(bands, "Sync1 in sub-bands", "r × 100")
    shifted.plot(times_s, mean_uv, color=BLUE, label="aligned")
    for (sd_s, erp_uv), colour in zip(findings.misaligned_uv.items(), SERIES[1:], strict=False):
        shifted.plot(
            times_s, erp_uv[rows].mean(axis=0), color=colour, label=f"SD {sd_s * 1000:g} ms", linewidth=1
        )
    _frame(shifted, "Deliberate misalignment", "µV")

    found = local_entropy(mean_uv, results.rate_hz, entropy)
    local.plot(times_s, found.entropy_bits, color=BLUE)
    _frame(local, "Short-term Rényi entropy", "bits")
    denoised.plot(times_s, mean_uv, color=GREY, linewidth=0.8, label="average")
    denoised.plot(times_s, found.denoised_uv, color=BLUE, label="RICI")
    _frame(denoised, "Denoised average", "µV")
    extent = (times_s[0], times_s[-1], 0, found.frequencies_hz[-1])
    picture.imshow(found.power, "viridis", aspect="auto", origin="lower", extent=extent)
    _frame(picture, f"SPWVD (0 to {found.power.max():.3g} µV²/Hz)", "Frequency (Hz)")
    if not bands.lines:
        bands.remove()
    return figure


def comparison_figure(results: Results, conditions: Sequence[ConditionResult]) -> Figure:
    """Two or more stimulus-locked conditions. The differences are from the commonest."""
    base = max(conditions, key=lambda condition: condition.accepted)
    times_s, rows = results.times_s, main_rows(results, base)
    figure, ((erp, contrast, sync),) = panels(1, 3, 3.4)
    for condition, colour in zip(conditions, SERIES, strict=False):
        _band(erp, times_s, mean_and_band(condition, rows), colour, literal(condition.label))
        if condition is not base:
            label = f"{literal(condition.label)} − {literal(base.label)}"
            _band(contrast, times_s, difference(condition, base, rows), colour, label)
        if condition.sync1 is not None:
            sync.plot(times_s, condition.sync1, color=colour)
            sync.axhline(condition.sync1_floor or 0, color=colour, linestyle="--", linewidth=0.8)
    contrast.axhline(0, color="black", linewidth=0.6)
    _frame(erp, f"ERP at {_names(results, rows)}", "µV")
    _frame(contrast, "Difference waves", "µV")
    _frame(sync, "Sync1 and its noise floor", "r × 100")
    return figure
