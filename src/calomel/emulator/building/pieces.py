"""An inventory divided into pieces: each one sector, in a place that no source's border crosses."""

import json
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from calomel.config.schema import Config
from calomel.constants import KG_PER_MG, SPECIES
from calomel.emissions.heights import name_of
from calomel.emissions.inventory import ALL
from calomel.emissions.settings import SourceSettings
from calomel.emissions.source import InventorySource
from calomel.errors import InputError
from calomel.geography.grid import Mesh
from calomel.geography.regions import WORLD_REGIONS, Regions
from calomel.io.periods import Period
from calomel.kernels.arrays import Array
from calomel.model.fire_enrichment import with_enrichment

HEIGHTS = ("surface", "boundary-layer", "power", "industry", "waste")  # that footprints cover


class Piece(NamedTuple):
    """`place` names the country and all the regions that the piece lies in."""

    place: tuple[str, ...]
    sector: str


@dataclass(frozen=True)
class DividedInventory:
    """An inventory's year on the model's mesh."""

    pieces: list[Piece]
    emitted: list[sparse.csr_array]  # for each species, Mg on (piece, month and cell)
    heights: Array  # (piece, species), places among HEIGHTS
    notes: list[str]

    @property
    def sectors(self) -> list[str]:
        """Those of the pieces, in order."""
        return list(dict.fromkeys(piece.sector for piece in self.pieces))

    @property
    def totals(self) -> Array:
        """Mg a year on (piece, species)."""
        return np.column_stack([each.sum(axis=1) for each in self.emitted])

    def deposition(self, sensitivity: Array, height: str | None) -> Array:
        """Mg a year on (form, piece), from one receptor's (month, species, height, lat, lon).

        A `height` takes the place of the inventory's own. Reactive mercury is Hg2 and HgP in the
        ratio of the whole inventory. After the three FORMS comes all as HgP less all as Hg2.
        """
        by_height = np.moveaxis(sensitivity, 0, 2).reshape(len(SPECIES), len(HEIGHTS), -1)
        heights = np.full_like(self.heights, HEIGHTS.index(height)) if height else self.heights
        # On (emitted as, deposited as, piece)
        swapped = np.zeros((len(SPECIES), len(SPECIES), len(self.pieces)))
        for species in range(len(SPECIES)):
            for profile in np.unique(heights[:, species]):
                chosen = heights[:, species] == profile
                for own, emitted in enumerate(self.emitted):
                    swapped[own, species, chosen] = (emitted @ by_height[species, profile])[chosen]
        reactive = np.array([each.sum() for each in self.emitted[1:]])
        ratio = reactive / reactive.sum() if reactive.any() else np.array([1, 0])
        whole = swapped.sum(axis=0)
        return np.array([np.trace(swapped), whole[0], ratio @ whole[1:], whole[2] - whole[1]])

    def in_sectors_of(
        self, central: "DividedInventory", at_their_heights: bool
    ) -> "DividedInventory":
        """An inventory without sectors, with each place's species divided as in `central`.

        What `central` does not emit there is divided as it is in the world.
        """
        if self.sectors != [ALL] or central.sectors == [ALL]:
            return self
        sectors, places = central.sectors, [piece.place for piece in self.pieces]
        local = np.zeros((len(places), len(sectors), len(SPECIES)))
        world, heights = np.zeros(local.shape[1:]), np.zeros(local.shape[1:], int)
        for (place, sector), totals, height in zip(
            central.pieces, central.totals, central.heights, strict=True
        ):
            column = sectors.index(sector)
            world[column], heights[column] = world[column] + totals, height
            if place in places:
                local[places.index(place), column] = totals
        world = np.where(world.any(axis=0), world, world.sum(axis=1, keepdims=True))
        shares = np.where(local.any(axis=1, keepdims=True), local, world)
        shares /= shares.sum(axis=1, keepdims=True)
        rows, columns = np.nonzero((shares * self.totals[:, None]).any(axis=2))
        return DividedInventory(
            [Piece(places[row], sectors[c]) for row, c in zip(rows, columns, strict=True)],
            [
                sparse.csr_array(each[rows].multiply(shares[rows, columns, species][:, None]))
                for species, each in enumerate(self.emitted)
            ],
            heights[columns] if at_their_heights else self.heights[rows],
            self.notes,
        )

    def shares_of(self, pieces: list[Piece], central: "DividedInventory") -> Array:
        """How this inventory's pieces fill `pieces`, which have the sectors of `central`.

        With other sectors than those, each place is divided as `central` divides it, or failing
        that as it divides the world. On (piece of `pieces`, own piece).
        """
        alike = set(self.sectors) <= set(central.sectors)
        position = {piece: index for index, piece in enumerate(pieces)}
        by_place: dict[tuple[str, ...], dict[str, float]] = defaultdict(dict)
        world: dict[str, float] = defaultdict(float)
        for (place, sector), total in zip(central.pieces, central.totals.sum(axis=1), strict=True):
            by_place[place][sector] = total
            world[sector] += total
        shares = np.zeros((len(pieces), len(self.pieces)))
        for index, (place, own) in enumerate(self.pieces):
            weights = {own: 1.0} if alike else by_place.get(place, world)
            for sector, weight in weights.items():
                shares[position[Piece(place, sector)], index] = weight / sum(weights.values())
        return shares


