"""The brief: its figures by hand, its words, and its pages as a reader of PDF finds them."""

import json
import re
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pypdfium2
import pytest
from fastapi.testclient import TestClient
from made_matrix import FORMULA, REACTIVE, REDUCE, SCRIPT, made_matrix, members_by_hand
from typer.testing import CliRunner

import calomel
from calomel import InputError
from calomel.cli import app
from calomel.emissions.controls import technologies
from calomel.emissions.pathways import PATHWAYS
from calomel.emulator import wording
from calomel.emulator.brief import layout, plain
from calomel.emulator.brief.findings import Findings
from calomel.emulator.matrix import write_matrix
from calomel.emulator.responses import Responses

MINUS = "\N{MINUS SIGN}"


def pages_of(pdf):
    """Each page's text on one line, once it is seen that no text overlaps or leaves the margins."""
    document, texts = pypdfium2.PdfDocument(pdf), []
    for page in document:
        found = page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_TEXT])
        left, bottom, right, top = np.array([each.get_bounds() for each in found]).T
        assert left.min() >= layout.MARGIN - 1
        assert right.max() <= layout.WIDTH - layout.MARGIN + 1
        assert 25 < bottom.min() < top.max() < layout.HEIGHT - 25
        meets = (left[:, None] < right) & (bottom[:, None] < top)
        assert np.count_nonzero(meets & meets.T) == len(left)
        texts.append(" ".join(page.get_textpage().get_text_range().split()))
    assert len(texts) == 2
    assert not re.search(r"\b(nan|inf|None)\b", " ".join(texts))
    return texts


def two_figures(value):
    decimals = 1 - int(np.floor(np.log10(abs(value))))
    return f"{round(abs(value), decimals):,.{max(decimals, 0)}f}"


def emulator_of(tmp_path, **changes):
    write_matrix(replace(made_matrix(), **changes), tmp_path / "changed.nc")
    return calomel.Emulator(tmp_path / "changed.nc")


def test_the_figures_are_those_of_the_matrix(emulator, tmp_path):
    matrix = made_matrix()
    emitted = matrix.emission[0].sum(axis=1)
    on_germany = matrix.on_countries[0, 0, 0, 0, 0, :, 2]
    background = sum(on[len(matrix.regions) + 2] for on in matrix.background.values())
    whole, from_china = on_germany.sum() + background, on_germany[:3].sum()
    before, after = (members[0] for members in members_by_hand(matrix, "DEU"))
    file = emulator.brief("germany", tmp_path / "brief.pdf", REDUCE, REACTIVE, start=2030)
    first, second = pages_of(file)
    for expected in (
        f"Germany emitted about {two_figures(emitted[4:6].sum())} tonnes",
        f"That is {100 * emitted[4:6].sum() / emitted.sum():.0f} % of the world's emissions",
        f"Power {two_figures(emitted[4])} {100 * emitted[4] / emitted[4:6].sum():.0f} %",
        f"About {two_figures(whole)} tonnes of mercury land on Germany",
        f"Germany itself {two_figures(on_germany[4:6].sum())} ",
        f"China {two_figures(from_china)} {two_figures(100 * from_china / whole)} %",
        f"about {two_figures(after - before)} tonnes {'less' if after < before else 'more'} would",
        f"That is {two_figures(100 * (after - before) / whole)} % of all that would otherwise land",
    ):
        assert expected in first
    assert f"from human activity {two_figures(before)} {two_figures(after)} " in second
    path = emulator.long_term(REDUCE, REACTIVE, start=2030).deposition_change_Mg
    assert (
        f"In 2050, about {two_figures(float(path.sel(receptor='DEU', year=21)))} tonnes" in second
    )
    assert "estimated" not in first.removeprefix("Mercury: Germany Model estimates")


