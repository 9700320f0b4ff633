"""`Model` and `Simulation`, as a notebook uses them."""

import signal
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from small_runs import SMALL, final_state, kilograms, small_run

import calomel
from calomel import InputError, Model, Simulation

pytestmark = pytest.mark.usefixtures("kept_operators")

ACROSS_A_MONTH = SMALL | {"run.start": "2015-01-29", "run.end": "2015-02-03T09:00"}
ALL = {"output.diagnostics": ["land-cover", "chemistry", "oxidants"]}
NEST = {"nest.bounds": [96, 20, 132, 50], "nest.resolution": "5x4", "nest.spinup_days": 1}
PAUSES = ["2015-01-29T03:00", date(2015, 1, 31), timedelta(hours=15), "2015-02", None]


def assert_same(simulation, result):
    fields = simulation.fields  # made anew at each use
    xr.testing.assert_equal(fields, result.fields)
    xr.testing.assert_equal(simulation.stations, result.stations)
    for name, variable in result.fields.variables.items():
        assert fields[name].attrs == variable.attrs
    assert simulation.summary["seconds"].keys() == result.summary["seconds"].keys()
    assert simulation.summary | {"seconds": 0} == result.summary | {"seconds": 0}


@pytest.mark.parametrize(
    "changes",
    [ALL, NEST | {"run.precision": "single"}, {"grid.resolution": "30x45", "run.spinup": "auto"}],
)
def test_in_several_calls_it_equals_a_run_bit_for_bit(changes, tmp_path, monkeypatch):
    result = small_run(tmp_path / "run", ACROSS_A_MONTH | changes)
    (empty := tmp_path / "empty").mkdir()
    monkeypatch.chdir(empty)
    simulation = Simulation(Model(overrides=ACROSS_A_MONTH | changes))
    simulation.spin_up()
    for until in PAUSES:
        simulation.advance(until)
        assert simulation.fields.time_bnds[-1, 1] == np.datetime64(simulation.time)  # no harm
    assert_same(simulation, result)
    assert not list(empty.iterdir())
    simulation.write_restart("restart.nc")
    xr.testing.assert_equal(xr.load_dataset("restart.nc"), final_state(result))
    assert (simulation.nest is None) == (result.nest is None)
    if result.nest:
        assert_same(simulation.nest, result.nest)
        xr.testing.assert_equal(xr.load_dataset("nest/restart.nc"), final_state(result.nest))


def test_results_so_far_are_those_of_a_run_that_ends_there(tmp_path):
    simulation = Simulation(Model(overrides=ACROSS_A_MONTH | ALL))
    simulation.advance("2015-02-01T06:00")
    result = small_run(tmp_path, ACROSS_A_MONTH | ALL | {"run.end": "2015-02-01T06:00"})
    xr.testing.assert_equal(simulation.fields, result.fields)
    xr.testing.assert_equal(simulation.stations, result.stations)
    for key in ("end", "deposited_Mg", "emitted_Mg", "burden_mean_Mg", "residual_Mg"):
        assert simulation.summary[key] == result.summary[key]


def test_before_the_first_step_there_is_nothing():
    simulation = Simulation(Model(overrides=SMALL))
    assert simulation.time == datetime(2015, 1, 1)
    assert (simulation.fields.sizes["time"], simulation.stations.sizes["time"]) == (0, 0)
    assert simulation.summary["burden_mean_Mg"] == simulation.state.hg0.max() == 0


def test_the_state_is_in_nanograms_per_standard_cubic_metre():
    simulation = Simulation(Model(overrides=SMALL | {"output.frequency": "step"}))
    simulation.advance("2015-01-02T06:00")
    state = simulation.state
    cubic_metres = state.air_mass / 1.2923  # dry air at 0 degrees C and 1 atm
    total = ((state.hg0 + state.hg2 + state.hgp) * cubic_metres).sum() * 1e-15
    assert float(total) == pytest.approx(simulation.summary["burden_end_Mg"], rel=1e-4)
    np.testing.assert_allclose(state.hg2, simulation.fields.hg2[-1], rtol=1e-5, atol=1e-12)
    assert (state.hg0.units, state.time) == ("ng m-3", np.datetime64("2015-01-02T06"))
    with pytest.raises(ValueError, match="view|read-only"):  # noqa: RUF043
        state.hg0[0] = 1


@pytest.mark.parametrize("changes", [{}, NEST])
def test_callbacks_follow_each_weather_interval(changes):
    simulation, seen = Simulation(Model(overrides=ACROSS_A_MONTH | changes)), []
    for until in PAUSES:
        simulation.advance(until, callbacks=[lambda s: seen.append((s.time, s.summary["end"]))])
    times = [*pd.date_range("2015-01-30", "2015-02-03"), datetime(2015, 2, 3, 9)]
    assert seen == [(time, time.isoformat()) for time in times]


@pytest.mark.parametrize("stop", [lambda: 1 / 0, lambda: signal.raise_signal(signal.SIGINT)])
def test_it_goes_on_after_an_error_in_a_callback_or_ctrl_c(stop, small_result):
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    simulation = Simulation(Model(overrides=SMALL))
    try:
        with pytest.raises((ZeroDivisionError, KeyboardInterrupt)):
            simulation.advance(callbacks=lambda _: stop())
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, handler)
    assert simulation.time == datetime(2015, 1, 2)
    simulation.advance()
    assert_same(simulation, small_result)


