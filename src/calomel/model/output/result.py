"""The folder that a run has written."""

import json
import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Protocol, TypeVar

import xarray as xr
from netCDF4 import Dataset
from xarray.backends import CachingFileManager, NetCDF4DataStore

from calomel.config.loading import read_toml
from calomel.errors import InputError, argument, command
from calomel.io.netcdf import NETCDF_LOCK
from calomel.io.ownership import NEST_FOLDER, read_record
from calomel.io.paths import require_unicode, user_path
from calomel.io.stored import read_through, time_coder

_Part = TypeVar("_Part")


class Result:
    """A finished run. Its files are opened when first used. See docs/reference/output.md.

    It stands for the run that the folder held when it was made. If that run has since been
    replaced, a file that is not yet open raises `InputError`, and one that is open warns.

    Attributes:
        folder: The run's folder.
        summary: Its budget in Mg, as in `summary.json`.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = user_path(folder).absolute()
        try:
            self._stamp = (self.folder / "summary.json").read_bytes()
            self.summary: dict[str, Any] = json.loads(self._stamp)
        except (OSError, ValueError):
            raise InputError(
                f"{folder} holds no finished run: it has no readable summary.json. Give the "
                f"{argument('out')} folder of {command('run')}."
            ) from None

        self._opened: dict[str, Any] = {}

    def __repr__(self) -> str:
        remark = "" if _holds(self.folder, self._stamp) else ", whose run has since been replaced"
        return f"Result({str(self.folder)!r}){remark}"

    @property
    def nest(self) -> "Result | None":
        """The result of the run's nest, if it has one."""
        return self._once("nest", self._open_nest)

    @property
    def fields(self) -> xr.Dataset:
        """Gridded concentrations (ng m-3) and fluxes (kg m-2 s-1)."""
        return self._once("fields", lambda: self.open("fields.nc"))

    @fields.setter
    def fields(self, fields: xr.Dataset) -> None:
        self._opened["fields"] = fields

    @property
    def stations(self) -> xr.Dataset:
        """The same at stations, which `.sel(station=NAME)` picks."""
        return self._once("stations", lambda: with_station_names(self.open("stations.nc")))

    @stations.setter
    def stations(self, stations: xr.Dataset) -> None:
        self._opened["stations"] = stations

    def open(self, name: str) -> xr.Dataset:
        """One of its NetCDF files, not yet loaded, for the caller to close.

        :meta private:
        """
        # xarray opens a closed file again by itself, and that too must find the same run.
        manager = CachingFileManager(_open_if_held, self.folder / name, self._stamp, mode="r")
        return _checked(self.folder / name, manager)

    def stored_keys(self) -> dict[str, Any]:
        """Its `config.toml` as written, unchecked, for the files that it names may be gone.

        A relative path in it is relative to `folder`.

        :meta private:
        """
        file = self.folder / "config.toml"
        return read_toml(file) if file.exists() else {}

    def require_current(self) -> None:
        """Refuse to go on if the folder no longer holds this run.

        :meta private:
        """
        _require_held(self.folder, self._stamp)

    def _open_nest(self) -> "Result | None":
        folder, record = self.folder / NEST_FOLDER, read_record(self.folder)
        is_own = not record or f"{NEST_FOLDER}/summary.json" in record  # and not the user's
        return Result(folder) if is_own and (folder / "summary.json").exists() else None

    def _once(self, name: str, make: Callable[[], _Part]) -> _Part:
        if name not in self._opened:
            self.require_current()
            self._opened[name] = make()
        elif not _holds(self.folder, self._stamp):
            warnings.warn(f"{_replaced(self.folder)} These are the earlier run's.", stacklevel=3)
        part: _Part = self._opened[name]
        return part


class Running(Protocol):
    """A `Simulation`, or its nest."""

    @property
    def fields(self) -> xr.Dataset:
        """As `fields.nc`, so far."""

    @property
    def stations(self) -> xr.Dataset:
        """As `stations.nc`, so far."""

    @property
    def summary(self) -> dict[str, Any]:
        """As `summary.json`, so far."""


@dataclass(frozen=True)
class ResultInMemory:
    """A simulation's results at one time, which stay as they are when it goes on."""

    fields: xr.Dataset
    stations: xr.Dataset
    summary: dict[str, Any]


Run = Result | str | os.PathLike[str]


def opened(run: Run) -> Result:
    """A run, or its folder, as a `Result`."""
    if isinstance(run, Result):
        run.require_current()
        return run
    if not isinstance(run, str | os.PathLike):
        raise InputError(
            f"This needs the result of {command('run')} or its folder, "
            f"and not a {type(run).__name__}."
        )
    return Result(run)


def results_of(run: Run | Running) -> Result | ResultInMemory:
    """As `opened`, for a job that needs no folder."""
    if isinstance(run, Result | str | os.PathLike) or not hasattr(type(run), "stations"):
        return opened(run)  # type: ignore[arg-type]
    snapshot = ResultInMemory(run.fields, run.stations, run.summary)
    if not snapshot.fields.sizes["time"]:
        raise InputError("The simulation has taken no step yet. Call its `advance` first.")
    return snapshot


def with_station_names(stations: xr.Dataset) -> xr.Dataset:
    """The contents of `stations.nc`, indexed by name."""
    stations.coords["station"] = stations["station_name"].values  # a copy could not be closed
    return stations


def _holds(folder: Path, stamp: bytes) -> bool:
    """A summary holds the seconds that its run took, so no two are the same."""
    try:
        return (folder / "summary.json").read_bytes() == stamp
    except OSError:
        return False


def _replaced(folder: Path) -> str:
    return f"{folder} has been rerun or removed since this result was opened."


def _require_held(folder: Path, stamp: bytes) -> None:
    if not _holds(folder, stamp):
        raise InputError(f"{_replaced(folder)} Open the folder again for what it holds now.")


def _open_if_held(file: Path, stamp: bytes, mode: Literal["r"]) -> Any:
    _require_held(file.parent, stamp)
    return Dataset(file, mode)


def _checked(file: Path, manager: Any) -> xr.Dataset:
    require_unicode(file)
    try:
        with NETCDF_LOCK, manager.acquire_context() as dataset:
            read_through(dataset)
            times = time_coder(dataset)
        store = NetCDF4DataStore(manager)  # type: ignore[no-untyped-call]
        return xr.open_dataset(store, decode_times=times)
    except (OSError, RuntimeError, AttributeError) as error:
        is_system = isinstance(error, OSError) and (error.errno or 0) > 0  # NetCDF's are negative
        reason = getattr(error, "strerror", "") if is_system else "it is damaged"
        raise InputError(
            f"Cannot read {file}: {reason}. Restore it, or delete it and run again."
        ) from None
