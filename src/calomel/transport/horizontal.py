"""Zonal and meridional advection, one level at a time, on planes padded with ghost cells."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from calomel.kernels.arrays import Array, Indices
from calomel.kernels.jit import formula, kernel
from calomel.kernels.lanes import LANES
from calomel.kernels.views import at, packed, put, scratch, window
from calomel.transport.edges import Edges, Task, open_columns, open_rows
from calomel.transport.subcycling import Advection
from calomel.transport.sweep import (
    GHOSTS,
    WEIGHTS,
    restore_lines,
    restore_row,
    sweep_lines,
    sweep_lines_adjoint,
    sweep_row,
    sweep_row_adjoint,
)

# This many planes stay in the cache together, and share one computation of the weights.
TRACERS_AT_ONCE = 16
# Rows are swept in bands of about this many packs, whose weights fit the first-level cache.
_BAND_PACKS = 40
EAST_FLOW, NORTH_FLOW, AIR = range(3)
_TRACERS = AIR + 1


class Planes(NamedTuple):
    """One thread's working space."""

    fields: Array  # (flows, air and tracers; padded row; padded column)
    packs: Array  # the same memory on (field, pack, lane)
    weights: Array
    edge_weights: Array  # of one face, in double precision


def allocate_planes(tracers: int, rows: int, columns: int, dtype: DTypeLike) -> Planes:
    """Space to advect any level of a grid."""
    row_packs, count = -(-(columns + 2 * GHOSTS) // LANES), min(tracers, TRACERS_AT_ONCE)
    fields = scratch((_TRACERS + count, rows + 2 * GHOSTS, row_packs), dtype)
    return Planes(
        fields.reshape(*fields.shape[:2], -1),
        fields.reshape(len(fields), -1, LANES),
        scratch((max(rows + 1, row_packs, _BAND_PACKS), WEIGHTS), dtype),
        np.empty(WEIGHTS),
    )


@kernel
def advect_level(
    all_tracers: Array,
    first: int,
    level: int,
    advection: Advection,
    substep: int,
    planes: Planes,
    edges: Edges | None,
) -> None:
    """Advance one level of TRACERS_AT_ONCE tracers (tracer, level, lat, lon) from `first` on.

    The globe has no `edges`, and the code for them is then not even compiled.
    """
    tracers = all_tracers[first : first + TRACERS_AT_ONCE]
    count, columns = len(tracers), tracers.shape[3]
    task = Task(level, first, substep, advection.limited)
    fields, steps = planes.fields[: _TRACERS + count], advection.level_subcycles[level]
    _lay_out_air(fields, advection, level, substep)
    _take_level(fields, tracers, level)

    # Strang splitting: reversing the order from one step to the next makes it second order.
    for step in range(steps):
        for half in range(2):
            if (advection.earlier_steps + substep + step + half) % 2 == 0:
                _zonal_sweeps(planes, count, columns, advection.row_subcycles[level], edges, task)
            else:
                if edges is None:
                    _cross_poles(fields[AIR:], columns)
                else:
                    north, spare = fields[NORTH_FLOW], planes.edge_weights
                    open_columns(fields[AIR:], north, columns, edges, task, spare)
                _meridional_sweep(fields, planes.weights, advection.limited)

    _put_level_back(fields, tracers, level)


@kernel
def _take_level(fields: Array, tracers: Array, level: int) -> None:
    count, _, rows, columns = tracers.shape
    for row in range(rows):
        for start in range(0, columns, LANES):
            # All tracers at once, so that their waits for the memory overlap.
            source, target = window(tracers, start), window(fields, start + GHOSTS)
            for index in range(count):
                target[_TRACERS + index, row + GHOSTS] = source[index, level, row]


@kernel
def _put_level_back(fields: Array, tracers: Array, level: int) -> None:
    count, _, rows, columns = tracers.shape
    for index in range(count):
        for row in range(rows):
            padded = fields[_TRACERS + index, row + GHOSTS]
            _copy_line(tracers[index, level, row], padded[GHOSTS : GHOSTS + columns], 1.0)


@formula
def _copy_line(target: Array, source: Array, factor: float) -> None:
    """Put `source` times `factor` at the start of `target`."""
    for start in range(0, len(source), LANES):
        put(target[: len(source)], start, at(source, start) * factor)


@kernel
def _lay_out_air(fields: Array, advection: Advection, level: int, substep: int) -> None:
    """The air, and the kg that cross each face in a subcycle."""
    _, rows, columns = advection.air.shape
    seconds = advection.seconds / advection.level_subcycles[level]
    for row in range(rows + 1):
        _copy_line(
            fields[NORTH_FLOW, row + GHOSTS, GHOSTS:], advection.northward[level, row], seconds
        )
    for row in range(rows):
        air, east = fields[AIR, row + GHOSTS], fields[EAST_FLOW, row + GHOSTS]
        _copy_line(air[GHOSTS:], advection.air[substep, row], advection.thickness[level])
        faces, duration = (
            advection.eastward[level, row],
            seconds / advection.row_subcycles[level, row],
        )
        _copy_line(east[GHOSTS - 1 :], faces, duration)
        east[0], east[columns + GHOSTS] = east[columns], east[GHOSTS]


@kernel
def _zonal_sweeps(
    planes: Planes,
    count: int,
    columns: int,
    row_subcycles: Indices,
    edges: Edges | None,
    task: Task,
) -> None:
    """Narrow rows near the poles take several subcycles; neighbours go together, as one band."""
    rows, row_packs = len(row_subcycles), planes.fields.shape[2] // LANES
    tallest = max(_BAND_PACKS // row_packs, 1)
    fields, limited = planes.fields[AIR : _TRACERS + count], task.limited
    step, unfinished = 0, True
    while unfinished:
        unfinished, south = False, 0
        while south < rows:
            north = south
            while north < min(rows, south + tallest) and row_subcycles[north] > step:
                north += 1
            if north > south:
                unfinished = True
                _wrap_rows(fields, south, north, columns)
                if edges is not None:  # noqa: SIM102 (numba prunes only a test that stands alone)
                    if not edges.wraps:
                        flow, spare = planes.fields[EAST_FLOW], planes.edge_weights
                        open_rows(fields, flow, south, north, columns, edges, task, spare)
                band = planes.packs[:, (south + GHOSTS) * row_packs :]
                tracers, air = packed(band[_TRACERS:]), packed(band[AIR])
                east, packs = packed(band[EAST_FLOW]), (north - south) * row_packs
                sweep_row(tracers, count, air, east, packs, limited, packed(planes.weights))
            south = max(north, south + 1)
        step += 1


@kernel
def _meridional_sweep(fields: Array, weights: Array, limited: bool) -> None:
    count, rows = len(fields) - AIR - 1, fields.shape[1] - 2 * GHOSTS
    for start in range(0, fields.shape[2], LANES):
        strip = fields[:, :, start : start + LANES]
        tracers, air, north = (
            packed(strip[_TRACERS:]),
            packed(strip[AIR]),
            packed(strip[NORTH_FLOW]),
        )
        sweep_lines(tracers, count, air, north, rows, False, limited, packed(weights))


@formula
def _wrap_rows(fields: Array, south: int, north: int, columns: int) -> None:
    """Fill the ghost columns from the other side of the date line."""
    for index in range(len(fields)):
        for row in range(south + GHOSTS, north + GHOSTS):
            line = fields[index, row]
            west, east = line[columns:], line[columns + GHOSTS :]
            line[0], line[1], east[0], east[1] = west[0], west[1], line[2], line[3]


@kernel
def _cross_poles(fields: Array, columns: int) -> None:
    """Fill the ghost rows from the other side of each pole."""
    last, half = fields.shape[1] - 1, columns // 2
    for index in range(len(fields)):
        for ghost, real in ((0, 3), (1, 2), (last - 1, last - 2), (last, last - 3)):
            target, source = fields[index, ghost, GHOSTS:], fields[index, real, GHOSTS:]
            _copy_line(target, source[columns - half : columns], 1.0)
            _copy_line(target[half:], source[: columns - half], 1.0)


@kernel
def advect_level_adjoint(
    tracers: Array, level: int, advection: Advection, substep: int, planes: Planes
) -> None:
    """The transpose of `advect_level`."""
    count, columns = len(tracers), tracers.shape[3]
    fields, steps = planes.fields[: _TRACERS + count], advection.level_subcycles[level]
    _lay_out_air(fields, advection, level, substep)
    _finish_air(fields, columns, steps, advection.row_subcycles[level])
    _take_level(fields, tracers, level)

    for step in range(steps - 1, -1, -1):
        for half in range(1, -1, -1):
            if (advection.earlier_steps + substep + step + half) % 2:
                _meridional_sweep_adjoint(fields, columns, planes.weights)
            else:
                _zonal_sweeps_adjoint(planes, count, columns, advection.row_subcycles[level])

    _put_level_back(fields, tracers, level)


@kernel
def _finish_air(fields: Array, columns: int, steps: int, row_subcycles: Indices) -> None:
    """Give the air what all of the level's sweeps bring it."""
    for row in range(GHOSTS, len(row_subcycles) + GHOSTS):
        east, air = fields[EAST_FLOW, row], fields[AIR, row]
        for start in range(GHOSTS, columns + GHOSTS, LANES):
            north = window(fields[NORTH_FLOW], start)
            zonal = (at(east, start - 1) - at(east, start)) * row_subcycles[row - GHOSTS]
            put(air, start, at(air, start) + (zonal + (north[row] - north[row + 1])) * steps)


@kernel
def _zonal_sweeps_adjoint(planes: Planes, count: int, columns: int, row_subcycles: Indices) -> None:
    """A row's subcycles differ only in their air, so they are counted as on the way forward."""
    rows, row_packs = len(row_subcycles), planes.fields.shape[2] // LANES
    most_steps = 0
    for row in range(rows):
        most_steps = max(most_steps, row_subcycles[row])
    for step in range(most_steps):
        south = 0
        while south < rows:
            north, limit = south, min(rows, south + max(_BAND_PACKS // row_packs, 1))
            while north < limit and row_subcycles[north] > step:
                north += 1
            packs = (north - south) * row_packs
            if packs:
                band = planes.packs[:, (south + GHOSTS) * row_packs :]
                air, east, weights = (
                    packed(band[AIR]),
                    packed(band[EAST_FLOW]),
                    packed(planes.weights),
                )
                restore_row(air, east, packs)
                _wrap_rows(planes.fields[AIR : _TRACERS + count], south, north, columns)
                sweep_row_adjoint(packed(band[_TRACERS:]), count, air, east, packs, weights)
            south = max(north, south + 1)


@kernel
def _meridional_sweep_adjoint(fields: Array, columns: int, weights: Array) -> None:
    count, rows = len(fields) - _TRACERS, fields.shape[1] - 2 * GHOSTS
    for start in range(0, fields.shape[2], LANES):
        strip = fields[:, :, start : start + LANES]
        restore_lines(packed(strip[AIR]), packed(strip[NORTH_FLOW]), rows)
    _cross_poles(fields[AIR:_TRACERS], columns)
    for start in range(0, fields.shape[2], LANES):
        strip = fields[:, :, start : start + LANES]
        air, north = packed(strip[AIR]), packed(strip[NORTH_FLOW])
        sweep_lines_adjoint(
            packed(strip[_TRACERS:]), count, air, north, rows, False, packed(weights)
        )
    half = columns // 2
    for index in range(_TRACERS, len(fields)):
        for ghost, real in ((GHOSTS - 1, GHOSTS), (rows + GHOSTS, rows + GHOSTS - 1)):
            source, target = fields[index, ghost, GHOSTS:], fields[index, real, GHOSTS:]
            _add(target[columns - half : columns], source)
            _add(target[: columns - half], source[half:])


@formula
def _add(target: Array, source: Array) -> None:
    for start in range(0, len(target), LANES):
        put(target, start, at(target, start) + at(source, start))
