"""Tables in the source categories of UNEP's Toolkit for mercury inventories.

The order of the ten categories is the Toolkit's. The sheet's layout and the number of gold
amalgamation are recalled, and untried on one of its spreadsheets.
"""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from calomel.emissions.rows import AIR, SECTOR, InventoryRows
from calomel.emissions.sectors import ASGM, COMBUSTION, INDUSTRY, broad_sector
from calomel.errors import InputError
from calomel.io.tables.table import Table
from calomel.kernels.arrays import Array, Indices

_CODE = re.compile(r"5\.(?:10|[1-9])(?:\.\d+)*(?![\d.]*\d)")
_CODE_COLUMNS = ("c", "su-c", "code", "sub-category", "category code", *SECTOR)
_FUELS, _METALS, _AMALGAMATION, _CREMATORIA = "5.1", "5.2", "5.2.2", "5.10"
_ROUNDING = 0.01


def recognises(table: Table) -> bool:
    """Whether the table has numbered categories, or categories and a column for air."""
    cells = (cell for heading in _code_columns(table) for cell in table.distinct(heading))
    return any(map(_CODE.match, cells)) or bool(table.find(*AIR) and table.find(*SECTOR))


def unit_of(table: Table) -> str:
    """The unit that stands above the columns of releases, or ""."""
    stated = re.findall(r"(?i)\b(kg|t|tonnes?)(?: ?hg)? ?/ ?(?:y|yr|year)\b", table.preamble)
    if len({each.lower() for each in stated}) == 1:
        return f"{stated[0].lower()}/yr"
    # Beside an activity rate, a column of units is that rate's.
    return "none" if table.find("activity rate", "activity") else ""


def without_sums(table: Table) -> tuple[Table, list[str]]:
    """The table without its rows of totals, which every such sheet has, and a note of them."""
    sums = np.zeros(len(table), bool)
    for heading in _code_columns(table):
        words = pd.Series(table.text(heading), dtype=str)
        sums |= words.str.match(r"(?i)(?:grand |sub\W?)?totals?\b|sum\b").to_numpy()
    if sums.all():
        raise InputError(f"{table.origin} has nothing but totals. Add a row for each category.")
    notes = [
        f"The total at {table.place(int(row))} is passed over." for row in np.flatnonzero(sums)
    ]
    return replace(table, cells=table.cells[~sums]), notes


def categories(table: Table, rows: InventoryRows) -> Array:
    """Each row's number, such as "5.2.2", or else its name. A row without an amount has neither."""
    columns = [table.text(heading) for heading in _code_columns(table)]
    emits, found = np.sum([*rows.rates.values()], axis=0) > 0, []
    for index, cells in enumerate(zip(*columns, strict=True)):
        code = max((match[0] for match in map(_CODE.match, cells) if match), key=len, default="")
        # A spreadsheet takes 5.10 for the number 5.1.
        if code == _FUELS and re.search("cremat|cemeter", " ".join(cells).lower()):
            code = _CREMATORIA
        found.append((code or rows.sectors[index]) if emits[index] else f"nothing {index}")
    numbered = np.array([bool(_CODE.fullmatch(each)) for each in found])
    if numbered.any() and (bad := emits & ~numbered).any():
        complaint = (
            "has no number among numbered categories, so it may be part of another row. Give it "
            "its number, such as 5.1.1, or remove it."
        )
        table.refuse(bad, _code_columns(table)[-1], complaint)
    return np.array(found, object)


def in_broad_sectors(
    table: Table, rows: InventoryRows, kinds: Array, groups: Indices
) -> InventoryRows:
    """The rows as built-in sectors. A category keeps only what its listed parts leave out.

    Rows of one of the `groups` share their place, year and species.
    """
    rates = {substance: each.copy() for substance, each in rows.rates.items()}
    for own in rates.values():
        below: dict[tuple[int, str], float] = defaultdict(float)
        for row in sorted(range(len(kinds)), key=lambda row: -str(kinds[row]).count(".")):
            whole, parts = own[row], below[groups[row], kinds[row]]
            if whole and parts > whole * (1 + _ROUNDING):
                raise InputError(
                    f"{table.place(row)}: {kinds[row]} is less than its parts add up to. Correct "
                    "it, or leave it empty."
                )
            own[row] = whole - parts if whole - parts > _ROUNDING * whole else 0
            for dot in re.finditer(r"\.", kinds[row]):
                below[groups[row], kinds[row][: dot.start()]] += own[row]
    emits = sum(rates.values()) > 0
    sectors = np.array([_sector(kind) for kind in kinds], object)
    listed = [
        f"{name} ({', '.join(dict.fromkeys(kinds[emits & (sectors == name)]))})"
        for name in dict.fromkeys(sectors[emits])
    ]
    notes = [f"The Toolkit's categories in {table.origin} are taken as {'; '.join(listed)}."]
    if (heading := table.find(*AIR)) and (blank := np.count_nonzero(table.is_missing(heading))):
        notes.append(f"Only releases to air count, and rows without one emit nothing: {blank}.")
    if _METALS in kinds[emits] and _AMALGAMATION not in kinds:
        notes.append(
            f"Any artisanal gold in {_METALS} counts as industry. List it as {_AMALGAMATION}."
        )
    return rows._replace(rates=rates, sectors=sectors, notes=(*rows.notes, *notes))


def _sector(kind: str) -> str:
    if not _CODE.fullmatch(kind):
        return broad_sector(kind) or INDUSTRY
    if f"{kind}.".startswith(f"{_AMALGAMATION}."):
        return ASGM
    return COMBUSTION if f"{kind}.".startswith(f"{_FUELS}.") else INDUSTRY


def _code_columns(table: Table) -> list[str]:
    return [heading for name in _CODE_COLUMNS if (heading := table.find(name))]
