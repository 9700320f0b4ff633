"""A table of national totals in place of those countries' emissions, with no model run."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from calomel.constants import KG_PER_MG, SPECIES
from calomel.emissions.inventory import ALL, TOTAL_MERCURY
from calomel.emissions.national import COUNTRY, PROVINCE, PlacedRows, placed_rows
from calomel.emissions.rows import SECTOR, sector_label, speciated
from calomel.emissions.sectors import broad_sector
from calomel.emissions.settings import InventorySettings
from calomel.emissions.tables import holds_points, open_emission_table
from calomel.emulator.matrix import Matrix
from calomel.emulator.weights import NATIVE, PARTICULATE, respeciated
from calomel.errors import InputError
from calomel.geography.regions import Regions, region_label
from calomel.io.memory import Tabular, in_memory
from calomel.io.paths import InMemory
from calomel.io.periods import COMMON_YEAR, Period
from calomel.kernels.arrays import Array, Indices

TableSource = str | PathLike[str] | Tabular
KEYS = ("country", "year", "units", "missing", "speciation")
_PREFIX = "inventory."
_HEADINGS = ("Hg0 (Mg/yr)", "Hg2 (Mg/yr)", "HgP (Mg/yr)")
SUSPECT_RATIO = 30  # to the matrix's total, beyond which the unit is in doubt


@dataclass(frozen=True)
class OwnInventory:
    """Mg a year of each species, by country and one of the matrix's sectors or ALL."""

    amounts: dict[tuple[str, str], Array]
    year: int | None
    notes: tuple[str, ...]

    @property
    def countries(self) -> list[str]:
        """Those that it replaces."""
        return list(dict.fromkeys(country for country, _ in self.amounts))

    def rows(self) -> list[dict[str, Any]]:
        """Plain values for JSON, which make a table that reads back as this one."""
        dated = {"year": self.year} if self.year else {}
        return [
            {"country": country, "sector": sector, **dated}
            | dict(zip(_HEADINGS, amounts.tolist(), strict=True))
            for (country, sector), amounts in self.amounts.items()
        ]


def read_inventory(
    given: TableSource | Mapping[str, Any], matrix: Matrix, default_country: str | None = None
) -> OwnInventory:
    """`given` is a table, or a mapping with the `table` and those of KEYS that it needs.

    `default_country` serves a table that names no place.
    """
    source, settings = _settings(given if isinstance(given, Mapping) else {"table": given})
    table = open_emission_table(source)
    if holds_points(table):
        raise InputError(
            f"{table.origin} holds point sources, and the emulator takes the totals of countries. "
            "Add the rows up by country and sector, or build a matrix on them."
        )
    if default_country and not (table.find(*COUNTRY) or table.find(*PROVINCE)):
        settings = settings.model_copy(update={"country": default_country})
    placed = placed_rows(table, settings, _PREFIX, Regions())
    table, rows, places, _ = placed
    countries = set(matrix.sources) - {"all", *matrix.regions}
    for row in np.flatnonzero([place not in countries for place in places]):
        raise InputError(
            f"{table.place(int(row))}: {region_label(places[row])} is no country of the matrix. "
            "Give the totals of whole countries."
        )
    year, chosen, notes = _in_one_year(placed, settings.year)
    if not settings.speciation:
        rows = speciated(rows)
    sectors, taken_as = _sectors(placed, matrix)
    rates = pd.DataFrame(rows.rates).reindex(columns=[*SPECIES, TOTAL_MERCURY], fill_value=0.0)
    seconds = Period.year(COMMON_YEAR if rows.years is None or not year else year).seconds
    totals = (rates * seconds / KG_PER_MG)[chosen].groupby([places[chosen], sectors[chosen]]).sum()
    stated = np.array([(settings.speciation or {}).get(each, 0.0) for each in SPECIES])
    is_total = stated.any() or TOTAL_MERCURY in rows.rates
    amounts = {}
    for (country, sector), values in zip(totals.index, totals.to_numpy(), strict=True):
        own = matrix.emission[0, _donors(matrix, country, sector)].sum(axis=0)
        if values.any() and not own.any():
            raise InputError(
                f"{table.origin} has emissions for {region_label(country)}, but the matrix has "
                "none there to say where they land. Remove its rows, or build a matrix on them."
            )
        shares = stated if stated.any() else own
        divided = values.sum() * shares / (shares.sum() or 1)
        amounts[country, sector] = divided if is_total else values[: len(SPECIES)]
    if is_total and not stated.any():
        notes.append("Total mercury is divided into species as the matrix's own is there.")
    if not np.isnan(rows.stacks).all():
        notes.append("The heights of stacks are not used: the matrix's own heights stay.")
    found = OwnInventory(amounts, year, (*table.notes(), *rows.notes, *taken_as, *notes))
    return replace(found, notes=(*found.notes, *_differences(found, matrix)))


