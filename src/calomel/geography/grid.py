"""Latitude-longitude meshes, and the model's three-dimensional grid."""

import math
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calomel.constants import EARTH_RADIUS
from calomel.errors import InputError
from calomel.kernels.arrays import Array

MIN_LEVELS, MAX_LEVELS = 4, 100
_FEWEST_CELLS = 3  # along a window's side

# Pressure over surface pressure at the edges of 20 levels: a 100 m surface layer, six levels in
# the lowest 1.5 km, and three above 145 hPa. Other level counts follow the same curve.
_SIGMA_EDGES = (
    *(1.0, 0.988, 0.970, 0.945, 0.915, 0.880, 0.840, 0.790, 0.730, 0.665, 0.595),
    *(0.520, 0.445, 0.375, 0.310, 0.250, 0.195, 0.145, 0.100, 0.050, 0.0),
)


@dataclass(frozen=True, eq=False)
class Mesh:
    """Rectangular cells on the sphere, south to north and west to east. Angles are in degrees.

    Longitude edges increase and span at most 360 degrees, from any origin.
    """

    lat_edges: Array
    lon_edges: Array

    def __eq__(self, other: object) -> bool:
        """Exactly the same cells, so that a mesh can be a cache's key."""
        return isinstance(other, Mesh) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @cached_property
    def _key(self) -> object:
        return tuple(self.lat_edges), tuple(self.lon_edges)

    @classmethod
    def regular(cls, dlat: float, dlon: float) -> "Mesh":
        """The globe in cells of `dlat` by `dlon` degrees, from 90 S and 180 W."""
        return cls(
            np.linspace(-90.0, 90.0, round(180 / dlat) + 1),
            np.linspace(-180.0, 180.0, round(360 / dlon) + 1),
        )

    @classmethod
    def gaussian(cls, rows: int) -> "Mesh":
        """A spectral model's mesh: row areas are the Gaussian weights; a cell is centred on 0 E."""
        weights = np.polynomial.legendre.leggauss(rows)[1]
        sines = np.concatenate([[-1.0], np.cumsum(weights)[:-1] - 1.0, [1.0]])
        lon_edges = np.linspace(-180.0, 180.0, 2 * rows + 1) - 90.0 / rows
        return cls(np.degrees(np.arcsin(sines)), lon_edges)

    @classmethod
    def window(cls, bounds: tuple[float, float, float, float], resolution: str) -> "Mesh":
        """The cells of a regular globe that reach into `bounds` (west, south, east, north)."""
        west, south, east, north = bounds
        dlat, dlon = _parse_spacing(resolution, "nest.resolution")
        mesh = cls(
            _covering(south, north, 180, dlat),
            _covering(west, east + 360 * (east < west), 360, dlon),
        )
        spare = round(360 / dlon) - mesh.shape[1]
        if min(mesh.shape) < _FEWEST_CELLS or mesh.is_global or spare < 0 or spare == 1:
            raise InputError(
                f"nest.bounds hold {mesh.shape[0]} by {mesh.shape[1]} cells of {resolution} "
                f"degrees. A nest needs {_FEWEST_CELLS} each way, and must be less than the globe. "
                "To circle the globe, give -180 and 180."
            )
        return mesh

    @property
    def spacing(self) -> tuple[float, float]:
        """The mean height and width of a cell, in degrees."""
        (rows, columns), lat, lon = self.shape, self.lat_edges, self.lon_edges
        return float(lat[-1] - lat[0]) / rows, float(lon[-1] - lon[0]) / columns

    @property
    def globe(self) -> "Mesh":
        """This mesh if it is global, or else a globe of like cells, but no finer than a degree."""
        return self if self.is_global else Mesh.regular(*(max(each, 1) for each in self.spacing))

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return len(self.lat_edges) - 1, len(self.lon_edges) - 1

    @property
    def circles_globe(self) -> bool:
        """Whether the east edge meets the west."""
        return bool(self.lon_edges[-1] - self.lon_edges[0] > 359.99)

    @property
    def is_global(self) -> bool:
        """Whether the cells cover the whole sphere."""
        return self.circles_globe and bool(self.lat_edges[-1] - self.lat_edges[0] > 179.99)

    @cached_property
    def lat(self) -> Array:
        """Latitudes of the cell centres."""
        return np.asarray((self.lat_edges[:-1] + self.lat_edges[1:]) / 2)

    @cached_property
    def lon(self) -> Array:
        """Longitudes of the cell centres."""
        return np.asarray((self.lon_edges[:-1] + self.lon_edges[1:]) / 2)

    @cached_property
    def area(self) -> Array:
        """Cell areas in m2, on (lat, lon)."""
        sines = np.diff(np.sin(np.radians(self.lat_edges)))
        return np.asarray(EARTH_RADIUS**2 * np.outer(sines, np.radians(np.diff(self.lon_edges))))


