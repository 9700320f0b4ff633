"""What falls near its source: a plume below the scale of the model's grid.

The grid spreads an emission over its cell, and divides what lands there by area. So a small country
gets too little of its own mercury, and its neighbours and the sea too much. Here one simple plume
is laid on the model's mesh and on a fine one. Their difference is what the grid misplaces, and the
model's own deposition on the emitting country sets its size.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np
from scipy import sparse
from scipy.stats import qmc

from calomel.config.schema import Config
from calomel.constants import EARTH_RADIUS
from calomel.emulator.building.design import ANTHROPOGENIC
from calomel.emulator.building.pieces import Piece, divide_inventory
from calomel.emulator.matrix import Matrix
from calomel.geography.grid import Mesh
from calomel.geography.land_cover import land_fraction
from calomel.geography.regions import Regions
from calomel.kernels.arrays import Array, Indices
from calomel.model.model import Model

FINE = Mesh.regular(0.5, 0.5)
# The mean age at which Hg0, and reactive mercury, lands from the fresh plume, in hours. The rest
# has been lifted out of the boundary layer. Fitted to nests: see docs/science/emulator.md.
HOURS = (6.0, 12.0)
# An advection scheme empties a source's cell more slowly than the wind does. So a puff waits for
# as long as it would take to cross this share of a cell. Fitted with HOURS.
LINGERING = 0.4
_COARSEST = 10.0  # degrees. A larger cell has no one wind
_LOWEST_SIGMA = 0.9  # the plume moves with the mean wind of the air below this
_DAYS_APART, _PUFFS_A_DAY = 5, 6


def is_correctable(mesh: Mesh) -> bool:
    """Whether the plume can improve on a mesh."""
    return max(FINE.spacing) < max(mesh.spacing) <= _COARSEST


class Plume:
    """Puffs that leave each cell on straight paths, with the winds of days throughout a year.

    `winds` are in m s-1, on (north and east, the mesh's cell, day). `uptake` is Hg0's deposition
    velocity in any unit, on (land and sea, cell). Reactive mercury lands alike on both.
    """

    def __init__(self, mesh: Mesh, winds: Array, uptake: Array) -> None:
        self._mesh, self._uptake = mesh, uptake
        winds = np.repeat(winds, _PUFFS_A_DAY, axis=2)
        # Each puff's age in mean ages, and its place of birth within a cell.
        evenly = qmc.Halton(3, scramble=False).random(winds.shape[2] + 1)[1:].T
        ages, self._births = -np.log1p(-evenly[0]), evenly[1:]
        self._degrees_an_hour = np.degrees(winds * ages * 3600 / EARTH_RADIUS)
        self._degrees_an_hour[1] /= np.cos(np.radians(mesh.lat)).repeat(mesh.shape[1])[:, None]

    @classmethod
    def of(cls, model: Model) -> "Plume":
        """With the weather and the surface of a model's year."""
        grid, first = model.grid, datetime(model.config.run.start.year, 1, 1)
        weights = grid.thickness * (grid.sigma_edges[:-1] > _LOWEST_SIGMA)
        winds, uptake = [], np.zeros((2, grid.mesh.area.size))
        for number, day in enumerate(range(0, 365, _DAYS_APART)):
            # Finer weather is sampled at all hours of the day.
            operator = model.operator(first + timedelta(day, hours=7 * number % 24))
            north, east = (
                np.average(each, axis=0, weights=weights)
                for each in (operator.weather.northward_wind, operator.weather.eastward_wind)
            )
            winds.append([(north[1:] + north[:-1]) / 2, (east + np.roll(east, -1, axis=1)) / 2])
            dry = operator.dry
            whole = dry.night[0] + (dry.day[0] - dry.night[0]) * dry.daytime.mean(axis=0)
            uptake += [np.maximum(whole - dry.ocean, 0), dry.ocean]
        land = model.surface.land_fraction.ravel()
        uptake /= np.maximum([land, 1 - land], 1e-6)
        return cls(grid.mesh, np.stack(winds, axis=-1).reshape(2, len(land), -1), uptake)

    def landing(self, mesh: Mesh, emitted: sparse.csr_array, reactive: bool) -> sparse.csr_array:
        """Where the emissions on (piece, cell of `mesh`) land, likewise. The unit is arbitrary."""
        lat, lon = (each.ravel() for each in np.meshgrid(mesh.lat, mesh.lon, indexing="ij"))
        around, sources = _cells_at(self._mesh, lat, lon), np.unique(emitted.indices)
        size = np.array(mesh.spacing)[:, None, None]
        cells = HOURS[reactive] * self._degrees_an_hour / size
        cells *= 1 - LINGERING / np.maximum(np.hypot(*cells), LINGERING)
        paths = ((cells + self._births[:, None] - 0.5) * size).astype(np.float32)
        blocks = []
        for some in np.array_split(sources, len(sources) // 4096 + 1):
            north, east = paths[:, around[some]]
            ends = _cells_at(mesh, lat[some, None] + north, lon[some, None] + east)
            starts = np.arange(0, ends.size + 1, ends.shape[1])
            puffs = np.full(ends.size, 1 / ends.shape[1]), ends.ravel(), starts
            blocks.append(emitted[:, some] @ sparse.csr_array(puffs, (len(some), len(lat))))
        land = land_fraction(mesh).ravel()
        uptake = 1.0 if reactive else (self._uptake[:, around] * [land, 1 - land]).sum(axis=0)
        return sparse.csr_array(sum(blocks[1:], blocks[0]).multiply(uptake))


def _cells_at(mesh: Mesh, lat: Array, lon: Array) -> Indices:
    """On a regular globe. What would cross a pole stays in the last row."""
    (rows, columns), (height, width) = mesh.shape, mesh.spacing
    row = ((lat - mesh.lat_edges[0]) / height).astype(np.int64).clip(0, rows - 1)
    column = np.floor((lon - mesh.lon_edges[0]) / width).astype(np.int64) % columns
    return np.asarray(row * columns + column)


def plume_changes(model: Model, config: Config, pieces: Sequence[Piece]) -> Array:
    """What each country gains from the fine mesh, on (Hg0 and reactive, piece, country).

    The unit is what the piece deposits on its own country on the model's mesh. The places of
    emission are those of the inventory of `config`.
    """
    plume, landed = Plume.of(model), []
    for mesh in (model.grid.mesh, FINE):
        divided = divide_inventory(
            ANTHROPOGENIC, config.source(ANTHROPOGENIC), config, mesh, monthly=False
        )
        names, shares = Regions().partition("country", mesh, for_emissions=False)
        emitted = divided.emitted[0] + divided.emitted[1] + divided.emitted[2]
        on_countries = [
            plume.landing(mesh, emitted, each) @ shares[:-1].T for each in (False, True)
        ]
        own_row = {piece: row for row, piece in enumerate(divided.pieces)}
        # A last row of zeros serves the pieces that only another inventory has.
        padded = np.pad([each.toarray() for each in on_countries], ((0, 0), (0, 1), (0, 0)))
        landed.append(padded[:, [own_row.get(piece, -1) for piece in pieces]])
    coarse, fine = landed
    at_home = np.array([piece.place[0] for piece in pieces])[:, None] == np.array(names[:-1])
    own = (coarse * at_home).sum(axis=2, keepdims=True)
    return np.asarray((fine - coarse) / np.where(own > 0, own, np.inf))


def near_source_correction(matrix: Matrix, changes: Array) -> Array:
    """`Matrix.near_source`, from `plume_changes`. No country loses more than it had."""
    at_home = matrix.covers[[matrix.sources.index(name) for name in matrix.countries]].T
    deposition = matrix.on_countries[0, 0].clip(0)
    own = (deposition * at_home).sum(axis=-1)  # on (inventory, height, form, piece)
    # As emitted, each form's part of the own deposition follows its part of the emission.
    emitted = np.stack([matrix.emission[..., 0], matrix.emission[..., 1:].sum(axis=-1)], axis=1)
    parts = own[:, :, 1:] * emitted[:, None]
    whole = parts.sum(axis=2, keepdims=True)
    parts *= own[:, :, :1] / np.where(whole > 0, whole, np.inf)
    native = (parts[..., None] * changes).sum(axis=2, keepdims=True)
    gains = np.concatenate([native, own[:, :, 1:, :, None] * changes], axis=2)
    return np.asarray(np.maximum(gains, -deposition))
