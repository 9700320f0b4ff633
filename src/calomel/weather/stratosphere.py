"""The tropopause, and a Brewer-Dobson circulation for weather that does not resolve it.

The built-in weather's two layers above 140 hPa would renew the stratosphere within a year. The
figures here are zonal means of MERRA-2 for 2015, from L. Western's MALTA.
"""

from datetime import datetime

import numpy as np
from numpy.typing import DTypeLike

from calomel.geography.grid import Grid, Mesh
from calomel.kernels.arrays import Array, Indices
from calomel.kernels.jit import kernel
from calomel.weather.interval import Weather
from calomel.weather.mass_flux import AirFlow, FlowBalancer

# Degrees from the equator, and the annual mean tropopause as a share of the surface pressure.
_TROPOPAUSE = ((15, 25, 35, 45, 55, 75), (0.10, 0.115, 0.165, 0.22, 0.255, 0.275))
# Above the first sigma all vertical motion is prescribed, and below the second none.
_PRESCRIBED, _FREE = 0.1, 0.25
_ASCENT, _ASCENT_POWER = 12.5e9, 1.4  # kg s-1 through _PRESCRIBED, and its growth with pressure


def tropospheric_share(grid: Grid, weather: Weather) -> Array:
    """The share of each level below the weather's own tropopause, or else below the mean one.

    It is on (level, lat, lon or 1).
    """
    tropopause = np.interp(np.abs(grid.mesh.lat[:, None]), *_TROPOPAUSE)
    if weather.tropopause_pressure is not None:
        tropopause = weather.tropopause_pressure / weather.surface_pressure
    share = (grid.sigma_edges[:-1, None, None] - tropopause) / grid.thickness[:, None, None]
    return np.asarray(share.clip(0, 1), np.float32)


def residual_circulation(grid: Grid, time: datetime) -> Array:
    """Each cell's share of the globe's ascent, on (lat, lon). Descent is negative."""
    globe = grid.mesh.globe
    rising, sinking = _branches(grid.mesh, time)
    all_rising, all_sinking = (each.sum() for each in _branches(globe, time))
    by_row = rising / all_rising - sinking / all_sinking
    return np.broadcast_to(by_row / len(globe.lon), grid.mesh.shape)


def _branches(mesh: Mesh, time: datetime) -> tuple[Array, Array]:
    """Air rises in the tropics, most on the summer side, and sinks most on the winter side."""
    lat, area = mesh.lat[:, None], mesh.area[:, :1]
    northern_summer = -np.cos(2 * np.pi * (time.timetuple().tm_yday - 15) / 365)
    rising = area * np.exp(-(((lat - 6 * northern_summer) / 28) ** 4))
    sinking = area * (1 - np.exp(-((lat / 40) ** 6)))
    sinking *= 1 - 0.5 * northern_summer * np.sign(lat)
    return rising, sinking


class BrewerDobson:
    """The vertical motion that is prescribed through the `edges` aloft, on any grid."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self.edges = np.flatnonzero((grid.sigma_edges > 0) & (grid.sigma_edges < _FREE))
        sigma = grid.sigma_edges[self.edges, None, None]
        self._prescribed = np.minimum((_FREE - sigma) / (_FREE - _PRESCRIBED), 1.0)
        self._ascent = _ASCENT * (sigma / _PRESCRIBED) ** _ASCENT_POWER

    def impose(self, upward: Array, time: datetime) -> Array:
        """Change `upward` in place. Returns the change, which horizontal flows must balance."""
        wanted = self._ascent * residual_circulation(self._grid, time)
        change: Array = self._prescribed * (wanted - upward[self.edges])
        upward[self.edges] += change
        return change


class BrewerDobsonBalancer(FlowBalancer):
    """Replaces the vertical motion aloft. Potential flows keep each level's air in balance."""

    def __init__(self, grid: Grid, dtype: DTypeLike = np.float64) -> None:
        super().__init__(grid, dtype)
        self._circulation = BrewerDobson(grid)

    def balance(self, weather: Weather) -> AirFlow:
        """The flow of `FlowBalancer`, with the residual circulation in the stratosphere."""
        flow = super().balance(weather)
        potentials = self._solve(self._circulation.impose(flow.upward, weather.start))
        links = self._zonal_link, self._meridional_link
        _feed(self._circulation.edges, potentials, *links, flow.eastward, flow.northward)
        return flow


@kernel
def _feed(
    edges: Indices,
    potentials: Array,
    zonal_link: Array,
    meridional_link: Array,
    eastward: Array,
    northward: Array,
) -> None:
    """What is lifted through an edge converges in the level below, and diverges in that above."""
    _, rows, columns = potentials.shape
    for index in range(len(edges)):
        potential, above = potentials[index], edges[index]
        for row in range(rows):
            here = potential[row]
            for i in range(columns + 1):
                flow = zonal_link[row, 0] * (here[i if i < columns else 0] - here[i - 1])
                eastward[above - 1, row, i] += flow
                eastward[above, row, i] -= flow
            for i in range(columns if row else 0):
                flow = meridional_link[row - 1, 0] * (here[i] - potential[row - 1, i])
                northward[above - 1, row, i] += flow
                northward[above, row, i] -= flow
