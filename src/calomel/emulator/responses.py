"""A matrix made ready for questions: its receptors and totals, their ensembles, and its levers."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from calomel.emulator.ensemble import Ensemble
from calomel.emulator.levers import Levers
from calomel.emulator.matrix import Matrix, corrected
from calomel.emulator.names import Names
from calomel.emulator.own_inventory import TableSource, read_inventory, with_inventory
from calomel.emulator.weights import Comparison
from calomel.geography.regions import WORLD_REGIONS, region_label
from calomel.kernels.arrays import Array

# As in HERMES, the Arctic counts as land, and ships and the Antarctic have no slider.
SOURCE_REGIONS = WORLD_REGIONS[:13]
LAND_REGIONS = WORLD_REGIONS[:14]
OCEANS = WORLD_REGIONS[14:]
TOTALS = {
    "all-land": ("All land", LAND_REGIONS),
    "all-oceans": ("All oceans", OCEANS),
    "all": ("World", WORLD_REGIONS),
}
LAND = "land"
OCEAN = "ocean"
OWN = "own"
TOTAL = "total"
COUNTRY = "country"


class Responses:
    """Arrays on (receptor,) follow `names`: the regions, the totals, and the countries.

    `matrix` is the one in force: the `stored` one, corrected for what falls near its source,
    without undershoots, and with the user's own inventory.
    """

    def __init__(
        self,
        stored: Matrix,
        inventory: TableSource | Mapping[str, Any] | None = None,
        near_source: bool = True,
    ) -> None:
        self.stored = stored
        matrix = corrected(stored) if near_source else stored
        self.near_source = matrix is not stored
        matrix = _without_undershoots(matrix)
        hg2, hgp = stored.emission[0, :, 1:].sum(axis=0)
        particulate_share = float(hgp / ((hg2 + hgp) or 1))
        base_years = np.full(len(matrix.sectors), year := stored.provenance["year"])
        self.inventory: list[dict[str, Any]] = []
        self.notes: tuple[str, ...] = ()
        if inventory is not None:
            table = read_inventory(inventory, matrix)
            matrix, own = with_inventory(matrix, table, particulate_share)
            base_years = np.where(own, table.year or year, year)
            self.inventory, self.notes = table.rows(), table.notes
        self.matrix, self.levers = matrix, Levers(matrix, base_years, particulate_share)

        shares = matrix.reactive_shares
        self._sums = np.array([np.isin(matrix.regions, group) for _, group in TOTALS.values()]).T
        in_regions, in_countries = np.split(matrix.particulate, [len(matrix.regions)], axis=1)
        rates = self._with_totals(matrix.on_regions), self._with_totals(in_regions)
        self.ensembles = [Ensemble([*matrix.regions, *TOTALS], *rates, shares)]
        if matrix.countries:
            rates = matrix.on_countries, in_countries
            self.ensembles.append(Ensemble(matrix.countries, *rates, shares))
        self.names = [name for ensemble in self.ensembles for name in ensemble.names]
        self.kinds = [*map(self.kind, self.names)]
        self._receptors = Names(self.names, "receptor")
        self._blas = ThreadpoolController().select(user_api="blas")
        self.emitted = matrix.emission[0].sum(axis=1)

        self.background = {key: np.zeros(len(self.names)) for key in ("fire", "natural", "other")}
        for origin, amounts in matrix.background.items():
            regions, countries = np.split(np.maximum(amounts, 0), [len(matrix.regions)])
            kept = origin if origin in self.background else "other"
            self.background[kept] += np.concatenate([self._with_totals(regions), countries])
        self._labels = {
            "label": np.array([*map(self.label, self.names)], object),
            "kind": np.array(self.kinds, object),
        }
        self._constants: dict[str, Array] = {f"{k}_Mg": v for k, v in self.background.items()}
        self._constants["members"] = np.concatenate(
            [np.full(*each.today.shape) for each in self.ensembles]
        )
        self._constants["smaller_than_cell"] = np.isin(self.names, matrix.small)

    @property
    def provenance(self) -> dict[str, Any]:
        """The matrix's own record, with the ensemble's design."""
        design = self.matrix.levels | {"reactive_share": ["native", *self.matrix.reactive_shares]}
        return self.matrix.provenance | {"ensemble": design, "sectors": self.levers.sectors}

    @property
    def own_countries(self) -> list[str]:
        """Those whose emissions are from the user's own inventory."""
        return list(dict.fromkeys(row["country"] for row in self.inventory))

    def kind(self, name: str) -> str:
        """What sort of receptor or source this is."""
        groups = (TOTAL, TOTALS), (LAND, LAND_REGIONS), (OCEAN, OCEANS), (OWN, self.matrix.regions)
        return next((kind for kind, names in groups if name in names), COUNTRY)

    def label(self, name: str) -> str:
        """A name for display."""
        return TOTALS[name][0] if name in TOTALS else region_label(name)

    def position(self, receptor: str) -> int:
        """A receptor's place among `names`. An unknown one raises InputError."""
        return self.names.index(self._receptors.resolve(receptor))

    def columns(self, comparison: Comparison) -> dict[str, Array]:
        """The columns of `Emulator.query`."""
        # The products are small: on a busy machine, BLAS threads take far longer just to meet.
        with self._blas.limit(limits=1):
            answers = [ensemble.answer(comparison) for ensemble in self.ensembles]
        joined = {key: np.concatenate([each[key] for each in answers]) for key in answers[0]}
        # Programs may count on the places of the columns before these.
        last = {key: joined.pop(key) for key in ("today_Mg", "change_from_today_percent")}
        return self._labels | joined | self._constants | last

    def by_piece(self, weights: Array) -> Array:
        """The central member's deposition in Mg a year, on (piece, receptor)."""
        return np.hstack([ensemble.by_piece(weights) for ensemble in self.ensembles])

    def deposition(self, weights: Array) -> Array:
        """The central member's, on (..., receptor), for weights on (..., form, piece)."""
        with self._blas.limit(limits=1):
            return np.concatenate([each.deposition(weights) for each in self.ensembles], axis=-1)

    def _with_totals(self, on_regions: Array) -> Array:
        # Rounded as the regions are, so that the page can carry both in single precision.
        totals = (on_regions.astype(float) @ self._sums).astype(on_regions.dtype)
        return np.concatenate([on_regions, totals], axis=-1)


def _without_undershoots(matrix: Matrix) -> Matrix:
    # The 21 regions are too large for undershoots to matter, and stay exactly the model's.
    world, own = np.split(matrix.on_regions, [len(WORLD_REGIONS)], axis=-1)
    on_regions = np.concatenate([world, _positive(own)], axis=-1)
    return replace(matrix, on_regions=on_regions, on_countries=_positive(matrix.on_countries))


def _positive(deposition: Array) -> Array:
    """The linear scheme dips below zero beside strong sources, but no source removes mercury.

    Such pieces give nothing, and the others a little less, so that each receptor keeps its total.
    """
    positive = np.maximum(deposition, 0)
    kept, whole = (each.sum(-2, float, keepdims=True) for each in (positive, deposition))
    return np.asarray(positive * whole.clip(0) / np.where(kept, kept, 1), deposition.dtype)
