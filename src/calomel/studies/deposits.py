"""Runs' fields, read for comparing and put on one mesh."""

import os
from collections.abc import Iterable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import xarray as xr

from calomel.errors import InputError
from calomel.geography.grid import Mesh
from calomel.geography.regrid import Regridder
from calomel.kernels.arrays import Array
from calomel.model.output.netcdf import read_mesh
from calomel.model.output.result import Result, Run, opened
from calomel.plot.fields import FLUX_SCALE, time_mean
from calomel.stations.quantities import SECONDS_PER_YEAR
from calomel.studies.settings import Variable

Runs = Run | Iterable[Run] | Mapping[str, Run]
FLUX_UNITS = "ug m-2 yr-1"
_BOTH = ("wet_deposition", "dry_deposition")


class Deposit(NamedTuple):
    """All that a run deposited, in ug m-2 for each of the `years` in which it emitted."""

    mesh: Mesh
    values: Array
    land_fraction: Array
    years: float


_deposits: WeakKeyDictionary[Result, Deposit] = WeakKeyDictionary()


def named(runs: Runs) -> dict[str, Result]:
    """Runs by their own names, or by as much of their folders' paths as tells them apart."""
    if isinstance(runs, Mapping):
        results = {str(name): opened(run) for name, run in runs.items()}
    else:
        listed = [runs] if isinstance(runs, Result | str | os.PathLike) else list(runs)
        found, results = [opened(run) for run in listed], {}
        folders = [Path(os.path.normpath(result.folder)) for result in found]
        depth = 1
        while len({folder.parts[-depth:] for folder in folders}) < len(set(folders)):
            depth += 1
        for number, (folder, result) in enumerate(zip(folders, found, strict=True), 1):
            name = Path(*folder.parts[-depth:]).as_posix()
            results[f"{name} ({number})" if name in results else name] = result
    if not results:
        raise InputError("There is no run to compare. Give the folder of one or more.")
    return results


def deposit_of(run: Run) -> Deposit:
    """A run's deposition. Mercury that lands after the emissions end counts too."""
    if (result := opened(run)) not in _deposits:
        with result.open("fields.nc") as fields:
            mesh, land = read_mesh(fields), fields["land_fraction"].to_numpy()
            mean = FLUX_SCALE * time_mean(fields, *_BOTH)
        start, end, last = (
            datetime.fromisoformat(result.summary.get(key, result.summary["end"]))
            for key in ("start", "end", "emissions_end")
        )
        years = (last - start).total_seconds() / SECONDS_PER_YEAR
        _deposits[result] = Deposit(mesh, mean * ((end - start) / (last - start)), land, years)
    return _deposits[result]


def deposits_of(runs: Iterable[Run]) -> tuple[Mesh, Array]:
    """Their deposition on (run, lat, lon) of the coarsest of their meshes."""
    mesh, maps = on_one_mesh([deposit_of(run)[:2] for run in runs])
    return mesh, np.stack(maps)


def on_one_mesh(fields: list[tuple[Mesh, Array]]) -> tuple[Mesh, list[Array]]:
    """Fields on the coarsest of their meshes, regridded conservatively."""
    target = min((mesh for mesh, _ in fields), key=lambda mesh: mesh.area.size)

    def moved(mesh: Mesh, values: Array) -> Array:
        if mesh == target:
            return values
        if not (mesh.is_global and target.is_global):
            raise InputError("A regional run can be compared only with runs on the same grid.")
        return Regridder(mesh, target).means(values)

    return target, [moved(*field) for field in fields]


def series_of(run: Run, variable: Variable) -> tuple[Mesh, Array, Array, str]:
    """A run's mesh, a variable on (time, lat, lon), its periods' lengths (s), and its unit."""
    with opened(run).open("fields.nc") as fields:
        names = _BOTH if variable == "deposition" else (variable,)
        values = np.sum([fields[name].to_numpy() for name in names], axis=0, dtype=float)
        lengths = np.diff(fields["time_bnds"].to_numpy())[:, 0] / np.timedelta64(1, "s")
        if variable.endswith("deposition") or variable == "emission":
            return read_mesh(fields), FLUX_SCALE * values, lengths, FLUX_UNITS
        return read_mesh(fields), values, lengths, str(fields[variable].attrs["units"])


def labelled(mesh: Mesh, values: Array, units: str, **leading: Any) -> xr.DataArray:
    """Values on (any `leading` dimension, lat, lon), with the cells' areas (m2)."""
    dims = [*leading, "lat", "lon"]
    coords = leading | {"lat": mesh.lat, "lon": mesh.lon, "cell_area": (dims[-2:], mesh.area)}
    return xr.DataArray(values, coords, dims, attrs={"units": units})
