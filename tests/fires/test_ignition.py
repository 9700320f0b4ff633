"""The ignition model and its scenarios, against published values and one cell worked by hand."""

from datetime import timedelta
from math import exp, log, pi, radians, sin
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from fire_files import CANADA, CONGO, kg_by_period, months, plant_cover, spots, uniform
from synthetic_grids import dataset, save

import calomel
from calomel import InputError
from calomel.emissions.fire import drivers, ignition, scenarios
from calomel.emissions.fire.conditions import MESH, Climate, land, monthly_climate
from calomel.emissions.fire.model import FireModel
from calomel.emissions.fire.places import cells_at
from calomel.emissions.fire.simulated import Ignition
from calomel.emissions.fire.tree import Node, Samples, fit_shrunk_tree
from calomel.emissions.reader import open_inventory
from calomel.emissions.settings import InventorySettings
from calomel.geography.land_cover import land_fraction
from calomel.geography.regions import GFED_REGIONS
from calomel.model.fire_enrichment import with_enrichment

# A cell wholly in Zambia, and so in SHAF.
LAT, LON = -15, 26.25
KM2 = 6371**2 * radians(2.5) * (sin(radians(16)) - sin(radians(14)))
OBSERVED = Path(__file__).parents[1] / "samples" / "fire-model-v1.json"
SSP2 = {"scenario": "ssp2-4.5", "future_year": 2050}
NO_REPORT = {"output.report": False}


def index_of(lat, lon):
    return int(np.flatnonzero(land().cells == cells_at(MESH, np.array(lat), np.array(lon)))[0])


def boiling(kelvin):
    """Saturation pressure in atmospheres, by Buck's formula, which the model does not use."""
    t = kelvin - 273.15
    return 6.1121 * exp((18.678 - t / 234.5) * t / (257.14 + t)) / 1013.25


def ignitions(people, flashes=1.0):
    to_ground = flashes / (5.16 + 2.16 * np.cos(pi / 4))
    return (to_ground + 0.2 * people**0.4) * (0.05 + 0.9 * exp(-0.05 * people))


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """A world of even fields, whose fires are 2 km2 each where trees cover under half."""
    folder = tmp_path_factory.mktemp("plain")
    sizes = {"below": Node(km2_per_count=2), "above": Node(km2_per_count=1)}
    tree = Node(km2_per_count=1, split="tree_cover", threshold=0.5, **sizes)
    model = FireModel(
        resolution="2x2.5",
        counts="ignition",
        km2_per_count=1,
        trees=dict.fromkeys(GFED_REGIONS, tree),
    )
    (folder / "model.json").write_text(model.to_json())
    return {
        "method": "ignition",
        "fire_model": folder / "model.json",
        "plant_cover": plant_cover(folder / "plants.nc", C4=1.0),
        "cropland": uniform(folder / "crops.nc", "1", cropland=0.2),
        "temperature": uniform(folder / "heat.nc", "K", tas=300.0),
        "rain": uniform(folder / "rain.nc", "mm/day", pr=0.5),
        "population": uniform(folder / "people.nc", "persons/km2", population=10.0),
        "lightning": uniform(folder / "flashes.nc", "flashes km-2 yr-1", lightning=12.0),
    }


def cell_kg(keys, **future):
    totals = calomel.fire_inventory(**keys, **future)
    return 1000 * float(totals.emission_map.sel(lat=LAT, lon=LON).sum())


@pytest.fixture(scope="module")
def today(plain):
    return cell_kg(plain)


def test_the_formulas_give_the_published_values():
    def at(*values):
        return map(np.array, values)

    assert ignition.saturation_pressure(*at(300.0)) == pytest.approx(0.03487, rel=1e-3)
    flammable = ignition.flammability(*at(300.0, 0.3, 0.5, 0.3))
    assert flammable == pytest.approx(2.694e-3, rel=1e-3)
    assert ignition.fire_frequency(flammable, *at(0.1, 10.0)) == pytest.approx(7.45e-3, rel=1e-3)
    assert ignition.flash_rates(*at(12.0)) == pytest.approx((7.02, 0.0471), rel=1e-3)
    assert ignition.ground_share(np.array([0, -30, 80])) == pytest.approx(
        [1 / 7.32, 1 / 5.16, 1 / 3]
    )