def divide_inventory(
    name: str, settings: SourceSettings, config: Config, mesh: Mesh, *, monthly: bool = True
) -> DividedInventory:
    """The emissions of `[sources.NAME]` in the calendar year of the run's start.

    Unless it is `monthly`, the year is one period.
    """
    if settings.daily_cycle not in (None, "none"):
        raise InputError(
            f"sources.{name}.daily_cycle is set, but the emulator's footprints are monthly. "
            "Remove the key."
        )
    if settings.scale_by_tag:
        raise InputError(
            f"sources.{name}.scale_by_tag is set, but the emulator makes its own tags. Use "
            "scale_by_region."
        )
    by_country = with_enrichment(settings.model_copy(update={"tag_by": "country"}))
    apart = [*WORLD_REGIONS, *config.regions]
    source = InventorySource(name, by_country, mesh, Regions(config.regions), apart=apart)
    year = config.run.start.year
    notes, labels = source.check(*Period.year(year)), dict[str, int]()
    entries: list[list[Array]] = [[np.empty((3, 0))] for _ in SPECIES]
    periods = [Period.month(year, n + 1) for n in range(12)] if monthly else [Period.year(year)]
    for index, period in enumerate(periods):
        for stream, (cells, rates) in source.mean_cell_rates(period):
            row = np.full(len(cells), labels.setdefault(stream.label, len(labels)))
            masses = rates * period.seconds / KG_PER_MG
            entries[stream.species].append(np.array([masses, row, index * mesh.area.size + cells]))
    if not labels:
        raise InputError(f"sources.{name} emits nothing in {year}. Check its path and its keys.")
    pieces = [Piece(tuple(place), sector) for sector, *place in map(json.loads, labels)]
    shape = len(pieces), len(periods) * mesh.area.size
    emitted = [
        sparse.csr_array((masses, (rows.astype(int), columns.astype(int))), shape=shape)
        for masses, rows, columns in map(np.hstack, entries)
    ]
    heights = [str(source.routes.height_name(p.sector, s)) for p in pieces for s in SPECIES]
    for height in {*heights, *filter(None, map(name_of, source.routes.heights))} - set(HEIGHTS):
        raise InputError(
            f'sources.{name}.height is "{height}". The emulator takes {", ".join(HEIGHTS)}.'
        )
    places = np.reshape([*map(HEIGHTS.index, heights)], (-1, len(SPECIES)))
    return DividedInventory(pieces, emitted, places, notes)
