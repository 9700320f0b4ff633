"""What the rows of any table of emissions say: amounts, sectors, years and stacks."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from calomel.constants import SPECIES
from calomel.emissions.heights import HIGHEST
from calomel.emissions.inventory import ALL, TOTAL_MERCURY, UNASSIGNED, Inventory, Layer
from calomel.emissions.rates import as_rate
from calomel.emissions.sectors import SPECIATION, as_label, broad_sector
from calomel.emissions.settings import InventorySettings
from calomel.errors import InputError
from calomel.geography.points import Points
from calomel.io.periods import NOMINAL_YEAR, Period
from calomel.io.tables.columns import column_key
from calomel.io.tables.table import Table
from calomel.kernels.arrays import Array, Indices

MOST_SECTORS = 200
MOST_EXACT_STACKS = 20  # each height is a stream of its own in the model
AIR = ("air", "to air", "emissions to air", "releases to air", "air emissions")
SECTOR = ("sector", "source category", "category")
SUM = r"(?:(?:grand|sub)\W?)?totals?:?|sum"
_SUBSTANCES = {
    "hg0": ("hg0", "gem"),
    "hg2": ("hg2", "hgii", "gom", "rgm"),
    "hgp": ("hgp", "pbm"),
    # Beside a column for air, a total is of all media.
    TOTAL_MERCURY: (*AIR, "hg", "thg", "total hg", "hg total", "mercury", "total mercury"),
}
_ANY_AMOUNT = ("amount", "emission", "emissions", "value")
AMOUNTS = (*(name for names in _SUBSTANCES.values() for name in names), *_ANY_AMOUNT)
_UNNAMED = {column_key(name) for name in (*AIR, *_ANY_AMOUNT)}  # amounts of no stated substance
_MEDIUM, _POLLUTANT = ("medium", "compartment", "pathway"), ("pollutant", "substance")
_OTHER_MEDIA = re.compile(r"water|land|soil|waste|product|sediment")
_MERCURY = re.compile(r"mercur|mercúr|quecksilber|hg|7439.?97.?6")  # the last is its CAS number
_STACK = re.compile(
    r"(?:(?:stack|chimney|release|emission|effective)*height(?:in)?|stack(?=.))(m|ft)?"
)
_METRES = {"m": 1.0, "metres": 1.0, "meters": 1.0, "ft": 0.3048, "feet": 0.3048}
_TOTAL_TOLERANCE = 0.01  # of a total that stands beside its species, for their rounding


class InventoryRows(NamedTuple):
    """Each row's kg s-1 by substance, its category, its year, and its stack in m or NaN."""

    rates: dict[str, Array]
    sectors: Array
    years: Indices | None
    stacks: Array
    notes: tuple[str, ...] = ()


def with_years_in_rows(table: Table) -> Table:
    """A table that has a column for each year, as one that has a row for each."""
    years = [
        heading for heading in table.headings if re.fullmatch(r"[12]\d{3}", column_key(heading))
    ]
    if not years or table.find("year") or table.find(*AMOUNTS):
        return table
    others = table.cells.drop(columns=years)
    units = {table.unit(heading) for heading in years}
    if len(units) > 1:
        raise InputError(f"{table.origin}: the years' columns differ in their units. Use one.")
    amount = f"amount ({min(units)})" if min(units) else "amount"
    parts = [others.assign(year=column_key(each), **{amount: table.text(each)}) for each in years]
    return replace(table, cells=pd.concat(parts), used=set())


def read_rows(
    table: Table,
    settings: InventorySettings,
    prefix: str,
    unit: str = "",
    blank_is_zero: bool = False,
) -> InventoryRows:
    """`unit` serves amounts whose heading states none."""
    _refuse_what_would_be_misread(table)
    years = _years(table)
    headings = {name: found for name, names in _SUBSTANCES.items() if (found := table.find(*names))}
    species = table.find("species")
    if not headings and (found := table.find(*_ANY_AMOUNT)):
        headings[TOTAL_MERCURY] = found
    if not headings or (species and set(headings) != {TOTAL_MERCURY}):
        raise InputError(
            f"{table.origin} has the columns {', '.join(table.headings)}. Head the amounts "
            '"Hg0 (kg/yr)", "Hg2 (kg/yr)" and "HgP (kg/yr)", or "Hg (kg/yr)"; or give a column '
            '"species" and one "amount (kg/yr)".'
        )
    rates = {}
    for substance, heading in headings.items():
        amounts = table.numbers(heading)
        if settings.missing != "zero" and not blank_is_zero and np.isnan(amounts).any():
            table.refuse(np.isnan(amounts), heading, "is no amount. Give one or, if that means no "
                f'emission, set {prefix}missing to "zero".')  # fmt: skip
        if (amounts < 0).any():
            table.refuse(amounts < 0, heading, "is negative. Correct it.")
        stated = settings.units or table.unit(heading) or unit
        rates[substance] = np.nan_to_num(amounts) * _to_kg_a_second(
            table, heading, stated, years, prefix
        )
    if species:
        rates = _by_species(table, species, rates[TOTAL_MERCURY])
    elif len(rates) > 1 and TOTAL_MERCURY in rates:
        total = rates.pop(TOTAL_MERCURY)
        if (bad := np.abs(sum(rates.values()) - total) > _TOTAL_TOLERANCE * total).any():
            table.refuse(bad, headings[TOTAL_MERCURY], "is not the sum of the species beside it. "
                "Correct it, or keep either the total or the species.")  # fmt: skip
    return InventoryRows(rates, _sectors(table), years, *_stacks(table))