@dataclass(frozen=True, eq=False)
class Grid:
    """A mesh with terrain-following levels. Level 0 is at the surface; the top is at 0 Pa."""

    mesh: Mesh
    sigma_edges: Array

    @classmethod
    def from_resolution(cls, resolution: str = "4x5", levels: int = 20) -> "Grid":
        """The global grid for "DLATxDLON" (degrees) or "T42"."""
        if resolution.strip().upper() == "T42":
            return cls(Mesh.gaussian(64), _sigma_edges(levels))
        return cls(Mesh.regular(*_parse_spacing(resolution)), _sigma_edges(levels))

    @property
    def shape(self) -> tuple[int, int, int]:
        """Levels, rows and columns."""
        return len(self.sigma_edges) - 1, *self.mesh.shape

    @cached_property
    def sigma(self) -> Array:
        """Pressure over surface pressure in the middle of each level."""
        return np.asarray((self.sigma_edges[:-1] + self.sigma_edges[1:]) / 2)

    @cached_property
    def thickness(self) -> Array:
        """Each level's share of the column's air."""
        return -np.diff(self.sigma_edges)


def _covering(low: float, high: float, span: float, spacing: float) -> Array:
    """Edges from at most `low` to at least `high`, among those that divide ±span/2 evenly."""
    count = round(span / spacing)
    first, last = (round((each / span + 0.5) * count, 6) for each in (low, high))
    return (np.arange(math.floor(first), math.ceil(last) + 1) * span / count - span / 2).round(9)


def _parse_spacing(resolution: str, key: str = "grid.resolution") -> tuple[float, float]:
    number = r"\s*(\d+\.?\d*|\.\d+)\s*"
    match = re.fullmatch(f"{number}[xX]{number}", resolution)
    if not match:
        raise InputError(
            f'{key} is "{resolution}". Give degrees of latitude and longitude, such as '
            '"4x5" or "2x2.5". The global grid may also be "T42".'
        )
    dlat, dlon = float(match[1]), float(match[2])
    for spacing, span in ((dlat, 180), (dlon, 360)):
        if not 0.01 <= spacing <= 45 or abs(span / spacing - round(span / spacing)) > 1e-3:
            raise InputError(
                f'{key} is "{resolution}", but {spacing:g} degrees must lie between 0.01 '
                f'and 45 and divide {span} evenly. Try "4x5", "2x2.5" or "1x1.25".'
            )
    return dlat, dlon


def _sigma_edges(levels: int) -> Array:
    if not MIN_LEVELS <= levels <= MAX_LEVELS:
        raise InputError(f"grid.levels is {levels}. Choose {MIN_LEVELS} to {MAX_LEVELS}.")
    reference = np.linspace(0.0, 1.0, len(_SIGMA_EDGES))
    edges = np.interp(np.linspace(0.0, 1.0, levels + 1), reference, _SIGMA_EDGES)
    # Stations and dry deposition need a thin surface layer however few the levels.
    edges[1] = max(edges[1], _SIGMA_EDGES[1])
    return np.asarray(edges.round(12))
