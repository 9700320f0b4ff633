"""`restart.nc`: the state at the end of a run, exactly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Protocol

import numpy as np
from netCDF4 import Dataset

from calomel.config.schema import Config
from calomel.errors import InputError
from calomel.geography.grid import Grid
from calomel.io.ownership import NEST_FOLDER
from calomel.io.paths import require_unicode
from calomel.io.stored import read_through
from calomel.kernels.arrays import Array
from calomel.model.operator import State
from calomel.model.output import netcdf
from calomel.model.sources import UNTAGGED, SourceSet
from calomel.surface.boxes import BOXES
from calomel.surface.reservoirs import RESERVOIRS

FORMAT_VERSION = 1
# The tag for mercury from an untagged restart, in a run that has tags.
INITIAL = "initial"
_AIR_TOLERANCE = 0.01  # of a column's air, between the file and the weather at the same time
_MASS_DIMS = ("tag", "pool", "level", "lat", "lon")
# A coupled run's land and ocean, as "reservoir_NAME": dimensions, units and long name. All but the
# first are there only if the run ends within a weather interval, and count from its start.
_STOCK = {
    "mass": (("tag", "box"), "kg", "mercury in land and ocean, at the weather interval's start"),
    "snow": (("tag", "surface"), "kg", "mercury in snow, at the weather interval's start"),
    "deposited": (("tag", "pathway", "column"), "kg", "deposition not yet entered"),
    "reemitted": (("tag", "reemission", "column"), "kg", "re-emission not yet entered"),
    "emitted": (("tag", "box"), "kg", "emission not yet entered"),
    "seconds": ((), "s", "time not yet entered"),
}


class RestartedModel(Protocol):
    """What a restart needs to know of the model that carries its state."""

    config: Config
    grid: Grid
    pools: tuple[str, ...]

    def column_air(self, time: datetime) -> Array:
        """The kg of air in each column."""


def write_restart(
    path: Path,
    model: RestartedModel,
    state: State,
    tags: tuple[str, ...],
    time: datetime,
    air: Array,
    stock: Mapping[str, Array],
) -> None:
    """Save the state at `time`, when the columns hold `air` (kg), and a coupled run's `stock`."""
    title, stamp = "The state of a calomel run", time.isoformat()
    with netcdf.create(path, title, tags, restart_version=FORMAT_VERSION, valid_at=stamp) as file:
        plane = ("lat", "lon")
        netcdf.add_grid(file, model.grid)
        netcdf.add_labels(file, "pool", "pool", model.pools, long_name="form of mercury")
        netcdf.add(file, "mass", _MASS_DIMS, state.mass, units="kg", long_name="mercury in the air")
        for index, (name, long_name) in enumerate(RESERVOIRS):
            amounts = state.reservoirs[:, index]
            netcdf.add(file, name, ("tag", *plane), amounts, units="kg", long_name=long_name)
        netcdf.add(file, "column_air", plane, air, units="kg", long_name="air in the column")
        if stock:
            labels = [f"{box.region}:{box.reservoir}" for box in BOXES]
            netcdf.add_labels(file, "box", "box", labels, long_name="region and reservoir")
        for name, values in stock.items():
            dims, units, long_name = _STOCK[name]
            netcdf.add(file, f"reservoir_{name}", dims, values, units=units, long_name=long_name)


