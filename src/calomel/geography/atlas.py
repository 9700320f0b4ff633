"""The built-in map of regions: runs of 0.05 degree pixels, and their overlap with any mesh.

Each run belongs to one patch, and all of a patch lies in the same country, province and regions.
"""

from collections.abc import Mapping
from functools import lru_cache
from itertools import product

import numpy as np
from scipy import sparse

from calomel.geography.grid import Mesh
from calomel.geography.parcels import Parcels
from calomel.geography.points import Points
from calomel.io.packaged import packaged_arrays
from calomel.kernels.arrays import Array

OPEN_SEA, OFFSHORE, ONSHORE = 0, 1, 2

PIXEL, COLUMNS = 0.05, 7200
_PIECES_AT_ONCE = 500_000
_MOST_CELLS_KEPT = 721 * 1440  # the shares of a quarter-degree globe take about 13 MB


def atlas() -> Mapping[str, Array]:
    """The arrays that tools/build_regions.py wrote."""
    return packaged_arrays("regions")


def patch_names(kind: str, for_emissions: bool) -> Array:
    """The name of this kind that each patch bears, or "". Emissions offshore go to the coast."""
    names = atlas()[kind]
    if for_emissions:
        return names
    at_sea = atlas()["basin"] if kind == "region" else ""
    return np.where(atlas()["shore"] == ONSHORE, names, at_sea)


def shares(groups: Array, count: int, mesh: Mesh, for_emissions: bool) -> sparse.csr_array:
    """Each cell's division among `count` groups, on (group, cell). `groups` is by patch."""
    if isinstance(mesh, Points):
        group = groups[mesh.patches if isinstance(mesh, Parcels) else _patches_at(mesh)]
        places = group, np.arange(len(group))
        return sparse.csr_array((np.ones(len(group)), places), shape=(count, len(group)))
    if mesh.area.size > _MOST_CELLS_KEPT:
        return _overlaps(groups, count, mesh, for_emissions)
    return _kept_overlaps(tuple(groups.tolist()), count, mesh, for_emissions).copy()


@lru_cache(12)
def _kept_overlaps(
    groups: tuple[int, ...], count: int, mesh: Mesh, for_emissions: bool
) -> sparse.csr_array:
    return _overlaps(np.array(groups), count, mesh, for_emissions)


def _overlaps(groups: Array, count: int, mesh: Mesh, for_emissions: bool) -> sparse.csr_array:
    shore = atlas()["shore"] if for_emissions else np.zeros_like(groups)
    row, start, end, key = _runs(groups * 3 + shore)
    lon_edges = _snap((mesh.lon_edges + 180) / PIXEL)
    lon_edges -= COLUMNS * np.floor(lon_edges[0] / COLUMNS)
    # A second turn of the globe serves meshes that cross 180 degrees.
    start = np.maximum(np.concatenate([start, start + COLUMNS]), lon_edges[0])
    end = np.minimum(np.concatenate([end, end + COLUMNS]), lon_edges[-1])
    row, key = np.tile(row, 2), np.tile(key, 2)
    lat_edges = _snap((np.clip(mesh.lat_edges, -90, 90) + 90) / PIXEL)
    wanted = np.flatnonzero((end > start) & (row + 1 > lat_edges[0]) & (row < lat_edges[-1]))

    south, north = np.maximum(row[wanted], lat_edges[0]), np.minimum(row[wanted] + 1, lat_edges[-1])
    which, mesh_row, south, north = _cut(south, north, lat_edges)
    order = np.argsort(mesh_row, kind="stable")
    run, mesh_row, height = wanted[which][order], mesh_row[order], _height(south, north)[order]

    rows, columns = mesh.shape
    step = max(1, int(_PIECES_AT_ONCE / columns / max(1, np.diff(lat_edges).max())))
    bands = []
    for first in range(0, rows, step):
        band = slice(*np.searchsorted(mesh_row, [first, first + step]))
        which, column, west, east = _cut(start[run[band]], end[run[band]], lon_edges)
        cell = (mesh_row[band][which] - first) * columns + column
        area = height[band][which] * (east - west)
        shape = (min(step, rows - first) * columns, count)
        bands.append(_divide(cell, key[run[band]][which], area, shape))
    return sparse.csr_array(sparse.vstack(bands, format="csr").T)


def at_sea(points: Points) -> Array:
    """Which points have no land in their own pixel or in the eight around it."""
    found = np.ones(points.shape[1], bool)
    for north, east in product((0, -PIXEL, PIXEL), repeat=2):
        near = Points(np.maximum(points.lat[found] + north, -90), points.lon[found] + east)
        found[found] = atlas()["shore"][_patches_at(near)] != ONSHORE
    return found


def _patches_at(points: Points) -> Array:
    pixels = points.cells_in(Mesh.regular(PIXEL, PIXEL))
    ends = np.cumsum(atlas()["run_length"], dtype=np.int64)
    return np.asarray(atlas()["run_patch"][np.searchsorted(ends, pixels, side="right")])


def _runs(keys: Array) -> tuple[Array, Array, Array, Array]:
    """Row, first column, end column and key of each run, with equal neighbours joined."""
    lengths = atlas()["run_length"].astype(np.int64)
    start, key = np.cumsum(lengths) - lengths, keys[atlas()["run_patch"]]
    opens = (start % COLUMNS == 0) | (key != np.roll(key, 1))
    row, column = np.divmod(start[opens], COLUMNS)
    return row, column, column + np.diff(start[opens], append=lengths.sum()), key[opens]


def _cut(lower: Array, upper: Array, edges: Array) -> tuple[Array, Array, Array, Array]:
    """Cut intervals at `edges`. For each piece: its interval, its cell and its two ends."""
    first = np.searchsorted(edges, lower, side="right") - 1
    pieces = np.searchsorted(edges, upper, side="left") - first
    which = np.repeat(np.arange(len(first)), pieces)
    cell = np.arange(len(which)) + (first - np.cumsum(pieces) + pieces)[which]
    lower, upper = np.maximum(lower[which], edges[cell]), np.minimum(upper[which], edges[cell + 1])
    return which, cell, lower, upper


def _divide(cell: Array, key: Array, area: Array, shape: tuple[int, int]) -> sparse.csr_array:
    """Share each cell among its pieces: among those nearest to land, if their keys tell."""
    group, shore = np.divmod(key.astype(np.int32), 3)
    best = np.zeros(shape[0], np.int8)
    for level in (OFFSHORE, ONSHORE):
        best[cell[shore == level]] = level
    kept = shore == best[cell]
    cell, group, area = cell[kept].astype(np.int32), group[kept], area[kept]
    share = area / np.bincount(cell, area)[cell]
    return sparse.csr_array((share, (cell, group)), shape=shape)


def _height(south: Array, north: Array) -> Array:
    return np.asarray(np.cos(np.radians(south * PIXEL)) - np.cos(np.radians(north * PIXEL)))


def _snap(edges: Array) -> Array:
    """Edges read from single-precision coordinates would otherwise cut slivers off pixels."""
    edges = np.asarray(edges, dtype=float)
    return np.where(np.abs(edges - edges.round()) < 1e-3, edges.round(), edges)
