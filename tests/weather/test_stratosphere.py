"""The built-in weather's Brewer-Dobson circulation."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
import xarray as xr

from calomel.geography.grid import Grid, Mesh
from calomel.weather.builtin import BuiltinWeather
from calomel.weather.mass_flux import FlowBalancer
from calomel.weather.settings import WeatherSettings
from calomel.weather.stratosphere import BrewerDobsonBalancer, tropospheric_share
from calomel.weather.window import WindowBalancer, WindowWeather
from validation.tracers import mean_age, tracer_model

GRID = Grid.from_resolution("10x12", 20)


def flows(month):
    weather = BuiltinWeather(GRID).at(datetime(2015, month, 15))
    return FlowBalancer(GRID).balance(weather), BrewerDobsonBalancer(GRID).balance(weather)


def test_every_cell_keeps_its_air_and_the_troposphere_its_vertical_motion():
    free, flow = flows(1)
    loss = np.diff(flow.eastward, axis=2) + np.diff(flow.northward, axis=1)
    loss += np.diff(flow.upward, axis=0)
    gain = GRID.thickness[:, None, None] * (flow.air_end - flow.air_start) / flow.seconds
    assert np.abs(loss + gain).max() < 1e-9 * np.abs(flow.eastward).max()
    low = GRID.sigma_edges >= 0.25
    np.testing.assert_array_equal(flow.upward[low], free.upward[low])


@pytest.mark.parametrize(("month", "winter"), [(1, 1), (7, -1)])
def test_air_rises_in_the_tropics_and_sinks_most_in_winter(month, winter):
    upward, lat = flows(month)[1].upward[-2].sum(axis=1), winter * GRID.mesh.lat
    assert upward[np.abs(lat) < 20].min() > 0
    assert upward[lat > 40].sum() < 2 * upward[lat < -40].sum() < 0


@pytest.mark.parametrize(("resolution", "cells", "rtol"), [("10x12", 1, 1e-9), ("5x4", 6, 0.03)])
def test_a_window_has_the_globes_circulation_and_keeps_its_air(resolution, cells, rtol):
    grid = Grid(Mesh.window((72, -20, 144, 20), resolution), GRID.sigma_edges)
    source = WindowWeather(WeatherSettings(), None, grid, 3600)
    flow = WindowBalancer(source, grid, np.float64).balance(source.at(datetime(2015, 1, 15)))
    aloft = (GRID.sigma_edges > 0) & (GRID.sigma_edges <= 0.1)
    coarse = flows(1)[1].upward[aloft][:, 7:11, 21:27]
    assert flow.upward[0].size == cells * coarse[0].size
    fine = flow.upward[aloft].sum(axis=(1, 2))
    np.testing.assert_allclose(fine, coarse.sum(axis=(1, 2)), rtol=rtol)
    loss = np.diff(flow.eastward, axis=2) + np.diff(flow.northward, axis=1)
    loss += np.diff(flow.upward, axis=0)
    gain = grid.thickness[:, None, None] * (flow.air_end - flow.air_start) / flow.seconds
    assert np.abs(loss + gain).max() < 1e-9 * np.abs(flow.eastward).max()


def test_the_ascent_through_50_hpa_is_merra2s(shared_data):
    merra = xr.load_dataset(shared_data / "zonal" / "merra2_transport_2015.nc")
    level = np.abs(merra.press.values - 50).argmin()
    density = 100 * merra.press.values[level] / (9.80665 * 7200)  # in log-pressure height
    bands = 2 * np.pi * 6.371e6**2 * np.diff(np.sin(np.radians(np.arange(-90, 91, 10))))
    expected = density * merra.w[:, level].clip(0).mean("time").values @ bands
    assert flows(4)[1].upward[-2].clip(0).sum() == pytest.approx(expected, rel=0.15)


def test_the_air_above_50_hpa_is_some_years_old():
    assert 2.5 < mean_age(tracer_model("15x18"))[-1] < 5


def test_the_weathers_own_tropopause_counts():
    weather = BuiltinWeather(GRID).at(datetime(2015, 1, 1))
    weather = replace(weather, tropopause_pressure=0.33 * weather.surface_pressure)
    below = np.tensordot(GRID.thickness, tropospheric_share(GRID, weather), 1)
    assert below == pytest.approx(0.67, rel=1e-5)
