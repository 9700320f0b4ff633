"""Means over the periods of the output: on the grid (`fields.nc`) and at stations (`stations.nc`).

One description serves files and memory alike, so the two cannot differ.
"""

import uuid
from abc import ABC, abstractmethod
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from netCDF4 import Dataset
from scipy.sparse import csr_array

from calomel.chemistry.composition import OXIDANTS
from calomel.chemistry.reactions import REDOX
from calomel.constants import GRAVITY, SPECIES
from calomel.deposition.dry import COVERS
from calomel.deposition.pathways import of_kind
from calomel.geography.sampling import sampling_weights, surface_weights
from calomel.io.stored import time_coder
from calomel.kernels.arrays import Array, Indices
from calomel.model.model import Model
from calomel.model.operator import State
from calomel.model.output import netcdf
from calomel.model.output.totals import RunningTotals, Selection
from calomel.surface.reemission import REEMISSIONS

Values = dict[str, Array]


class Means(ABC):
    """The means of a selection, a period at a time. `finished` holds those not yet written out."""

    file_name: ClassVar[str]
    periods_a_write: ClassVar[int]

    def __init__(
        self, model: Model, selection: Selection, totals: RunningTotals, frequency: str
    ) -> None:
        self._model, self.selection, self._totals = model, selection, totals
        self._frequency, self._end = frequency, model.config.end
        self.finished: list[Values] = []
        self._mass_sums = [np.zeros_like(each) for each in self._new_mass_sums()]
        self.begin_period(model.config.run.start)

    def edges(self, end: datetime) -> list[datetime]:
        """Of the periods up to `end`."""
        start, seconds = self._model.config.run.start, self._model.seconds
        return netcdf.period_edges(start, end, self._frequency, seconds)

    def ends_at(self, time: datetime) -> bool:
        """Whether a period ends with the step that ends then."""
        return time == self._end or netcdf.ends_period(time, self._frequency)

    def begin_period(self, time: datetime) -> None:
        """Count from now."""
        self._start, self._before = time, self._snapshot()
        for each in self._mass_sums:
            each[...] = 0

    def collect(self) -> None:
        """Add the kernels' sums of mass, which the caller then clears."""
        for own, new in zip(self._mass_sums, self._new_mass_sums(), strict=True):
            own += new

    def finish_period(self, time: datetime, state: State) -> None:
        """After `collect`, close the period that ends now and begin the next."""
        self.finished.append(self._period(time, state, self._mass_sums))
        self.begin_period(time)

    def dataset(self, time: datetime, state: State) -> xr.Dataset:
        """Every period up to `time`, which is now. The last may be cut short."""
        periods = list(self.finished)
        if time > self._start:
            periods.append(self._period(time, state, self._mass_sums_so_far()))
        with self.create(None, time) as file:
            store(file, 0, periods)
            opened = xr.backends.NetCDF4DataStore(file)  # type: ignore[no-untyped-call]
            dataset = xr.open_dataset(opened, decode_times=time_coder(file)).load()
        dataset.set_close(None)
        for variable in dataset.variables.values():
            variable.encoding.pop("source", None)
        return dataset

    def create(self, path: Path | None, end: datetime) -> Dataset:
        """A file for the periods up to `end`. Without a `path` it is in memory."""
        file = self._create(path or Path(uuid.uuid4().hex), diskless=path is None)
        netcdf.add_time(file, self.edges(end))
        self._declare(file)
        return file

    def _mass_sums_so_far(self) -> list[Array]:
        return [own + new for own, new in zip(self._mass_sums, self._new_mass_sums(), strict=True)]

    def _period(self, time: datetime, state: State, mass_sums: list[Array]) -> Values:
        change = {name: now - self._before[name] for name, now in self._snapshot().items()}
        return self._means(change, (time - self._start).total_seconds(), mass_sums, state)

    def _by_kind(self, deposited: Array, axis: int) -> list[Array]:
        """Wet and dry deposition, from that by pathway."""
        kinds = (of_kind(self._model.pathways, kind) for kind in ("wet", "dry"))
        return [deposited.take(places, axis).sum(axis) for places in kinds]

    @abstractmethod
    def clear(self) -> None:
        """Clear the kernels' sums of mass, once all the means of this kind have collected them."""

    @abstractmethod
    def _new_mass_sums(self) -> list[Array]: ...

    @abstractmethod
    def _snapshot(self) -> Values:
        """Copies of running totals. The difference of two describes the time between them."""

    @abstractmethod
    def _means(
        self, change: Values, seconds: float, mass_sums: list[Array], state: State
    ) -> Values: ...

    @abstractmethod
    def _create(self, path: Path, diskless: bool) -> Dataset: ...

    @abstractmethod
    def _declare(self, file: Dataset) -> None: ...