@dataclass(frozen=True)
class Restart:
    """A restart file's contents."""

    path: Path
    time: datetime
    tags: tuple[str, ...]
    pools: tuple[str, ...]
    state: State
    column_air: Array
    centres: tuple[Array, ...]  # level, lat, lon
    stock: dict[str, Array]  # empty unless the run was coupled

    @classmethod
    def read(cls, location: str) -> "Restart":
        """From a file, or from the folder of a run."""
        path = Path(location) / "restart.nc" if Path(location).is_dir() else Path(location)
        require_unicode(path)
        try:
            with Dataset(path) as file:
                read_through(file)
                file.set_auto_mask(False)
                if file.restart_version > FORMAT_VERSION:
                    raise InputError(f"run.restart: {path} is from a later calomel. Upgrade.")
                if file["mass"].dimensions != _MASS_DIMS:
                    raise InputError(
                        f'run.restart: "mass" in {path} must have the dimensions '
                        f"{', '.join(_MASS_DIMS)}, in that order. Restore them."
                    )
                restart = cls(
                    path=path,
                    time=datetime.fromisoformat(file.valid_at),
                    tags=tuple(map(str, file["tag"][:])),
                    pools=tuple(map(str, file["pool"][:])),
                    state=_stored_state(file),
                    column_air=file["column_air"][:],
                    centres=tuple(file[name][:] for name in ("level", "lat", "lon")),
                    stock=_stored_stock(file),
                )
        except InputError:
            raise
        except (OSError, AttributeError, IndexError, RuntimeError, TypeError, ValueError):
            problem = "is not a whole restart file" if path.exists() else "does not exist"
            raise InputError(
                f"run.restart: {path} {problem}. Give the restart.nc of an earlier run."
            ) from None
        arrays = *restart.state.arrays.values(), *restart.stock.values(), restart.column_air
        if not all(np.isfinite(array).all() for array in arrays):
            raise InputError(f"run.restart: {path} holds NaN. Give an undamaged restart.nc.")
        return restart

    def of_nest(self, grid: Grid) -> "Restart | None":
        """The restart that lies beside this one for a nest on `grid`, if there is one."""
        path = self.path.parent / NEST_FOLDER / self.path.name
        restart = Restart.read(str(path)) if path.exists() else None
        return restart if restart and restart._is_on(grid) else None

    def tags_with(self, config: Config, sources: SourceSet) -> tuple[str, ...]:
        """The sources' tags, and those of the file that it does not have."""
        if config.run.tags == "none":
            return (UNTAGGED,)
        if not sources.names:
            return self.tags
        return tuple(
            dict.fromkeys([*sources.tags, *(INITIAL if t == UNTAGGED else t for t in self.tags)])
        )

    def places_among(self, tags: Sequence[str]) -> list[int]:
        """Where each of the file's tags goes, among those of `tags_with`."""
        choices = ((name for name in (own, INITIAL, UNTAGGED) if name in tags) for own in self.tags)
        return [tags.index(next(names)) for names in choices]

    def fill(self, state: State, tags: tuple[str, ...], model: RestartedModel) -> list[str]:
        """Add to an empty `state` of `model`, with the `tags` of `tags_with`. Returns notes."""
        self._require_grid(model.grid)
        if missing := [pool for pool in self.pools if pool not in model.pools]:
            raise InputError(
                f"run.restart: {self.path} holds {', '.join(missing)}, which this chemistry.scheme "
                "does not carry. Use the scheme that wrote it, or spin up afresh."
            )
        start, notes = model.config.run.start, []
        pools = [model.pools.index(pool) for pool in self.pools]
        if self.stock and not model.config.is_coupled:
            notes.append(
                'The restart\'s land and ocean are not used: natural.reservoirs is "prescribed".'
            )
        for index, position in enumerate(self.places_among(tags)):
            state.mass[position, pools] += self.state.mass[index]
            state.reservoirs[position] += self.state.reservoirs[index]
        air_ratio = model.column_air(start) / self.column_air
        if self.time != start:
            state.mass *= air_ratio
            notes.append(
                f"The restart is of {self.time:%Y-%m-%d %H:%M}, not of the run's start. Its mixing "
                "ratios were used as they are."
            )
        elif (mismatch := np.abs(1 / air_ratio - 1).max()) > _AIR_TOLERANCE:
            notes.append(
                "The restart is from weather with another surface pressure. Its masses were kept, "
                f"so concentrations start up to {100 * mismatch:.0f} % from those that it had."
            )
        if model.config.transport.limiter:
            if state.mass.min() < 0:
                notes.append(
                    "The restart's negative values, from a run without limiter, were zeroed."
                )
            state.zero_negatives()
        return notes

    def _is_on(self, grid: Grid) -> bool:
        """Whether the state has the cells of `grid`."""
        wanted = grid.sigma, grid.mesh.lat, grid.mesh.lon
        pairs = zip(self.centres, wanted, strict=True)
        return all(a.shape == b.shape and np.allclose(a, b) for a, b in pairs)

    def _require_grid(self, grid: Grid) -> None:
        if not self._is_on(grid):
            levels, rows, columns = map(len, self.centres)
            raise InputError(
                f"run.restart: {self.path} is on another grid, of {rows} by {columns} cells and "
                f"{levels} levels. Use the [grid] of the run that wrote it, or spin up afresh."
            )


def _stored_stock(file: Dataset) -> dict[str, Array]:
    held = {name: file[key] for name in _STOCK if (key := f"reservoir_{name}") in file.variables}
    is_whole = list(held) in (["mass"], list(_STOCK)) and held["mass"].shape[-1] == len(BOXES)
    if held and not (is_whole and all(held[n].dimensions == _STOCK[n][0] for n in held)):
        raise ValueError
    return {name: np.asarray(variable[...]) for name, variable in held.items()}


def _stored_state(file: Dataset) -> State:
    """A reservoir that the file lacks is empty: the release that wrote it had none such."""
    mass, snowpack = file["mass"][:], file["snowpack"][:]
    stored = (file[name][:] if name in file.variables else 0 * snowpack for name, _ in RESERVOIRS)
    return State(mass, np.stack(list(stored), axis=1))
