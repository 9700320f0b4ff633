import base64
import io
import re
import shutil
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from known_runs import known_run, write
from PIL import Image
from small_runs import small_run

import calomel
from calomel.plot.fields import FLUX_SCALE, time_mean
from calomel.report.page import format_number, format_signed
from calomel.workflows.run.report import write_run_report


class Page(HTMLParser):
    """A page's tags, its pictures by title, and the cells of each table row."""

    def __init__(self, file):
        super().__init__()
        self.tags, self.pictures, self.rows, self.links, self._in_cell = set(), {}, [], [], False
        self.html = file.read_text(encoding="utf-8")
        self.feed(self.html)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.add(tag)
        self.links += [attributes[key] for key in ("src", "href") if key in attributes]
        self._in_cell = tag in ("td", "th")
        if tag == "img":
            self.pictures[attributes["alt"]] = base64.b64decode(attributes["src"].split(",")[1])
        if tag == "tr":
            self.rows.append([])

    def handle_endtag(self, tag):
        self._in_cell = False

    def handle_data(self, data):
        if self._in_cell:
            self.rows[-1].append(data)

    def numbers(self, label):
        row = next(row for row in self.rows if row[0] == label)
        cells = (cell.replace(",", "").replace("\N{MINUS SIGN}", "-") for cell in row[1:])
        return [float(cell) for cell in cells if re.fullmatch(r"[-\d.e]+", cell)]


@pytest.fixture(scope="module")
def page(small_result, tmp_path_factory):
    folder = shutil.copytree(small_result.folder, tmp_path_factory.mktemp("report") / "run")
    return Page(write_run_report(folder))


def test_the_page_loads_nothing_and_names_what_was_built_in(page):
    assert all(link.startswith(("data:", "#")) for link in page.links)
    assert "script" not in page.tags
    assert re.search("built in: weather, .*anthropogenic", page.html)
    assert "no real dates" in page.html


def test_time_means_weigh_periods_by_their_lengths(tmp_path):
    fields = calomel.Result(known_run(tmp_path, end="2015-02-02")).fields
    wet = FLUX_SCALE * time_mean(fields, "wet_deposition")
    np.testing.assert_allclose(wet, (31 * 1 + 1 * 2) / 32)


def test_numbers_keep_three_figures():
    shown = [format_number(value) for value in (4321.4, 99.96, 1.5, 0.01234, 2e-7, 12)]
    assert shown == ["4,321", "100", "1.50", "0.0123", "2.0e\N{MINUS SIGN}07", "12"]


def test_a_change_has_its_sign_and_no_negative_zero():
    shown = [format_signed(value, 1) for value in (1.26, -3, -0.01, np.nan)]
    assert shown == ["+1.3", "\N{MINUS SIGN}3.0", "+0.0", "\N{EN DASH}"]


def test_every_table_of_scores_has_units(page):
    headings = [row for row in page.rows if row[0] in ("Quantity", "Site")]
    assert len(headings) >= 4
    for row in headings:
        assert "Unit" in row or any(cell.startswith("RMSE, ") for cell in row), row
    assert any("RMSE, µg m⁻² yr⁻¹" in row for row in headings)


def test_the_maps_sections_and_diagrams_are_drawn(page):
    for title in (
        "Hg0 at the surface",
        "Wet deposition",
        "Hg0, zonal mean",
        "Share from fire",
        "Taylor diagram",
    ):
        pixels = np.asarray(Image.open(io.BytesIO(page.pictures[title])).convert("L"))
        assert 0.02 < (pixels < 240).mean() < 0.9, title


def test_the_tables_hold_the_runs_figures(page, small_result):
    summary = small_result.summary
    by_tag = summary["deposited_by_tag_and_region_Mg"]
    region = summary["deposited_by_region_Mg"]["east-asia"]
    shares = sorted(100 * tag["east-asia"] / region for tag in by_tag.values())
    assert page.numbers("fire")[0] == pytest.approx(summary["emitted_Mg"]["fire"], rel=5e-3)
    assert page.numbers("Dry, Hg0")[0] == pytest.approx(
        summary["deposited_Mg"]["dry_hg0"], rel=5e-3
    )
    assert page.numbers("East Asia")[0] == pytest.approx(region, rel=5e-3)
    assert sorted(page.numbers("East Asia")[1:]) == pytest.approx(shares, abs=0.051)
    rain = calomel.evaluate(small_result).scores.loc["precipitation"]
    assert page.numbers("Rain")[3:7] == pytest.approx(
        [rain.observed_mean, rain.modelled_mean, rain.sites, rain.n], rel=5e-3
    )


def test_an_empty_run_is_scored_at_its_own_stations_whose_names_stay_text(tmp_path):
    file = write(tmp_path, "site,lat,lon,month,hg0 (ng/m3)", "<script>$x^</script>,10,10,1,1.5")
    # From memory, so that the report has to find the result's own copy.
    changes = {"run.sources": [], "output.report": True, "output.stations": pd.read_csv(file)}
    page = Page(small_run(tmp_path / "run", changes).folder / "report.html")
    assert "script" not in page.tags
    assert page.numbers("<script>$x^</script>") == [-1.5, 1.5, 1.5, 0, 1, 10, 10]
    assert "Nothing was deposited." in page.html


def test_stations_that_cannot_be_scored_do_not_cost_the_report(small_result, tmp_path, monkeypatch):
    monkeypatch.setattr("calomel.report.evaluation._quantities", lambda _: [])  # they are slow
    folder = shutil.copytree(small_result.folder, tmp_path / "run")
    file = write(tmp_path, "site,lat,lon,hg0", "A,10,10,1.5")
    write(folder, "[output]", f"stations = '{file}'", name="config.toml")
    page = Page(write_run_report(folder))
    assert "has no unit" in page.html
    assert "Taylor diagram" in page.pictures