def test_lightning_follows_the_clouds_of_storms_that_rain():
    tops, rain = np.full(MESH.shape, 0.5), np.zeros(MESH.shape)
    places = [index_of(LAT, LON), index_of(LAT, LON + 2.5), index_of(LAT, LON - 2.5)]
    tall, low, dry = land().cells[places]
    tops.flat[[tall, low, dry]], rain.flat[[tall, low]] = (0.16, 0.4, 0.16), 5 / 86400

    def at(time):
        air = np.ones((1, *MESH.shape))
        return SimpleNamespace(
            end=time + timedelta(days=1), seconds=86400, temperature=(280 + time.month) * air,
            relative_humidity=air / 2, large_scale_rain=rain, convective_rain=rain,
            convection_top=tops,
        )  # fmt: skip

    climate = monthly_climate(SimpleNamespace(at=at), 2004)
    assert land_fraction(MESH).flat[[tall, low]] == pytest.approx(1)
    first, second, none = climate.lightning[0, places]
    assert first / second == pytest.approx(2**4.92)  # the one cloud is twice as high
    assert (first + second) * KM2 / (365.25 / 12 * 86400) == pytest.approx(44, rel=1e-3)
    assert none == 0
    assert climate.rain[:, places[0]] == pytest.approx(10)
    assert climate.temperature[:, 0] == pytest.approx(280 + np.arange(1, 13))


def test_one_cell_from_weather_to_mercury(plain, today):
    humidity = Ignition(InventorySettings(), "").today.climate.humidity[:, index_of(LAT, LON)]
    days = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    # Leaf area runs from 0.3 to 1.5 for grass and to 2.5 for crops. At 15 degrees a quarter of
    # it follows the seasons, with a mean of a half, and the rest stays at 0.7.
    growth = 0.75 * 0.7 + 0.25 * 0.5
    leaves = 0.3 + growth * (0.8 * 1.2 + 0.2 * 2.2)
    flammable = boiling(300) * (1 - humidity) * leaves / 10 * exp(-1)
    counts = 7.7 * ignitions(10) * KM2 * flammable @ days / (365.25 / 12)
    fuel = 0.98 * (0.8 * 0.411 + 0.2 * 0.902)
    assert today == pytest.approx(counts * 2e6 * fuel * 41e-9, rel=3e-3)


def test_climate(plain, today):
    # SHAF's medians are 1.11 K and -0.5 % of rain a kelvin.
    warmer = boiling(300 + 2 * 1.11) / boiling(300) * exp(2 * 0.5 * 2 * 0.005)
    expected = today * warmer * ignitions(10, 1.24) / ignitions(10)
    assert cell_kg(plain, warming=2, drivers="climate") == pytest.approx(expected, rel=4e-3)


def test_population(plain, today):
    # The UN has 10,416, 15,879 and 39,121 thousand in Zambia in 2000, 2015 and 2050, and 6,143,
    # 7,380 and 9,735 million in the world. SSP2 has 6,867 million in 2010 and 9,169 in 2050.
    growth = (
        39121 / (10416 / 3 + 15879 * 2 / 3) * (9169 / 6867) / (9735 / (6143 / 3 + 7380 * 2 / 3))
    )
    expected = today * ignitions(10 * growth) / ignitions(10)
    assert cell_kg(plain, **SSP2, drivers="population") == pytest.approx(expected, rel=1e-3)


def test_land_use(plain, today):
    crops = 0.2 * 1760 / 1546
    fuel = ((1 - crops) * 0.411 + crops * 0.902) / (0.8 * 0.411 + 0.2 * 0.902)
    expected = today * (1 - crops) / 0.8 * fuel
    assert cell_kg(plain, **SSP2, drivers="land-use") == pytest.approx(expected)


