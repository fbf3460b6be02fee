"""The figures of the decoding report."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from sklearn.metrics import roc_curve

from app.decode.study import Decoded
from app.results.colours import BLUE, GREY, SERIES, VERMILLION
from app.results.report.html import panels
from processing.decoding.catalog import DEFAULT

_MOST_CURVES = 6


def methods_figure(decoded: Decoded) -> Figure:
    """Each method's AUC with its folds."""
    ranked = sorted(decoded.methods.items(), key=lambda item: item[1].auc)
    figure, [[axes]] = panels(1, 1, 0.9 + 0.27 * len(ranked))
    for row, (name, result) in enumerate(ranked):
        colour = BLUE if name == DEFAULT else GREY
        axes.plot(
            result.fold_aucs, [row] * len(result.fold_aucs), "|", color=colour, alpha=0.7, clip_on=False
        )
        axes.plot(result.auc, row, "o", color=colour, clip_on=False)
    axes.axvspan(0.5, decoded.task.chance_auc, color=GREY, alpha=0.15, linewidth=0)
    axes.axvline(0.5, color=GREY, linestyle=":")
    axes.set_yticks(range(len(ranked)), [name for name, _ in ranked])
    axes.set(
        xlabel="AUC (dot: mean; ticks: folds; grey: within the reach of chance)",
        ylim=(-0.6, len(ranked) - 0.4),
    )
    axes.set_xlim(right=1)
    return figure


def default_figure(decoded: Decoded) -> Figure:
    """What the default method had to find, and how it scored the held-out epochs."""
    trials = decoded.task.trials
    scores = decoded.methods[DEFAULT].scores
    figure, [[averages, histogram, roc]] = panels(1, 3, 3)
    bins = np.histogram_bin_edges(scores, 30)
    for members, label, colour in (
        (~trials.is_target, "Non-target", GREY),
        (trials.is_target, "Target", VERMILLION),
    ):
        average_uv = trials.filtered_uv[members].mean(axis=0)
        averages.plot(1000 * trials.times_s, average_uv.T, color=colour, linewidth=0.8, alpha=0.8)
        histogram.hist(scores[members], bins, density=True, color=colour, alpha=0.6, label=label)
    averages.set(title="Averages, every channel", xlabel="Time (ms)", ylabel="µV")
    histogram.axvline(0, color="black", linewidth=0.8)
    histogram.set(title="Held-out scores", xlabel="Score (above 0: target)", ylabel="Density")
    histogram.legend(frameon=False)
    false_alarms, hits, _ = roc_curve(trials.is_target, scores)
    roc.plot(false_alarms, hits, color=BLUE)
    roc.plot([0, 1], [0, 1], ":", color=GREY)
    roc.set(title="ROC, folds pooled", xlabel="False alarm rate", ylabel="Hit rate")
    return figure


def letters_figure(decoded: Decoded) -> Figure:
    """Letter accuracy against repetitions, for as many methods as can be told apart."""
    figure, [[axes]] = panels(1, 1, 3)
    axes.set_prop_cycle(color=SERIES)
    for name, curve in list(decoded.spelling.items())[:_MOST_CURVES]:
        style = {"color": "black", "marker": "o", "zorder": 3} if name == DEFAULT else {"linewidth": 1}
        axes.plot(
            [each.repetitions for each in curve], [100 * each.accuracy for each in curve], label=name, **style
        )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Repetitions of each row and column", ylabel="Letters correct (%)", ylim=(-3, 103))
    axes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return figure
