"""Kumar's equation 1 and each projection, against one African cell worked out step by step."""

from math import exp
from pathlib import Path

import numpy as np
import pytest
from fire_files import BRAZIL, CANADA, CONGO, kg_of, months, plant_cover, spots, uniform
from synthetic_grids import dataset, save

import calomel
from calomel import InputError
from calomel.emissions.fire.burning import burned_under
from calomel.emissions.fire.form import Fires, Rows
from calomel.emissions.fire.plants import Cover
from calomel.emissions.fire.vegetation import PLANTS
from calomel.geography.grid import Mesh

MODEL = Path(__file__).parents[1] / "samples" / "fire-model-v1.json"
COUNTS, HERBS, WOOD, CROPS = 1000, 0.411, 25.295, 0.902  # fuel in kg m-2, for southern Africa


def kg(km2_per_count, trees, herbs_burned, wood_burned, crops):
    """`trees` is their share of the natural plants, and `crops` theirs of all plants.

    Trees hold 122 ug a kg, and herbs and crops 41.
    """
    under_trees = herbs_burned * HERBS + wood_burned * WOOD
    wild = trees * under_trees * 122 + (1 - trees) * herbs_burned * HERBS * 41
    per_m2 = (1 - crops) * wild + crops * 0.98 * CROPS * 41
    return COUNTS * km2_per_count * 1e6 * per_m2 * 1e-9


# Plants cover 0.9 x 0.9 of the land and crops 0.1. Trees cover 72 %; it is warm and wet.
TODAY = kg(2, 0.8 / 0.9, 0.9, 0.3, 0.1 / 0.91)


@pytest.fixture
def today(tmp_path):
    return {
        "path": uniform(tmp_path / "counts.nc", "1", fire_counts=spots({CONGO: COUNTS})),
        "fire_model": MODEL,
        "plant_cover": plant_cover(tmp_path / "plants.nc", TrBE=0.5, TrBR=0.3, C4=0.1),
        "cropland": uniform(tmp_path / "crops.nc", "%", cropland=10.0),
        "temperature": uniform(tmp_path / "heat.nc", "K", tas=301.0),
        "rain": uniform(tmp_path / "rain.nc", "kg m-2 s-1", pr=4 / 86400),
    }


def future_kg(today, **future):
    world = calomel.project_fires(**today, future=future).loc["World"]
    assert 1000 * world.present_Mg == pytest.approx(TODAY)
    assert 1 + world.change_percent / 100 == pytest.approx(1000 * world.future_Mg / TODAY)
    return 1000 * world.future_Mg


def test_equation_1_from_burned_area(today, tmp_path):
    burned = uniform(tmp_path / "a.nc", "km2", burned_area=spots({CONGO: 2 * COUNTS}))
    cover = {key: today[key] for key in ("plant_cover", "cropland")}
    trees = kg(2, 1, 0.9, 0.3, 0) * 0.9 / 0.91
    expected = {"tropical-evergreen": 0.5 * trees, "tropical-raingreen": 0.3 * trees}
    expected["c4-herbs"] = kg(2, 0, 0.9, 0.3, 0) * 0.09 / 0.91
    expected["crops"] = kg(2, 0, 0, 0, 1) * 0.1 / 0.91
    assert kg_of(calomel.fire_inventory(burned, **cover), "vegetation") == pytest.approx(expected)


def test_a_field_in_a_forest_burns_only_its_stubble(today, tmp_path):
    burned = uniform(tmp_path / "a.nc", "km2", burned_area=spots({CONGO: 1}))
    keys = {"plant_cover": today["plant_cover"], "cropland": uniform(tmp_path / "b.nc", "1", c=1.0)}
    stubble = 1e6 * 0.98 * CROPS
    assert kg_of(calomel.fire_inventory(burned, **keys)) == pytest.approx(stubble * 41e-9)
    nine = dict.fromkeys(PLANTS, 500.0) | {"c3-herbs": 10.0}
    totals = calomel.fire_inventory(burned, emission_factors=nine, **keys)
    assert kg_of(totals) == pytest.approx(stubble * 10e-9)


def test_what_burns_where_nothing_grows_emits_nothing_and_is_no_cropland():
    rows = Rows.untyped(np.array([0]), {"burned_area": np.array([5.0])})
    fires = Fires("bare", Mesh.regular(30, 30), (), ("burned_area",), lambda *_: rows)
    burned = burned_under(fires, lambda _: Cover(np.zeros((len(PLANTS), 1)), np.zeros(1)))
    found = burned.read(0, ("burned_area", "dry_matter"))
    assert [burned.types[kind].name for kind in found.kind] == ["c4-herbs"]
    assert found.rates == {"burned_area": 5, "dry_matter": 0}


