"""A nest keeps the invariants of a global run, and agrees with its parent."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from small_runs import assert_same_results, final_state, kilograms, small_run

from calomel import Result
from calomel.constants import EARTH_RADIUS, GRAVITY
from calomel.model.checkpoint import Checkpoint
from calomel.model.model import Model
from calomel.model.simulation import Simulation
from calomel.weather.builtin import BuiltinWeather

RATIO = 1e-12
INERT = {"run.sources": [], "chemistry.scheme": "none"}
ASIA = {"nest.bounds": [72, 10, 144, 60], "nest.resolution": "5x4"}
WINDOWS = {
    "asia": ASIA,
    "date line": {"nest.bounds": [170, 30, -170, 45], "nest.resolution": "1x1"},
    "arctic": {"nest.bounds": [-180, 60, 180, 90], "nest.resolution": "5x10"},
    "to the pole": {"nest.bounds": [-30, -90, 60, -50], "nest.resolution": "5x10"},
    "finest": {"nest.bounds": [116, 39, 117, 40], "nest.resolution": "0.1x0.1"},
}


@pytest.fixture(scope="module")
def nested(tmp_path_factory):
    return small_run(tmp_path_factory.mktemp("nested"), ASIA, threads=1)


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """The changes that start from two months' mercury, at the end of February."""
    first = small_run(tmp_path_factory.mktemp("filled"), {"run.end": "2015-02-27"})
    return {"run.restart": first.folder, "run.spinup": "auto", "run.end": "2015-03-03"}


@pytest.mark.parametrize(
    ("window", "precision", "tolerance"),
    [*((name, "single", 1e-5) for name in WINDOWS), ("asia", "double", 1e-10)],
)
def test_the_budget_closes_from_the_files(window, precision, tolerance, filled, tmp_path):
    changes = {"run.precision": precision, "run.end": "2015-02-28", "nest.spinup_days": 0}
    nest = small_run(tmp_path, filled | WINDOWS[window] | changes).nest
    fields, emitted = nest.fields, kilograms(nest.fields, "emission")
    inflow, outflow = fields.inflow.sum().item(), fields.outflow.sum().item()
    gain = emitted - kilograms(fields, "deposition_by_tag").sum() + inflow - outflow
    start, end = fields.burden_start.item(), fields.burden_end[-1].item()
    assert min(inflow, outflow) > 0.01 * start > 0
    assert end - start == pytest.approx(gain, abs=tolerance * (start + emitted))
    assert abs(nest.summary["residual_Mg"]) < tolerance * (start + emitted) / 1000
    assert final_state(nest).mass.min() >= 0


def test_each_tag_closes_and_distant_ones_blow_in(tmp_path):
    changes = ASIA | {"sources.anthropogenic.tag_by": "region", "run.end": "2015-01-11"}
    result = small_run(tmp_path, changes)
    summary = result.nest.summary
    assert summary["tags"] == result.summary["tags"]
    held = final_state(result.nest).mass.astype(float).sum(["pool", "level", "lat", "lon"]) / 1000
    for tag in summary["tags"]:
        gained = summary["emitted_by_tag_Mg"][tag] + summary["boundary_inflow_Mg"][tag]
        lost = summary["deposited_by_tag_Mg"][tag] + summary["boundary_outflow_Mg"][tag]
        assert held.sel(tag=tag) == pytest.approx(gained - lost, abs=1e-5 * gained + 1e-20)
    far = "anthropogenic:north-america"
    assert summary["deposited_by_tag_Mg"][far] > 10 * summary["emitted_by_tag_Mg"][far]


def fill_uniformly(monkeypatch):
    """Start the globe with RATIO of Hg0 everywhere, which nothing takes up."""

    def fill(simulation):
        globe = simulation.domains[0]
        air = globe.model.grid.thickness[:, None, None] * globe.column_air()
        globe.state.mass[0, 0] = RATIO * air
        spin_up(simulation)

    spin_up = Simulation.spin_up
    monkeypatch.setattr(Simulation, "spin_up", fill)
    operator = Model.operator

    def without_uptake(model, time):
        made = operator(model, time)
        for uptake in (made.dry.night, made.dry.day, made.dry.ocean):
            uptake[...] = 0
        return made

    monkeypatch.setattr(Model, "operator", without_uptake)


@pytest.mark.parametrize("window", WINDOWS)
def test_a_uniform_mixing_ratio_stays_uniform(window, monkeypatch, tmp_path):
    fill_uniformly(monkeypatch)
    nest = small_run(tmp_path, INERT | WINDOWS[window] | {"run.end": "2015-01-03"}).nest
    state, thickness = final_state(nest), -np.diff(nest.fields.level_bnds)[:, :, None]
    ratio = state.mass[0, 0].values / (thickness * state.column_air.values)
    assert np.abs(ratio / RATIO - 1).max() < 2e-5