def refuse_sums(table: Table, *headings: str | None) -> None:
    """Refuse a row that one of these columns calls a total."""
    for heading in filter(None, headings):
        words = pd.Series(table.text(heading), dtype=str).str.lower()
        if (sums := words.str.fullmatch(SUM).to_numpy()).any():
            table.refuse(sums, heading, "marks a sum, which would count twice. Remove the row.")


def as_inventory(
    table: Table,
    rows: InventoryRows,
    settings: InventorySettings,
    mesh: Points,
    spread: tuple[Indices, sparse.csr_array] | None = None,
) -> Inventory:
    """Each row is a point of `mesh`, unless `spread` gives it a row of shares of the points."""
    if len(set(rows.sectors)) > MOST_SECTORS:
        raise InputError(f"{table.origin} has over {MOST_SECTORS} sectors. Group them into fewer.")
    rows = rows if settings.speciation else speciated(rows)
    years = np.full(len(table), NOMINAL_YEAR) if rows.years is None else rows.years
    held = np.unique(years).tolist()
    keys = pd.DataFrame(
        {"year": years, "sector": rows.sectors, "stack": np.nan_to_num(rows.stacks, nan=-1)}
    )
    members_of: dict[Any, Any] = keys.groupby(list(keys), sort=False).indices
    groups: dict[tuple[int, str, float | None], Indices] = {
        (year, sector, None if stack < 0 else float(stack)): members
        for (year, sector, stack), members in members_of.items()
    }

    def emitting(period: int, layer: Layer) -> tuple[Indices, Array]:
        members = groups.get((held[period], layer.category, layer.stack), np.empty(0, np.int64))
        members = members[rows.rates[layer.substance][members] > 0]
        rates = rows.rates[layer.substance][members]
        if spread is None:
            return members, rates
        shares = spread[1][spread[0][members]]
        return shares.indices.astype(np.int64), shares.data * np.repeat(
            rates, np.diff(shares.indptr)
        )

    ordered = sorted(groups, key=lambda key: groups[key][0])
    return Inventory(
        origin=f"{table.file}",
        mesh=mesh,
        periods=tuple(map(Period.year, held)),
        layers=tuple(
            dict.fromkeys(Layer(each, *key[1:]) for key in ordered for each in rows.rates)
        ),
        read=lambda *which: np.bincount(*emitting(*which), mesh.shape[1])[None],
        sparse=emitting,
        climatology=rows.years is None,
        notes=(*table.notes(), *rows.notes),
    )


def speciated(rows: InventoryRows) -> InventoryRows:
    """Total mercury, divided as in the built-in sectors if each row is plainly of one."""
    kinds = {sector: broad_sector(sector) for sector in dict.fromkeys(rows.sectors)}
    if TOTAL_MERCURY not in rows.rates or None in kinds.values():
        return rows
    shares = np.array([SPECIATION[str(kinds[sector])] for sector in rows.sectors])
    said = (
        f"{sector} " + "/".join(f"{100 * share:g}" for share in SPECIATION[str(kind)])
        for sector, kind in kinds.items()
    )
    note = f"Total mercury is taken to be Hg0/Hg2/HgP in these per cent: {', '.join(said)}."
    rates = dict(zip(SPECIES, shares.T * rows.rates[TOTAL_MERCURY], strict=True))
    return rows._replace(rates=rates, notes=(*rows.notes, note))


def _refuse_what_would_be_misread(table: Table) -> None:
    for heading in table.headings:
        key = column_key(heading)
        if key in ("month", "date", "time", "start", "end"):
            raise InputError(
                f'{table.origin} has the column "{heading}", but each row counts as a steady '
                'source for a year. Give one row for each, with a column "year" at most.'
            )
        if key in ("scenario", *_MEDIUM, *_POLLUTANT):
            if len(kinds := table.distinct(heading)) > 1:
                raise InputError(
                    f'{table.origin}: the column "{heading}" holds {", ".join(kinds[:5])}, which '
                    "would all be added up as mercury to air. Keep the rows of one."
                )
            for kind in kinds:
                _require_mercury_to_air(table, heading, kind)
        elif re.match(r"hg[ _(]*(0|2|ii|p)(?![a-z\d])", heading.lower()) and key not in AMOUNTS:
            raise InputError(
                f'{table.origin}: the column "{heading}" names a species, but is no amount that '
                'calomel knows. Head it as in "Hg0 (kg/yr)", or remove it.'
            )


