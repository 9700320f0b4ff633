"""Air mass fluxes that agree exactly with the change in surface pressure.

Stored winds never do, so a potential flow, the same at all heights, makes up the difference (the
pressure fixer of Cameron-Smith et al. 2002). It corrects the air's flow; mercury is never rescaled.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from calomel.constants import EARTH_RADIUS, GRAVITY
from calomel.geography.grid import Grid
from calomel.kernels.arrays import Array
from calomel.kernels.jit import formula, kernel
from calomel.kernels.lanes import LANES, filled
from calomel.kernels.views import window
from calomel.weather.interval import Weather


@dataclass(frozen=True)
class AirFlow:
    """Steady flows in kg s-1 through the faces of the cells, for `seconds`."""

    eastward: Array  # (level, lat, lon + 1)
    northward: Array  # (level, lat + 1, lon)
    upward: Array  # (level + 1, lat, lon)
    air_start: Array  # kg in each column
    air_end: Array
    seconds: float

    def column_air(self, elapsed: float | Array) -> Array:
        """The air in each column (kg), `elapsed` seconds into the interval."""
        share = elapsed / self.seconds
        return np.asarray((1 - share) * self.air_start + share * self.air_end)


def air_in_columns(weather: Weather, area: Array) -> tuple[Array, Array]:
    """The kg over each cell at the start of an interval, and at its end."""
    start, end = weather.surface_pressure_start, weather.surface_pressure_end
    return start * area / GRAVITY, end * area / GRAVITY


class FlowBalancer:
    """Turns winds on a global grid into an `AirFlow`."""

    def __init__(self, grid: Grid, dtype: DTypeLike = np.float64) -> None:
        mesh = grid.mesh
        self._thickness = grid.thickness
        self._dtype = dtype
        self._area = mesh.area
        dlon = np.radians(mesh.lon_edges[1] - mesh.lon_edges[0])
        self._west_length = EARTH_RADIUS * np.radians(np.diff(mesh.lat_edges))[:, None]
        self._south_length = EARTH_RADIUS * dlon * np.cos(np.radians(mesh.lat_edges[1:-1]))[:, None]
        # A face's length over the distance across it.
        self._zonal_link = self._west_length**2 / mesh.area[:, :1]
        self._meridional_link = self._south_length / (
            EARTH_RADIUS * np.radians(np.diff(mesh.lat))[:, None]
        )
        self._diagonalise(*mesh.shape)

    def _diagonalise(self, rows: int, columns: int) -> None:
        """The Laplacian is diagonal in zonal waves and in these meridional modes."""
        difference = np.diff(np.eye(rows), axis=0) / np.sqrt(self._zonal_link.T)
        meridional, modes = np.linalg.eigh(difference.T @ (self._meridional_link * difference))
        self._modes = modes / np.sqrt(self._zonal_link)
        # Hartley's waves are real, and their matrix is its own inverse.
        angles = 2 * np.pi * (np.outer(*[np.arange(columns)] * 2) % columns) / columns
        self._waves = (np.cos(angles) + np.sin(angles)) / np.sqrt(columns)
        zonal = 4 * np.sin(np.pi * np.arange(columns) / columns) ** 2
        self._eigenvalues = meridional[:, None] + zonal
        self._eigenvalues[0, 0] = np.inf  # a constant potential moves nothing

    def balance(self, weather: Weather) -> AirFlow:
        """The flow nearest to the winds that carries one surface pressure into the other."""
        air_start, air_end = air_in_columns(weather, self._area)
        load = weather.surface_pressure / GRAVITY  # kg m-2
        levels, rows, columns = weather.eastward_wind.shape
        west_load = (load + np.roll(load, 1, axis=1)) / 2 * self._west_length
        south_load, north_fix = np.zeros((2, rows + 1, columns))
        south_load[1:-1] = (load[1:] + load[:-1]) / 2 * self._south_length
        east_total, north_total = np.empty_like(west_load), np.empty_like(south_load)
        _column_flow(weather.eastward_wind, west_load, self._thickness, east_total)
        _column_flow(weather.northward_wind, south_load, self._thickness, north_total)

        gain = (air_end - air_start) / weather.seconds
        surplus = gain + np.roll(east_total, -1, axis=1) - east_total + np.diff(north_total, axis=0)
        potential = self._solve(surplus)
        if not np.isfinite(potential[0, 0]):
            raise FloatingPointError("the air's mass fluxes are not finite")
        east_fix = self._zonal_link * (potential - np.roll(potential, 1, axis=1))
        north_fix[1:-1] = self._meridional_link * np.diff(potential, axis=0)

        eastward = np.empty((levels, rows, columns + 1), self._dtype)
        northward = np.empty((levels, rows + 1, columns), self._dtype)
        upward = np.empty((levels + 1, rows, columns), self._dtype)
        _level_flows(weather.eastward_wind, west_load, east_fix, self._thickness, eastward)
        _level_flows(weather.northward_wind, south_load, north_fix, self._thickness, northward)
        eastward[:, :, -1] = eastward[:, :, 0]
        _even_out_poles(eastward, northward, gain, self._thickness)
        continuity(eastward, northward, gain, self._thickness, upward)
        return AirFlow(eastward, northward, upward, air_start, air_end, weather.seconds)

    def _solve(self, surplus: Array) -> Array:
        """The potential whose flow converges by `surplus`, on (..., lat, lon)."""
        waves = self._modes.T @ surplus @ self._waves / self._eigenvalues
        return np.asarray(self._modes @ waves @ self._waves)


@kernel
def _even_out_poles(eastward: Array, northward: Array, gain: Array, thickness: Array) -> None:
    """The slivers round a pole share one vertical motion: no wind resolves them apart."""
    rows, columns = gain.shape
    for row in (0, rows - 1):
        for level in range(len(eastward)):
            east, faces = eastward[level, row], northward[level, row:]
            mean_loss = mean_east = 0.0
            for i in range(columns):
                mean_east += east[i] / columns
                mean_loss += _loss(faces, gain[row], thickness[level], i) / columns
            flow = mean_flow = 0.0
            for i in range(columns):
                flow += mean_loss - _loss(faces, gain[row], thickness[level], i)
                mean_flow += flow / columns
            flow = mean_east - mean_flow  # so the flow round the pole is kept
            for i in range(columns):
                flow += mean_loss - _loss(faces, gain[row], thickness[level], i)
                east[i + 1] = flow
            east[0] = east[columns]


@formula
def _loss(northward: Array, gain: Array, thickness: float, column: int) -> float:
    """What a cell needs from east, west, above and below. Its faces are rows 0 and 1."""
    return float(northward[1, column] - northward[0, column] + thickness * gain[column])


@kernel
def _column_flow(wind: Array, load: Array, thickness: Array, total: Array) -> None:
    for row in range(len(load)):
        for start in range(0, load.shape[1], LANES):
            mean_wind = filled(load, 0)
            for level in range(len(wind)):
                mean_wind += window(wind, start)[level, row] * filled(load, thickness[level])
            window(total, start)[row] = mean_wind * window(load, start)[row]


@kernel
def _level_flows(wind: Array, load: Array, fix: Array, thickness: Array, flows: Array) -> None:
    for level in range(len(wind)):
        for row in range(len(load)):
            for start in range(0, load.shape[1], LANES):
                flow = window(wind, start)[level, row] * window(load, start)[row]
                flow += window(fix, start)[row]
                window(flows, start)[level, row] = flow * thickness[level]


@kernel
def continuity(
    eastward: Array, northward: Array, gain: Array, thickness: Array, upward: Array
) -> None:
    """What converges on a level and does not stay there goes up. Nothing crosses the top."""
    rows, columns = gain.shape
    for row in range(rows):
        for start in range(0, columns, LANES):
            west, east = window(eastward, start), window(eastward, start + 1)
            north, up = window(northward, start), window(upward, start)
            rising = up[0, row] = up[len(thickness), row] = filled(gain, 0)
            for level in range(len(thickness) - 1):
                rising += west[level, row] - east[level, row]
                rising += north[level, row] - north[level, row + 1]
                rising -= window(gain, start)[row] * thickness[level]
                up[level + 1, row] = rising
