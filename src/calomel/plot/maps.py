"""Maps with coastlines: Equal Earth for the globe, latitude and longitude for a region."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
import shapely
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from calomel.errors import InputError
from calomel.geography.coordinates import same_mesh
from calomel.geography.grid import Mesh
from calomel.geography.outlines import borders, coastlines, equal_earth
from calomel.kernels.arrays import Array
from calomel.plot.fields import read_field
from calomel.plot.scales import Kind, Scale, colour_scale
from calomel.plot.style import (
    INK,
    LINE_HEIGHT,
    MUTED,
    axes_over_bar,
    figure_of,
    label_degrees,
    style_for,
    wrapped,
)

Bounds = tuple[float, float, float, float]  # west, south, east and north, in degrees
_GLOBE = (-180.0, -90.0, 180.0, 90.0)
_COAST_TOLERANCE = 0.0015  # Earth radii: half a pixel of a world map at 300 dpi
_CROWD = 400  # more dots than this are a track, whose colours outlines would hide


def map(
    field: xr.DataArray,
    *,
    ax: Axes | None = None,
    title: str | None = None,
    label: str | None = None,
    units: str | None = None,
    scale: Kind = "auto",
    levels: Sequence[float] | None = None,
    cmap: str | Colormap | None = None,
    bounds: Bounds | None = None,
    stipple: xr.DataArray | None = None,
    colorbar: bool = True,
) -> Figure:
    """Draw a field on a map with coastlines.

    The globe is in the Equal Earth projection, and a region in longitude and latitude. Mercury
    fluxes in kg m-2 s-1 are shown in µg m⁻² yr⁻¹. Missing values are left blank.

    Args:
        field: Values on latitude and longitude, in any order and direction. Several times are
            averaged, and the title says so. Any other dimension must be chosen or summed first.
        ax: Axes to draw on, in place of a new figure.
        title: Replaces the title, which says what was averaged or selected.
        label: Replaces the colour bar's label, which is the field's name and units.
        units: The units that the values are in, if `field.attrs` lacks them or is out of date.
        scale: "linear", "log", or "diverging" about zero. "auto" is diverging if there are negative
            values, logarithmic over a wide range, and otherwise linear.
        levels: The edges of the colour classes, in the units shown. Give the same to maps that
            are to be compared.
        cmap: A matplotlib colour map, or its name.
        bounds: West, south, east and north, in degrees. By default, the field's extent.
        stipple: True in the cells that get a dot, on the field's grid.
        colorbar: False leaves the colour bar out, for panels that share one.

    Returns:
        The figure.

    Raises:
        InputError: If the field has no regular latitudes and longitudes, or a leftover dimension.
    """
    read = read_field(field, ("lat", "lon"), units)
    mesh, values = read.mesh, read.values.to_numpy()
    bounds = bounds_of(mesh) if bounds is None else _checked(bounds)
    colours = colour_scale(within(mesh, values, bounds), scale, cmap, levels)
    bar = (read.label if label is None else label) if colorbar else None
    with map_panel(ax, bounds, colours, bar, read.note if title is None else title) as chart:
        chart.field(mesh, values, colours)
        if stipple is not None:
            marked = read_field(stipple, ("lat", "lon"))
            if not same_mesh(mesh, marked.mesh) or not np.isin(marked.values, (0, 1)).all():
                raise InputError("stipple must be true or false in each cell of field's grid.")
            chart.stipple(mesh, marked.values.to_numpy())
    return figure_of(chart.axes)


class Map:
    """Coastlines on `axes`, for the globe or within `bounds`. Fields and points go on top."""

    def __init__(self, axes: Axes, bounds: Bounds | None = None) -> None:
        self.axes, self._bounds = axes, bounds
        if bounds is None:
            self._draw_globe()
        else:
            self._draw_region(*bounds)

    def project(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Array, Array]:
        """Where points in degrees east and north lie on the axes."""
        west = (self._bounds or _GLOBE)[0]
        x, y = west + (np.asarray(lon, dtype=float) - west) % 360, np.asarray(lat, dtype=float)
        return (x, y) if self._bounds else equal_earth(x, y)

    def field(self, mesh: Mesh, values: ArrayLike, scale: Scale) -> None:
        """Colour each cell by `values` on (lat, lon). NaN is left blank."""
        west, south, east, north = self._bounds or _GLOBE
        # Cells are cut at the map's edges, and on the globe often enough to follow the meridians.
        parallels = [south, north] if self._bounds else np.arange(-90, 91, 3)
        lat = np.union1d(mesh.lat_edges.clip(south, north), parallels)
        lon = np.union1d(np.minimum(west + (mesh.lon_edges - west) % 360, east), [west, east])
        cut, first = Mesh(lat, lon), mesh.lon_edges[0]
        rows = np.searchsorted(mesh.lat_edges, cut.lat)
        columns = np.searchsorted(mesh.lon_edges, first + (cut.lon - first) % 360, side="right")
        framed = np.pad(np.asarray(values, float), 1, constant_values=np.nan)
        x, y = np.meshgrid(lon, lat)
        self.axes.pcolormesh(
            *((x, y) if self._bounds else equal_earth(x, y)),
            np.ma.masked_invalid(framed[np.ix_(rows, columns)]),
            norm=scale.norm,
            cmap=scale.colours,
            rasterized=True,  # as vectors, cells make a large file with seams between them
        )

    def points(self, lon: ArrayLike, lat: ArrayLike, values: ArrayLike, scale: Scale) -> None:
        """Mark places with dots in the colours of their `values`."""
        x, y = self.project(lon, lat)
        size, outline = (8, 0.0) if len(x) > _CROWD else (24, 0.6)
        # A white halo parts a dot from a dark field, and its black rim from a pale one.
        look: dict[str, Any] = {"zorder": 3, "clip_on": self._bounds is not None}
        self.axes.scatter(x, y, 2.1 * size, "white", linewidths=0, **look)
        look |= {"norm": scale.norm, "cmap": scale.colours, "linewidths": outline}
        self.axes.scatter(x, y, size, np.asarray(values), edgecolors="black", **look)

    def stipple(self, mesh: Mesh, marked: Array) -> None:
        """Put a dot in each cell that is `marked`."""
        rows, columns = np.nonzero(marked)
        x, y = self.project(mesh.lon[columns], mesh.lat[rows])
        self.axes.scatter(x, y, min(60 / mesh.shape[1], 2), INK, linewidths=0)

    def _draw_globe(self) -> None:
        side = np.linspace(-90, 90, 61)
        x, y = equal_earth(np.r_[[180] * 61, [-180] * 61, 180], np.r_[side, -side, -90])
        self.axes.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()), aspect=1)
        self.axes.set_axis_off()
        self.axes.plot(x, y, color=MUTED, linewidth=0.7, clip_on=False)
        self.axes.plot(*_projected_coasts(), color=INK, linewidth=0.4)

    def _draw_region(self, west: float, south: float, east: float, north: float) -> None:
        for lines, colour, width in ((borders, MUTED, 0.4), (coastlines, INK, 0.55)):
            lon, lat = _outline(lines)
            for turn in (-360, 0, 360, 720):
                if west < turn + 180 and east > turn - 180:
                    self.axes.plot(lon + turn, lat, color=colour, linewidth=width)
        self.axes.set(xlim=(west, east), ylim=(south, north), aspect=_stretch(south, north))
        label_degrees(self.axes.xaxis, "WE", 4)
        label_degrees(self.axes.yaxis, "SN", 4)
        self.axes.spines[:].set_visible(True)
        self.axes.tick_params(labelsize="small")


@contextmanager
def map_panel(
    ax: Axes | None,
    bounds: Bounds | None,
    scale: Scale,
    label: str | None,
    title: str = "",
    *,
    headroom: bool = False,
) -> Iterator[Map]:
    """An empty map with a title, and a colour bar unless `label` is None.

    `headroom` leaves a line for a key.
    """
    title, above = wrapped(title)
    with style_for(ax):
        place = None
        if ax is None:
            ax, place = _laid_out(bounds, label is not None, LINE_HEIGHT if headroom else above)
        chart = Map(ax, bounds)
        yield chart
        if title:
            ax.set_title(title, loc="center")  # a tall map leaves room on both sides
        if label is not None:
            scale.draw_bar(ax, label, place)


def mesh_map(mesh: Mesh, values: ArrayLike, label: str, scale: Scale) -> Figure:
    """`map` for values on a mesh whose edges are known, and which may be a single cell."""
    with map_panel(None, bounds_of(mesh), scale, label) as chart:
        chart.field(mesh, values, scale)
    return figure_of(chart.axes)


def bounds_of(mesh: Mesh) -> Bounds | None:
    """A regional mesh's extent, and None for a global one."""
    (west, east), (south, north) = mesh.lon_edges[[0, -1]], mesh.lat_edges[[0, -1]]
    return None if east - west > 359 and north - south > 170 else (west, south, east, north)


