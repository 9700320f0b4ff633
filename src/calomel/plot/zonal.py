"""Zonal means: by latitude and height, and by latitude band through time."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.figure import Figure

from calomel.errors import InputError
from calomel.io.netcdf import units_of
from calomel.io.units import conversion_factor
from calomel.kernels.arrays import Array
from calomel.plot.fields import read_field
from calomel.plot.scales import Kind, colour_scale
from calomel.plot.style import (
    add_legend,
    axes_over_bar,
    figure_of,
    label_dates,
    label_degrees,
    panel,
    plain,
    style_for,
    wrapped,
)

_BANDS = {
    "60-90°N": (60, 90),
    "30-60°N": (30, 60),
    "Tropics": (-30, 30),
    "30-60°S": (-60, -30),
    "60-90°S": (-90, -60),
}


def zonal_section(
    field: xr.DataArray,
    *,
    ax: Axes | None = None,
    title: str | None = None,
    label: str | None = None,
    units: str | None = None,
    scale: Kind = "auto",
    levels: Sequence[float] | None = None,
    cmap: str | Colormap | None = None,
    colorbar: bool = True,
) -> Figure:
    """Draw a field's zonal mean by latitude and height, with the ground at the bottom.

    Args:
        field: Values on latitude and a vertical coordinate: sigma, pressure, height or the
            level's number. Longitudes and times are averaged, and the title says so.
        ax: Axes to draw on, in place of a new figure.
        title: Replaces the title, which says what was averaged or selected.
        label: Replaces the colour bar's label, which is the field's name and units.
        units: The units that the values are in, if `field.attrs` lacks them or is out of date.
        scale: "auto", "linear", "log" or "diverging", as in `map`.
        levels: The edges of the colour classes, in the units shown.
        cmap: A matplotlib colour map, or its name.
        colorbar: False leaves the colour bar out, for panels that share one.

    Returns:
        The figure.

    Raises:
        InputError: If the field lacks latitudes, levels or their units, or has a leftover
            dimension.
    """
    read = read_field(field, ("level", "lat"), units)
    values = read.values.sortby("level")
    title, above = wrapped(read.note if title is None else title)
    edges, name, downward = _vertical(values["level"])
    colours = colour_scale(values, scale, cmap, levels)
    with style_for(ax):
        place = None
        if ax is None:
            ends = (0.78, 0.3) if colorbar else None
            ax, place = axes_over_bar(2.6, (0.78, 0.4, 0.3, 0.1 + above), ends)
        cells = read.edges["lat"], edges, values.to_numpy()
        ax.pcolormesh(*cells, norm=colours.norm, cmap=colours.colours, rasterized=True)
        ax.set(ylim=edges[[-1, 0] if downward else [0, -1]], ylabel=name, title=title)
        label_degrees(ax.xaxis)
        if colorbar:
            colours.draw_bar(ax, read.label if label is None else label, place)
    return figure_of(ax)


def zonal_series(
    field: xr.DataArray,
    *,
    ax: Axes | None = None,
    title: str | None = None,
    label: str | None = None,
    units: str | None = None,
) -> Figure:
    """Draw a field through time, as its area-weighted mean in each of five latitude bands.

    Args:
        field: Values on time and latitude. Longitudes are averaged, and the title says so.
        ax: Axes to draw on, in place of a new figure.
        title: Replaces the title, which says what was averaged or selected.
        label: Replaces the label of the y axis, which is the field's name and units.
        units: The units that the values are in, if `field.attrs` lacks them or is out of date.

    Returns:
        The figure.

    Raises:
        InputError: If the field lacks latitudes or times, or has a leftover dimension.
    """
    read = read_field(field, ("time", "lat"), units)
    values = read.values.sortby("time")
    if values["time"].dtype.kind == "O":
        raise InputError('The times of field are no real dates. Use convert_calendar("standard").')
    with panel(ax) as axes:
        for name, (south, north) in _BANDS.items():
            areas = np.diff(np.sin(np.radians(read.edges["lat"].clip(south, north))))
            if areas.any():
                mean = values.weighted(xr.DataArray(areas, dims="lat")).mean("lat")
                axes.plot(values["time"], mean, "-" if len(mean) > 1 else "o", label=name)
        axes.set_ylabel(read.label if label is None else label)
        axes.set_title(wrapped(read.note if title is None else title)[0])
        if values["time"].dtype.kind == "M":
            label_dates(axes)
        add_legend(axes, ax is None, 5, columnspacing=1, handlelength=1.2)
    return figure_of(axes)


def _vertical(level: xr.DataArray) -> tuple[Array, str, bool]:
    """The edges of rising levels, the label of their axis, and whether it points down."""
    centres, units = level.to_numpy().astype(float), units_of(level.attrs)
    if len(centres) < 2:
        raise InputError("field has one level. A section needs two or more.")
    inner = (centres[:-1] + centres[1:]) / 2
    edges = np.r_[2 * centres[0] - inner[0], inner, 2 * centres[-1] - inner[-1]]
    if pascals := conversion_factor(units, "Pa"):
        return edges.clip(0) * pascals / 100, "Pressure, hPa", True
    if units in ("", "1", "level") and 0 < centres[0] < centres[-1] <= 1:
        # calomel's levels lie midway between edges that run from 0 to 1.
        signs = (-1.0) ** np.arange(len(centres))
        exact = np.r_[0, 2 * signs * np.cumsum(signs * centres)]
        fits = abs(exact[-1] - 1) < 1e-5 and (np.diff(exact) > 0).all()
        return exact if fits else edges.clip(0, 1), "Pressure / surface pressure", True
    if units in ("", "1", "level") and (np.diff(centres) != 1).any():
        raise InputError(
            f"The levels of field run from {centres[0]:g} to {centres[-1]:g} without units, so "
            'they could be pressures or heights. Give them attrs["units"], such as "hPa".'
        )
    name = "Height" if conversion_factor(units, "m") else str(level.attrs.get("long_name", "Level"))
    name += "" if units in ("", "1") else f", {units}"
    return edges, plain(name), level.attrs.get("positive") == "down"
