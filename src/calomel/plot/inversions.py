"""The figures of an inversion's report."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from calomel.observations.scores import by_site, middles
from calomel.plot.pairs import SERIES, modelled_series, scatter, site_panels
from calomel.plot.style import (
    INK,
    MUTED,
    label_dates,
    legend_below,
    new_figure,
    shortened,
    styled,
)

_FITS = {name: SERIES[name] for name in ("prior", "posterior")}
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
    figure.colorbar(image, shrink=0.6, label="Response of the posterior")
    return figure


def fit_figure(fit: pd.DataFrame, label: str) -> Figure:
    """Modelled against observed values, before and after."""
    return scatter(modelled_series(fit[["observed", *_FITS]]), label)


def stations_figure(fit: pd.DataFrame, label: str) -> Figure | None:
    """Each station's values through time, or None if no station has more than one."""
    panels = []
    for _, rows in by_site(fit.assign(moving=False)):
        monthly = (rows.period == "month").all()
        values = rows.set_index(rows.month if monthly else middles(rows)).sort_index()
        if not monthly and values.index.is_unique and (values.index.hour == 12).all():  # type: ignore[attr-defined]
            values = values.asfreq("D")  # so that no line joins two events
        if len(rows) > 1:
            panels.append((rows.site.iloc[0], values[["observed", "error", *_FITS]]))
    return site_panels(panels, label, 4, label_dates, error_bars=True) if panels else None


def _short(names: pd.Index) -> list[str]:
    return [shortened(name, _LONGEST_NAME) for name in names]
