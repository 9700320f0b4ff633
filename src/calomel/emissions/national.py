"""Inventories from the totals of countries and provinces."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from calomel.emissions import toolkit
from calomel.emissions.inventory import Inventory
from calomel.emissions.patterns import Opener, Patterns
from calomel.emissions.rows import (
    AIR,
    SECTOR,
    InventoryRows,
    as_inventory,
    read_rows,
    refuse_sums,
    substances_in,
)
from calomel.emissions.settings import InventorySettings
from calomel.errors import InputError
from calomel.geography.countries import country_code, nearest_countries, province_code
from calomel.geography.regions import Regions, builtin_regions, region_label
from calomel.io.tables.table import Table
from calomel.kernels.arrays import Array, Indices

COUNTRY = ("country", "iso3", "iso", "country code", "country name", "party", "iso2")
PROVINCE = ("province", "state", "region")


class PlacedRows(NamedTuple):
    """A table without its sums, what its rows say, their places, and what tells them apart."""

    table: Table
    rows: InventoryRows
    places: Array
    keys: pd.DataFrame


def placed_rows(
    table: Table, settings: InventorySettings, prefix: str, regions: Regions
) -> PlacedRows:
    """Each row's amount and place, checked."""
    if of_toolkit := toolkit.recognises(table):
        table, notes = toolkit.without_sums(table)
        rows = read_rows(
            table, settings, prefix, toolkit.unit_of(table), blank_is_zero=bool(table.find(*AIR))
        )
        kinds = toolkit.categories(table, rows)
    else:
        refuse_sums(table, table.find(*SECTOR), table.find(*COUNTRY), table.find(*PROVINCE))
        rows, notes = read_rows(table, settings, prefix), []
        kinds = rows.sectors
    places = _places(table, settings, prefix, regions)
    if "COG" in places and "COD" not in places:
        notes.append("Congo is taken as Brazzaville's republic, COG. Kinshasa's is COD.")
    keys = pd.DataFrame({"place": places, "year": rows.years, "stack": rows.stacks})
    if species := table.find("species"):
        keys["species"] = substances_in(table, species)
    _refuse_doubled_rows(table, keys.assign(sector=kinds))
    if rows.years is not None:
        _refuse_lacking_years(table, places, rows.years)
    if of_toolkit:
        rows = toolkit.in_broad_sectors(table, rows, kinds, _groups(keys))
    return PlacedRows(table, rows._replace(notes=(*rows.notes, *notes)), places, keys)


def read_totals(
    table: Table, settings: InventorySettings, prefix: str, regions: Regions, opener: Opener
) -> Inventory:
    """Each row's amount, spread over its place."""
    table, rows, places, keys = placed_rows(table, settings, prefix, regions)
    patterns = Patterns(settings.spread_by, regions, opener, prefix)
    alike = keys.drop(columns="place").assign(sector=rows.sectors)
    for members in alike.groupby(list(alike), dropna=False).indices.values():
        if pair := patterns.overlapping(tuple(dict.fromkeys(places[members]))):
            raise InputError(
                f"{table.origin} has rows for both {pair[0]} and {pair[1]}, which overlap and "
                "would count twice. Keep the whole, or its parts."
            )
    parcels, which, shares = patterns.spread(places, rows.sectors)
    rows = rows._replace(notes=(*rows.notes, *patterns.notes))
    return as_inventory(table, rows, settings, parcels, (which, shares))


def _places(table: Table, settings: InventorySettings, prefix: str, regions: Regions) -> Array:
    """Each row's region: its province if it has one, or else its country."""
    country, province = table.find(*COUNTRY), table.find(*PROVINCE)
    within = list(getattr(settings, "region", None) or ())
    whole = settings.country or (within[0] if len(within) == 1 and not country else "")
    if country and settings.country:
        raise InputError(f'{table.origin} has the column "{country}". Remove {prefix}country.')
    if not (country or province or whole):
        raise InputError(
            f'{table.origin} does not say where its emissions are. Add the columns "lat" and '
            f'"lon", or "country"; or set {prefix}country.'
        )
    nations = table.text(country) if country else np.full(len(table), whole, object)
    parts = np.where(table.is_missing(province), "", table.text(province))
    found = {}
    for nation, part in dict.fromkeys(zip(nations, parts, strict=True)):
        rows = (nations == nation) & (parts == part)
        code = _region(nation, regions, as_country=True)
        if code is None and (nation or not part):
            problem = (
                f"is no country that calomel knows.{nearest_countries(nation)} Give its name or "
                "its ISO code, such as GHA."
            )
            if heading := country or (None if nation else province):
                table.refuse(rows, heading, problem)
            raise InputError(f'{prefix}country: "{nation}" {problem}')
        if part and province:
            region = _region(part, regions)
            own = region if region and region.casefold() not in builtin_regions() else None
            code = own or province_code(part, code) or (None if nation else region)
            if code is None:
                table.refuse(rows, province, "is no province that calomel knows. Those of Canada "
                    "and the United States are built in, and by codes such as BR-PA those of "
                    "Brazil and Australia. Define others under [regions], or remove the "
                    "column.")  # fmt: skip
        found[nation, part] = code
    return np.array([found[pair] for pair in zip(nations, parts, strict=True)], object)


def _region(name: str, regions: Regions, as_country: bool = False) -> str | None:
    try:
        region = regions.resolve(name)
    except InputError:
        region = None
    # "Australia" is a country, and also a region that holds Oceania.
    return (country_code(name) or region) if as_country else (region or country_code(name))


def _groups(keys: pd.DataFrame) -> Indices:
    return np.asarray(keys.groupby(list(keys), dropna=False).ngroup(), np.int64)


def _refuse_lacking_years(table: Table, places: Array, years: Indices) -> None:
    counts = pd.crosstab(places, years)
    for place, year in np.argwhere(counts.to_numpy() == 0):
        raise InputError(
            f"{table.origin} has rows for {counts.columns[year]}, but none for "
            f"{region_label(counts.index[place])}, which would emit nothing then. Add its rows; "
            'or, if each place has one inventory, remove the column "year".'
        )


def _refuse_doubled_rows(table: Table, keys: pd.DataFrame) -> None:
    if (again := keys.duplicated().to_numpy()).any():
        row = int(again.argmax())
        group = _groups(keys)
        first = table.place(int(np.argmax(group == group[row]))).rpartition(", ")[2]
        place, year, sector = keys[["place", "year", "sector"]].iloc[row]
        what = ", ".join(str(each) for each in (region_label(place), sector, year) if each)
        raise InputError(
            f"{table.place(row)} repeats {first}: {what}. Remove one, add them up, or name their "
            "sectors apart."
        )
