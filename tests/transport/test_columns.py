"""Mixing and convection against dense matrices, built from their equations."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from small_runs import small_model

from calomel.model.output.totals import RunningTotals
from calomel.transport.subcycling import plan_advection

STEP = 7


@pytest.fixture(scope="module")
def model():
    return small_model({"run.precision": "double", "chemistry.scheme": "none", "grid.levels": 20})


def silenced(part):
    return type(part)(*(np.zeros_like(x) if isinstance(x, np.ndarray) else x for x in part))


def one_step(model, pool, *kept, mass=None):
    """A field, by default random, before and after a step in still air with some processes on."""
    operator = model.operator(datetime(2015, 7, 1))
    flow = operator.flow
    winds = {name: 0 * getattr(flow, name) for name in ("eastward", "northward", "upward")}
    still = replace(flow, air_end=flow.air_start, **winds)
    off = {
        "mixing": operator.mixing._replace(conductance=0 * operator.mixing.conductance),
        "sea_salt": 0 * operator.sea_salt,
        **{n: silenced(getattr(operator, n)) for n in ("wet", "convection", "dry", "reemission")},
    }
    operator = replace(
        operator,
        advection=plan_advection(still, model.grid.thickness, model.seconds, True),
        **{name: part for name, part in off.items() if name not in kept},
    )
    state, sums = model.empty_state(1), RunningTotals(model, 1).sums
    state.mass[0, pool] = np.random.default_rng(1).random(model.grid.shape)
    if mass is not None:
        state.mass[0, pool] = mass
    before = state.mass[0, pool].reshape(20, -1).copy()
    operator.advance(state, STEP, model.sources.emissions(operator).release, sums)
    return operator, before, state.mass[0, pool].reshape(20, -1), sums.deposited[0].sum(axis=0)


def test_mixing_with_deposition_is_one_backward_euler_step(model):
    operator, before, after, deposited = one_step(model, 1, "mixing", "dry")
    mixing, dry, thickness = operator.mixing, operator.dry, model.grid.thickness
    for column in range(0, before.shape[1], 7):
        z, depth = mixing.edge_height, mixing.depth[STEP, column]
        diffusivity = mixing.velocity[STEP, column] * z * np.maximum(1 - z / depth, 0) ** 2
        diffusivity += mixing.cumulus[STEP, column] * mixing.cumulus_reach
        exchange = mixing.conductance * (diffusivity + mixing.least_diffusivity[column])
        exchange = np.minimum(exchange, 30 * thickness[1 : len(z) + 1])
        gradient = np.diff(np.eye(20), axis=0)[: len(z)]
        system = np.eye(20) + gradient.T @ (exchange[:, None] * gradient) / thickness
        daytime = dry.daytime[STEP, column]
        uptake = dry.night[1, column] * (1 - daytime) + dry.day[1, column] * daytime
        system[0, 0] += uptake
        expected = np.linalg.solve(system, before[:, column])
        np.testing.assert_allclose(after[:, column], expected, rtol=1e-5)
        assert deposited[column] == pytest.approx(uptake * expected[0], rel=1e-5)


def test_convection_follows_the_plume_equations(model):
    operator, before, after, _ = one_step(model, 0, "convection")
    convection = operator.convection
    stormiest = np.argsort(convection.updraft.max(axis=0))[-20:]
    for column in stormiest:
        steps = convection.subcycles[column // 16]
        up, entrained = convection.updraft[:, column], convection.entrainment[:, column]
        air = model.grid.thickness * operator.flow.air_start.ravel()[column]
        mass = before[:, column].copy()
        for _ in range(steps):
            ratio, plume, inflow = mass / air, 0.0, 0.0
            for level in np.flatnonzero(up):
                plume = (inflow * plume + entrained[level] * ratio[level]) / (
                    inflow + entrained[level]
                )
                net_upward = up[level] * (plume - ratio[level + 1]) / steps
                mass[level : level + 2] += -net_upward, net_upward
                inflow = up[level]
        assert np.abs(mass - before[:, column]).max() > 1e-3
        np.testing.assert_allclose(after[:, column], mass, atol=1e-6)


def test_updrafts_rain_out_hg2_and_not_hg0(model):
    assert one_step(model, 0, "convection", "wet")[3].max() == 0
    _, before, after, deposited = one_step(model, 1, "convection", "wet")
    np.testing.assert_allclose((before - after).sum(axis=0), deposited, atol=1e-12)
    assert deposited.sum() > one_step(model, 1, "wet")[3].sum() > 0


def plant(model, monkeypatch, **profiles):
    """Isothermal columns of 1000 hPa, without rain or updrafts but for {level: value} of each."""
    weather = model.weather.at(datetime(2015, 7, 1))
    changes = {"temperature": 285, "surface_pressure_start": 1e5, "surface_pressure_end": 1e5}
    changes |= {"large_scale_rain": 0, "convective_rain": 0, "cloud_base_mass_flux": 0}
    fields = {name: np.full_like(getattr(weather, name), v) for name, v in changes.items()}
    for name, values in profiles.items():
        fields[name] = np.zeros_like(weather.temperature)
        for level, value in values.items():
            fields[name][level] = value
    monkeypatch.setattr(model.weather, "at", lambda _: replace(weather, **fields))


def in_levels(model, *levels):
    """A kg in each of these levels of every column."""
    return np.isin(np.arange(20), levels)[:, None, None] * np.ones(model.grid.shape)


def test_a_planted_updraft_moves_a_tracer_as_worked_by_hand(model, monkeypatch):
    """It rises from level 0 to level 10, and exchanges half of its flux with level 5."""
    flux = 2e-3
    updraft = dict.fromkeys(range(10), flux)
    plant(model, monkeypatch, convective_mass_flux=updraft, detrainment={5: flux / 2, 10: flux})
    after = one_step(model, 0, "convection", mass=in_levels(model, 0, 8))[2]
    lifted, subsided = flux * model.seconds / (model.grid.thickness[[0, 8]] * 1e5 / 9.80665)
    expected = np.zeros(20)
    expected[[0, 5, 10]] = 1 - lifted, lifted / 3, 2 * lifted / 3
    expected[[7, 8]] = subsided, 1 - subsided
    np.testing.assert_allclose(after.T, np.broadcast_to(expected, after.T.shape), atol=1e-5)


def test_a_planted_profile_of_rain_moves_hg2_as_worked_by_hand(model, monkeypatch):
    """Rain forms in level 6, and 40 % of it evaporates in level 2, leaving 20 % of its load."""
    rain, (lower, upper) = 1e-5, model.grid.sigma_edges[6:8]
    profile = {"large_scale_formation": {6: rain}, "large_scale_evaporation": {2: 0.4 * rain}}
    plant(model, monkeypatch, **profile)
    _, _, after, deposited = one_step(model, 1, "wet", mass=in_levels(model, 6))
    # Liu et al. (2001), with a gram of water in a m3 of cloud, in the part of the cell where it
    # rains. That part gets new air every three hours, so its own is on average half that old.
    turnover = rain / (287.05 * 285 / 9.80665 * np.log(lower / upper)) / 1e-3
    lost = -np.expm1(-model.seconds * turnover / (1 + (1e-4 + turnover) * 5400))
    np.testing.assert_allclose(1 - after[6], lost, rtol=0.005)
    np.testing.assert_allclose(after[2], 0.2 * lost, rtol=0.005)
    np.testing.assert_allclose(deposited, 0.8 * lost, rtol=0.005)


def test_planted_showers_wash_out_the_air_below_them_alone(model, monkeypatch):
    """At 1 cm-1 of rain, on a tenth of the cell."""
    rain = 2e-6
    plant(model, monkeypatch, convective_formation={6: rain}, convective_evaporation={3: rain / 2})
    after = one_step(model, 1, "wet", mass=in_levels(model, 1, 4, 9))[2]
    lost = 0.1 * -np.expm1(-np.array([rain / 2, rain, 0]) * 0.1 * 1200 / 0.1)
    expected = 1 - (1 - lost) ** (model.seconds / 1200)
    np.testing.assert_allclose(1 - after[[1, 4, 9], 200], expected, rtol=0.01, atol=1e-9)
