"""The sheets. Every formula is written with its value, for viewers that do not calculate."""

from io import BytesIO
from typing import IO, Any

from xlsxwriter import Workbook

from calomel.emulator.about import explanations
from calomel.emulator.reservoirs import YEARS
from calomel.emulator.responses import LAND_REGIONS, OCEANS, SOURCE_REGIONS, Responses
from calomel.emulator.scenario import Scenario
from calomel.emulator.spreadsheet.bulk import Bulk, with_bulk
from calomel.emulator.spreadsheet.cells import STYLES, Styles, block, cell
from calomel.emulator.spreadsheet.inputs import APPLIED, ENTRIES, RESET, SWITCH, Inputs
from calomel.emulator.spreadsheet.long_term import write_long_term
from calomel.emulator.spreadsheet.results import LEFT, PLACES, Members, write_ensemble, write_table
from calomel.emulator.weights import weights
from calomel.errors import InputError, argument

_TOP = 5  # the row of the headings
_LAND, _OCEANS = [*LAND_REGIONS, "all-land"], [*OCEANS, "all-oceans"]
_TODAY, _SCENARIO = "#BCC6CF", "#0B6AA2"


def write_spreadsheet(stream: IO[bytes], responses: Responses, scenario: Scenario) -> None:
    """Write xlsx that opens on a scenario."""
    if others := [key for key in scenario.to_dict() if key not in ENTRIES]:
        named = argument(others[0], "--control" if others[0] == "controls" else None)
        raise InputError(
            f"The spreadsheet has no cells for {named}. Leave that out, or export to .html or .csv."
        )
    # In memory, so that a full disk fails in one plain write.
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    book = Workbook(content := BytesIO(), options)
    styles = {name: book.add_format(style) for name, style in STYLES.items()}
    titles = "Scenario", "Countries", "Charts", "Long term", "About", "Pieces"
    front, countries, charts, future, about, pieces = map(book.add_worksheet, titles)
    matrix, levers = responses.matrix, responses.levers
    comparison, inputs = weights(levers, scenario), Inputs(responses, styles, scenario)

    on_front = ["all", *SOURCE_REGIONS]
    on_front += [name for name in matrix.regions if name not in (*on_front, *OCEANS, "antarctic")]
    on_front += [f"all:{sector}" for sector in levers.sectors]
    others = [
        name
        for name, mask in levers.masks.items()
        if name not in on_front and (mask.any() or name in scenario.sources)
    ]
    inputs.write_table(front, _TOP, on_front)
    entries = inputs.write_table(countries, _TOP, sorted(others, key=levers.labels.__getitem__))
    # They move the first sheet's results too, and are easily forgotten among hundreds of rows.
    count = sum(name in others for key in ENTRIES for name in getattr(scenario, key))
    front.write(4, 0, "Entries on the sheet Countries", styles["note"])
    front.write_formula(4, 1, f"=COUNT({entries})", styles["whole"], count)
    weight_cells = inputs.write_pieces(pieces)

    members: dict[str, Members] = {}
    rates: dict[int, Bulk] = {}
    for title, ensemble in zip(("Region data", "Country data"), responses.ensembles, strict=False):
        sheet = book.add_worksheet(title)
        found, rates[sheet.index] = write_ensemble(sheet, ensemble, comparison.value, weight_cells)
        members |= found
    answer, position = responses.columns(comparison), responses.names.index
    regions = [*_LAND, *_OCEANS, "all", *matrix.regions[len(LAND_REGIONS) + len(OCEANS) :]]
    for sheet, names in (
        (front, regions),
        (countries, sorted(matrix.countries, key=responses.label)),
    ):
        if names:
            write_table(sheet, styles, _TOP, {position(n): members[n] for n in names}, answer)
        sheet.freeze_panes(_TOP + 1, 0)

    _write_controls(book, front, styles, inputs.faults)
    countries.write(0, 0, "Countries and other sources", styles["title"])
    countries.write(
        1, 0, "Cuts and growth here multiply with those of the sheet Scenario.", styles["note"]
    )
    rows = {name: row for row, name in enumerate(regions, _TOP + 1)}
    for index, (title, group) in enumerate((("land", LAND_REGIONS), ("oceans", OCEANS))):
        charts.insert_chart(
            1 + 21 * index, 1, _bars(book, front, title, rows[group[0]], len(group))
        )
    data, change = book.add_worksheet("Long-term data"), comparison.value - comparison.reference
    write_long_term(future, data, styles, _TOP, responses, change, weight_cells[0], members)
    charts.insert_chart(43, 1, _path_chart(book, future))
    _write_about(about, styles, responses)
    for sheet in (front, countries, charts, future, about):
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 1 if sheet is charts else 0)
    book.close()
    stream.write(with_bulk(content, rates))


