"""The figures of an inversion's report."""

from itertools import islice

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from calomel.observations.scores import by_site, middles
from calomel.report.figures import (
    COLOURS,
    INK,
    MUTED,
    label_dates,
    legend_below,
    new_figure,
    styled,
)
from calomel.report.time_figures import MOST_PANELS

_FITS = {"prior": ("Prior", COLOURS[0]), "posterior": ("Posterior", COLOURS[1])}
_LONGEST_NAME = 34


@styled()
def parameters_figure(parameters: pd.DataFrame) -> Figure:
    """Prior and posterior as factors, each with its error, and the truth if there is one."""
    figure = new_figure(6, 1.3 + 0.34 * len(parameters))
    axes, row = figure.add_subplot(), np.arange(len(parameters))
    for (name, (label, colour)), shift in zip(_FITS.items(), (-0.15, 0.15), strict=True):
        value, error = (parameters[key] / parameters.prior for key in (name, f"{name}_error"))
        axes.errorbar(value, row + shift, xerr=error, fmt="o", ms=4, color=colour, label=label)
    if "truth" in parameters:
        axes.plot(
            parameters.truth / parameters.prior, row + 0.15, "x", color=INK, label="Truth", zorder=3
        )
    axes.axvline(0, color=MUTED, linewidth=0.6)
    axes.set_yticks(row, _short(parameters.index))
    axes.set(xlabel="Factor on the prior", ylim=(len(row) - 0.5, -0.5))
    legend_below(figure)
    return figure


@styled()
def kernel_figure(kernel: pd.DataFrame) -> Figure:
    """The averaging kernel as a grid of colours."""
    figure = new_figure(6, 3.8)
    axes = figure.add_subplot()
    image = axes.imshow(kernel, cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto")
    if len(kernel) <= 25:
        ticks = np.arange(len(kernel))
        axes.set_xticks(ticks, [str(tick + 1) for tick in ticks], fontsize=9)
        names = [f"{name}  {number}" for number, name in enumerate(_short(kernel.index), start=1)]
        axes.set_yticks(ticks, names, fontsize=9)
    axes.set_xlabel("True parameter")
    figure.colorbar(image, shrink=0.6)
    return figure


@styled()
def fit_figure(fit: pd.DataFrame, unit: str) -> Figure:
    """Modelled against observed values, before and after."""
    figure = new_figure(6, 4.4)
    axes = figure.add_subplot()
    for name, (label, colour) in _FITS.items():
        axes.plot(fit.observed, fit[name], ".", ms=5, alpha=0.7, color=colour, label=label)
    limits = np.r_[axes.get_xlim(), axes.get_ylim()]
    span = limits.min(), limits.max()
    axes.plot(span, span, color=MUTED, linewidth=0.8, label="1:1")
    axes.set(xlabel=f"Observed, {unit}", ylabel=f"Modelled, {unit}", xlim=span, ylim=span)
    axes.set_box_aspect(1)
    axes.legend(loc="upper left", bbox_to_anchor=(1.02, 1))
    return figure


@styled()
def stations_figure(fit: pd.DataFrame, unit: str) -> Figure | None:
    """Each station's values through time, or None if no station has more than one."""
    stations = (rows for _, rows in by_site(fit.assign(moving=False)) if len(rows) > 1)
    if not (shown := list(islice(stations, MOST_PANELS))):
        return None
    columns = min(4, len(shown))
    height = -(-len(shown) // columns)
    figure = new_figure(12, 0.6 + 1.9 * height)
    for index, rows in enumerate(shown, start=1):
        axes, monthly = figure.add_subplot(height, columns, index), (rows.period == "month").all()
        values = rows.set_index(rows.month if monthly else middles(rows)).sort_index()
        if not monthly and values.index.is_unique and (values.index.hour == 12).all():  # type: ignore[attr-defined]
            values = values.asfreq("D")  # so that no line joins two events
        axes.errorbar(
            values.index,
            values.observed,
            values.error,
            fmt=".",
            color=INK,
            lw=0.5,
            label="Observed",
        )
        for name, (label, colour) in _FITS.items():
            axes.plot(values.index, values[name], ".-", color=colour, lw=1, ms=2, label=label)
        axes.set_title(rows.site.iloc[0][:25])
        axes.tick_params(labelsize=9)
        if monthly:
            axes.set_xticks((1, 4, 7, 10), ("Jan", "Apr", "Jul", "Oct"))
        else:
            label_dates(axes)
    figure.supylabel(unit, fontsize=10.5)
    handles, labels = axes.get_legend_handles_labels()
    legend_below(figure, handles=handles, labels=labels)
    return figure


def _short(names: pd.Index) -> list[str]:
    return [str(name)[-_LONGEST_NAME:] for name in names]
