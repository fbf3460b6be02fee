"""The figures that only a run's report has: each condition in detail, blinks, quality and the extras."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from app.results.colours import BLUE, GREY, LEVELS, PURPLE, SERIES, VERMILLION, series_colour
from app.results.figures import panels
from app.results.figures.canvas import literal
from app.results.figures.content import PlottedAverage
from app.results.figures.layouts import window_title
from app.results.report.html import panels as page_grid
from app.settings.output import FigureSettings
from processing.measures.findings import Findings
from processing.methods.entropy import local_entropy
from processing.methods.settings import EntropySettings
from processing.quality import STATES, STEP_S, WINDOW_S
from processing.results import Results

_TIMELINE_PIXELS = 700
_MOST_CHANNEL_NAMES = 64
_SPECTRUM_HZ = (1, 70)


def _legend(axes: Axes) -> None:
    """In one row, above the curves."""
    if count := len(axes.get_legend_handles_labels()[0]):
        bottom, top = axes.get_ylim()
        axes.set_ylim(bottom, top + 0.14 * (top - bottom))
        spacing = {"handlelength": 1.2, "handletextpad": 0.4, "columnspacing": 1, "borderaxespad": 0}
        axes.legend(fontsize="small", loc="upper right", ncols=min(count, 4), **spacing)


def _whole(times_s: np.ndarray) -> tuple[float, float]:
    return float(times_s[0]), float(times_s[-1])


def _main_channels(average: PlottedAverage) -> tuple[str, ...]:
    return average.windows[0].channels if average.windows else average.channels


def condition_figure(results: Results, average: PlottedAverage, style: FigureSettings) -> Figure:
    """The whole epoch: the ERP at every channel with its map, and below it GW6 with its map."""
    condition = results.conditions[average.label]
    times_s = results.times_s
    rows = 1 if condition.sync1 is None else 2
    figure, grid = page_grid(rows, 2, 2.7 * rows, width_ratios=[3.1, 1])
    erp, erp_map = grid[0]
    channels = _main_channels(average)
    panels.draw_thin_lines(erp, times_s, average.values_uv, _whole(times_s))
    panels.draw_wave(erp, average, channels, _whole(times_s), style)
    if average.windows:
        window = average.windows[0]
        panels.shade_window(erp, window, _whole(times_s))
        values = average.map_values(window.window_s, average.channels)
        panels.draw_maps([erp_map], average.channels, [(window_title(window), values)], marked=channels)
    else:
        erp_map.set_axis_off()
    panels.voltage_axis(erp, _whole(times_s), f"Classic ERP: {panels.sites_text(channels)}", style)
    if condition.sync1 is None or condition.sync2 is None:
        return figure

    sync, sync_map = grid[1]
    response = results.plan.response
    sync.plot(1000 * times_s, condition.sync1, color=average.colour, label="Sync1")
    if condition.sync1_limit is not None:
        edges_ms = 1000 * times_s[response][[0, -1]]
        sync.plot(edges_ms, [condition.sync1_limit] * 2, "k--", linewidth=0.9, label="Noise stays under this")
    if condition.sync1_floor is not None:
        sync.axhline(condition.sync1_floor, color=GREY, linestyle=":", label="Mean of noise")
    panels.time_axis(sync, _whole(times_s), "GW6", "Sync1 (r × 100)")
    sync.set_ylim(bottom=0)
    _legend(sync)
    peak = response.start + int(condition.sync1[response].argmax())
    title = f"Sync2 at {1000 * times_s[peak]:.0f} ms"
    panels.draw_maps([sync_map], results.channels, [(title, condition.sync2[:, peak])], unit="r × 100")
    return figure


def blink_figure(results: Results, style: FigureSettings) -> Figure:
    """The mean blink, its map, and what the correction took out of each condition's ERP."""
    blinks = results.blinks
    assert blinks.times_s is not None and blinks.before_uv is not None
    removed = {
        label: each.blinks_removed_uv
        for label, each in list(results.conditions.items())[: len(SERIES)]
        if each.blinks_removed_uv is not None
    }
    ratios = [1, 0.7, 1.3] if removed else [2.3, 0.7]
    figure, (axes,) = page_grid(1, len(ratios), 2.9, width_ratios=ratios)
    row, peak = np.unravel_index(np.abs(blinks.before_uv).argmax(), blinks.before_uv.shape)
    channel = literal(results.channels[row])
    axes[0].plot(1000 * blinks.times_s, blinks.before_uv[row], color=GREY, label="recorded")
    if blinks.corrected and blinks.after_uv is not None:
        axes[0].plot(1000 * blinks.times_s, blinks.after_uv[row], color="black", label="corrected")
    panels.voltage_axis(axes[0], _whole(blinks.times_s), f"The mean blink at {channel}", style)
    _legend(axes[0])
    panels.draw_maps([axes[1]], results.channels, [("At its peak", blinks.before_uv[:, peak])])
    if removed:
        for label, removed_uv in removed.items():
            colour = series_colour(results.conditions, label)
            axes[2].plot(1000 * results.times_s, removed_uv[row], color=colour, label=literal(label))
        panels.voltage_axis(axes[2], _whole(results.times_s), f"Removed from the ERP at {channel}", style)
        _legend(axes[2])
    return figure


