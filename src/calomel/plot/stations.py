"""Modelled against observed values at stations and along tracks: in space, and in time."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from calomel.constants import SPECIES
from calomel.errors import AbsentDataError, InputError
from calomel.geography.grid import Mesh
from calomel.kernels.arrays import Array
from calomel.model.output.netcdf import read_mesh
from calomel.observations.evaluation import Evaluation
from calomel.observations.scores import daily_cycles, daily_series, seasonal_cycles
from calomel.plot.fields import time_mean
from calomel.plot.maps import Bounds, bounds_of, map_panel, within
from calomel.plot.pairs import (
    SERIES,
    Panels,
    draw_dots,
    modelled_series,
    pairs_of,
    places,
    scatter,
    series_in,
    site_panels,
)
from calomel.plot.scales import Kind, colour_scale
from calomel.plot.style import (
    add_legend,
    figure_of,
    label_dates,
    label_degrees,
    label_months,
    panel,
    unit_label,
    use_logarithms,
)
from calomel.stations.quantities import QUANTITIES, Quantity


def station_map(
    evaluation: Evaluation,
    quantity: str | None = None,
    *,
    ax: Axes | None = None,
    levels: Sequence[float] | None = None,
    cmap: str | Colormap | None = None,
) -> Figure:
    """Draw the observations as dots, over a map of the run's mean at the surface.

    Args:
        evaluation: What `calomel.evaluate` returns.
        quantity: A row of its scores, such as "hg0". It may be left out if there is only one.
        ax: Axes to draw on, in place of a new figure.
        levels: The edges of the colour classes, which dots and field share.
        cmap: A matplotlib colour map, or its name.

    Returns:
        The figure.
    """
    chosen, pairs = _chosen(evaluation, quantity)
    (mesh, field), points = _surface_mean(evaluation, chosen), places(pairs)
    bounds = bounds_of(mesh) or _around(points)
    shown = within(mesh, field, bounds)
    # The dots get a fifth of the say in the scale, however few they are; the highest get none.
    usual = np.minimum(points.observed.to_numpy(), np.quantile(points.observed, 0.85))
    dots = np.resize(usual, max(shown.size // 4, len(points)))
    kind: Kind = "linear" if "hg0" in chosen.variables else "log"
    scale = colour_scale(np.r_[shown.ravel(), dots], kind, cmap, levels)
    with map_panel(ax, bounds, scale, _label(chosen), headroom=True) as chart:
        chart.field(mesh, field, scale)
        chart.points(points.lon, points.lat, points.observed, scale)
        colour = scale.colours(0.5)
        keys = [
            Line2D([], [], ls="", marker="o", mfc=colour, mec="black", mew=0.6, label="Observed"),
            Patch(color=colour, label="Modelled mean"),
        ]
        above: dict[str, Any] = {
            "loc": "lower center",
            "bbox_to_anchor": (0.5, 1),
            "borderaxespad": 0,
        }
        chart.axes.legend(handles=keys, ncols=2, frameon=False, handletextpad=0.4, **above)
    return figure_of(chart.axes)


def station_scatter(
    evaluation: Evaluation, quantity: str | None = None, *, ax: Axes | None = None
) -> Figure:
    """Draw modelled against observed values, with the 1:1 line.

    The axes are logarithmic if the values span more than a factor of 30. Linear ones also get the
    least-squares line.

    Args:
        evaluation: What `calomel.evaluate` returns.
        quantity: A row of its scores, such as "hg0". It may be left out if there is only one.
        ax: Axes to draw on, in place of a new figure.

    Returns:
        The figure.
    """
    chosen, pairs = _chosen(evaluation, quantity)
    return scatter(modelled_series(pairs), _label(chosen), ax=ax, fit=True)


def station_latitudes(
    evaluation: Evaluation, quantity: str | None = None, *, ax: Axes | None = None
) -> Figure:
    """Draw each site's mean by latitude, over the run's zonal mean at the surface.

    Args:
        evaluation: What `calomel.evaluate` returns.
        quantity: A row of its scores, such as "hg0". It may be left out if there is only one.
        ax: Axes to draw on, in place of a new figure.

    Returns:
        The figure.
    """
    chosen, pairs = _chosen(evaluation, quantity)
    (mesh, field), points = _surface_mean(evaluation, chosen), places(pairs)
    with panel(ax) as axes:
        zonal = field.mean(axis=1)
        axes.plot(mesh.lat, zonal, color=SERIES["modelled"][1], lw=1, label="Zonal mean")
        for column, (label, colour) in series_in(points).items():
            draw_dots(axes, points.lat, points[column], label, colour)
        values = points[list(series_in(points))].to_numpy()
        if use_logarithms(axes, values, "y"):
            axes.set_ylim(bottom=values.min() / 3)
        axes.set(xlim=mesh.lat_edges[[0, -1]], ylabel=_label(chosen))
        label_degrees(axes.xaxis)
        add_legend(axes, ax is None, 4, columnspacing=1, handletextpad=0.3)
    return figure_of(axes)


def station_heights(
    evaluation: Evaluation, quantity: str | None = None, *, ax: Axes | None = None
) -> Figure:
    """Draw sites and points of tracks by height. Lines join the median of each kilometre.

    Args:
        evaluation: What `calomel.evaluate` returns. Sites without an elevation are left out.
        quantity: A row of its scores, such as "hg0". It may be left out if there is only one.
        ax: Axes to draw on, in place of a new figure.

    Returns:
        The figure.

    Raises:
        InputError: If no site has an elevation.
    """
    chosen, pairs = _chosen(evaluation, quantity)
    points = places(pairs).dropna(subset="elevation_m")
    if points.empty:
        raise AbsentDataError(f"No observation of {chosen.label} has an elevation.")
    height = points.elevation_m / 1000
    layers = points.groupby(np.floor(height.clip(lower=0)))
    with panel(ax) as axes:
        for column, (label, colour) in series_in(points).items():
            draw_dots(axes, points[column], height, label, colour)
            axes.plot(layers[column].median(), layers.elevation_m.median() / 1000, color=colour)
        axes.set(xlabel=_label(chosen), ylabel="Height above sea level, km")
        add_legend(axes, ax is None)
    return figure_of(axes)


def station_seasons(
    evaluation: Evaluation, quantity: str | None = None, *, sites: Iterable[str] | None = None
) -> Figure:
    """Draw the means by calendar month, a panel a station, from north to south.

    Args:
        evaluation: What `calomel.evaluate` returns.
        quantity: A row of its scores, such as "hg0". It may be left out if there is only one.
        sites: The names of the stations to draw. By default, the first 24.

    Returns:
        The figure.

    Raises:
        InputError: If no station has six months of values.
    """
    chosen, pairs = _chosen(evaluation, quantity)
    cycles = sorted(seasonal_cycles(pairs), key=lambda each: -each[1].lat.mean())
    panels = [(site, months.reindex(range(1, 13))) for site, months in cycles]
    panels = _wanted(panels, sites, f"six months of {chosen.label}")
    return site_panels(panels, _label(chosen), 6, label_months, every=sites is not None)


def station_diurnal_cycles(
    evaluation: Evaluation, quantity: str | None = None, *, sites: Iterable[str] | None = None
) -> Figure:
    """Draw the means by three hours of local solar time, a panel a station.

    Args:
        evaluation: What `calomel.evaluate` returns.
        quantity: A row of its scores, such as "hg0". It may be left out if there is only one.
        sites: The names of the stations to draw. By default, the first 24.

    Returns:
        The figure.

    Raises:
        InputError: Unless both the samples and the run's output resolve the day somewhere.
    """

    def label_hours(axes: Axes) -> None:
        axes.set_xticks(range(0, 25, 6), [f"{hour} h" for hour in range(0, 25, 6)])

    chosen, pairs = _chosen(evaluation, quantity)
    need = f"samples and output of {chosen.label} every four hours or oftener"
    panels = _wanted(list(daily_cycles(pairs)), sites, need)
    return site_panels(panels, _label(chosen), 4, label_hours, every=sites is not None)


def station_series(
    evaluation: Evaluation, quantity: str | None = None, *, sites: Iterable[str] | None = None
) -> Figure:
    """Draw stations day by day, and tracks point by point, a panel each.

    Args:
        evaluation: What `calomel.evaluate` returns.
        quantity: A row of its scores, such as "hg0". It may be left out if there is only one.
        sites: The names of the stations and tracks to draw. By default, the first 24.

    Returns:
        The figure.

    Raises:
        InputError: If there is no track, and no station with ten days of daily values.
    """
    chosen, pairs = _chosen(evaluation, quantity)
    panels = [(site, days.asfreq("D")) for site, days in daily_series(pairs)]
    for name, rows in pairs[pairs.moving].groupby("site"):
        panels.append((str(name), rows.set_index("start").sort_index()))
    panels = _wanted(panels, sites, f"a track, or ten days of daily values of {chosen.label}")
    return site_panels(panels, _label(chosen), 2, label_dates, every=sites is not None)


def _chosen(evaluation: Evaluation, name: str | None) -> tuple[Quantity, pd.DataFrame]:
    pairs = pairs_of(evaluation)
    names = list(pairs.quantity.unique())
    if name is None and len(names) == 1:
        name = names[0]
    if name is None or name not in names:
        raise InputError(
            f"quantity is {name!r}. Choose from this evaluation's: {', '.join(names)}."
        )
    return QUANTITIES[name], pairs[pairs.quantity == name]


def _wanted(panels: Panels, sites: Iterable[str] | None, need: str) -> list[tuple[str, Any]]:
    if not panels:
        raise AbsentDataError(f"No site has what this figure needs: {need}.")
    if sites is None:
        return list(panels)
    names, known = [sites] if isinstance(sites, str) else list(sites), dict(panels)
    if not names or not set(names) <= set(known):
        raise InputError(f"sites is {names}. Choose from those with {need}: {', '.join(known)}.")
    return [each for name in names for each in panels if each[0] == name]


def _label(quantity: Quantity) -> str:
    return f"{quantity.label}, {unit_label(quantity.unit)}"


def _surface_mean(evaluation: Evaluation, quantity: Quantity) -> tuple[Mesh, Array]:
    variables = (f"{name}_surface" if name in SPECIES else name for name in quantity.variables)
    with evaluation.result.fields as fields:
        return read_mesh(fields), quantity.scale * time_mean(fields, *variables)


def _around(points: pd.DataFrame) -> Bounds | None:
    """A frame round the points, unless they need most of the globe."""
    lon = np.sort(points.lon.to_numpy() % 360)
    gaps = np.diff(lon, append=lon[0] + 360)
    west, width = (lon[(gaps.argmax() + 1) % len(lon)] + 180) % 360 - 180, 360 - gaps.max()
    south, north = points.lat.min(), points.lat.max()
    if width > 200 or north - south > 70:
        return None
    margin = max(8, (50 - width) / 2)
    return west - margin, max(south - 10, -90), west + width + margin, min(north + 10, 90)