def test_the_parts_of_what_is_emitted_and_deposited_add_up():
    responses = Responses(matrix := made_matrix())
    found = Findings.of(responses, "CHN", responses.levers.scenario(), 2026)
    flows, on_world = found.present, matrix.on_regions[0, 0, 0, 0, 0, :3, :21].sum()
    assert found.by_sector.sum() == pytest.approx(flows.emitted)
    assert found.origins.sum() == pytest.approx(flows.from_elsewhere)
    assert flows.from_itself + flows.exported == pytest.approx(on_world, rel=1e-6)
    assert list(found.with_scenario) == pytest.approx([amount / 2 for amount in flows])


@pytest.mark.parametrize(
    ("plan", "start", "year", "horizon"),
    [
        ({}, 2026, None, 2050),
        ({"year": 2020}, 2020, 2020, 2050),
        ({"pathway": "ssp1-2.6", "start": 2030, "phase_in": 5}, 2030, 2035, 2050),
        ({"start": 2060}, 2060, None, 2085),
    ],
)
def test_a_scenario_gets_the_years_that_it_lacks(plan, start, year, horizon):
    responses = Responses(made_matrix())
    found = Findings.of(responses, "CHN", responses.levers.scenario(**plan), 2026)
    assert (found.scenario.start, found.scenario.year) == (start, year)
    assert list(found.path.index[[0, -1]]) == [start, horizon]


def test_a_country_that_emits_nothing_gets_an_illustration_that_says_so(emulator, tmp_path):
    first, second = pages_of(emulator.brief("MLT", tmp_path / "brief.pdf"))
    assert "lists no emissions of mercury from Malta" in first
    assert "As an illustration, if the whole world halved its emissions" in first
    assert "Where the emissions" not in first
    assert f"taken to apply from {date.today().year}" in second
    assert re.search(rf"from human activity \S+ \S+ {MINUS}\S+ {MINUS}50 %", second)
    assert "Malta is smaller than a cell" in second


def test_a_scenario_that_changes_nothing_says_so(emulator, tmp_path):
    first, second = pages_of(emulator.brief("JPN", tmp_path / "brief.pdf", {"MLT": 50}))
    assert "what lands on Japan would not change" in first
    assert "Malta: cut by 50 %, but it emits nothing" in second
    assert "Nothing changes for Japan by 2050" in second


def test_one_member_without_sectors_or_background_claims_nothing_more(tmp_path):
    lone = replace(made_matrix((1, 1, 1, 1), ()), sectors=["all"] * 8, background={})
    write_matrix(lone, tmp_path / "lone.nc")
    file = calomel.Emulator(tmp_path / "lone.nc").brief("CAN", tmp_path / "brief.pdf", {"CAN": 20})
    first, second = pages_of(file)
    assert "not divided by sector" in first
    assert "Natural and legacy mercury are not in these figures" in first
    assert "its figures have no range" in second
    assert "direction" not in second


def test_a_long_scenario_with_awkward_names_stays_text_on_two_pages(tmp_path):
    sectors = ["$x^2$ \\frac", "W" * 300, "two\nlines", "日本", "a", "b", "c", "d"]
    emulator = emulator_of(tmp_path, sectors=sectors, sectors_estimated=True)
    levers = [f"{source}:{sector}" for source in ("CHN", SCRIPT, "all") for sector in sectors]
    cuts = dict.fromkeys([*levers, FORMULA], 12.5)
    plan = {"pathway": "ssp5-8.5", "start": 2030, "phase_in": 20, "year": 2035}
    file = emulator.brief("CHN", tmp_path / "brief.pdf", cuts, scale=dict.fromkeys(cuts, 2), **plan)
    first, second = pages_of(file)
    assert "$x^2$ \\frac" in first
    assert "Two lines" in first
    assert "Sector, estimated" in first
    assert "And 45 more changes" in second
    assert "In 2035, 25 % of it is in force" in second
    subject = pypdfium2.PdfDocument(file).get_metadata_value("Subject")
    assert json.loads(subject)["reduce"] == cuts


