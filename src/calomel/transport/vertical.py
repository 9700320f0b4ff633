"""Vertical advection in a pack of columns, which stays in the cache for the other processes."""

import math
from typing import NamedTuple

from numpy.typing import DTypeLike

from calomel.kernels.arrays import Array
from calomel.kernels.jit import formula, kernel
from calomel.kernels.lanes import filled, greatest, where
from calomel.kernels.views import View, at, packed, scratch, window
from calomel.transport.subcycling import MAX_COURANT, Advection
from calomel.transport.sweep import GHOSTS, WEIGHTS, restore_lines, sweep_lines, sweep_lines_adjoint

# Less than this (kg) is a few atoms. Dropping it keeps slow subnormal numbers out.
_NEGLIGIBLE = 1e-24


class Pack(NamedTuple):
    """One thread's copy of LANES columns."""

    tracers: Array  # (tracer, level with ghosts, lane)
    air: Array
    flow: Array
    weights: Array  # (level + 1, WEIGHTS, lane), free between sweeps


def allocate_pack(tracers: int, levels: int, dtype: DTypeLike) -> Pack:
    """Space for any pack of a grid."""
    padded = levels + 2 * GHOSTS
    shapes = (tracers, padded), (padded,), (padded,), (levels + 1, WEIGHTS)
    return Pack(*(scratch(shape, dtype) for shape in shapes))


@kernel
def advect_vertically(
    tracers: Array, start: int, advection: Advection, column_air: Array, pack: Pack
) -> None:
    """Advance a copy of `tracers` (tracer, level, column), ending with `column_air` (kg)."""
    count, levels, _ = tracers.shape
    take(tracers, start, pack.tracers)
    copy = packed(pack.tracers)
    air, flow, upward = packed(pack.air), packed(pack.flow), window(advection.upward, start)
    subcycles = _lay_out_column(start, advection, column_air, pack)
    for level in range(levels):  # back to the start
        air[level + GHOSTS] -= (upward[level] - upward[level + 1]) * advection.seconds
    for _ in range(subcycles):
        _repeat_ends(air, levels)
        for index in range(count):
            _repeat_ends(copy[index], levels)
        sweep_lines(copy, count, air, flow, levels, True, advection.limited, packed(pack.weights))


@kernel
def advect_vertically_adjoint(
    start: int, advection: Advection, column_air: Array, pack: Pack
) -> None:
    """The transpose of the sweeps of `advect_vertically`, which end with `column_air` (kg)."""
    count, levels = len(pack.tracers), len(advection.thickness)
    air, flow, tracers = packed(pack.air), packed(pack.flow), packed(pack.tracers)
    for _ in range(_lay_out_column(start, advection, column_air, pack)):
        restore_lines(air, flow, levels)
        _repeat_ends(air, levels)
        sweep_lines_adjoint(tracers, count, air, flow, levels, True, packed(pack.weights))
        for index in range(count):
            tracers[index, GHOSTS] += tracers[index, GHOSTS - 1]
            tracers[index, levels + GHOSTS - 1] += tracers[index, levels + GHOSTS]


@formula
def _lay_out_column(start: int, advection: Advection, column_air: Array, pack: Pack) -> int:
    """Fill a pack's final air, and the flows of one subcycle. Returns how many there are."""
    air, flow, upward = packed(pack.air), packed(pack.flow), window(advection.upward, start)
    levels, courant = len(advection.thickness), filled(air, 1)
    for level in range(levels):
        below, above = upward[level] * advection.seconds, upward[level + 1] * advection.seconds
        air[level + GHOSTS] = final = at(column_air, start) * advection.thickness[level]
        least = min(final - (below - above), final)
        courant = max(courant, (max(above, 0) - min(below, 0)) / (MAX_COURANT * least))
    subcycles: int = math.ceil(greatest(courant))
    for level in range(1, levels):
        flow[level + GHOSTS] = upward[level] * (advection.seconds / subcycles)
    return subcycles


@formula
def take(tracers: Array, start: int, copy: Array) -> None:
    """Fill a pack's `copy` from `tracers` (tracer, level, column)."""
    for index in range(len(tracers)):
        source, target = window(tracers, start)[index], packed(copy)[index]
        for level in range(tracers.shape[1]):
            target[level + GHOSTS] = source[level]


@kernel
def put_back(tracers: Array, start: int, copy: Array) -> None:
    """Return a pack's `copy` to `tracers`."""
    source, target = packed(copy), window(tracers, start)
    for index in range(len(tracers)):
        for level in range(tracers.shape[1]):
            mass = source[index, level + GHOSTS]
            target[index, level] = where(abs(mass) < _NEGLIGIBLE, 0, mass)


@formula
def _repeat_ends(line: View, levels: int) -> None:
    """Fill a column's ghosts from its lowest and highest levels."""
    line[0] = line[1] = line[GHOSTS]
    line[levels + GHOSTS] = line[levels + GHOSTS + 1] = line[levels + GHOSTS - 1]
