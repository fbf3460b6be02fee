"""The figures of the simulations."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from app.results.colours import BLUE, GREY, VERMILLION
from app.results.report.html import panels
from processing.simulation import curves, dipole
from processing.simulation.gw6_experiments import ExperimentOutcome


def emulator_figure(outcomes: Mapping[str, ExperimentOutcome], *, residual: bool) -> Figure:
    """A column for each scenario, with the average above and GW6 below."""
    figure, grid = panels(2, len(outcomes), 4, sharex=True, sharey="row")
    for (name, outcome), above, below in zip(outcomes.items(), *grid, strict=True):
        above.plot(curves.TIMES_S, outcome.curves.erp_uv, color=BLUE, linewidth=1)
        below.plot(curves.TIMES_S, outcome.curves.sync1, color=VERMILLION, linewidth=1.2, label="GW6")
        if residual:
            below.plot(
                curves.TIMES_S, outcome.curves.residual_sync1, color="black", linewidth=0.8, label="Residual"
            )
        above.set_title(name.replace(": ", "\n"), fontsize=9)
        below.set(xlabel="Time (s)", xticks=[-1, 0, 1, 2])
        for axes in above, below:
            axes.axvline(0, color=GREY, linewidth=0.6)
    grid[0, 0].set_ylabel("Average (µV)")
    grid[1, 0].set(ylabel="Sync1 (r × 100)", ylim=(0, None))
    if residual:
        figure.legend(
            *grid[1, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False
        )
    return figure


def dipole_figure(outcome: dipole.DipoleOutcome, strength: float) -> Figure:
    """A near and a far electrode, from the average down to its entropy."""
    figure, grid = panels(3, 2, 6, sharex=True, sharey="row")
    times_ms = 1000 * dipole.TIMES_S
    peak = max(example.entropy.power.max() for example in outcome.examples)
    for example, place, (signal, picture, entropy) in zip(
        outcome.examples, ("near", "far"), grid.T, strict=True
    ):
        result = example.entropy
        signal.plot(times_ms, example.average_uv, color=GREY, linewidth=0.5, alpha=0.6, label="Average")
        signal.plot(times_ms, example.truth_uv, "--", color="black", linewidth=0.9, label="Truth")
        signal.plot(times_ms, result.denoised_uv, color=BLUE, label="After RICI")
        signal.set_title(f"{example.channel}, {place} (burst strength {strength:g})")
        image = picture.pcolormesh(
            times_ms, result.frequencies_hz, result.power, vmin=0, vmax=peak, rasterized=True
        )
        picture.set_ylim(0, result.frequencies_hz[-1])
        entropy.plot(times_ms, result.entropy_bits, color=VERMILLION)
        entropy.set_xlabel("Time (ms)")
    figure.colorbar(image, ax=grid[1], label="µV²/Hz")
    grid[0, 1].legend(frameon=False, ncols=3, loc="upper center")
    for axes, label in zip(grid[:, 0], ("µV", "Frequency (Hz)", "Entropy (bits)"), strict=True):
        axes.set_ylabel(label)
    return figure