def _write_controls(book: Any, sheet: Any, styles: Styles, faults: str) -> None:
    sheet.write(0, 0, "Where mercury lands, and what would help", styles["title"])
    guide = "Type in the yellow cells; an empty one means as today. Deposition is anthropogenic, "
    sheet.write(1, 0, guide + "with 95 % ranges. Fire and nature come on top.", styles["note"])
    sheet.write(2, 0, "Use", styles["bold"])
    sheet.merge_range(2, 1, 2, 2, APPLIED, styles["input"])
    sheet.data_validation(2, 1, 2, 1, {"validate": "list", "source": [APPLIED, RESET]})
    guide = f'"{RESET}" sets all entries aside. To clear them, select them and press Delete.'
    sheet.write(2, LEFT, guide, styles["note"])
    sheet.write(3, 0, "Entries out of range", styles["note"])
    sheet.write_formula(3, 1, f"={faults}", styles["whole"], 0)
    warning = "Correct them: each must be a number within the range in its heading."
    sheet.write_formula(3, 2, f'=IF(Faults>0,"{warning}","")', styles["warning"], "")
    book.define_name(SWITCH, f"={cell(sheet, 2, 1)}")
    book.define_name("Faults", f"={cell(sheet, 3, 1)}")


def _write_about(sheet: Any, styles: Styles, responses: Responses) -> None:
    provenance = responses.provenance
    made = (
        f"{provenance['built']}, calomel {provenance['calomel_version']}: {provenance['command']}"
    )
    paragraphs = explanations(responses)
    if responses.stored.near_source.any():
        verb = "are" if responses.near_source else "are not"
        paragraphs["Near sources"] = (
            f"Countries' figures {verb} corrected for mercury that falls near its source, which "
            "the model's cells spread too widely."
        )
    if responses.notes:
        paragraphs["Your inventory"] = " ".join(responses.notes)
    paragraphs["Built"] = made
    sheet.write(0, 0, "How to read this", styles["title"])
    for row, (heading, text) in enumerate(paragraphs.items(), 2):
        sheet.write_string(row, 0, heading, styles["bold"])
        sheet.write_string(row, 1, text, styles["paragraph"])
        sheet.set_row(row, 15 * (len(text) // 105 + 2))
    sheet.set_column(0, 0, 26)
    sheet.set_column(1, 1, 110)


def _bars(book: Any, front: Any, title: str, top: int, count: int) -> Any:
    chart = book.add_chart({"type": "column"})
    for name, key, colour in (
        ("Today", "reference_Mg", _TODAY),
        ("Scenario", "value_Mg", _SCENARIO),
    ):
        categories, values = (f"={block(front, top, c, count)}" for c in (LEFT, PLACES[key]))
        series = {"name": name, "categories": categories, "values": values, "gap": 60}
        chart.add_series(series | {"fill": {"color": colour}})
    return _finished(chart, f"Anthropogenic deposition on {title}")


def _path_chart(book: Any, future: Any) -> Any:
    chart = book.add_chart({"type": "scatter", "subtype": "straight"})
    for column, (name, colour) in enumerate((("Land", "#8A6D3B"), ("Oceans", _SCENARIO)), 2):
        years, values = (f"={block(future, _TOP + 1, c, len(YEARS))}" for c in (0, column))
        line = {"color": colour, "dash_type": "dash" if column == 2 else "solid"}
        chart.add_series({"name": name, "categories": years, "values": values, "line": line})
    chart.set_x_axis({"name": "Years from now", "max": 100, "label_position": "low"})
    return _finished(chart, "Change in deposition, with legacy re-emission")


def _finished(chart: Any, title: str) -> Any:
    grid = {"visible": True, "line": {"color": "#DFE4E9"}}
    chart.set_title({"name": title, "name_font": {"size": 13}})
    chart.set_y_axis({"name": "t a year", "num_format": "General", "major_gridlines": grid})
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 980, "height": 400})
    return chart