def store(file: Dataset, first: int, periods: Sequence[Values]) -> None:
    """Write `periods` to a file from `Means.create`, from its period `first` on."""
    for name in periods[0] if periods else ():
        axis = file[name].dimensions.index("time")
        place = (*[slice(None)] * axis, slice(first, first + len(periods)))
        file[name][place] = np.stack([period[name] for period in periods], axis)


class GridMeans(Means):
    """`burden_start` is the kg in the air at the start."""

    file_name, periods_a_write = "fields.nc", 1

    def __init__(
        self, model: Model, selection: Selection, totals: RunningTotals, burden_start: float
    ) -> None:
        self._diagnostics = model.config.output.diagnostics
        self.burden_start = burden_start
        self.burden_sum = 0.0  # kg after each step of the finished periods, added up
        super().__init__(model, selection, totals, selection.config.output.frequency)

    def mean_burden(self) -> float:
        """In kg, over the steps so far."""
        total = self.burden_sum + float(self._mass_sums_so_far()[0].sum(dtype=np.float64))
        steps = int(self._totals["steps"])
        return total / steps if steps else self.burden_start

    def finish_period(self, time: datetime, state: State) -> None:
        """After `collect`, close the period that ends now and begin the next."""
        self.burden_sum += float(self._mass_sums[0].sum(dtype=np.float64))
        super().finish_period(time, state)

    def clear(self) -> None:
        """Clear the kernels' sums on the grid."""
        self._totals.sums.mass_sum[:] = self._totals.sums.surface_sum[:] = 0

    def _new_mass_sums(self) -> list[Array]:
        sums, selection = self._totals.sums, self.selection
        return [self._totals.of(selection, sums.mass_sum), sums.surface_sum[selection.tag_places]]

    def _snapshot(self) -> Values:
        totals, selection = self._totals, self.selection
        deposited = totals.sums.deposited[selection.tag_places]
        snapshot = {name: totals[name] for name in ("rain", "air", "steps")} | {
            "emitted": totals.emitted(selection),
            "by_pathway": deposited.sum(axis=0),
            "by_tag": deposited.sum(axis=1),
            "boundary": totals.boundary_totals().sum(axis=(1, 2)),
        }
        if "land-cover" in self._diagnostics:
            snapshot["by_cover"] = totals.of(selection, totals["by_cover"])
        if "chemistry" in self._diagnostics:
            snapshot["redox"] = totals.of(selection, totals.sums.redox)
        if "oxidants" in self._diagnostics:
            snapshot["oxidants"] = totals["oxidants"]
        return snapshot

    def _means(
        self, change: Values, seconds: float, mass_sums: list[Array], state: State
    ) -> Values:
        grid, (mass_sum, surface_sum) = self._model.grid, mass_sums
        area = grid.mesh.area.ravel()
        per_air = netcdf.NG_M3_PER_MIXING_RATIO / (grid.thickness[:, None] * change["air"])
        maps = {
            "precipitation": change["rain"] / seconds,
            "surface_pressure": change["air"] / change["steps"] * GRAVITY / area,
        }
        for index, species in enumerate(SPECIES):
            maps[species] = mass_sum[index] * per_air
            maps[f"{species}_surface"] = maps[species][0]
            maps[f"{species}_surface_by_tag"] = surface_sum[:, index] * per_air[0]
        wet, dry = self._by_kind(change["by_pathway"], axis=0)
        amounts = {
            "emission": change["emitted"].sum(axis=0),
            "emission_by_source": change["emitted"],
            "wet_deposition": wet,
            "dry_deposition": dry,
            "deposition_by_tag": change["by_tag"],
            "deposition_by_pathway": change["by_pathway"],
        }
        if "by_cover" in change:
            amounts["deposition_by_land_cover"] = change["by_cover"]
        if "redox" in change:
            amounts.update(zip(REDOX, change["redox"], strict=True))
        if "oxidants" in change:
            maps.update(zip(OXIDANTS, change["oxidants"] / change["steps"], strict=True))
        maps |= {name: amount * (1 / (area * seconds)) for name, amount in amounts.items()}
        means = {
            name: values.reshape(*values.shape[:-1], *grid.mesh.shape).astype(self._model.dtype)
            for name, values in maps.items()
        }
        means["burden_end"] = np.array(state[self.selection.tag_places].burden)
        if not grid.mesh.is_global:
            means["inflow"], means["outflow"] = change["boundary"].T
        return means

    def _create(self, path: Path, diskless: bool) -> Dataset:
        return netcdf.create(
            path, "Atmospheric mercury on a grid", self.selection.tags, diskless=diskless
        )

    def _declare(self, file: Dataset) -> None:
        model, plane = self._model, ("lat", "lon")
        netcdf.add_grid(file, model.grid)
        for name, values, standard_name, units in (
            ("cell_area", model.grid.mesh.area, "cell_area", "m2"),
            ("land_fraction", model.surface.land_fraction, "land_area_fraction", "1"),
            ("orography", model.weather.orography, "surface_altitude", "m"),
        ):
            netcdf.add(file, name, plane, values, standard_name=standard_name, units=units)
        start = np.array(self.burden_start)
        long_name = "mercury in the air at the start of the run"
        netcdf.add(file, "burden_start", [], start, units="kg", long_name=long_name)
        netcdf.declare(file, "burden_end", ["time"], np.float64)
        for name in () if model.grid.mesh.is_global else ("inflow", "outflow"):
            netcdf.declare(file, name, ["tag", "time"], np.float64)

        labels = {
            "source": [*self.selection.sources.names, *REEMISSIONS],
            "pathway": [pathway.name for pathway in model.pathways],
        }
        aloft = list(SPECIES)
        maps = [f"{species}_surface{by}" for species in SPECIES for by in ("", "_by_tag")]
        maps += ["emission", "emission_by_source", "wet_deposition", "dry_deposition"]
        maps += ["deposition_by_tag", "deposition_by_pathway", "precipitation", "surface_pressure"]
        if "land-cover" in self._diagnostics:
            labels["land_cover"] = list(COVERS)
            maps.append("deposition_by_land_cover")
        if "chemistry" in self._diagnostics:
            aloft += REDOX
        if "oxidants" in self._diagnostics:
            aloft += OXIDANTS
        for dim, names in labels.items():
            netcdf.add_labels(file, dim, dim, names, long_name=dim.replace("_", " "))
        for name in aloft + maps:
            dims = [*name.split("_by_")[1:], "time", *(["level"] if name in aloft else []), *plane]
            netcdf.declare_mean(file, name, dims, model.dtype, cell_measures="area: cell_area")