def test_cropland_spreads_where_it_meets_wild_land():
    # With all odds tripled, a quarter becomes a half and a half three quarters.
    before, after, km2 = np.array([[0, 0.25, 0.5, 1], [0, 0.5, 0.75, 1], [7, 2, 1, 3]])
    factor = after @ km2 / (before @ km2)
    assert drivers.spread_cropland(before, km2, factor) == pytest.approx(after)
    assert drivers.spread_cropland(after, km2, 1 / factor) == pytest.approx(before)
    with pytest.raises(InputError, match="full"):
        drivers.spread_cropland(before, km2, 2)


def test_plants_follow_their_climate_with_a_lag():
    """Cold land has herbs and warm land trees, until the cold becomes as warm."""
    warm, one = land().lat < 55, np.ones((12, len(land().lat)))
    natural = np.zeros((9, len(warm)))
    natural[4], natural[7] = warm, ~warm
    now = Climate(np.where(warm, 290, 260) * one, one, one, one)
    then = drivers.following_climate(
        natural, 0 * warm, now, now._replace(temperature=290 * one), 2060
    )
    realised = exp(-1)  # 1 - (1 - exp(-t)) / t, after one time constant of a steady trend
    assert then[[4, 7], index_of(61, 101)] == pytest.approx([realised, 1 - realised])
    assert then[:, warm] == pytest.approx(natural[:, warm])


def test_own_fields_take_the_place_of_the_scenarios(plain, today, tmp_path):
    own = {
        "future_rain": uniform(tmp_path / "a.nc", "mm/day", pr=0.5 + log(2) / 2),
        "future_temperature": plain["temperature"],
        "future_lightning": plain["lightning"],
        "future_population": uniform(tmp_path / "b.nc", "km-2", population=30.0),
        "future_cropland": plain["cropland"],
        "future_plant_cover": plain["plant_cover"],
    }
    changed = cell_kg(plain, **SSP2, drivers="climate,population,land-use,land-cover", **own)
    assert changed == pytest.approx(today / 2 * ignitions(30) / ignitions(10), rel=1e-3)


def test_forest_in_place_of_grass(plain, today, tmp_path):
    forest = plant_cover(tmp_path / "a.nc", TrBE=1.0)
    leaves = (0.8 * (5 + 0.65 * 0.5) + 0.2 * 1.73) / (0.8 * 1.08 + 0.2 * 1.73)
    mercury = 0.8 * (0.9 * 0.411 + 0.3 * 25.295) * 122 + 0.2 * 0.98 * 0.902 * 41
    mercury /= 0.98 * (0.8 * 0.411 + 0.2 * 0.902) * 41
    expected = today * leaves / 2 * mercury
    assert cell_kg(plain, future_plant_cover=forest) == pytest.approx(expected, rel=1e-3)


def test_no_land_burns_twice_in_a_year(plain, tmp_path):
    trees = dict.fromkeys(GFED_REGIONS, Node(km2_per_count=1e9))
    model = FireModel.load(plain["fire_model"]).model_copy(update={"trees": trees})
    (tmp_path / "a.json").write_text(model.to_json())
    expected = KM2 * 1e6 * 0.98 * (0.8 * 0.411 + 0.2 * 0.902) * 41e-9
    assert cell_kg(plain | {"fire_model": tmp_path / "a.json"}) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("future", [{"warming": 0}, {"scenario": "SSP585", "future_year": 2010}])
def test_without_a_change_in_the_drivers_nothing_changes(future):
    table = calomel.project_fires(future=future)
    assert table.filter(like="percent").abs().to_numpy().max() < 1e-9
    assert len(table.attrs["summary"]["change_by_driver"]) == (2 if "warming" in future else 5)


