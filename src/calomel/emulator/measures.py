"""The user's table of measures and what they cost."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from typing import NamedTuple

import numpy as np
import pandas as pd

from calomel.emulator.levers import Levers
from calomel.emulator.scenario import USUAL_COAL, Retrofit
from calomel.errors import InputError
from calomel.io.memory import Tabular, in_memory
from calomel.io.tables.columns import Columns, column_key
from calomel.io.tables.reader import read_table
from calomel.io.tables.table import Table
from calomel.kernels.arrays import Array

MOST_MEASURES = 500
_NAME, _SOURCE = ("measure", "name"), ("region", "country", "source")
_REDUCTION = ("reduction_percent", "reduction")
_GROUP = ("group", "exclusive_group")
_SHARE = ("share_percent", "share")
_CONTROL = ("before", "after", *_SHARE, "coal")
_COLUMNS = (*_NAME, *_SOURCE, "sector", *_REDUCTION, "cost", *_GROUP, *_CONTROL)
# Unused columns that matter if their rows differ: the key, the column that stands in for it, why.
_DOUBTS = (
    (r".*(sector|industry).*|sektor|secteur", "sector", "may confine a measure to a sector"),
    (r".*(exclusi|alternative).*|groups|gruppe", "group", "may mark measures that exclude others"),
    (r"(cost)?(units?|currency|scale|multiplier)", "", "may put the costs in different units"),
    (r"include[d]?|exclude[d]?|enabled|active|use", "", "may switch some measures off"),
    (r"species|pollutant", "", "may confine a measure to a species"),
)


class Measures(NamedTuple):
    """`rows` have measure, source, reduction_percent, cost (in the user's unit) and group.

    A measure with one of the `retrofits` is a control, and any other is a plain cut.
    """

    rows: pd.DataFrame
    retrofits: list[Retrofit | None]
    notes: tuple[str, ...]  # the columns and sheets that were not used


def read_measures(
    path: str | PathLike[str] | Tabular,
    levers: Levers,
    encoding: str | None,
    columns: Mapping[str, str] | None = None,
) -> Measures:
    """A control's `reduction_percent` is what it takes off its source's emission."""
    meanings = Columns(columns)
    meanings.require_among(_COLUMNS)
    table = read_table(in_memory(path, "measures"), _COLUMNS, encoding, meanings)
    meanings.require_met(table.file)
    if not 0 < len(table) <= MOST_MEASURES:
        raise InputError(f"{table.file} has {len(table)} measures. Give 1 to {MOST_MEASURES}.")
    name, place, cost = (table.require(*names) for names in (_NAME, _SOURCE, ("cost",)))
    if (bad := ~((costs := table.numbers(cost)) >= 0)).any():
        table.refuse(bad, cost, "is no cost. Give a number, 0 or more.")
    sources = []
    for row, (region, sector) in enumerate(
        zip(table.text(place), _optional(table, "sector"), strict=True)
    ):
        with _at_row(table, row):
            sources.append(
                levers.resolve(region if sector.lower() in ("", "all") else f"{region}:{sector}")
            )
    retrofits = _retrofits(table, sources, levers)
    is_cut = np.array([each is None for each in retrofits])
    percents = _percents(
        table, _REDUCTION, is_cut, "stands beside a technology, which sets its own cut"
    )
    for row, each in enumerate(retrofits):
        if each:
            percents[row] = 100 * each.share * (1 - each.effect.remaining)
    named = {"measure": table.text(name), "source": sources, "reduction_percent": percents}
    rows = pd.DataFrame(named | {"cost": costs, "group": _optional(table, *_GROUP)})
    if not is_cut.all():
        rows["before"] = [each.before if each else "" for each in retrofits]
        rows["after"] = [each.after if each else "" for each in retrofits]
    _refuse_doubtful(table, meanings.option)
    return Measures(rows, retrofits, tuple(table.notes()))


def _retrofits(table: Table, sources: list[str], levers: Levers) -> list[Retrofit | None]:
    found: list[Retrofit | None] = [None] * len(table)
    if not (table.find("before") or table.find("after")):
        return found
    before, after = (_optional(table, table.require(side)) for side in ("before", "after"))
    is_control, coals = (before != "") | (after != ""), _optional(table, "coal")
    shares = _percents(table, _SHARE, is_control, "is a share of no technology") / 100
    for row in np.flatnonzero(is_control).tolist():
        with _at_row(table, row):
            sides = before[row], after[row]
            found[row] = levers.retrofit(
                sources[row], *sides, shares[row], coals[row] or USUAL_COAL
            )
    return found


def _percents(table: Table, names: tuple[str, ...], needed: Array, otherwise: str) -> Array:
    """A column that the `needed` rows must fill, and the others must leave empty."""
    heading = table.require(*names) if needed.any() else table.find(*names)
    if heading is None:
        return np.zeros(len(table))
    has_signs = table.cells[heading].str.endswith("%").any()
    table.cells[heading] = table.cells[heading].str.removesuffix("%").str.strip()
    percents = table.numbers(heading)
    if (bad := needed & ~((percents >= 0) & (percents <= 100))).any():
        table.refuse(bad, heading, "is no percentage. Give a number from 0 to 100.")
    if (bad := ~needed & ~np.isnan(percents)).any():
        table.refuse(bad, heading, f"{otherwise}. Leave it empty.")
    percents = np.nan_to_num(percents)
    if 0 < percents.max() <= 1 and not has_signs:
        table.refuse(percents > 0, heading, "looks like a fraction, as the whole column does. "
            "Write 30 or 30 % for 30 %.")  # fmt: skip
    return percents


def _optional(table: Table, *names: str) -> Array:
    heading = table.find(*names)
    return np.where(table.is_missing(heading), "", table.text(heading))


@contextmanager
def _at_row(table: Table, row: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{table.place(row)}: {error}") from None


def _refuse_doubtful(table: Table, option: str) -> None:
    present = {"sector": table.find("sector"), "group": table.find(*_GROUP), "": None}
    for heading in table.unused():
        for pattern, meaning, doubt in _DOUBTS:
            # One sector for all would still be misread as every sector.
            matters = meaning or table.varies(heading)
            if matters and not present[meaning] and re.fullmatch(pattern, column_key(heading)):
                table.refuse_unused(heading, doubt, meaning or "make its rows agree", option)
