"""The formulas of emulator/ensemble.py, and the tables of results that read them."""

from typing import Any, NamedTuple

from calomel.emulator.ensemble import RANKS, RESAMPLES, ROUNDING, Ensemble
from calomel.emulator.spreadsheet.bulk import Bulk
from calomel.emulator.spreadsheet.cells import Styles, block, cell, heads
from calomel.errors import InputError
from calomel.kernels.arrays import Array

LEFT = 8  # the tables of results stand to the right of the inputs
COLUMNS = {
    "label": ("Receptor", "bold"),
    "reference_Mg": ("Today, t a year", "amount"),
    "value_Mg": ("Scenario, t a year", "amount"),
    "change_percent": ("Change, %", "change"),
    "significant": ("Beyond today's range?", "verdict"),
    "change_significant": ("Direction clear?", "verdict"),
    "lower_Mg": ("Today, lower", "amount"),
    "upper_Mg": ("Today, upper", "amount"),
    "value_lower_Mg": ("Scenario, lower", "amount"),
    "value_upper_Mg": ("Scenario, upper", "amount"),
    "change_lower_percent": ("Change, lower, %", "change"),
    "change_upper_percent": ("Change, upper, %", "change"),
    "fire_Mg": ("Fire, t a year", "amount"),
    "natural_Mg": ("Natural, t a year", "amount"),
    "other_Mg": ("Other, t a year", "amount"),
}
PLACES = {key: LEFT + index for index, key in enumerate(COLUMNS)}


class Members(NamedTuple):
    """The addresses of one receptor's members, and of the resamples' weights."""

    central: str
    scenario: str
    today: str
    resamples: str
    rates: str  # the central member's


def write_ensemble(
    sheet: Any, ensemble: Ensemble, opening: Array, weight_changes: list[str]
) -> tuple[dict[str, Members], Bulk]:
    """A column a receptor: its members in the scenario, and today's. Its rates are the `Bulk`.

    `opening` are the weights that the workbook opens on. `weight_changes` are the cells of each
    speciation's change from today. A member is today's plus that change times the rates, so that
    with no change it is today's exactly.
    """
    members, (variants, size, count) = ensemble.members(opening), ensemble.rates.shape
    total = members.shape[1]
    today_row = 1 + total
    rates_row = 2 + max(2 * total, RESAMPLES)
    if rates_row + variants * size > sheet.xls_rowmax:
        raise InputError("This matrix has more rates than a sheet has rows. Export it to .html.")
    sheet.write_string(1, 0, "Members, scenario")
    sheet.write_string(today_row, 0, "Members, today")
    sheet.write_string(rates_row - 1, 0, "Rates")
    beside = count + 2
    sheet.write_string(0, beside, "Weight of each member in each resample")
    drawn = ensemble.bootstrap.counts / ensemble.bootstrap.drawn
    for row, values in enumerate(drawn.tolist(), 1):
        sheet.write_row(row, beside, values)
    found = {}
    for index, name in enumerate(ensemble.names):
        column = index + 1
        sheet.write_string(0, column, name)
        for member in range(total):
            variant, speciation = divmod(member, total // variants)
            rates = block(sheet, rates_row + variant * size, column, size)
            today = cell(sheet, today_row + member, column)
            formula = f"={today}+SUMPRODUCT({weight_changes[speciation]},{rates})"
            sheet.write_formula(1 + member, column, formula, None, members[index, member])
        sheet.write_column(today_row, column, ensemble.today[index].tolist())
        found[name] = Members(
            central=cell(sheet, 1, column),
            scenario=block(sheet, 1, column, total),
            today=block(sheet, today_row, column, total),
            resamples=block(sheet, 1, beside, RESAMPLES, total),
            rates=block(sheet, rates_row, column, size),
        )
    return found, Bulk(rates_row, ensemble.rates.reshape(-1, count))


def write_table(
    sheet: Any, styles: Styles, top: int, rows: dict[int, Members], answer: dict[str, Array]
) -> None:
    """Headings in row `top`. `rows` are by the receptor's position in the columns of `answer`."""
    heads(sheet, styles, top, LEFT, [title for title, _ in COLUMNS.values()])
    for row, (position, members) in enumerate(rows.items(), top + 1):
        formulas = _formulas(members, {key: cell(sheet, row, PLACES[key]) for key in COLUMNS})
        small = " (smaller than a cell)" if answer["smaller_than_cell"][position] else ""
        total = styles["bold"] if answer["kind"][position] == "total" else None
        sheet.write_string(row, LEFT, answer["label"][position] + small, total)
        for key, (_, style) in list(COLUMNS.items())[1:]:
            value = answer[key][position]
            if key in formulas:
                value = "no" if value is None else value
                sheet.write_formula(row, PLACES[key], formulas[key], styles[style], value)
            else:
                sheet.write_number(row, PLACES[key], value, styles[style])
    area = top + 1, PLACES["significant"], top + len(rows), PLACES["change_significant"]
    for verdict in ("decrease", "increase"):
        rule = {"type": "cell", "criteria": "==", "value": f'"{verdict}"'}
        sheet.conditional_format(*area, rule | {"format": styles[verdict]})
    sheet.set_column(LEFT - 1, LEFT - 1, 3)
    sheet.set_column(LEFT, LEFT, 44 if answer["smaller_than_cell"][list(rows)].any() else 30)
    sheet.set_column(LEFT + 1, LEFT + len(COLUMNS), 10.5)


def _formulas(members: Members, at: dict[str, str]) -> dict[str, str]:
    def percent(new: str, old: str) -> str:
        return f"IF({old}>0,100*({new}-{old})/{old},0)"

    def verdict(falls: str, rises: str) -> str:
        tiny = f"{ROUNDING:.12f}"
        return f'=IF({falls}<-{tiny},"decrease",IF({rises}>{tiny},"increase","no"))'

    means = f"MMULT({members.resamples},{members.scenario})"
    before = f"MMULT({members.resamples},{members.today})"
    value = at["value_Mg"]
    change = at["change_percent"]
    mean = f"AVERAGE({members.scenario})"
    formulas = {
        "value_Mg": f"={members.central}",
        "change_percent": "=" + percent(value, at["reference_Mg"]),
        "significant": verdict(percent(value, at["lower_Mg"]), percent(value, at["upper_Mg"])),
        "change_significant": verdict(at["change_upper_percent"], at["change_lower_percent"]),
    }
    for side, rank, widest in zip(("lower", "upper"), RANKS, ("MIN", "MAX"), strict=True):
        formulas[f"value_{side}_Mg"] = f"{{=IF({mean}>0,SMALL({means},{rank})*{value}/{mean},0)}}"
        bound = f"SMALL({percent(means, before)},{rank})"
        formulas[f"change_{side}_percent"] = f"{{={widest}({change},{bound})}}"
    return formulas