def test_the_tables_hold_the_published_figures():
    published = {
        **{"ssp1-2.6": (0.77, 1.23, 0.96), "ssp2-4.5": (0.98, 1.34, 1.14)},
        **{"ssp3-7.0": (1.21, 1.45, 1.20), "ssp5-8.5": (1.49, 1.24, 1.21)},
    }
    for name, figures in published.items():
        assert scenarios.world_change(name, 2050) == pytest.approx(figures, abs=0.0051)
    # On GFED's own map of the regions. calomel's follows countries.
    kelvin = 1.67, 1.23, 1.03, 1.10, 1.06, 1.22, 1.29, 1.17, 1.11, 1.71, 1.32, 1.07, 0.82, 1.06
    rain = 5.4, 1.4, -3.2, -1.1, -0.1, 1.2, -2.7, 1.8, -0.5, 6.1, 3.0, 3.5, 2.0, -1.7
    assert scenarios.median_pattern().temperature == pytest.approx(kelvin, abs=0.05)
    assert 100 * scenarios.median_pattern().rain == pytest.approx(rain, abs=0.5)


def test_the_range_is_that_of_projections_with_each_models_pattern(monkeypatch):
    patterns, future = scenarios.climate_patterns()[:2], {"warming": 2, "drivers": "climate"}
    changes = []
    for some in (patterns[:1], patterns[1:], patterns):
        monkeypatch.setattr(scenarios, "climate_patterns", lambda some=some: some)
        table = calomel.project_fires(future=future)
        changes.append(table.change_percent)
    low, high = np.sort(changes[:2], axis=0)
    assert (high - low).min() > 0.1
    assert table.change_low_percent.to_numpy() == pytest.approx(low + 0.05 * (high - low))
    assert table.change_high_percent.to_numpy() == pytest.approx(low + 0.95 * (high - low))


def test_observed_fires_change_as_their_regions_modelled_ones(tmp_path):
    observed = uniform(tmp_path / "a.nc", "Tg/year", CO=spots({CONGO: 1, CANADA: 1}))
    wetter = uniform(tmp_path / "b.nc", "mm/day", pr=6 + log(4) / 2)
    table = calomel.project_fires(
        observed,
        future={"drivers": ["climate"], "rain": wetter},
        rain=uniform(tmp_path / "c.nc", "mm/day", pr=6.0),  # so wet that nowhere burns whole
    )
    assert table.change_percent[["Africa", "North America"]].tolist() == pytest.approx([-75, -75])


def test_enrichment_is_the_cycles_change_in_deposition(tmp_path):
    def growth(pathway):
        cycle = calomel.cycle(None, tmp_path / pathway, pathway=pathway, overrides=NO_REPORT)
        deposited = cycle.fields["deposition"].sum("origin")
        return deposited.sel(region="sub-saharan-africa", year=[2010, 2070]).to_numpy()

    low, high = growth("ssp1-2.6"), growth("ssp5-8.5")
    fires = uniform(tmp_path / "a.nc", "Tg/year", CO=spots({CONGO: 1}))
    cases = {"ssp1-2.6": low, "ssp2-4.5": low + high, "ssp3-7.0": high, "ssp5-8.5": high}
    for scenario, (now, then) in cases.items():
        future = {"scenario": scenario, "future_year": 2070, "drivers": "enrichment"}
        table = calomel.project_fires(fires, future=future)
        assert table.change_percent["World"] == pytest.approx(100 * (then / now - 1), rel=1e-4)
        borrowed = "has no mercury pathway" in " ".join(table.attrs["summary"]["notes"])
        assert borrowed == (scenario in ("ssp2-4.5", "ssp3-7.0"))


def test_a_projections_keys_are_a_runs_source(tmp_path):
    table = calomel.project_fires(out=tmp_path / "out", future=SSP2)
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert all(name in page for name in ("Land use", "Land cover", "Population", "Enrichment"))
    run = {"run.start": "2015-06-01", "run.end": "2015-06-02", "run.sources": ["fire"]}
    run |= {"run.spinup": "none", "grid.resolution": "10x15"}
    model = calomel.Model(tmp_path / "out/config.toml", run)
    simulation = calomel.Simulation(model)
    simulation.advance("2015-06-02")
    june = table.attrs["summary"]["by_month_Mg"]["6"]
    assert simulation.summary["emitted_Mg"]["fire"] == pytest.approx(june / 30, rel=1e-4)


