"""The exported page, in Chromium with no network."""

import pandas as pd
import pytest
from made_matrix import FORMULA, REACTIVE, REDUCE, SCRIPT, program
from playwright.sync_api import expect, sync_playwright

import calomel


@pytest.fixture(scope="module")
def browser():
    path = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def address(emulator, tmp_path_factory):
    return emulator.export(tmp_path_factory.mktemp("page") / "p.html", REDUCE, REACTIVE).as_uri()


@pytest.fixture
def visit(browser):
    context, faults = browser.new_context(offline=True), []
    context.on("request", lambda r: r.url.startswith(("file:", "blob:")) or faults.append(r.url))
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("console", lambda message: faults.append(message.text))

    def opened(url, width=1300):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(url)
        page.wait_for_selector("#land-rows tr")
        return page

    yield opened
    context.close()
    assert not faults


def assert_download_equals(page, expected):
    with page.expect_download() as download:
        page.click("#csv")
    table = pd.read_csv(download.value.path(), index_col="receptor")
    expected = expected.rename({FORMULA: f"'{FORMULA}"}).replace(FORMULA, f"'{FORMULA}")
    verdicts = {"significant": "", "change_significant": ""}
    both = (each.astype(dict.fromkeys(verdicts, object)) for each in (table, expected))
    pd.testing.assert_frame_equal(
        *(each.fillna(verdicts) for each in both), check_dtype=False, rtol=1e-5, atol=1e-5
    )


def change(page, receptor):
    text = page.inner_text(f"[data-receptor={receptor}] [data-key=change]")
    return float(text.split()[0].replace("\N{MINUS SIGN}", "-"))


def test_the_page_gives_pythons_numbers(visit, address, emulator):
    page, expected = visit(address), emulator.query(REDUCE, REACTIVE)
    assert_download_equals(page, expected)
    assert change(page, "arctic") == round(expected.change_percent.arctic, 1)
    marks = page.locator("#land-rows [data-key=significant]").all_inner_texts()
    words = {"decrease": "▼ lower", "increase": "▲ higher"}
    land = expected.significant[expected.kind == "land"]
    assert marks[:-1] == [words.get(verdict, "no") for verdict in land]

    origins = emulator.origins("CAN").query("kind == 'country'")
    first = page.inner_text("#origins li")
    assert origins.label.iloc[0] in first
    assert f"{100 * origins.reference_Mg.iloc[0] / origins.reference_Mg.sum():.1f}" in first
    last = emulator.long_term(REDUCE, REACTIVE).deposition_change_Mg.sel(receptor="CAN")[-1]
    text = page.inner_text("#path-text").replace("\N{MINUS SIGN}", "-")
    assert float(text.split(" after")[0].split()[-1]) == pytest.approx(float(last), rel=0.01)


def test_keyboard_link_preset_and_reset(visit, address, emulator):
    page = visit(address)
    page.get_by_role("button", name="Reset").press("Enter")
    assert change(page, "arctic") == 0
    page.get_by_role("button", name="Europe").first.press("Enter")
    page.get_by_label("World: cut in emissions").focus()
    for key in ("ArrowRight", "ArrowRight", "Tab", "End"):
        page.keyboard.press(key)
    page.select_option("#place", "JPN")
    page.click("#place-cut")
    page.keyboard.press("End")
    page.wait_for_url("**reduce.JPN=100*")
    again = visit(page.url)
    assert again.input_value("#place") == "JPN"
    assert_download_equals(again, emulator.query({"all": 2, "europe": 50, "JPN": 100}, {"all": 1}))


@pytest.mark.parametrize("link", ["reduce.all=150", "reduce.all=10&reduce.atlantis=5"])
def test_a_bad_link_is_refused(visit, address, link):
    page = visit(f"{address}#{link}")
    expect(page.get_by_role("alert")).to_contain_text("This link was not used")
    assert change(page, "arctic") == 0


def test_names_stay_text(visit, address):
    page = visit(address)
    page.select_option("#place", SCRIPT)
    assert page.locator("#own-rows th").all_inner_texts() == [SCRIPT, FORMULA]
    assert page.inner_text(".place-name") == SCRIPT
    assert page.locator("script").count() == 2


def test_the_shipped_page_fits_a_phone(visit, tmp_path):
    shipped = calomel.Emulator()
    page = visit(shipped.export(tmp_path / "page.html", {"IND": 40}).as_uri(), width=360)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert_download_equals(page, shipped.query({"IND": 40}))


def test_a_small_island_is_shown_in_grams(visit, tmp_path):
    shipped = calomel.Emulator()
    page = visit(f"{shipped.export(tmp_path / 'page.html').as_uri()}#place=TUV&reduce.all=100")
    grams, unit = page.inner_text("#place-cards dd").split(maxsplit=1)
    expected = 1e6 * shipped.query().reference_Mg.TUV
    assert (float(grams), unit) == (pytest.approx(expected, rel=0.01), "g a year")
    assert f"by \N{MINUS SIGN}{grams} g a year" in page.inner_text("#path-text")
    assert "100.0\u202f% of all deposition" in page.inner_text("#headlines")
