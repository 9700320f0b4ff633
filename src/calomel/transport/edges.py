"""The open edges of a window: what the air brings in, and a count of all that crosses them."""

from typing import NamedTuple

from calomel.kernels.arrays import Array
from calomel.kernels.jit import formula, kernel
from calomel.transport.subcycling import MAX_COURANT
from calomel.transport.sweep import GHOSTS, face_flux, weigh_face

SIDES = ("west", "east", "south", "north")
WEST, EAST, SOUTH, NORTH = range(4)
INWARD, OUTWARD = range(2)


class Edges(NamedTuple):
    """The air outside, whose mixing ratios (kg kg-1) change evenly from `before` to `after`.

    Places run along each side in turn, from the south or the west.
    """

    before: Array  # (place; outer ghost, inner ghost and first cell; level; tracer), float64
    after: Array
    first_substep: int  # of the weather interval, at the time of `before`; it may be negative
    substeps: int  # between the two
    wraps: bool  # the window circles the globe, and has no west or east side
    boundary_flows: Array  # (level, tracer, side, inward and outward), kg, float64


class Task(NamedTuple):
    """Which of the tracers a thread holds, and when."""

    level: int
    first_tracer: int
    substep: int
    limited: bool


@kernel
def open_rows(
    fields: Array,
    east: Array,
    south: int,
    north: int,
    columns: int,
    edges: Edges,
    task: Task,
    weights: Array,
) -> None:
    """Before a zonal sweep of some rows of `fields` (air and tracers; padded row and column)."""
    rows, last = fields.shape[1] - 2 * GHOSTS, columns + 2 * GHOSTS - 1
    for row in range(south, north):
        flow, line = east[row + GHOSTS], fields[:, row + GHOSTS]
        flow[0] = flow[last - 1] = 0
        _open(line, 0, 1, flow[1], flow[2], WEST, row, edges, task, weights)
        inward, ahead = -flow[last - 2], -flow[last - 3]
        _open(line, last, -1, inward, ahead, EAST, rows + row, edges, task, weights)


@kernel
def open_columns(
    fields: Array, north: Array, columns: int, edges: Edges, task: Task, weights: Array
) -> None:
    """The same before a meridional sweep."""
    rows, last = fields.shape[1] - 2 * GHOSTS, fields.shape[1] - 1
    for column in range(columns):
        flow, line = north[:, column + GHOSTS], fields[:, :, column + GHOSTS]
        place = 2 * rows + column
        _open(line, 0, 1, flow[2], flow[3], SOUTH, place, edges, task, weights)
        inward, ahead = -flow[last - 1], -flow[last - 2]
        _open(line, last, -1, inward, ahead, NORTH, place + columns, edges, task, weights)


@formula
def _open(
    line: Array,
    outer: int,
    stride: int,
    inward: float,
    ahead: float,
    side: int,
    place: int,
    edges: Edges,
    task: Task,
    weights: Array,
) -> None:
    """Fill the ghosts at one end of a `line` (air and tracers, cell), and count the edge's flux.

    `inward` is the kg of air that enter, and `ahead` those that go on to the second cell. Where air
    leaves, the ghosts take only their slope from outside: a jump would hold a plume back.
    """
    ghost, first, second = outer + stride, outer + 2 * stride, outer + 3 * stride
    air = line[0]
    air[outer] = air[ghost] = max(air[first], inward / MAX_COURANT)
    m0, m2, m3 = float(air[ghost]), float(air[first]), float(air[second])
    per_air = 1.0 / m0, 1.0 / m0, 1.0 / m2, 1.0 / m3
    weigh_face(weights, (m0, m0, m2, m3), per_air, 0.0, inward, ahead, False)

    share = (task.substep - edges.first_substep) / edges.substeps
    before, after = edges.before[place, :, task.level], edges.after[place, :, task.level]
    for index in range(len(line) - 1):
        mass, tracer = line[index + 1], task.first_tracer + index
        near = m0 * ((1 - share) * before[1, tracer] + share * after[1, tracer])
        if inward > 0:
            mass[outer] = m0 * ((1 - share) * before[0, tracer] + share * after[0, tracer])
            mass[ghost] = near
        else:
            inside = m0 * ((1 - share) * before[2, tracer] + share * after[2, tracer])
            mass[outer] = mass[ghost] = mass[first] + (near - inside)
        flux = face_flux(weights, mass[outer], mass[ghost], mass[first], mass[second], task.limited)
        if inward > 0:
            edges.boundary_flows[task.level, tracer, side, INWARD] += flux
        else:
            edges.boundary_flows[task.level, tracer, side, OUTWARD] -= flux
