"""The workbook, as written and as LibreOffice recalculates it."""

import subprocess
import zipfile

import numpy as np
import pandas as pd
import pytest
from made_matrix import FORMULA, REACTIVE, REDUCE, SCRIPT, program
from openpyxl import load_workbook
from xlsxwriter.worksheet import Worksheet

from calomel import InputError
from calomel.emulator.ensemble import Ensemble
from calomel.emulator.spreadsheet.results import COLUMNS, LEFT, write_ensemble
from calomel.emulator.weights import today

TYPED = {
    "edited": {
        "China: power": (30, None, 1.5),
        "China": (None, None, 0.8, 0.3),
        "Canada": (None, 1),
        "Japan": (None, None, 0),
        "World: gold": (None, None, 2, -0.6),
        FORMULA: (80, 0),
        "World": (7, 0.2),
    },
    "reset": {"Use": ("Reset to today", None), "World": (50, 1, 2, -0.5)},
    "wrong": {"Japan": (150, None)},
}


@pytest.fixture(scope="module")
def recalculated(emulator, tmp_path_factory):
    """openpyxl drops the stored values, so every figure here is LibreOffice's own."""
    office, folder = program("soffice", "libreoffice"), tmp_path_factory.mktemp("xlsx")
    original = emulator.export(folder / "original.xlsx")
    for name, entries in TYPED.items():
        book = load_workbook(original)
        for label, *cells in (*book["Scenario"]["A3:E40"], *book["Countries"]["A7:E60"]):
            for cell, value in zip(cells, entries.get(label.value, ()), strict=False):
                if value is not None:
                    cell.value = value
        book.save(folder / f"{name}.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    options = ["--headless", "--convert-to", "xlsx", "--outdir", "done"]
    files = [f"{name}.xlsx" for name in TYPED]
    subprocess.run([office, profile, *options, *files], cwd=folder, check=True, timeout=600)
    return {name: load_workbook(folder / "done" / f"{name}.xlsx", data_only=True) for name in TYPED}


def results(book):
    rows = [
        row[LEFT : LEFT + len(COLUMNS)]
        for sheet in ("Scenario", "Countries")
        for row in book[sheet].iter_rows(min_row=7, values_only=True)
        if row[LEFT]
    ]
    table = pd.DataFrame(rows, columns=list(COLUMNS)).set_index("label")
    return table.rename({"Malta (smaller than a cell)": "Malta"})


def assert_equals(book, emulator, *scenario, **keys):
    table, expected = results(book), emulator.query(*scenario, **keys).set_index("label")
    expected = expected[table.columns].astype(object).fillna("no").infer_objects()
    pd.testing.assert_frame_equal(
        table, expected, check_like=True, check_dtype=False, rtol=1e-5, atol=1e-5
    )
    path = emulator.long_term(*scenario, **keys).deposition_change_Mg.sel(receptor="all-oceans")
    found = [row[0].value for row in book["Long term"]["D7:D106"]]
    np.testing.assert_allclose(found, path, atol=1e-8)


def test_typed_entries_give_pythons_numbers(recalculated, emulator):
    reduce, reactive = {"CHN:power": 30, FORMULA: 80, "all": 7}, {"CAN": 1, FORMULA: 0, "all": 0.2}
    scale, shift = (
        {"CHN:power": 1.5, "CHN": 0.8, "JPN": 0, "all:gold": 2},
        {"CHN": 0.3, "all:gold": -0.6},
    )
    assert_equals(recalculated["edited"], emulator, reduce, reactive, scale=scale, shift=shift)


def test_the_first_sheet_counts_the_entries_on_the_second(recalculated):
    # Two each for China and its power, and one each for Canada and Japan
    assert recalculated["edited"]["Scenario"]["B5"].value == 6


def test_reset(recalculated, emulator):
    assert_equals(recalculated["reset"], emulator)


def test_a_pasted_entry_out_of_range_gives_no_numbers(recalculated):
    assert recalculated["wrong"]["Scenario"]["C4"].value.startswith("Correct them")
    assert set(results(recalculated["wrong"]).value_Mg) == {"#N/A"}


def test_the_file_as_written(emulator, tmp_path):
    keys = {"scale": {"DEU:gold": 1.3}, "shift": {"CHN": -0.2}}
    path = emulator.export(tmp_path / "book.xlsx", REDUCE, REACTIVE, **keys)
    assert_equals(load_workbook(path, data_only=True), emulator, REDUCE, REACTIVE, **keys)
    book = load_workbook(path)
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value in (FORMULA, SCRIPT)} == {"s"}
    limits = {rule.formula2 for rule in book["Scenario"].data_validations.dataValidation}
    assert limits == {"100", "10", "1", None}
    assert len(book["Scenario"].conditional_formatting) == 1
    with zipfile.ZipFile(path) as archive:
        assert sum(name.startswith("xl/charts/chart") for name in archive.namelist()) == 3
        assert not any("vba" in name.lower() for name in archive.namelist())


def test_what_the_workbook_has_no_cells_for_is_refused(emulator, tmp_path):
    with pytest.raises(InputError, match="no cells for `pathway`"):
        emulator.export(tmp_path / "book.xlsx", pathway="ssp1-2.6", year=2030)
    assert not list(tmp_path.iterdir())


def test_rates_that_outgrow_a_sheet_are_refused():
    pieces = 2**20 // 3
    ensemble = Ensemble(["arctic"], np.ones((1, 3, pieces, 1)), np.zeros((pieces, 1)), [])
    with pytest.raises(InputError, match="more rates than a sheet has rows"):
        write_ensemble(Worksheet(), ensemble, today(pieces), [])