def test_a_fault_on_a_later_day_costs_no_earlier_one():
    def rate(air):
        return 0.0 if air.time < np.datetime64("2015-01-03") else np.nan

    loss = calomel.Loss("mine", rate, species="hg0", kind="dry")
    simulation = Simulation(Model(overrides=SMALL, losses=[loss]))
    with pytest.raises(InputError, match="on 2015-01-03 is negative or not finite"):
        simulation.advance()
    assert simulation.summary["end"] == "2015-01-03T00:00:00"
    assert abs(simulation.summary["residual_Mg"]) < 1e-4


def test_one_that_was_stopped_within_a_step_gives_no_results():
    def rate(air):
        if air.time > np.datetime64("2015-01-01"):
            raise KeyboardInterrupt  # as a second Ctrl-C does
        return 0.0

    loss = calomel.Loss("mine", rate, species="hg0", kind="dry")
    simulation = Simulation(Model(overrides=SMALL, losses=[loss]))
    with pytest.raises(KeyboardInterrupt):
        simulation.advance()
    with pytest.raises(RuntimeError, match="Make a new one"):
        simulation.summary  # noqa: B018


def test_a_restart_is_spun_up_and_never_paired_with_anothers_nest(tmp_path):
    nested = Simulation(
        Model(overrides=SMALL | NEST | {"grid.resolution": "30x45", "run.spinup": "auto"})
    )
    nested.write_restart(tmp_path / "a.nc")
    assert xr.load_dataset(tmp_path / "a.nc").mass.sum() > 2e6
    with pytest.raises(InputError, match="another simulation's"):
        Simulation(Model(overrides=SMALL)).write_restart(tmp_path / "a.nc", overwrite=True)


def test_a_nest_is_the_same_however_its_longitudes_are_written():
    def deposited(west, east):
        window = {"nest.bounds": [west, -30, east, 10], "nest.resolution": "5x6"}
        simulation = Simulation(Model(overrides=SMALL | window))
        simulation.advance("2015-01-02")
        return simulation.nest.summary["deposited_Mg"]

    assert deposited(276, 324) == pytest.approx(deposited(-84, -36), rel=1e-4)


def test_simulations_can_share_a_model(small_result):
    model = Model(overrides=SMALL)
    first, second = Simulation(model), Simulation(model, threads=1)
    for simulation in (first, second, first, second, second, first):
        simulation.advance(timedelta(days=1))
    assert_same(first, small_result)
    assert_same(second, small_result)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["2015-01-05"], "`until` is 2015-01-05 00:00:00, but .* another run.end"),
        (["2015-01-01"], "is at 2015-01-02"),
        (["2015-01-02T01:00"], "not a whole number of 180-minute steps"),
        (["soon"], '`until` is "soon". Give a date'),
        ([30], '`until` is "30". Give a date'),
        ([None, ["print"]], "`callbacks` must be functions"),
        ([None, lambda simulation: simulation.advance()], "A callback cannot advance"),
    ],
)
def test_refusals_name_the_argument(arguments, message):
    simulation = Simulation(Model(overrides=SMALL | {"run.sources": "ocean"}))
    simulation.advance("2015-01-02")
    with pytest.raises(InputError, match=message):
        simulation.advance(*arguments)


def test_means_that_cannot_fit_in_memory_are_refused_at_once():
    changes = {"run.end": "8000", "output.frequency": "step", "run.sources": []}
    with pytest.raises(InputError, match=r"use `calomel\.run`"):
        Simulation(Model(overrides=SMALL | changes)).advance()


def test_an_inventory_in_memory_is_applied_whole():
    lat, lon = np.arange(-85.0, 90, 10), np.arange(5.0, 360, 10)
    flux = xr.DataArray(np.full((18, 36), 1e-16), {"lat": lat, "lon": lon}, name="hg0")
    inventory = flux.assign_attrs(units="kg m-2 s-1").to_dataset()
    simulation = Simulation(Model(overrides=SMALL, sources={"mine": inventory}))
    simulation.advance()
    expected = 1e-16 * 4 * np.pi * 6.371e6**2 * 3 * 86400
    assert simulation.summary["emitted_Mg"]["mine"] == pytest.approx(expected / 1000, rel=1e-6)
    emitted = kilograms(simulation.fields.sel(source="mine"), "emission_by_source")
    assert emitted == pytest.approx(expected, rel=1e-6)


def test_it_is_scored_as_its_run_is(small_result, tmp_path):
    site = {"site": "Mace Head", "lat": 53.33, "lon": -9.9, "Hg0 (ng/m3)": [1.4, 1.5]}
    observed = pd.DataFrame(site | {"date": pd.to_datetime(["2015-01-01", "2015-01-02"])})
    simulation = Simulation(Model(overrides=SMALL))
    with pytest.raises(InputError, match="no step yet"):
        calomel.evaluate(simulation, observed)
    simulation.advance()
    evaluation = calomel.evaluate(simulation, observed, against=small_result)
    assert evaluation.pairs.modelled.tolist() == evaluation.pairs.other.tolist() != []
    assert "A simulation" in calomel.write_evaluation(evaluation, tmp_path / "a.html").read_text()
    assert calomel.plot.budget(simulation).axes and calomel.plot.map(simulation.state.hg0[0]).axes


def test_point_sources_in_a_dataframe(tmp_path):
    plants = pd.DataFrame({"lat": [46.5, -3.0], "lon": [-81.0, 101.0], "Hg2 (kg/yr)": [365, 730]})
    result = small_run(tmp_path / "first", {"run.sources": []}, sources={"plants": plants})
    assert result.summary["emitted_Mg"]["plants"] == pytest.approx(0.009, rel=1e-6)
    again = calomel.run(result.folder / "config.toml", tmp_path / "again", progress=False)
    xr.testing.assert_equal(again.fields, result.fields)