def quality_figure(results: Results) -> Figure:
    quality = results.quality
    height_in = min(max(3.0, 1.5 + 0.125 * len(quality.channels)), 9.5)
    figure, ((timeline, spectrum),) = page_grid(1, 2, height_in, width_ratios=[2.2, 1])
    _draw_timeline(timeline, results)
    shown = (quality.frequencies_hz >= _SPECTRUM_HZ[0]) & (quality.frequencies_hz <= _SPECTRUM_HZ[1])
    decibels = 10 * np.log10(np.maximum(quality.spectrum[:, shown], 1e-4))
    spectrum.plot(quality.frequencies_hz[shown], decibels.T, color=BLUE, alpha=0.5, linewidth=0.7)
    spectrum.set(title="Spectrum of each channel", xlabel="Frequency (Hz)", ylabel="dB re 1 µV²/Hz")
    spectrum.margins(x=0)
    return figure


def _draw_timeline(axes: Axes, results: Results) -> None:
    quality = results.quality
    count = len(quality.channels)
    levels = np.array([list(LEVELS).index(state.level) for state in STATES], dtype=np.uint8)[quality.codes]
    # In a long run, each pixel shows the worst of its seconds.
    levels = np.maximum.reduceat(levels, np.arange(0, len(levels), len(levels) // _TIMELINE_PIXELS + 1))
    end_s = WINDOW_S + (len(quality.codes) - 1) * STEP_S
    colours = ListedColormap(["#cfe3f1", LEVELS["fair"], LEVELS["bad"]])
    extent = (WINDOW_S - STEP_S, end_s, count - 0.5, -0.5)
    axes.imshow(levels.T, colours, aspect="auto", interpolation="nearest", vmin=0, vmax=2, extent=extent)
    for rejected, colour, mark in (False, BLUE, "|"), (True, VERMILLION, "x"):
        positions = np.array([trial.position for trial in results.trials if bool(trial.reason) == rejected])
        axes.plot(
            positions / results.rate_hz, np.full(len(positions), count), mark, color=colour, markersize=5
        )
    step = (count - 1) // _MOST_CHANNEL_NAMES + 1
    names = [*map(literal, quality.channels[::step]), "trials"]
    axes.set_yticks([*range(0, count, step), count], names, fontsize=8)
    axes.set(title="Electrodes and trials", xlabel="Time in the recording (s)")
    axes.set(xlim=(0, end_s), ylim=(count + 0.7, -0.5))
    keys = [Patch(color=colours(index), label=level) for index, level in enumerate(LEVELS)]
    axes.legend(
        handles=keys, ncols=3, fontsize="small", loc="lower right", bbox_to_anchor=(1, 1), borderpad=0
    )


def extras_figure(
    results: Results, average: PlottedAverage, findings: Findings, entropy: EntropySettings
) -> Figure:
    """Single trials, growth, and the papers' further methods, at the leading component's channels."""
    condition = results.conditions[average.label]
    times_s = results.times_s
    rows = [results.channels.index(name) for name in _main_channels(average)]
    mean_uv = average.values_uv[rows].mean(axis=0)
    figure, grid = page_grid(2 if findings.skipped else 3, 3, 5 if findings.skipped else 7.5)
    _draw_single_trials(grid[0, 0], times_s, condition.single_trials(rows))
    _draw_growth(grid[0, 1], grid[0, 2], findings)
    _draw_entropy(grid[1], times_s, mean_uv, results.rate_hz, entropy)
    if findings.skipped:
        return figure

    residual, bands, shifted = grid[2]
    if condition.sync1 is not None and findings.residual and findings.residual.sync1 is not None:
        residual.plot(1000 * times_s, condition.sync1, color=GREY, linewidth=0.8, label="all")
        residual.plot(1000 * times_s, findings.residual.sync1, color=PURPLE, label="not phase-locked")
    for (name, curves), colour in zip(findings.bands.items(), SERIES, strict=False):
        if curves.sync1 is not None:
            bands.plot(1000 * times_s, curves.sync1, color=colour, label=name, linewidth=1)
    shifted.plot(1000 * times_s, mean_uv, color=BLUE, label="aligned")
    for (sd_s, erp_uv), colour in zip(findings.misaligned_uv.items(), SERIES[1:], strict=False):
        label = f"SD {sd_s * 1000:g} ms"
        shifted.plot(1000 * times_s, erp_uv[rows].mean(axis=0), color=colour, label=label, linewidth=1)
    for axes, title, unit in (
        (residual, "Residual GW6", "Sync1 (r × 100)"),
        (bands, "GW6 in sub-bands", "Sync1 (r × 100)"),
        (shifted, "Deliberate misalignment", "µV"),
    ):
        axes.set_visible(bool(axes.lines))
        panels.time_axis(axes, _whole(times_s), title, unit)
        _legend(axes)
    return figure


def _draw_single_trials(axes: Axes, times_s: np.ndarray, trials_uv: np.ndarray) -> None:
    trials_uv = trials_uv[:, :: len(times_s) // 400 + 1]
    high = max(float(np.percentile(np.abs(trials_uv), 98)), 1e-9)
    extent = (1000 * times_s[0], 1000 * times_s[-1], 0.5, len(trials_uv) + 0.5)
    axes.imshow(trials_uv, "RdBu_r", aspect="auto", vmin=-high, vmax=high, origin="lower", extent=extent)
    panels.time_axis(axes, _whole(times_s), f"Single trials (blue to red: ±{high:.3g} µV)", "Accepted trial")


def _draw_growth(amplitude: Axes, latency: Axes, findings: Findings) -> None:
    for component, colour in zip(findings.components, SERIES, strict=False):
        growth = component.growth
        if growth.mean_uv is not None:
            amplitude.plot(growth.trials, growth.mean_uv, color=colour, label=literal(component.name))
        latency.plot(growth.trials, 1000 * growth.latency_s, color=colour)
    amplitude.set(title="Mean amplitude", xlabel="Trials averaged", ylabel="µV")
    latency.set(title="Peak latency", xlabel="Trials averaged", ylabel="ms")
    _legend(amplitude)


def _draw_entropy(
    row: np.ndarray, times_s: np.ndarray, mean_uv: np.ndarray, rate_hz: float, settings: EntropySettings
) -> None:
    denoised, picture, local = row
    found = local_entropy(mean_uv, rate_hz, settings)
    denoised.plot(1000 * times_s, mean_uv, color=GREY, linewidth=0.8, label="average")
    denoised.plot(1000 * times_s, found.denoised_uv, color=BLUE, label="RICI")
    panels.time_axis(denoised, _whole(times_s), "Denoised average", "µV")
    _legend(denoised)
    extent = (1000 * times_s[0], 1000 * times_s[-1], 0, found.frequencies_hz[-1])
    picture.imshow(found.power, "viridis", aspect="auto", origin="lower", extent=extent)
    panels.time_axis(
        picture, _whole(times_s), f"SPWVD (0 to {found.power.max():.3g} µV²/Hz)", "Frequency (Hz)"
    )
    local.plot(1000 * times_s, found.entropy_bits, color=BLUE)
    panels.time_axis(local, _whole(times_s), "Short-term Rényi entropy", "bits")