def test_cover_can_be_taken_on_coarser_cells(today, tmp_path):
    burned = uniform(tmp_path / "a.nc", "km2", burned_area=spots({CONGO: 2 * COUNTS}))
    # Trees fill this cell, and herbs its neighbour to the east.
    trees = spots({CONGO: 1})
    keys = {"plant_cover": plant_cover(tmp_path / "b.nc", TrBE=trees, C4=1 - trees)}
    totals = calomel.fire_inventory(
        burned, cropland=today["cropland"], fuel_resolution="10x20", **keys
    )
    assert kg_of(totals) == pytest.approx(kg(2, 0.5, exp(-0.013 * 45), 0.3, 0.1))


def test_climate(today, tmp_path):
    dry, cool = (
        uniform(tmp_path / "a.nc", "mm/day", pr=1.0),
        uniform(tmp_path / "b.nc", "K", tas=290.0),
    )
    assert future_kg(today, rain=dry) == pytest.approx(TODAY * 5 / 2)
    assert future_kg(today, temperature=cool) == pytest.approx(TODAY / 2)
    more = uniform(tmp_path / "c.nc", "1", fire_counts=spots({CONGO: 1200}))
    assert future_kg(today, rain=dry, path=more) == pytest.approx(TODAY * 3)


def test_land_use_land_cover_and_both(today, tmp_path):
    crops = uniform(tmp_path / "a.nc", "1", cropland=0.4)
    plants = plant_cover(tmp_path / "b.nc", TrBE=0.6, C4=0.4)
    # Tree cover falls to 48 %, to 54 % and to 36 %.
    use = kg(3, 0.8 / 0.9, exp(-0.013 * 48), 0.3, 0.4 / 0.94)
    cover = kg(2, 0.6, exp(-0.013 * 54), 0.3, 0.1)
    assert future_kg(today, cropland=crops) == pytest.approx(use)
    assert future_kg(today, plant_cover=plants) == pytest.approx(cover)
    assert future_kg(today, cropland=crops, plant_cover=plants) == pytest.approx(
        kg(3, 0.6, 0.98, 0, 0.4)
    )


def test_enrichment(today, tmp_path):
    runs = tmp_path / "now", tmp_path / "then"
    wet_january = np.eye(12)[0][:, None, None] * spots({CONGO: 365 / 31})
    for run, wet in zip(runs, (0, wet_january), strict=True):
        run.mkdir()
        fluxes = {"wet_deposition": 1 + wet, "dry_deposition": 3.0}
        save(dataset(fluxes, time=months(2015)), run / "fields.nc")
    assert future_kg(today, enrichment=runs) == pytest.approx(TODAY * 5 / 4)
    with pytest.raises(InputError, match=r"holds no fields\.nc"):
        future_kg(today, enrichment=(runs[0], tmp_path))


def test_enrichment_reads_a_real_runs_files(today, small_result):
    assert future_kg(today, enrichment=[small_result.folder] * 2) == pytest.approx(TODAY)


@pytest.mark.parametrize(
    ("preset", "published"),
    [
        ("climate", 14),
        ("land-use", -13),
        ("land-cover", 12),
        ("land-use-and-cover", 0.8),
        ("enrichment", 28),
    ],
)
def test_presets_give_the_papers_global_change_from_its_continents(tmp_path, preset, published):
    present = {CANADA: 48, BRAZIL: 102, CONGO: 268, (55, 105): 190, (-25, 135): 4}
    file = uniform(tmp_path / "a.nc", "Tg/year", CO=spots(present))
    table = calomel.project_fires(file, future={"preset": f"kumar2018-{preset}"})
    assert table.change_percent["World"] == pytest.approx(published, abs=0.6)
    notes = " ".join(table.attrs["summary"]["notes"])
    assert "not computed here" in notes
    assert "where Kumar has" not in notes


def test_a_preset_on_a_base_unlike_the_papers_is_flagged(tmp_path):
    file = uniform(tmp_path / "a.nc", "Tg/year", CO=spots({CANADA: 1, CONGO: 1}))
    table = calomel.project_fires(file, future={"preset": "kumar2018-land-use-and-cover"})
    assert "by -2.5 %, where Kumar has +0.8 %" in table.attrs["summary"]["notes"][0]


def test_futures_that_cannot_be_used(today, tmp_path):
    with pytest.raises(InputError, match="something that changes"):
        calomel.project_fires(future={})
    with pytest.raises(InputError, match='no effect with the method "emissions"'):
        calomel.project_fires(future={"rain": today["rain"]})
    with pytest.raises(InputError, match="one or the other"):
        future_kg(today, preset="kumar2018-climate", rain=today["rain"])
    with pytest.raises(InputError, match=r"add up to 1\.2"):
        future_kg(today, plant_cover=plant_cover(tmp_path / "a.nc", C3=0.6, C4=0.6))


def test_progress_is_shown_before_the_fires_are_prepared(capsys):
    with pytest.raises(InputError, match="absent"):
        calomel.project_fires("absent.nc", future={"year": 2050}, progress=True)
    assert capsys.readouterr().err == "Preparing the fires...\n"