def test_uniform_air_brings_in_what_the_wind_says(monkeypatch, tmp_path):
    """Westerlies alone, so that the flux through a side is wind times air times length."""
    fill_uniformly(monkeypatch)
    at = BuiltinWeather.at

    def westerly(self, time):
        weather = at(self, time)
        level = np.full_like(weather.surface_pressure_start, 1e5)
        return replace(
            weather,
            eastward_wind=np.full_like(weather.eastward_wind, 10),
            northward_wind=np.zeros_like(weather.northward_wind),
            surface_pressure_start=level,
            surface_pressure_end=level,
        )

    monkeypatch.setattr(BuiltinWeather, "at", westerly)
    monkeypatch.setattr(BuiltinWeather, "resolves_stratosphere", True)  # so no flow is added
    summary = small_run(tmp_path, INERT | ASIA | {"run.end": "2015-01-02"}).nest.summary
    expected = RATIO * 10 * 1e5 / GRAVITY * EARTH_RADIUS * np.radians(50) * 86400 / 1000
    sides = {"west": expected, "east": -expected, "south": 0, "north": 0}
    assert summary["net_inflow_by_side_Mg"] == pytest.approx(sides, abs=1e-5 * expected)
    assert summary["boundary_inflow_Mg"]["all"] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("bounds", [[72, 10, 144, 60], [132, -20, -108, 50]])
def test_at_its_parents_resolution_it_has_its_parents_deposition(bounds, filled, tmp_path):
    same = {"nest.bounds": bounds, "nest.resolution": "10x12", "run.end": "2015-03-20"}
    result = small_run(tmp_path, filled | same)
    fine = result.nest.fields
    coarse = result.fields.sel(lat=fine.lat, lon=(fine.lon.values + 180) % 360 - 180)
    for name in ("wet_deposition", "dry_deposition", "deposition_by_tag"):
        np.testing.assert_allclose(kilograms(fine, name), kilograms(coarse, name), rtol=0.02)


def test_emissions_are_those_of_the_window_at_their_own_resolution(tmp_path):
    whole = small_run(tmp_path, {"grid.resolution": "5x4", "run.end": "2015-01-02"})
    nest = small_run(tmp_path / "other", ASIA | {"run.end": "2015-01-02"}).nest
    inside = whole.fields.sel(lat=nest.fields.lat, lon=nest.fields.lon)
    # Only the re-emission of what has fallen differs.
    np.testing.assert_allclose(nest.fields.emission, inside.emission, rtol=0.01, atol=1e-19)


def test_the_parent_does_not_feel_its_nest(nested, small_result):
    xr.testing.assert_equal(final_state(nested), final_state(small_result))
    assert small_result.nest is None


def test_threads_change_nothing(nested, tmp_path):
    assert_same_results(small_run(tmp_path, ASIA, threads=2).nest, nested.nest)


def test_a_split_run_ends_with_the_same_bits(nested, tmp_path):
    first = small_run(tmp_path / "first", ASIA | {"run.end": "2015-01-02T06:00"})
    second = small_run(tmp_path / "second", ASIA | {"run.restart": first.folder})
    xr.testing.assert_equal(final_state(second.nest), final_state(nested.nest))


def test_an_interrupted_run_resumes(filled, monkeypatch, tmp_path):
    changes, save = filled | ASIA | {"output.checkpoint_minutes": 0}, Checkpoint.save
    whole = small_run(tmp_path / "whole", changes)

    def save_and_stop(*arguments):
        save(*arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(Checkpoint, "save", save_and_stop)
    with pytest.raises(KeyboardInterrupt):
        small_run(tmp_path / "out", changes)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["checkpoint.npz"]
    resumed = small_run(tmp_path / "out", changes, resume=True)
    assert_same_results(resumed, whole)
    assert_same_results(resumed.nest, whole.nest)
    assert resumed.nest.summary["residual_Mg"] == whole.nest.summary["residual_Mg"]


def test_days_of_spin_up_bring_the_start_near_to_a_long_nested_run(filled, tmp_path):
    def first_step(name, changes):
        keys = filled | ASIA | {"run.end": "2015-02-27T03:00"} | changes
        return small_run(tmp_path / name, keys).nest

    long = small_run(tmp_path / "long", ASIA | {"run.end": "2015-02-27"})
    warm = first_step("warm", {"run.restart": long.folder}).fields.hg0_surface
    cold, spun_up = first_step("cold", {"nest.spinup_days": 0}), first_step("spun up", {})
    assert any("starts from the parent" in note for note in cold.summary["notes"])
    errors = [abs(each.fields.hg0_surface - warm).mean() for each in (cold, spun_up)]
    assert errors[1] < errors[0] / 2


def test_stations_inside_are_sampled(nested):
    everywhere, inside = nested.stations, nested.nest.stations
    expected = (abs(everywhere.lat - 35) <= 25) & (abs(everywhere.lon - 108) <= 36)
    assert list(inside.station.values) == list(everywhere.station[expected].values)
    assert inside.sizes["station"] > 3
    assert (inside.hg0 > 0).all()


def test_a_run_without_a_nest_clears_away_an_earlier_one(nested, tmp_path):
    out = shutil.copytree(nested.folder, tmp_path / "out")
    assert Result(out).nest.summary["bounds"] == [72, 10, 144, 60]
    small_run(out, {"run.sources": [], "run.end": "2015-01-02"}, overwrite=True)
    assert not (out / "nest").exists()
