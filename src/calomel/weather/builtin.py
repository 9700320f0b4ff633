"""The built-in weather: one simulated year of daily means, which serves any year."""

from datetime import date, datetime, timedelta
from functools import cache, lru_cache
from io import BytesIO

import numpy as np
from numpy.lib.npyio import NpzFile
from scipy.interpolate import CubicSpline

from calomel.constants import DATA_FOLDER
from calomel.geography.grid import Grid, Mesh
from calomel.geography.regrid import overlap_shares
from calomel.io.periods import Period
from calomel.io.progress import Progress
from calomel.kernels.arrays import Array
from calomel.weather.basis import ROWS, meridional_basis, resolved_waves, zonal_basis
from calomel.weather.interval import Weather

MEAN_SURFACE_PRESSURE = 98500.0  # Pa; the GCM's own is 1.8 % higher
BLOCK_DAYS = 16  # are packed together, and unpacked when a run reaches them
_DAY = timedelta(days=1)


@cache
def _archive() -> NpzFile:
    """From memory, so that threads and forked processes share no open file."""
    archive: NpzFile = np.load(BytesIO((DATA_FOLDER / "weather.npz").read_bytes()))
    return archive


@cache
def _constants() -> dict[str, Array]:
    return {name: _archive()[name] for name in _archive() if "/" not in name}


@cache
def _block(name: str, number: int) -> Array:
    return np.asarray(_archive()[f"{name}/{number}"])