def within(mesh: Mesh, values: Array, bounds: Bounds | None) -> Array:
    """The values of the cells that reach into `bounds`."""
    west, south, east, north = bounds or _GLOBE
    rows = (mesh.lat_edges[1:] > south) & (mesh.lat_edges[:-1] < north)
    start = (mesh.lon_edges[:-1] - west) % 360
    columns = (start < east - west) | (start + np.diff(mesh.lon_edges) > 360)
    if not (rows.any() and columns.any()):
        raise InputError(f"bounds is {bounds}, but the field lies within {bounds_of(mesh)}.")
    return values[np.ix_(rows, columns)]


def _checked(bounds: Bounds) -> Bounds:
    if len(bounds) == 4:
        west, south, east, north = bounds
        east += 360 * (east < west)
        if -90 <= south < north <= 90 and 0 < east - west <= 360 and abs(west) <= 360:
            return west, south, east, north
    raise InputError(f"bounds is {bounds}. Give west, south, east and north, in degrees.")


def _laid_out(bounds: Bounds | None, bar: bool, above: float) -> tuple[Axes, Axes | None]:
    """The axes of a new map, and those of its colour bar. `above` it are inches for a title."""
    ends = (0.48, 0.48) if bar else None
    if bounds is None:
        return axes_over_bar(2.87, (0.06, 0.1, 0.06, 0.1 + above), ends)
    west, south, east, north = bounds
    shape = (north - south) * _stretch(south, north) / (east - west)
    height = float(np.clip(5.15 * shape, 1, 4.2))
    return axes_over_bar(height, (0.6, 0.35, 0.25, 0.1 + above), ends)


def _stretch(south: float, north: float) -> float:
    return float(1 / max(np.cos(np.radians((south + north) / 2)), 0.3))


@cache
def _outline(lines: Callable[[], list[Array]]) -> Array:
    return _joined(lines())


@cache
def _projected_coasts() -> Array:
    """The globe's coasts without small islands, and with a fifth of their points."""
    large = [line for line in coastlines() if np.ptp(line, axis=0).max() >= 1]
    points = np.column_stack(equal_earth(*np.concatenate(large).T))
    owners = np.repeat(np.arange(len(large)), [len(line) for line in large])
    lines = shapely.linestrings(points, indices=owners)
    simple = shapely.simplify(lines, _COAST_TOLERANCE, preserve_topology=False)
    return _joined([shapely.get_coordinates(line) for line in np.asarray(simple)])


def _joined(lines: list[Array]) -> Array:
    """The x and y of all lines, parted by NaN: one path draws fastest."""
    return np.concatenate([part for line in lines for part in (line, [[np.nan, np.nan]])]).T