def test_a_replacement_has_the_future_of_its_source(tmp_path):
    fires = uniform(tmp_path / "a.nc", "Tg/year", CO=spots({CONGO: 1}))
    own = InventorySettings(path=fires)
    source = with_enrichment(InventorySettings(**SSP2))
    now, then = (kg_by_period(open_inventory(own, "fire", "", parent=p)) for p in (None, source))
    expected = calomel.project_fires(fires, future=SSP2).change_percent["World"]
    assert abs(expected) > 1
    assert 100 * (then.sum() / now.sum() - 1) == pytest.approx(expected)


def test_a_shrunk_tree_finds_a_planted_split_and_is_not_led_by_nil_counts():
    generator = np.random.default_rng(0)
    features, counts = generator.random((6000, 5)), np.ones(6000)
    area = np.where(features[:, 3] < 0.5, 1.0, 5.0)
    counts[features[:, 0] > 0.99] = 1e-9  # the ratio of these is a billion
    tree = fit_shrunk_tree(Samples(features, counts, area, np.arange(6000)))
    slopes = tree.slopes(features)
    assert np.median(slopes[area == 5]) / np.median(slopes[area == 1]) == pytest.approx(5, rel=0.05)
    assert slopes.max() < 20
    assert slopes @ counts == pytest.approx(area.sum())


def test_trees_trained_on_a_burned_area_give_it_back(tmp_path):
    """100 km2 burn each month within Zambia, where today's counts are far from even."""
    lat, lon, time = np.arange(-89, 90, 2), np.arange(-178.75, 180, 2.5), months(2002)
    km2 = np.ones((12, 1, 1)) * spots({(LAT, LON): 100}, lat, lon)
    file = save(
        dataset({"burned_area": km2}, "km2", lat=lat, lon=lon, time=time), tmp_path / "a.nc"
    )
    calomel.train_fire_model("ignition", file, tmp_path / "a.json")
    totals = calomel.fire_inventory(method="ignition", fire_model=tmp_path / "a.json")
    assert float(totals.burned_area.sum()) == pytest.approx(1200 / 1e4, rel=1e-5)
    with pytest.raises(InputError, match="all twelve months"):
        short = dataset({"burned_area": km2[:3]}, "km2", lat=lat, lon=lon, time=time[:3])
        calomel.train_fire_model("ignition", short)


@pytest.mark.parametrize(
    ("future", "keys", "message"),
    [
        ({"future_year": 2060}, {}, "needs a future"),
        ({"scenario": "rcp8.5"}, {}, "ssp1-2.6"),
        ({"scenario": "ssp2-4.5", "future_year": 2101}, {}, "2100"),
        ({"scenario": "ssp2-4.5", "year": 2060}, {}, "own year is `future_year`"),
        ({"warming": 1, "drivers": "land-use"}, {}, 'how the driver "land-use" changes'),
        ({"warming": 1, "drivers": "climate", "cropland": "a.nc"}, {}, "without the driver"),
        ({"warming": 1, "preset": "kumar2018-climate"}, {}, "one or the other"),
        ({"warming": 1}, {"warming": 2}, "given twice"),
        ({"warming": 1}, {"weather": "a.nc"}, "Set year"),
        ({"warming": 1}, {"method": "ignition", "path": "a.nc"}, "reads no fires"),
        ({"warming": 1}, {"fuel_resolution": "4x5"}, "no effect"),
    ],
)
def test_futures_that_cannot_be_used(future, keys, message):
    with pytest.raises(InputError, match=message):
        calomel.project_fires(future=future, **keys)


def test_trees_serve_only_the_counts_that_they_learned_from(plain, tmp_path):
    counts = uniform(tmp_path / "a.nc", "1", fire_counts=spots({CONGO: 1}))
    with pytest.raises(InputError, match="was trained on the ignition model's counts"):
        calomel.fire_inventory(counts, fire_model=plain["fire_model"])
    with pytest.raises(InputError, match="not trained on the ignition model's counts"):
        calomel.fire_inventory(method="ignition", fire_model=OBSERVED)