def with_inventory(
    matrix: Matrix, inventory: OwnInventory, particulate_share: float
) -> tuple[Matrix, Array]:
    """The matrix with an own inventory in it, and which of its pieces are that inventory's.

    Each row is spread as the central inventory spreads that sector of that country. The table takes
    the place of every inventory of the ensemble.
    """
    replaced = matrix.covers[[*map(matrix.sources.index, inventory.countries)]].any(axis=0)
    kept = np.flatnonzero(~replaced)
    donors, sectors, weights, emitted = [], [], [], []
    for (country, sector), wanted in inventory.amounts.items():
        pieces = _donors(matrix, country, sector)
        own = matrix.emission[0, pieces].sum(axis=0)
        weight = respeciated(own[None], wanted[None], particulate_share)[:, 0]
        for piece in pieces:
            species = matrix.emission[0, piece]
            surplus = np.maximum(wanted - weight[NATIVE] * own, 0) * species.sum() / own.sum()
            donors.append(piece)
            sectors.append(matrix.sectors[piece] if sector == ALL else sector)
            weights.append(weight)
            emitted.append(weight[NATIVE] * species + surplus)
    by_form = np.reshape(weights, (-1, 4)).T[..., None]
    factors = by_form[:PARTICULATE].sum(axis=0)

    def with_new_pieces(deposition: Array, particulate: Array) -> Array:
        central = deposition[:, :, :1][..., donors, :]
        new = central * factors
        native = (central * by_form[:PARTICULATE]).sum(axis=-3)
        new[..., NATIVE, :, :] = native + by_form[PARTICULATE] * particulate[donors]
        new = np.broadcast_to(new, (*deposition.shape[:-2], *new.shape[-2:]))
        return np.concatenate([deposition[..., kept, :], new], axis=-2, dtype=deposition.dtype)

    on_regions, on_countries = np.split(matrix.particulate, [len(matrix.regions)], axis=1)
    shape = len(matrix.emission), len(donors), len(SPECIES)
    emission = np.broadcast_to(np.reshape(emitted, shape[1:]), shape)
    found = replace(
        matrix,
        covers=matrix.covers[:, [*kept, *donors]],
        sectors=[*(matrix.sectors[piece] for piece in kept), *sectors],
        emission=np.concatenate([matrix.emission[:, kept], emission], axis=1),
        on_regions=with_new_pieces(matrix.on_regions, on_regions),
        on_countries=with_new_pieces(matrix.on_countries, on_countries),
        near_source=with_new_pieces(matrix.near_source[None, None], 0 * on_countries)[0, 0],
        particulate=np.vstack([matrix.particulate[kept], factors * matrix.particulate[donors]]),
    )
    return found, np.arange(len(found.sectors)) >= len(kept)


def _donors(matrix: Matrix, country: str, sector: str) -> Indices:
    """The pieces whose pattern a row takes: its own sector's, or else all of the country's."""
    emitting = matrix.covers[matrix.sources.index(country)] & matrix.emission[0].any(axis=1)
    alike = emitting & (np.array(matrix.sectors) == sector)
    return np.flatnonzero(alike if alike.any() else emitting)


