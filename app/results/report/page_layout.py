"""Fixed margins for the figures of a report.

matplotlib's own layout measures every label twice, which takes as long as drawing the figure. A report's
figures all have one width and one text size, so their margins are known.
"""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

# All in inches.
_TITLE = 0.3
_LEFT = 0.75
_RIGHT = 0.2
_BELOW = 0.52
_BESIDE_HEAD = 0.04
_COLOUR_BAR = 0.62
_TEXT_LINE = 0.24


def set_fixed_margins(figure: Figure) -> None:
    """Place the axes of `figure`, which form one grid, above its legend."""
    figure.set_layout_engine(None)
    width_in, height_in = figure.get_size_inches()
    # The heads of a row must be equally large, so the colour bar that they share takes its room from all.
    shared_bar = len(figure.axes) > 1 and all(axes.images and not axes.axison for axes in figure.axes)
    right = 1 - _COLOUR_BAR / width_in if shared_bar else 1
    figure.subplots_adjust(0, _text_below_in(figure) / height_in, right, 1, 0, 0)
    for axes in figure.axes:
        cell = axes.get_position(original=True)
        left_in, right_in, below_in = _margins(axes, shared_bar)
        axes.set_position(
            (
                cell.x0 + left_in / width_in,
                cell.y0 + below_in / height_in,
                cell.width - (left_in + right_in) / width_in,
                cell.height - (below_in + _TITLE) / height_in,
            )
        )
        if axes.axison:
            _fix_labels(figure, axes)


def _text_below_in(figure: Figure) -> float:
    if figure.legends:
        return float(figure.legends[0].get_window_extent().height / figure.dpi) + 0.05
    return _TEXT_LINE if figure.get_supxlabel() else 0


def _margins(axes: Axes, shared_bar: bool) -> tuple[float, float, float]:
    """Left, right and below."""
    if axes.axison:
        return _LEFT, _RIGHT, _BELOW
    has_own_bar = bool(axes.child_axes) and not shared_bar
    return _BESIDE_HEAD, _COLOUR_BAR if has_own_bar else _BESIDE_HEAD, _BESIDE_HEAD


def _fix_labels(figure: Figure, axes: Axes) -> None:
    inches = figure.dpi_scale_trans
    axes.xaxis.set_label_coords(0.5, 0, axes.transAxes + ScaledTranslation(0, -0.27, inches))
    axes.yaxis.set_label_coords(0, 0.5, axes.transAxes + ScaledTranslation(-0.53, 0, inches))
