"""Any table of observed and modelled values, as a scatter plot or as a panel a site."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calomel.errors import InputError
from calomel.observations.evaluation import Evaluation
from calomel.observations.scores import site_means, statistics
from calomel.plot.style import (
    COLOURS,
    INK,
    MUTED,
    figure_of,
    label_months,
    legend_below,
    new_figure,
    panel,
    plain,
    shortened,
    styled,
    use_logarithms,
)

# The columns of a table of pairs, each with its name and colour in every figure.
SERIES = {
    "observed": ("Observed", INK),
    "modelled": ("Modelled", COLOURS[1]),
    "other": ("Other run", COLOURS[0]),
    "prior": ("Prior", COLOURS[0]),
    "posterior": ("Posterior", COLOURS[1]),
}
_MOST_PANELS = 24
Panels = Sequence[tuple[str, pd.DataFrame]]


def pairs_of(evaluation: Evaluation) -> pd.DataFrame:
    """An evaluation's table of pairs."""
    if not isinstance(evaluation, Evaluation):
        raise InputError(
            f"evaluation is a {type(evaluation).__name__}. Give what calomel.evaluate returns."
        )
    return evaluation.pairs


def series_in(pairs: pd.DataFrame) -> dict[str, tuple[str, str]]:
    """The name and colour of each column of values that a table has, the observed first."""
    return {column: look for column, look in SERIES.items() if column in pairs}


def modelled_series(pairs: pd.DataFrame) -> list[tuple[str, str, pd.DataFrame]]:
    """Each modelled column of a table, as `scatter` takes it."""
    return [
        (label, colour, pairs.assign(modelled=pairs[column]))
        for column, (label, colour) in list(series_in(pairs).items())[1:]
    ]


def places(pairs: pd.DataFrame) -> pd.DataFrame:
    """The mean of each station, and every point of each track."""
    if not pairs.moving.any():
        return site_means(pairs)
    return pd.concat([site_means(pairs[~pairs.moving]), pairs[pairs.moving]])


def scatter(
    series: Sequence[tuple[str, str, pd.DataFrame]],
    label: str,
    *,
    ax: Axes | None = None,
    fit: bool = False,
) -> Figure:
    """`modelled` against `observed`, for each name, colour and table. `fit` fits the first."""
    values = np.concatenate([pairs[["observed", "modelled"]] for *_, pairs in series])
    with panel(ax) as axes:
        for index, (name, colour, pairs) in enumerate(series):
            # Later series are hollow, so that they hide none.
            look = {"marker": "os^vD"[index % 5], "mfc": "none", "mew": 1} if index else {}
            draw_dots(axes, pairs.observed, pairs.modelled, plain(name), colour, **look)
        wide = use_logarithms(axes, values, "xy")
        views = np.array([axes.get_xlim(), axes.get_ylim()])
        limits = views.min(), views.max()
        axes.plot(limits, limits, color=MUTED, linewidth=0.8, label="1:1")
        first = series[0][2]
        line = statistics(first.observed, first.modelled)
        if fit and len(first) > 2 and not wide and np.isfinite(line["slope"]):
            x = np.array([first.observed.min(), first.observed.max()])
            y = line["intercept"] + line["slope"] * x
            axes.plot(x, y, "--", color=INK, lw=1, label="Best fit")
        axes.set(xlabel=f"Observed: {label}", ylabel=f"Modelled: {label}", xlim=limits, ylim=limits)
        axes.set_box_aspect(1)
        beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.02, 1)}
        axes.legend(fontsize="small", **(beside if ax is None else {}))
    return figure_of(axes)


@styled()
def site_panels(
    panels: Panels,
    label: str,
    most_columns: int,
    label_x: Callable[[Axes], None],
    *,
    every: bool = False,
    error_bars: bool = False,
) -> Figure:
    """A panel for each site's table of values, or for the first 24 unless `every` is set.

    `label_x` labels the axis of a table's index, unless that is "month". `error_bars` are the
    observations', from the column `error`.
    """
    shown = panels if every else panels[:_MOST_PANELS]
    columns = min(most_columns, len(shown))
    rows, width = -(-len(shown) // columns), min(12, 3 + columns * 18 / most_columns)
    figure = new_figure(width, 0.5 + rows * (1.7 if rows > 2 else 2.6))
    for index, (site, values) in enumerate(shown, start=1):
        axes = figure.add_subplot(rows, columns, index)
        for column, (name, colour) in series_in(values).items():
            x, y = values.index, values[column]
            if column == "observed" and error_bars:
                axes.errorbar(x, y, values.error, fmt=".", color=colour, lw=0.5, label=name)
            else:
                is_track = "moving" in values and values.moving.any()  # a line would bridge gaps
                axes.plot(x, y, "." if is_track else ".-", color=colour, lw=1, ms=3, label=name)
        axes.set_title(shortened(site, 100 // columns))
        axes.tick_params(labelsize=9)
        (label_months if values.index.name == "month" else label_x)(axes)
    if len(shown) < len(panels):
        figure.suptitle(f"The first {len(shown)} of {len(panels)} sites", fontsize=10.5)
    figure.supylabel(label, fontsize=10.5)
    handles, labels = axes.get_legend_handles_labels()
    legend_below(figure, handles=handles, labels=labels)
    return figure


def draw_dots(
    axes: Axes,
    x: "pd.Series[float]",
    y: "pd.Series[float]",
    label: str,
    colour: str,
    **look: Any,
) -> None:
    """Translucent dots, which are smaller if they are many."""
    size = 5 if len(x) < 150 else 3
    look = {"marker": "o", "mew": 0, **look}
    axes.plot(x, y, ls="", color=colour, markersize=size, alpha=0.7, label=label, **look)