def _settings(given: Mapping[str, Any]) -> tuple[Path | InMemory, InventorySettings]:
    keys = dict(given)
    source = in_memory(keys.pop("table", None), "inventory")
    if not isinstance(source, str | PathLike) or keys.keys() - {*KEYS}:
        raise InputError(
            "An inventory is a file or a DataFrame, or a mapping with that as its `table`, and "
            f"besides only {', '.join(KEYS)}."
        )
    try:
        settings = InventorySettings(**keys)
    except ValidationError as error:
        first = error.errors()[0]
        reason = first["msg"].removeprefix("Value error, ")
        raise InputError(f"{_PREFIX}{first['loc'][0]} cannot be used: {reason}.") from None
    return source if isinstance(source, InMemory) else Path(source).expanduser(), settings


def _in_one_year(placed: PlacedRows, asked: int | None) -> tuple[int | None, Array, list[str]]:
    """The inventory's year, which rows are of it, and notes."""
    table, years = placed.table, placed.rows.years
    if years is None:
        return asked, np.ones(len(table), bool), []
    held, year = ", ".join(map(str, np.unique(years))), asked or int(years.max())
    if year not in years:
        raise InputError(f"{_PREFIX}year is {year}, but {table.origin} holds {held}. Choose one.")
    note = f"{table.origin} holds {held}, and the last is used. For another, set {_PREFIX}year."
    return year, years == year, [] if asked or (years == year).all() else [note]


def _sectors(placed: PlacedRows, matrix: Matrix) -> tuple[Array, list[str]]:
    """Each row's sector among the matrix's, and a note of those that were named otherwise."""
    table, named = placed.table, placed.rows.sectors
    known = {sector_label(sector): sector for sector in matrix.sectors} | {ALL: ALL}
    if len(known) == 1:
        return np.full(len(table), ALL, object), []
    found = {name: known.get(name) or known.get(broad_sector(name) or "") for name in set(named)}
    sectors = np.array([found[name] for name in named], object)
    if (unknown := pd.isna(sectors)).any():
        choices = ", ".join(dict.fromkeys(matrix.sectors))
        table.refuse(
            unknown,
            table.require(*SECTOR),
            f"is of no sector of the matrix. Write one of {choices}.",
        )
    by_sector = set(placed.places[sectors != ALL])
    if (doubled := (sectors == ALL) & [place in by_sector for place in placed.places]).any():
        table.refuse(
            doubled,
            table.require(*SECTOR),
            "stands beside sectors of the same country, and would count twice. Keep the whole, "
            "or its parts.",
        )
    renamed = [f"{name} as {found[name]}" for name in dict.fromkeys(named) if name not in known]
    return sectors, [f"Sectors are taken as the matrix's: {'; '.join(renamed)}."] if renamed else []


def _differences(inventory: OwnInventory, matrix: Matrix) -> list[str]:
    """What each country's table changes, so that a wrong unit or a missing sector shows."""
    notes, emitted, sectors = [], matrix.emission[0].sum(axis=1), np.array(matrix.sectors)
    for country in inventory.countries:
        label, pieces = region_label(country), matrix.covers[matrix.sources.index(country)]
        given = {key[1]: each.sum() for key, each in inventory.amounts.items() if key[0] == country}
        old, new = emitted[pieces].sum(), sum(given.values())
        note = f"{label} emits {new:.4g} Mg a year by its own inventory, in place of {old:.4g}."
        if new and not 1 / SUSPECT_RATIO < old / new < SUSPECT_RATIO:
            note += " Check the table's unit."
        held = dict.fromkeys(sectors[pieces & (emitted > 0)].tolist())
        if ALL not in given and (lacking := [each for each in held if each not in given]):
            note += f" The table has no {' or '.join(lacking)}, so that emits nothing."
        if new_sectors := [each for each in given if given[each] and each not in (ALL, *held)]:
            note += (
                f" The matrix has no {' or '.join(new_sectors)} there, so that takes the places "
                "and heights of the country's other emissions."
            )
        notes.append(note)
    return notes
