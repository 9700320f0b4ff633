"""Weather and air flows in a window of the globe, through whose edges air comes and goes."""

from dataclasses import fields, replace
from datetime import datetime
from functools import lru_cache

import numpy as np
from numpy.typing import DTypeLike

from calomel.constants import EARTH_RADIUS, GRAVITY
from calomel.geography.grid import Grid, Mesh
from calomel.io.periods import Period
from calomel.io.progress import Progress
from calomel.kernels.arrays import Array
from calomel.weather.interval import Weather
from calomel.weather.mass_flux import AirFlow, air_in_columns, continuity
from calomel.weather.settings import WeatherSettings
from calomel.weather.sources import open_weather
from calomel.weather.stratosphere import BrewerDobson


class WindowWeather:
    """The weather of `parent`'s settings on a regional `grid`, with any files at `own` laid on it.

    It is read with a halo of one cell, which holds the winds on the east edge.
    """

    def __init__(self, parent: WeatherSettings, own: str | None, grid: Grid, step: float) -> None:
        mesh = grid.mesh
        south, north = int(mesh.lat_edges[0] > -90), int(mesh.lat_edges[-1] < 90)
        sides = int(not mesh.circles_globe)
        wide = Mesh(
            np.pad(mesh.lat_edges, (south, north), "reflect", reflect_type="odd").clip(-90, 90),
            np.pad(mesh.lon_edges, sides, "reflect", reflect_type="odd"),
        )
        self._rows = slice(south, south + mesh.shape[0])
        self._columns = slice(sides, sides + mesh.shape[1])
        # With the halo all round: at a pole the last row stands in, and round the globe it wraps.
        self._halo_rows = (np.arange(-1, mesh.shape[0] + 1) + south).clip(0, wide.shape[0] - 1)
        self._halo_columns = (np.arange(-1, mesh.shape[1] + 1) + sides) % wide.shape[1]
        wide_grid = Grid(wide, grid.sigma_edges)
        self._sources = [open_weather(parent, wide_grid, step)]
        if own:
            settings = parent.model_copy(update={"source": own})
            self._sources.append(open_weather(settings, wide_grid, step, self._sources[0]))
        self._source = self._sources[-1]
        self._wide = lru_cache(maxsize=2)(self._source.at)

    @property
    def orography(self) -> Array:
        """Height of the ground in m, on (lat, lon)."""
        return self._cropped(self._source.orography)

    @property
    def resolves_stratosphere(self) -> bool:
        """As the source's."""
        return self._source.resolves_stratosphere

    def check(self, period: Period, progress: Progress) -> list[str]:
        """Make ready to serve a period, or refuse it. Returns notes for the summary."""
        *lent, own = (source.check(period, progress) for source in self._sources)
        return own + [f"Of the parent's weather: {note}" for notes in lent for note in notes]

    def interval_bounds(self, time: datetime) -> tuple[datetime, datetime]:
        """The start and end of the interval that holds `time`."""
        return self._source.interval_bounds(time)

    def at(self, time: datetime) -> Weather:
        """The interval that holds `time`."""
        wide = self._wide(self.interval_bounds(time)[0])
        values = {field.name: getattr(wide, field.name) for field in fields(wide)}
        cropped = {k: self._cropped(v) for k, v in values.items() if isinstance(v, np.ndarray)}
        faces = slice(self._rows.start, self._rows.stop + 1)
        cropped["northward_wind"] = wide.northward_wind[:, faces, self._columns].copy()
        return replace(wide, **cropped)  # type: ignore[arg-type]

    def mean_rain(self, period: Period) -> Array:
        """Mean rain of both kinds, float32 kg m-2 s-1, over what the source holds of `period`."""
        return self._cropped(self._source.mean_rain(period))

    def around(self, start: datetime) -> tuple[Array, Array]:
        """An interval's eastward wind on every face (m s-1), and pressure with its halo (Pa)."""
        wide = self._wide(start)
        pressure = wide.surface_pressure[np.ix_(self._halo_rows, self._halo_columns)]
        return wide.eastward_wind[:, self._rows].take(self._halo_columns[1:], axis=2), pressure

    def _cropped(self, field: Array) -> Array:
        return field[..., self._rows, self._columns].copy()


