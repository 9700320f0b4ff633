"""The vertical profiles with which emissions enter the air."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from calomel.geography.grid import Grid
from calomel.kernels.arrays import Array
from calomel.kernels.jit import kernel
from calomel.kernels.lanes import LANES, filled
from calomel.kernels.views import at, window
from calomel.weather.boundary_layer import BoundaryLayer, share_below
from calomel.weather.interval import Weather

# Gives weights on (level, lat, lon), from the ground up to the last level that it needs.
Profile = Callable[[Grid, Weather, BoundaryLayer], Array]

FROM_FILE = "file"
HIGHEST = 30_000.0  # m
_HAM_ABOVE = (0.17, 0.08)  # shares of the two levels above the boundary layer


@dataclass(frozen=True)
class Bands:
    """A profile of fixed heights: `shares` lie between successive `edges`, in m above ground."""

    edges: tuple[float, ...]
    shares: tuple[float, ...]

    def __call__(self, grid: Grid, weather: Weather, layer: BoundaryLayer) -> Array:
        """Each level's share, on (level, lat, lon)."""
        tops = grid.sigma_edges[1 : _levels_up_to(self.edges[-1], grid, weather) + 1]
        shares = np.empty((len(tops), *grid.mesh.shape), np.float32)
        _share_out(
            np.array(self.edges, float),
            np.array(self.shares, float),
            -np.log(np.maximum(tops, 1e-9)),
            weather.scale_height.ravel(),
            shares.reshape(len(tops), -1),
        )
        return shares


@kernel
def _share_out(edges: Array, bands: Array, tops: Array, scale_height: Array, shares: Array) -> None:
    """Fill `shares` (level, column). The levels' `tops` are in scale heights."""
    for start in range(0, len(scale_height), LANES):
        lower = filled(shares, 0)
        for level in range(len(tops)):
            upper, share = at(scale_height, start) * tops[level], filled(shares, 0)
            for band in range(len(bands)):
                overlap = max(min(upper, edges[band + 1]) - max(lower, edges[band]), 0)
                share += overlap * (bands[band] / (edges[band + 1] - edges[band]))
            window(shares, start)[level], lower = share, upper


@dataclass(frozen=True)
class AtHeight:
    """A release into the one level that holds a height, in m above the ground."""

    metres: float

    def __call__(self, grid: Grid, weather: Weather, layer: BoundaryLayer) -> Array:
        """Each level's share, on (level, lat, lon)."""
        sigma = np.exp(-self.metres / weather.scale_height)
        level = np.count_nonzero(grid.sigma_edges[1:-1, None, None] >= sigma, axis=0)
        return np.asarray(np.arange(level.max() + 1)[:, None, None] == level, np.float32)


def as_metres(height: object) -> float | None:
    """A usable height that is given as 200, "200" or "200 m", or else None."""
    match = re.fullmatch(r"(\d+\.?\d*(?:e-\d+)?) ?m?", str(height).strip())
    return float(match[1]) if match and float(match[1]) <= HIGHEST else None


def profile_named(height: str | float) -> Profile:
    """One of PROFILES, or a height in metres."""
    metres = as_metres(height)
    return PROFILES[str(height)] if metres is None else AtHeight(metres)


def name_of(profile: Profile) -> str | None:
    """The name that `profile_named` takes. A file's own plume heights have none."""
    if isinstance(profile, AtHeight):
        return f"{profile.metres!r}".removesuffix(".0") + " m"
    return next((name for name, known in PROFILES.items() if known == profile), None)


def _surface(grid: Grid, weather: Weather, layer: BoundaryLayer) -> Array:
    return np.ones((1, *grid.mesh.shape), np.float32)


def _boundary_layer(grid: Grid, weather: Weather, layer: BoundaryLayer) -> Array:
    """An even mixing ratio, through the boundary layer at its deepest."""
    levels = _levels_up_to(layer.deepest, grid, weather)
    inside = share_below(layer.deepest, weather, grid.sigma_edges[: levels + 1])
    return np.asarray(inside * grid.thickness[:levels, None, None].astype(np.float32))


def _boundary_layer_top(grid: Grid, weather: Weather, layer: BoundaryLayer) -> Array:
    """The level that holds the top of the boundary layer at its deepest."""
    inside = _boundary_layer(grid, weather, layer) > 0
    return np.asarray(np.arange(len(inside))[:, None, None] == inside.sum(axis=0) - 1, np.float32)


def _ham(grid: Grid, weather: Weather, layer: BoundaryLayer) -> Array:
    """ECHAM-HAM's profile for fires, as De Simone et al. 2017 give it.

    They lift nothing out of a layer that is over 4 km deep. No `BoundaryLayer` is so deep.
    """
    inside = _boundary_layer(grid, weather, layer)
    weights = np.zeros((min(len(inside) + len(_HAM_ABOVE), grid.shape[0]), *grid.mesh.shape))
    weights[: len(inside)] = inside / inside.sum(axis=0) * (1 - sum(_HAM_ABOVE))
    levels, first_above = np.arange(len(weights))[:, None, None], (inside > 0).sum(axis=0)
    for rise, share in enumerate(_HAM_ABOVE):
        weights += share * (levels == np.minimum(first_above + rise, len(weights) - 1))
    return weights


def _levels_up_to(height: Array | float, grid: Grid, weather: Weather) -> int:
    highest = math.exp(-(height / weather.scale_height).max())
    return int(np.count_nonzero(grid.sigma_edges > highest))


# Point sources of SNAP sectors 1, 3 and 9, plume rise included (Brunner et al. 2019, Table 2).
_STACK_EDGES = (0, 4, 30, 60, 90, 125, 170, 310, 470, 710, 990)

PROFILES: dict[str, Profile] = {
    "surface": _surface,
    "boundary-layer": _boundary_layer,
    "boundary-layer-top": _boundary_layer_top,
    "ham": _ham,
    "power": Bands(_STACK_EDGES, (0, 0, 0, 0, 0, 0, 0.08, 0.46, 0.29, 0.17)),
    "industry": Bands(_STACK_EDGES, (0, 0.04, 0.08, 0.12, 0.16, 0.20, 0.20, 0.15, 0.05, 0)),
    "waste": Bands(_STACK_EDGES, (0.10, 0, 0.10, 0.15, 0.20, 0.20, 0.15, 0.07, 0.03, 0)),
}
