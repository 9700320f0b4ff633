"""Taylor's (2001) diagram of correlation, spread and unbiased error."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from calomel.errors import AbsentDataError
from calomel.observations.evaluation import Evaluation
from calomel.observations.scores import statistics
from calomel.plot.pairs import pairs_of, series_in
from calomel.plot.style import COLOURS, INK, MUTED, add_legend, figure_of, panel
from calomel.stations.quantities import QUANTITIES

_WIDEST = 3.0  # in observed standard deviations


def taylor_diagram(evaluation: Evaluation, *, ax: Axes | None = None) -> Figure:
    """Draw each quantity's correlation and spread in a normalised Taylor diagram.

    The angle gives the correlation, and the radius the modelled over the observed standard
    deviation. The distance from the star is the unbiased RMSE in the same measure, with rings 0.5
    apart. A spread above 3 is drawn on the rim, and given in the legend.

    Args:
        evaluation: What `calomel.evaluate` returns. Its run `against` gets hollow marks.
        ax: Axes to draw on, in place of a new figure.

    Returns:
        The figure.

    Raises:
        InputError: If no quantity has a correlation, which takes three pairs that vary.
    """
    pairs = pairs_of(evaluation)
    marks = [
        (name, column, scores["r"], scores["normalised_sd"])
        for name, rows in pairs.groupby("quantity")
        for column in list(series_in(pairs))[1:]
        if np.isfinite((scores := statistics(rows.observed, rows[column]))["r"])
    ]
    if not marks:
        raise AbsentDataError("No quantity has a correlation: that takes three pairs that vary.")
    radius = float(np.clip(1.1 * max(mark[3] for mark in marks), 1.5, _WIDEST))
    looks = dict(zip(QUANTITIES, zip(cycle(COLOURS), cycle("osD^vP<>")), strict=False))
    with panel(ax, 4.2) as axes:
        _frame(axes, radius, half=min(mark[2] for mark in marks) < 0)
        for name, column, r, spread in marks:
            colour, marker = looks[str(name)]
            beyond = f" (SD {spread:.3g})" if spread > radius else ""
            label = QUANTITIES[str(name)].label + beyond if column == "modelled" else ""
            x, y = min(spread, radius) * np.array([r, np.sqrt(1 - r**2)])
            fill = colour if column == "modelled" else "none"
            axes.plot(x, y, marker, color=colour, mfc=fill, label=label, clip_on=False)
        if "other" in pairs:
            axes.plot([], [], "o", color=MUTED, mfc="none", label="Other run")
        beside = {} if ax is None else {"loc": "upper left", "bbox_to_anchor": (1.1, 1)}
        add_legend(axes, ax is None, 3, columnspacing=0.8, handletextpad=0.1, **beside)
    return figure_of(axes)


def _frame(axes: Axes, radius: float, half: bool) -> None:
    arc = np.exp(1j * np.linspace(0, np.pi if half else np.pi / 2, 91))
    for size, style in ((radius, "-"), (1, "--")):
        axes.plot((size * arc).real, (size * arc).imag, style, color=MUTED, linewidth=0.8)
    for error in np.arange(0.5, radius + 1, 0.5):
        ring = 1 + error * np.exp(1j * np.linspace(0, np.pi, 361))
        ring[np.abs(ring) > radius] = np.nan
        axes.plot(ring.real, ring.imag, color="#cfd6dc", linewidth=0.6)
    for r in (*((-0.9, -0.6, -0.3) if half else ()), 0, 0.3, 0.6, 0.8, 0.9, 0.99):
        x, y = radius * r, radius * np.sqrt(1 - r**2)
        axes.plot([0, x], [0, y], ":", color=MUTED, linewidth=0.5)
        label = f"{r:g}".replace("-", "\N{MINUS SIGN}") if r else "r = 0"
        axes.text(1.08 * x, 1.06 * y, label, ha="center", va="center", fontsize="small")
    axes.plot(1, 0, "*", color=INK, markersize=11, clip_on=False, label="Observed")
    axes.set(xlim=(-radius if half else 0, radius), ylim=(0, radius), aspect=1, yticks=[])
    axes.set_xlabel("Standard deviation, modelled / observed")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{abs(x):g}"))
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines["left"].set_visible(not half)
