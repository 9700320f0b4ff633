"""The formulas of emulator/long_term.py, for a scenario that is held."""

from itertools import count
from typing import Any

import numpy as np

from calomel.emulator.long_term import CycleCoupling, path
from calomel.emulator.reservoirs import YEARS, step_responses
from calomel.emulator.responses import LAND_REGIONS, OCEANS, Responses
from calomel.emulator.spreadsheet.cells import Styles, block, heads
from calomel.emulator.spreadsheet.results import Members
from calomel.emulator.weights import PARTICULATE
from calomel.kernels.arrays import Array

_PATHS = ("all-land", "all-oceans", *LAND_REGIONS, *OCEANS)


def write_long_term(
    sheet: Any,
    data: Any,
    styles: Styles,
    top: int,
    responses: Responses,
    change: Array,
    change_cells: str,
    members: dict[str, Members],
) -> None:
    """A row a year below the headings in row `top`, and what they are made from in `data`.

    `change` is that in the weights as the workbook opens. `change_cells` hold the central member's.
    """
    coupling, cycle = CycleCoupling(responses), step_responses()
    opening = path(responses, np.broadcast_to(change, (len(YEARS), *change.shape)))
    boxes = cycle.adjusted.shape[1]
    size, columns = change[:PARTICULATE].size, count(0, boxes)

    def table(title: str, values: Array) -> int:
        """Numbers on (row, box) below a title. Returns their first column."""
        data.write_string(0, left := next(columns), title)
        for row, box in zip(*np.nonzero(values), strict=True):
            data.write_number(row + 1, left + box, values[row, box])
        return left

    def sums(title: str, left: int, rates: str, values: Array) -> str:
        """The address of a row of sums by box: the change in weights, a table, and any rates."""
        data.write_string(0, here := next(columns), title)
        for box, value in enumerate(values):
            formula = f"=SUMPRODUCT({change_cells},{block(data, 1, left + box, size)}{rates})"
            data.write_formula(1, here + box, formula, None, value)
        return block(data, 1, here, 1, boxes)

    def by_year(*terms: tuple[str, int]) -> list[str]:
        return [
            "="
            + "+".join(
                f"SUMPRODUCT({of},{block(data, year, left, 1, boxes)})" for of, left in terms
            )
            for year in YEARS.tolist()
        ]

    emitted, parts = coupling.by_box(coupling.emitted), coupling.by_box(coupling.parts)
    emitted_at, parts_at = (
        table(title, each[:PARTICULATE].reshape(-1, boxes))
        for title, each in (("Emitted", emitted), ("Parts", parts))
    )
    emission = sums("Change in emission", emitted_at, "", np.tensordot(change, emitted, 2))
    steady = responses.deposition(np.moveaxis(parts, -1, 0) * change)
    adjusted_at = table("Adjusted", cycle.adjusted)
    formulas = [by_year((emission, table("Re-emitted", cycle.reemitted)))]
    for name in _PATHS:
        index = responses.names.index(name)
        direct = sums(f"Change: {name}", parts_at, f",{members[name].rates}", steady[:, index])
        legacy_at = table(f"Legacy: {name}", cycle.legacy @ coupling.spread[index])
        formulas.append(by_year((direct, adjusted_at), (emission, legacy_at)))

    sheet.write(0, 0, "The next 100 years", styles["title"])
    note = "Change in deposition against keeping today's emissions, with legacy, in t a year."
    sheet.write(1, 0, note, styles["note"])
    titles = ["Year", "Change in legacy emission", *map(responses.label, _PATHS)]
    heads(sheet, styles, top, 0, titles)
    sheet.write_column(top + 1, 0, YEARS.tolist())
    deposition = opening["deposition_change_Mg"].sel(receptor=list(_PATHS)).values
    values = np.column_stack([opening["legacy_emission_change_Mg"].values, deposition])
    for (year, column), value in np.ndenumerate(values):
        sheet.write_formula(
            top + 1 + year, column + 1, formulas[column][year], styles["signed"], value
        )
    sheet.set_column(0, len(titles), 14)
    sheet.freeze_panes(top + 1, 1)
