"""What a footprint is of: deposition on an area, or the concentration at a place."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calomel.constants import SPECIES
from calomel.deposition.pathways import of_kind
from calomel.geography.sampling import sampling_weights
from calomel.io.periods import Period
from calomel.kernels.arrays import Array
from calomel.model.accumulators import Forcing
from calomel.model.model import Model
from calomel.model.operator import Operator
from calomel.model.output.netcdf import NG_M3_PER_MIXING_RATIO


@dataclass(frozen=True)
class Deposition:
    """The kg deposited on `share` of each cell, gross. `kind` is "total", "wet" or "dry"."""

    share: Array  # (lat, lon) or (column,)
    kind: str = "total"


@dataclass(frozen=True)
class Concentration:
    """The mean, in ng m-3, of the sum of some `species`. It is sampled as stations.nc is."""

    lat: float
    lon: float
    elevation: float = math.nan  # m above sea level; NaN for the ground
    species: Sequence[str] = ("hg0",)


Receptor = Deposition | Concentration


class Receptors:
    """Receptors that count throughout `period`."""

    def __init__(self, model: Model, receptors: Sequence[Receptor], period: Period) -> None:
        grid, columns = model.grid, model.grid.mesh.area.size
        self._pools, self._thickness = len(model.pools), grid.thickness
        self._deposited = np.zeros((len(receptors), len(model.pathways), columns), model.dtype)
        cells, weights = [], []
        for index, each in enumerate(receptors):
            if isinstance(each, Deposition):
                self._deposited[index, of_kind(model.pathways, each.kind)] = each.share.ravel()
                continue
            place = each.lat, each.lon, each.elevation
            sampled = sampling_weights(grid, model.weather.orography, *place)
            for pool in np.flatnonzero(np.isin(model.species, [*map(SPECIES.index, each.species)])):
                cells += [
                    (index * self._pools + pool, *divmod(c, columns)) for c in sampled.indices
                ]
                weights += sampled.data.tolist()
        self._cells = np.array(cells, np.int64).reshape(-1, 3)
        self._weights = np.array(weights) * (
            NG_M3_PER_MIXING_RATIO * model.seconds / period.seconds
        )

    def forcing(self, batch: slice, operator: Operator, steps: range) -> Forcing:
        """What a `batch` of the receptors counts in some of an interval's steps."""
        tracers, first = self._cells[:, 0], batch.start * self._pools
        chosen = (tracers >= first) & (tracers < batch.stop * self._pools)
        cells = self._cells[chosen] - [first, 0, 0]
        air = operator.mean_air(steps)[cells[:, 2]] * self._thickness[cells[:, 1]]
        return Forcing(self._deposited[batch], cells, self._weights[chosen] / air)