class Sampling(NamedTuple):
    """How stations (`lat`, `lon` and `elevation_m`, by name) read a model's grid."""

    stations: pd.DataFrame
    cells: Indices  # (cell, level and column)
    in_air: csr_array  # (station, cell)
    at_ground: csr_array  # (station, column)

    @classmethod
    def of(cls, stations: pd.DataFrame, model: Model) -> "Sampling":
        """For those of the `stations` that lie on the model's grid."""
        mesh = model.grid.mesh
        if not mesh.is_global:
            stations = stations[surface_weights(mesh, stations.lat, stations.lon).sum(axis=1) > 0]
        lat, lon, elevation = stations[["lat", "lon", "elevation_m"]].to_numpy(float).T
        weights = sampling_weights(model.grid, model.weather.orography, lat, lon, elevation)
        used = np.unique(weights.indices)
        cells = np.stack(np.divmod(used, mesh.area.size), axis=1)
        return cls(stations, cells, weights[:, used], surface_weights(mesh, lat, lon))


class StationMeans(Means):
    """Stations are sampled after every step."""

    file_name, periods_a_write = "stations.nc", 128

    def __init__(
        self, model: Model, selection: Selection, totals: RunningTotals, sampling: Sampling
    ) -> None:
        self._sampling = sampling
        self._columns = np.unique(sampling.at_ground.indices)
        self._at_ground = sampling.at_ground[:, self._columns]
        super().__init__(model, selection, totals, selection.config.output.station_frequency)

    def clear(self) -> None:
        """Clear the kernels' sums at the stations."""
        self._totals.sums.cell_sum[:] = 0

    def _new_mass_sums(self) -> list[Array]:
        return [self._totals.sums.cell_sum[self.selection.tag_places]]

    def _snapshot(self) -> Values:
        totals = self._totals
        return {
            "deposited": totals.sums.deposited[self.selection.tag_places][..., self._columns],
            "rain": totals["rain"][self._columns],
            "air": totals["air"][self._sampling.cells[:, 1]],
        }

    def _means(
        self, change: Values, seconds: float, mass_sums: list[Array], state: State
    ) -> Values:
        grid = self._model.grid
        air = change["air"] * grid.thickness[self._sampling.cells[:, 0]]
        concentrations = mass_sums[0] * (netcdf.NG_M3_PER_MIXING_RATIO / air)
        fluxes = change["deposited"] / (grid.mesh.area.ravel()[self._columns] * seconds)
        wet, dry = ((self._at_ground @ each.T).T for each in self._by_kind(fluxes, axis=1))
        means = {
            "wet_deposition": wet.sum(axis=0),
            "dry_deposition": dry.sum(axis=0),
            "deposition_by_tag": wet + dry,
            "wet_deposition_by_tag": wet,
            "precipitation": self._at_ground @ change["rain"] / seconds,
        }
        for index, species in enumerate(SPECIES):
            by_tag = (self._sampling.in_air @ concentrations[:, index].T).T
            means |= {species: by_tag.sum(axis=0), f"{species}_by_tag": by_tag}
        return {name: values.astype(self._model.dtype) for name, values in means.items()}

    def _create(self, path: Path, diskless: bool) -> Dataset:
        title, tags = "Atmospheric mercury at stations", self.selection.tags
        return netcdf.create(path, title, tags, diskless=diskless, featureType="timeSeries")

    def _declare(self, file: Dataset) -> None:
        stations = self._sampling.stations
        names = [str(name) for name in stations.index]
        netcdf.add_labels(
            file, "station_name", "station", names, long_name="station", cf_role="timeseries_id"
        )
        lat, lon, elevation = stations[["lat", "lon", "elevation_m"]].to_numpy(float).T
        netcdf.add(file, "lat", ["station"], lat, standard_name="latitude", units="degrees_north")
        netcdf.add(file, "lon", ["station"], lon, standard_name="longitude", units="degrees_east")
        long_name = "height above sea level; NaN for the ground"
        netcdf.add(file, "elevation", ["station"], elevation, long_name=long_name, units="m")
        by_tag = [f"{name}_by_tag" for name in (*SPECIES, "deposition", "wet_deposition")]
        for name in (*SPECIES, "wet_deposition", "dry_deposition", "precipitation", *by_tag):
            dims = [*name.split("_by_")[1:], "station", "time"]
            places = "lat lon elevation station_name"
            netcdf.declare_mean(file, name, dims, self._model.dtype, coordinates=places)