def _require_mercury_to_air(table: Table, heading: str, kind: str) -> None:
    """Refuse the one medium or pollutant of a table, if its amounts would be taken for another."""
    key, named = column_key(heading), f'{table.origin}: the column "{heading}" holds {kind}'
    if key in _MEDIUM and _OTHER_MEDIA.search(kind):
        raise InputError(f"{named}, but only emissions to air count. Give a table of those.")
    if key not in _POLLUTANT or not any(column_key(h) in _UNNAMED for h in table.headings):
        return
    if any(column_key(kind) in _SUBSTANCES[species] for species in SPECIES):
        raise InputError(f'{named}, which would be taken for total mercury. Head it "species".')
    if not _MERCURY.search(kind):
        raise InputError(f"{named}. Give mercury's rows or, if these are, remove the column.")


def _years(table: Table) -> Indices | None:
    if (heading := table.find("year")) is None:
        return None
    years = table.numbers(heading)
    if (bad := ~((years >= 1000) & (years < 9999) & (years % 1 == 0))).any():
        table.refuse(bad, heading, "is no year. Write it as 2015, or remove the column.")
    return years.astype(np.int64)


def _to_kg_a_second(
    table: Table, heading: str, stated: str, years: Indices | None, prefix: str
) -> Array:
    # In a list of power plants, "unit" is as often the name of a boiler, so it is asked last.
    column = None if stated else table.find("unit", "units")
    units = table.text(column) if column else np.full(len(table), stated, dtype=object)
    dated, factors = (
        np.full(len(table), NOMINAL_YEAR) if years is None else years,
        np.zeros(len(table)),
    )
    for text in dict.fromkeys(units):
        plain = re.sub(r"(?i)(?<=\w) ?(of )?(hg|mercury)\b", "", text)
        plain = plain.lower() if plain.startswith(("KG", "Kg", "T/")) else plain
        unit = as_rate(re.sub(r"/ ?[ya]$", "/yr", plain), {"kg": False})
        if unit is None or (unit.per == "period" and years is None):
            where = table.place(int(np.argmax(units == text))) if column else table.origin
            raise InputError(
                f'{where}: "{heading}" needs a mass and a time for its unit'
                + f', and has "{text}"' * bool(text)
                + f'. Head it as in "Hg0 (kg/yr)" or "Hg (t/yr)", or set {prefix}units.'
            )
        for year in np.unique(dated).tolist():
            seconds = unit.seconds(Period.year(year), years is None)
            factors[(units == text) & (dated == year)] = unit.factor / seconds
    return factors


def substances_in(table: Table, heading: str) -> Array:
    """The substance that each cell of a column names."""
    known = {column_key(name): each for each, names in _SUBSTANCES.items() for name in names}
    codes, cells = pd.factorize(table.text(heading))
    found = np.array([known.get(column_key(cell), "") for cell in cells], object)[codes]
    if (bad := found == "").any():
        table.refuse(bad, heading, "is no species. Write Hg0, Hg2 or HgP, or Hg for their total.")
    return found


def _by_species(table: Table, heading: str, rates: Array) -> dict[str, Array]:
    substances = substances_in(table, heading)
    if (total := substances == TOTAL_MERCURY).any() and not total.all():
        table.refuse(total, heading, "is a total among species, and would count twice. Keep either "
            "the totals or the species.")  # fmt: skip
    return {each: rates * (substances == each) for each in dict.fromkeys(substances)}


def _sectors(table: Table) -> Array:
    """Each row's category, spelt as those of gridded files are."""
    if (heading := table.find(*SECTOR)) is None:
        return np.full(len(table), ALL, dtype=object)
    cells = np.where(table.is_missing(heading), "", table.text(heading))
    labels = {cell: sector_label(cell) for cell in set(cells)}
    return np.array([labels[cell] for cell in cells], dtype=object)


def sector_label(name: str) -> str:
    """A sector's name as a label, such as "power-plants"."""
    return as_label(name) or UNASSIGNED


def _stacks(table: Table) -> tuple[Array, tuple[str, ...]]:
    found = {
        each: match for each in table.headings if (match := _STACK.fullmatch(column_key(each)))
    }
    if not found:
        return np.full(len(table), np.nan), ()
    (heading, match), *others = found.items()
    unit = table.unit(heading).lower() or match[1]
    if others or unit not in _METRES:
        raise InputError(
            f"{table.origin} gives heights in {' and '.join(found)}. Keep one column, and head it "
            '"stack height (m)" or "stack height (ft)".'
        )
    metres = np.round(table.numbers(heading) * _METRES[unit], 2)
    if (bad := (metres < 0) | (metres > HIGHEST)).any():
        table.refuse(bad, heading, f"is not within 0 to {HIGHEST:,.0f} m. Correct it.")
    if len(np.unique(metres[~np.isnan(metres)])) <= MOST_EXACT_STACKS:
        return metres, ()
    step = np.select([metres <= 300, metres <= 2000], [10, 100], 1000)
    note = (
        f"{table.origin} has over {MOST_EXACT_STACKS} heights of stack, which are rounded: to 10 m "
        "up to 300 m, to 100 m up to 2 km, and to 1 km above."
    )
    return np.round(metres / step) * step, (note,)
