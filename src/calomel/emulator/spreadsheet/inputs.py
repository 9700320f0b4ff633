"""The cells that the user fills, and the formulas that turn them into each piece's weights."""

import math
from typing import Any, NamedTuple

import numpy as np

from calomel.emulator.responses import Responses
from calomel.emulator.scenario import MOST_GROWTH, Scenario
from calomel.emulator.spreadsheet.cells import Styles, block, cell, heads
from calomel.emulator.weights import ELEMENTAL, REACTIVE, mass, weights

SWITCH = "Use"
APPLIED = "My scenario"
RESET = "Reset to today"


class Entry(NamedTuple):
    """A column that the user fills."""

    title: str
    least: int
    most: int


ENTRIES = {
    "reduce": Entry("Cut, %", 0, 100),
    "reactive": Entry("Reactive share", 0, 1),
    "scale": Entry("Growth factor", 0, MOST_GROWTH),
    "shift": Entry("Shift to reactive", -1, 1),
}
_EMITS = len(ENTRIES) + 1  # the column after them
# The columns of the pieces, between their names and their weights
_PIECES = ("Share left", "Reactive share", "Made Hg0", "Made reactive", "Emits")
_LEFT, _SHARE, _TO_HG0, _TO_REACTIVE, _EMITTED = range(1, len(_PIECES) + 1)


class Inputs:
    """Writes tables of levers, and remembers their cells."""

    def __init__(self, responses: Responses, styles: Styles, scenario: Scenario) -> None:
        self._responses, self._styles, self._scenario = responses, styles, scenario
        self._cells: dict[str, dict[str, str]] = {}
        self._faults: list[str] = []

    @property
    def faults(self) -> str:
        """A formula for the number of entries out of range. Pasting gets past validation."""
        return "+".join(self._faults)

    def write_table(self, sheet: Any, top: int, names: list[str]) -> str:
        """Headings in row `top`, and a row for each lever. Returns the address of the entries."""
        levers, styles = self._responses.levers, self._styles
        source = "Source (sectors are estimated)" if levers.sectors_estimated else "Source"
        titles = [f"{title}\n({least} to {most})" for title, least, most in ENTRIES.values()]
        heads(sheet, styles, top, 0, [source, *titles, "Emits, t a year", "Reactive share today"])
        for row, name in enumerate(names, top + 1):
            sheet.write_string(row, 0, levers.labels[name])
            self._cells[name] = {}
            for column, key in enumerate(ENTRIES, 1):
                sheet.write(row, column, getattr(self._scenario, key).get(name), styles["input"])
                self._cells[name][key] = cell(sheet, row, column)
            species = levers.emission[levers.masks[name]].sum(axis=0)
            share = species[1:].sum() / (species.sum() or 1)
            sheet.write_number(row, _EMITS, species.sum(), styles["amount"])
            sheet.write_number(row, _EMITS + 1, share, styles["share"])
        for column, (_, least, most) in enumerate(ENTRIES.values(), 1):
            rule = {"validate": "decimal", "criteria": "between", "minimum": least, "maximum": most}
            rule["error_message"] = f"Give a number from {least} to {most}, or leave it empty."
            sheet.data_validation(top + 1, column, top + len(names), column, rule)
            area = block(sheet, top + 1, column, len(names))
            self._faults.append(f'COUNTA({area})-COUNTIFS({area},">={least}",{area},"<={most}")')
        sheet.set_column(0, 0, 30)
        sheet.set_column(1, _EMITS + 1, 10.5)
        return block(sheet, top + 1, 1, len(names), len(ENTRIES))

    def write_pieces(self, sheet: Any) -> list[str]:
        """Returns the cells of each speciation's change in the weights from today's."""
        levers, ensemble = self._responses.levers, self._responses.ensembles[0]
        count, first = len(levers.emission), _EMITTED + 2
        today, opening = weights(levers, self._scenario)
        by_speciation = ensemble.by_speciation(opening - today)
        titles = [f"Speciation {n + 1}" for n in range(len(by_speciation))]
        sheet.write_row(0, 0, ["Piece", *_PIECES, "Change in weights: native, Hg0, reactive"])
        sheet.write_row(0, first, titles)
        names, values = np.array(list(levers.masks), object), self._values()
        for piece, applies in enumerate(np.array(list(levers.masks.values())).T):
            row = piece + 1
            sheet.write_string(row, 0, ", ".join(names[applies][1:]))
            formulas = _formulas([self._cells[name] for name in names[applies]])
            for column, formula in formulas.items():
                value = "" if math.isnan(values[column][piece]) else values[column][piece]
                sheet.write_formula(row, column, formula, None, value)
            sheet.write_number(row, _EMITTED, self._responses.emitted[piece])
            left, share, to_hg0, to_reactive = (cell(sheet, row, column) for column in formulas)
            for index, own in enumerate(ensemble.speciations):
                unset = (1, 0, 0) if math.isnan(own) else (0, 1 - own, own)
                forms = zip(("0", f"1-{share}", share), ("0", to_hg0, to_reactive), strict=True)
                for form, (chosen, made) in enumerate(forms):
                    kept = (
                        f"(1-{to_hg0}-{to_reactive})*IF(ISNUMBER({share}),{chosen},{unset[form]})"
                    )
                    place = form * count + piece
                    formula = f"={left}*({kept}+{made})-{unset[form]}"
                    value = by_speciation[index, place]
                    sheet.write_formula(place + 1, first + index, formula, None, value)
        return [block(sheet, 1, first + index, 3 * count) for index in range(len(titles))]

    def _values(self) -> dict[int, Any]:
        """What `_formulas` give for each piece as the workbook opens."""
        levers, scenario = self._responses.levers, self._scenario
        shares = np.full(len(levers.emission), math.nan)
        for name, share in scenario.reactive.items():
            shares[levers.masks[name]] = share
        shifted = weights(levers, Scenario(shift=scenario.shift)).value
        return {
            _LEFT: mass(weights(levers, scenario).value),
            _SHARE: shares,
            _TO_HG0: shifted[ELEMENTAL],
            _TO_REACTIVE: shifted[REACTIVE],
        }


def _formulas(entries: list[dict[str, str]]) -> dict[int, str]:
    """By column, for a piece whose levers have these cells, in the order in which they apply."""
    factors, share, to_hg0, to_reactive = [], '""', "0", "0"
    for cells in entries:
        cut, fixed, growth, shift = (cells[key] for key in ENTRIES)
        factors.append(f"(1-N({cut})/100)*IF(ISNUMBER({growth}),{growth},1)")
        share = f"IF(ISNUMBER({fixed}),{fixed},{share})"
        to_hg0 = f"({to_hg0})*(1-ABS(N({shift})))+MAX(-N({shift}),0)"
        to_reactive = f"({to_reactive})*(1-ABS(N({shift})))+MAX(N({shift}),0)"
    unless_reset = f'=IF({SWITCH}="{RESET}",'
    return {
        _LEFT: f"{unless_reset}1,IF(Faults>0,NA(),{'*'.join(factors)}))",
        _SHARE: f'{unless_reset}"",{share})',
        _TO_HG0: f"{unless_reset}0,{to_hg0})",
        _TO_REACTIVE: f"{unless_reset}0,{to_reactive})",
    }