def test_accents_and_articles(tmp_path):
    countries = ["TUR", "CIV", "NLD", "GBR", "BOL"]
    sources = [*made_matrix().sources[:-5], *countries]
    emulator = emulator_of(tmp_path, countries=countries, sources=sources, small=[])
    first, _ = pages_of(emulator.brief("Netherlands", tmp_path / "brief.pdf"))
    assert first.startswith("Mercury: Netherlands (Kingdom of the)")
    assert all(name in first for name in ("Türkiye", "Côte d'Ivoire", "What the Netherlands emits"))
    assert [*map(plain.in_a_sentence, countries[3:])] == ["the United Kingdom", "Bolivia"]


def test_an_own_inventory_is_named_with_its_year(matrix_file, tmp_path):
    table = pd.DataFrame({"country": ["JPN"], "sector": "power", "year": 2020, "Hg0 (kg/yr)": 730})
    emulator = calomel.Emulator(matrix_file, inventory=table)
    first, _ = pages_of(emulator.brief("JPN", tmp_path / "brief.pdf"))
    assert "emitted about 730 kilograms of mercury to the air in 2020" in first
    assert "of 2020 there and 2015 elsewhere" in first
    assert "a table supplied for Japan" in first


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (plain.mass(2224), "2,200 tonnes"),
        (plain.mass(0.9996), "1.0 tonnes"),
        (plain.mass(0.0523), "52 kilograms"),
        (plain.mass(3e-8), "0.030 grams"),
        (plain.Unit.fitting(5)(1e-5), "under 0.001 tonnes"),
        (plain.percent(1, 3), "33 %"),
        (plain.percent(0.996, 1), "over 99 %"),
        (plain.percent(0.46), "0.5 %"),
        (plain.percent(0.04), "under 0.1 %"),
    ],
)
def test_amounts_and_shares_have_two_figures_and_never_round_to_all_or_nothing(text, expected):
    assert " ".join(text.split()) == expected


def test_every_technology_and_pathway_has_plain_words():
    assert set(wording.PATHWAY_WORDS) == set(PATHWAYS)
    assert set(wording.TECHNOLOGY_LABELS) == set(technologies())


def test_only_an_unedited_brief_is_replaced_and_only_when_asked(emulator, tmp_path):
    file = emulator.brief("JPN", tmp_path / "brief.pdf")
    with pytest.raises(InputError, match="overwrite"):
        emulator.brief("CAN", file)
    annotated = emulator.brief("CAN", file, overwrite=True).read_bytes() + b"1 0 obj\n%%EOF\n"
    file.write_bytes(annotated)
    with pytest.raises(InputError, match="not a file of this kind"):
        emulator.brief("JPN", file, overwrite=True)
    assert file.read_bytes() == annotated


@pytest.mark.parametrize(
    ("country", "name", "complaint"),
    [
        ("europe", "a.pdf", 'no country "europe".*code such as CAN\\.$'),
        ("Japn", "a.pdf", "JPN"),
        ("JPN", "a.docx", "End the name with .pdf"),
        ("JPN", "absent/a.pdf", "Cannot write"),
    ],
)
def test_a_mistake_leaves_no_file(emulator, tmp_path, country, name, complaint):
    with pytest.raises(InputError, match=complaint):
        emulator.brief(country, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_the_command_and_the_api_give_the_same_pages(emulator, matrix_file, tmp_path):
    words = ["emulator", "brief", "JPN", "--matrix", matrix_file, "--out", tmp_path / "a.pdf"]
    words += ["--reduce", "CHN=40", "--start", "2030", "--phase-in", "5"]
    assert CliRunner().invoke(app, list(map(str, words))).exit_code == 0
    client, body = TestClient(emulator.app()), {"reduce": {"CHN": 40}, "start": 2030, "phase_in": 5}
    answer = client.post("/api/brief?country=japan", json=body)
    assert answer.headers["content-disposition"] == 'attachment; filename="mercury-brief-JPN.pdf"'
    assert (pages := pages_of(answer.content)) == pages_of(tmp_path / "a.pdf")
    assert "China: cut by 40 %." in pages[1]
    assert "starts in 2030, and is complete in 2035" in pages[1]
    refusal = client.post("/api/brief?country=arctic", json={})
    assert (refusal.status_code, "no country" in refusal.json()["detail"]) == (422, True)