def _stored_day(name: str, day: int) -> Array:
    return np.asarray(_block(name, day // BLOCK_DAYS)[..., day % BLOCK_DAYS, :])


class BuiltinWeather:
    """The GCM's year on `grid`. The 29th of February repeats the 28th."""

    resolves_stratosphere = False  # the GCM has two layers above 140 hPa

    def __init__(self, grid: Grid) -> None:
        mesh, self._stored = grid.mesh, _constants()
        self._area = mesh.area
        # The air is weighed over the whole globe, even for a window of it.
        whole = Grid(Mesh.gaussian(ROWS), grid.sigma_edges)
        self._globe = self if mesh.is_global else BuiltinWeather(whole)
        self._rows = _single(meridional_basis(mesh.lat, np.diff(mesh.lat_edges)))
        self._columns = _single(zonal_basis(mesh.lon, np.diff(mesh.lon_edges)).T)
        self._south_faces = _single(meridional_basis(mesh.lat_edges))
        self._west_faces = _single(zonal_basis(mesh.lon_edges[:-1]).T)
        self._held_in_rows = _single(resolved_waves(mesh.lat))
        self._held_on_faces = _single(resolved_waves(mesh.lat_edges))
        self._pressure = lru_cache(4)(self._pressure_on)

        native = Mesh.gaussian(ROWS)
        rows, columns = overlap_shares(native, mesh)
        rows, columns = rows * native.area[:, 0], columns.T
        self._regrid_rows = _single(rows / rows.sum(axis=1, keepdims=True))
        self._regrid_columns = _single(columns / columns.sum(axis=0))

        edges = self._stored["sigma_edges"]
        self._layer_means = _single(_layer_mean_weights(edges, grid.sigma_edges))
        self._level_values = _single(_level_weights((edges[:-1] + edges[1:]) / 2, grid.sigma))

    @property
    def orography(self) -> Array:
        """Height of the ground in m, on (lat, lon)."""
        return np.asarray(self._regrid_rows @ self._stored["orography"] @ self._regrid_columns)

    def check(self, period: Period, progress: Progress) -> list[str]:
        """It serves any period. Returns a note for the summary."""
        return ["The built-in weather is one simulated year. It has seasons, but no real dates."]

    def interval_bounds(self, time: datetime) -> tuple[datetime, datetime]:
        """The UTC day that holds `time`."""
        start = datetime(time.year, time.month, time.day)
        return start, start + _DAY

    def at(self, time: datetime) -> Weather:
        """The weather of the UTC day that holds `time`."""
        start, end = self.interval_bounds(time)
        day = _day_of_year(start)
        yesterday, today, tomorrow = (self._pressure(start + n * _DAY) for n in (-1, 0, 1))
        eastward = (
            self._rows @ self._spectral_coefficients("eastward_wind", day) * self._held_in_rows
        )
        northward = (
            self._south_faces
            @ self._spectral_coefficients("northward_wind", day)
            * self._held_on_faces
        )
        eastward, northward = eastward @ self._west_faces, northward @ self._columns
        temperature = self._rows @ self._spectral_coefficients("temperature", day) @ self._columns
        humidity = (
            self._rows @ self._spectral_coefficients("relative_humidity", day) @ self._columns
        )
        gridded = {
            name.removesuffix("_table"): self._gridded_field(name.removesuffix("_table"), day)
            for name in self._stored
            if name.endswith("_table")
        }
        return Weather(
            start=start,
            end=end,
            surface_pressure_start=(yesterday + today) / 2,
            surface_pressure_end=(today + tomorrow) / 2,
            eastward_wind=_on_levels(self._layer_means, eastward),
            northward_wind=_on_levels(self._layer_means, northward),
            temperature=_on_levels(self._level_values, temperature),
            relative_humidity=_on_levels(self._level_values, humidity).clip(0, 1),
            **gridded,
        )

    def mean_rain(self, period: Period) -> Array:
        """Mean rain of both kinds over a period of whole days, in kg m-2 s-1."""
        days = [
            _day_of_year(period.start + n * _DAY) for n in range((period.end - period.start).days)
        ]
        kinds = ("large_scale_rain", "convective_rain")
        return np.asarray(
            sum(self._gridded_field(kind, day) for kind in kinds for day in days) / len(days)
        )

    def _pressure_on(self, day: datetime) -> Array:
        waves = self._spectral_coefficients("surface_pressure", _day_of_year(day))
        pressure = (self._rows @ waves @ self._columns).astype(np.float64)
        globe = self._globe
        everywhere = pressure if globe is self else globe._rows @ waves @ globe._columns
        mean = np.vdot(everywhere, globe._area) / globe._area.sum()
        return np.asarray(pressure * (MEAN_SURFACE_PRESSURE / mean))

    def _spectral_coefficients(self, name: str, day: int) -> Array:
        low, high = _stored_day(name, day)
        folded = (high.astype(np.int16) << 8) | low
        anomaly = (folded >> 1) ^ -(folded & 1)
        mean = self._stored[f"{name}_mean"]
        return np.asarray(anomaly.reshape(mean.shape) * self._stored[f"{name}_step"] + mean)

    def _gridded_field(self, name: str, day: int) -> Array:
        values = self._stored[f"{name}_table"].take(_stored_day(name, day)).reshape(ROWS, -1)
        return np.asarray(self._regrid_rows @ values @ self._regrid_columns)


def _day_of_year(time: datetime) -> int:
    day = 28 if (time.month, time.day) == (2, 29) else time.day
    return (date(2001, time.month, day) - date(2001, 1, 1)).days


def _single(values: Array) -> Array:
    return np.ascontiguousarray(values, np.float32)


def _on_levels(weights: Array, layers: Array) -> Array:
    return np.asarray(weights @ layers.reshape(len(layers), -1)).reshape(-1, *layers.shape[1:])


def _layer_mean_weights(source_edges: Array, target_edges: Array) -> Array:
    """Smooth interpolation that keeps the mass flux of every source layer: (target, source)."""
    below = np.tri(len(source_edges), len(source_edges) - 1, -1) * -np.diff(source_edges)
    integral = CubicSpline(1 - source_edges, below, bc_type="natural")(1 - target_edges)
    return np.asarray(np.diff(integral, axis=0) / -np.diff(target_edges)[:, None])


def _level_weights(source: Array, target: Array) -> Array:
    """Linear in log pressure, continued downward and constant upward: (target, source)."""
    known, wanted = -np.log(source), np.minimum(-np.log(target), -np.log(source[-1]))
    lower = np.clip(np.searchsorted(known, wanted) - 1, 0, len(known) - 2)
    share = ((wanted - known[lower]) / np.diff(known)[lower])[:, None]
    identity = np.eye(len(known))
    return np.asarray((1 - share) * identity[lower] + share * identity[lower + 1])
