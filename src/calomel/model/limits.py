"""The time step that a grid calls for, and the memory and disk that a run needs."""

import math
import os
import shutil
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from calomel.chemistry.composition import OXIDANTS
from calomel.config.schema import Config
from calomel.constants import SECONDS_PER_DAY
from calomel.deposition.dry import COVERS
from calomel.deposition.pathways import PATHWAYS
from calomel.errors import InputError, argument
from calomel.geography.grid import Grid
from calomel.io.periods import Period
from calomel.kernels.cores import memory_quotas
from calomel.surface.reemission import REEMISSIONS

_STEP_MINUTES = (180, 120, 60, 30, 20, 15, 10, 6, 5, 3, 2, 1)
_MINUTES_PER_DEGREE = 45
# The interpreter with the built-in data, and the coefficients of the weather intervals in hand.
# These are round estimates, which validation/memory.py compares with real runs.
_FIXED_BYTES, _OPERATOR_BYTES_A_CELL = 6e8, 700
_SPINUP_COPIES = 8
_COPIES_FOR_A_DATASET = 3
_HEADER_BYTES = 2e5  # of both files: attributes, and each variable's index of chunks
_DIAGNOSTIC_BYTES_A_CELL = {"land-cover": 100, "chemistry": 100, "oxidants": 500}
_BYTES_A_COLUMN_AND_STEP = 60  # these matter only with a nest's many time steps


def timestep_seconds(config: Config, grid: Grid) -> float:
    """The configured step, or one in proportion to the cells. The run must be whole steps long."""
    spacing = min(180 / grid.shape[1], 360 / grid.shape[2])
    longest = max(spacing * _MINUTES_PER_DEGREE, 1)
    times = {"start": config.run.start, "end": config.emissions_end}
    fitting = (
        m for m in _STEP_MINUTES if m <= longest and all(_on_step(t, m) for t in times.values())
    )
    minutes = config.run.timestep_minutes or next(fitting, 1)
    for name, time in times.items():
        if not _on_step(time, minutes):
            raise InputError(
                f"run.{name} is {time.isoformat(' ')}, which is not a whole number of "
                f"{minutes:g}-minute steps from midnight. Change it, or run.timestep_minutes."
            )
    return minutes * 60.0


def nest_timestep_seconds(parent: float, grid: Grid) -> float:
    """The longest step in proportion to a nest's cells that divides the parent's (s).

    It also divides an hour, or is whole hours, so that hourly weather need not be averaged.
    """
    longest = math.floor(max(min(grid.mesh.spacing) * _MINUTES_PER_DEGREE, 1) * 60 + 1e-6)
    divisors = (seconds for seconds in range(longest, 0, -1) if parent % seconds == 0)
    return float(next(s for s in divisors if s == parent or 3600 % s == 0 or s % 3600 == 0))


def memory_needed(config: Config, grid: Grid, tags: int, pools: int, itemsize: int) -> float:
    """About the most bytes that a run holds at once. A nest's `grid` brings in its parent."""
    spins_up = config.run.spinup == "auto" and not config.run.restart and grid.mesh.is_global
    state = tags * pools * itemsize * (_SPINUP_COPIES if spins_up else 3)
    state += sum(_DIAGNOSTIC_BYTES_A_CELL[name] for name in config.output.diagnostics)
    needed: float = math.prod(grid.shape) * (_OPERATOR_BYTES_A_CELL + state)
    if grid.mesh.is_global:
        return _FIXED_BYTES + needed
    steps = SECONDS_PER_DAY / nest_timestep_seconds(SECONDS_PER_DAY, grid)
    needed += math.prod(grid.mesh.shape) * steps * _BYTES_A_COLUMN_AND_STEP
    parent = Grid.from_resolution(config.grid.resolution, config.grid.levels)
    return needed + memory_needed(config, parent, tags, pools, itemsize)


def require_memory(config: Config, grid: Grid, tags: int, pools: int, itemsize: int) -> None:
    """Refuse, with the estimate, a run that cannot fit in this machine's memory."""
    needed = memory_needed(config, grid, tags, pools, itemsize)
    if needed > (available := _memory_bytes()):
        what = f"{config.grid.resolution} grid" if grid.mesh.is_global else "nest of {} by {} cells"
        raise InputError(
            f"A {what.format(*grid.mesh.shape)} with {config.grid.levels} levels and {tags} "
            f"tag{'s' * (tags > 1)} needs about {needed / 1e9:,.1f} GB of memory, and this machine "
            f"has {available / 1e9:.1f} GB. Choose a coarser grid, or fewer levels or tags."
        )


def output_bytes(
    config: Config, grid: Grid, tags: int, stations: int, seconds: float, end: datetime
) -> float:
    """About the size of the gridded and station means up to `end`, for steps of `seconds`."""
    days = Period(config.run.start, end).seconds / SECONDS_PER_DAY
    step, itemsize = seconds / SECONDS_PER_DAY, 4 if config.run.precision == "single" else 8
    lengths = {"step": step, "daily": 1, "monthly": 365.25 / 12, "yearly": 365.25}
    maps, samples = (
        max(round(days / lengths[frequency]), 1)
        for frequency in (config.output.frequency, config.output.station_frequency)
    )
    levels, wanted = grid.shape[0], config.output.diagnostics
    planes = 3 * levels + 8 + 4 * tags + len(config.source_names) + len(REEMISSIONS) + len(PATHWAYS)
    optional = {
        "land-cover": len(COVERS),
        "chemistry": 2 * levels,
        "oxidants": len(OXIDANTS) * levels,
    }
    planes += sum(optional[name] for name in wanted)
    columns = grid.shape[1] * grid.shape[2]
    return _HEADER_BYTES + itemsize * (
        maps * planes * columns + samples * (6 + 4 * tags) * stations
    )


def require_room_for_means(size: float) -> None:
    """Refuse to keep `size` bytes of means in memory, if the Dataset of them would not fit."""
    if (needed := _COPIES_FOR_A_DATASET * size) > (available := _memory_bytes()):
        raise InputError(
            f"The means would need about {needed / 1e9:,.1f} GB of memory, and this machine has "
            f"{available / 1e9:.1f} GB. Choose a longer output.frequency, or use `calomel.run`, "
            "which writes them to disk as it goes."
        )


def require_disk(folder: Path, needed: float) -> None:
    """Refuse, with the estimate in bytes, a run whose output cannot fit in `folder`."""
    free = shutil.disk_usage(next(p for p in (folder, *folder.absolute().parents) if p.exists()))
    if needed > free.free > 0:  # some network file systems always report none
        raise InputError(
            f"The output needs about {needed / 1e9:,.2f} GB, and {folder} has "
            f"{free.free / 1e9:,.2f} GB free. Choose another {argument('out')}, a longer "
            "output.frequency, or fewer tags."
        )


def require_disk_at_once(folder: Path, config: Config, grid: Grid, seconds: float) -> None:
    """As `require_disk` for the least that a run writes, before years of inputs are checked."""
    require_disk(folder, output_bytes(config, grid, 1, 0, seconds, config.end))


def _on_step(time: datetime, minutes: float) -> bool:
    midnight = datetime(time.year, time.month, time.day)
    return (time - midnight).total_seconds() % (minutes * 60) == 0


def _memory_bytes() -> float:
    limits = [math.inf, *memory_quotas()]
    with suppress(AttributeError, ValueError, OSError):  # Windows has no sysconf
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    return min(limits)