class WindowBalancer:
    """As `FlowBalancer`, with a potential that is zero outside: air may cross the edges."""

    def __init__(self, source: WindowWeather, grid: Grid, dtype: DTypeLike) -> None:
        mesh = grid.mesh
        self._source = source
        self._dtype = dtype
        self._area, self._thickness = mesh.area, grid.thickness
        self._wraps = mesh.circles_globe
        self._circulation = None if source.resolves_stratosphere else BrewerDobson(grid)
        dlat, dlon = (np.radians(edges[1] - edges[0]) for edges in (mesh.lat_edges, mesh.lon_edges))
        widths = np.cos(np.radians(mesh.lat_edges)) * (np.abs(mesh.lat_edges) < 90)
        self._west_length = EARTH_RADIUS * dlat
        self._south_length = EARTH_RADIUS * dlon * widths[:, None]
        self._zonal_link = self._west_length**2 / mesh.area[:, :1]
        self._meridional_link = self._south_length / self._west_length

        rows, columns = (np.eye(size) for size in mesh.shape)
        north = _north_steps(rows) / np.sqrt(self._zonal_link.T)
        meridional, modes = np.linalg.eigh(north.T @ (self._meridional_link * north))
        self._modes = modes / np.sqrt(self._zonal_link)
        zonal, self._waves = np.linalg.eigh(-np.diff(self._east_steps(columns)))
        self._eigenvalues = meridional[:, None] + zonal

    def balance(self, weather: Weather) -> AirFlow:
        """The flow nearest to the winds that carries one surface pressure into the other."""
        air_start, air_end = air_in_columns(weather, self._area)
        wind, pressure = self._source.around(weather.start)
        load, thickness = pressure.astype(np.float64) / GRAVITY, self._thickness
        east = wind * ((load[1:-1, 1:] + load[1:-1, :-1]) / 2 * self._west_length)
        north = weather.northward_wind * ((load[1:] + load[:-1])[:, 1:-1] / 2 * self._south_length)

        gain = (air_end - air_start) / weather.seconds
        surplus = gain + np.tensordot(thickness, np.diff(east) + np.diff(north, axis=1), 1)
        east_fix, north_fix = self._converging(surplus)
        east += east_fix
        north += north_fix

        eastward, northward = (
            np.ascontiguousarray(flow * thickness[:, None, None], self._dtype)
            for flow in (east, north)
        )
        upward = np.empty((len(thickness) + 1, *gain.shape), self._dtype)
        continuity(eastward, northward, gain, thickness, upward)
        if self._circulation:
            changes = self._circulation.impose(upward, weather.start)
            for above, change in zip(self._circulation.edges, changes, strict=True):
                for flows, fix in zip((eastward, northward), self._converging(change), strict=True):
                    flows[above - 1] += fix
                    flows[above] -= fix
        return AirFlow(eastward, northward, upward, air_start, air_end, weather.seconds)

    def _converging(self, surplus: Array) -> tuple[Array, Array]:
        """The eastward and northward potential flows that converge by `surplus`."""
        spectrum = self._modes.T @ surplus @ self._waves / self._eigenvalues
        potential = self._modes @ spectrum @ self._waves.T
        if not np.isfinite(potential[0, 0]):
            raise FloatingPointError("the air's mass fluxes are not finite")
        east, north = self._east_steps(potential), _north_steps(potential)
        return self._zonal_link * east, self._meridional_link * north

    def _east_steps(self, potential: Array) -> Array:
        west, east = potential[:, -1:] * self._wraps, potential[:, :1] * self._wraps
        return np.diff(potential, prepend=west, append=east)


def _north_steps(potential: Array) -> Array:
    return np.diff(potential, axis=0, prepend=0, append=0)
