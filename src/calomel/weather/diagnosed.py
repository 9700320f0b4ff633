"""What a weather product may lack, worked out from what it has. See docs/science/real-weather.md.

Pressures are in Pa, temperatures in K and humidities are shares of 1. Levels come first.
"""

from datetime import datetime

import numpy as np

from calomel.constants import (
    FREEZING,
    GAS_CONSTANT_AIR,
    GRAVITY,
)
from calomel.geography.grid import Grid, Mesh
from calomel.kernels.arrays import Array
from calomel.weather.interval import CLOUD_BASE
from calomel.weather.sun import daily_sun

_VAPOUR_TO_AIR = 0.622
_CRITICAL_HUMIDITY = 0.75
_CLOUD_DECKS = ((1.0, 0.8), (0.8, 0.45), (0.45, 0.1))  # ECMWF's low, middle and high, in sigma
_PARCEL_EXCESS = 1.0  # K; thermals are warmer than the mean of a cell
_HIGHEST_TOP, _LOWEST_TOP = 0.15, 0.7
_DRIEST_UPDRAFT = 0.004  # kg kg-1
_SOLAR_CONSTANT, _CLEAR_TRANSMISSION = 1361.0, 0.75


def saturation_humidity(temperature: Array, pressure: Array) -> Array:
    """kg kg-1, over water above 0 degC and over ice below -23, by Tetens's formula as in ERA5."""
    ice = 611.21 * np.exp(22.587 * (temperature - 273.16) / (temperature + 0.7))
    liquid = np.clip((temperature - 250.16) / 23, 0, 1) ** 2
    vapour = np.minimum(ice + liquid * (_over_water(temperature) - ice), pressure / 2)
    return np.asarray(_VAPOUR_TO_AIR * vapour / (pressure - (1 - _VAPOUR_TO_AIR) * vapour))


def pressure_at_ground(heights: Array, pressures: Array, ground: Array) -> Array:
    """Log pressure is linear in height (m) between the two levels nearest to the ground."""
    lower = np.clip((heights < ground).sum(axis=0, keepdims=True) - 1, 0, len(heights) - 2)
    below, above = (np.take_along_axis(heights, lower + k, 0)[0] for k in (0, 1))
    first, second = pressures[lower[0]], pressures[lower[0] + 1]
    return np.asarray(first * (second / first) ** ((ground - below) / (above - below)))


def continued_downward(temperature: Array, known: Array, wanted: Array) -> Array:
    """Below the pressure `known`, the air warms at the standard 6.5 K a km."""
    exponent = 0.0065 * GAS_CONSTANT_AIR / GRAVITY
    return np.asarray(temperature * np.maximum(wanted / known, 1) ** exponent)


def cloud_cover(grid: Grid, humidity: Array) -> Array:
    """Sundqvist et al. (1989) in each level; greatest overlap in a deck, random between decks."""
    clear = np.sqrt(np.clip((1 - humidity) / (1 - _CRITICAL_HUMIDITY), 0, 1))
    decks = [(grid.sigma <= base) & (grid.sigma > top) for base, top in _CLOUD_DECKS]
    return np.asarray(1 - np.prod([clear[deck].min(axis=0, initial=1) for deck in decks], axis=0))


def equivalent_potential_temperature(temperature: Array, humidity: Array, pressure: Array) -> Array:
    """K, by the formulas of Bolton (1980)."""
    vapour = np.minimum(humidity * _over_water(temperature), pressure / 10)
    ratio = _VAPOUR_TO_AIR * vapour / (pressure - vapour)
    condensing = 55 + 1 / (1 / (temperature - 55) - np.log(np.maximum(humidity, 1e-3)) / 2840)
    potential = temperature * (1e5 / pressure) ** (0.2854 * (1 - 0.28 * ratio))
    return np.asarray(potential * np.exp((3376 / condensing - 2.54) * ratio * (1 + 0.81 * ratio)))


def neutral_buoyancy(grid: Grid, temperature: Array, humidity: Array, pressure: Array) -> Array:
    """The highest sigma at which air lifted from below the clouds is buoyant; 1 if there is none.

    The parcel keeps its equivalent potential temperature, and mixes with nothing.
    """
    low = slice(np.count_nonzero(grid.sigma_edges > CLOUD_BASE))
    source = equivalent_potential_temperature(temperature[low], humidity[low], pressure[low])
    parcel = _subcloud_mean(grid, source) + _PARCEL_EXCESS
    surroundings = equivalent_potential_temperature(temperature, np.ones_like(humidity), pressure)
    sigma = grid.sigma.astype(np.float32)[:, None, None]
    buoyant = (parcel > surroundings) & (sigma < CLOUD_BASE)
    return np.asarray(np.where(buoyant, sigma, 1).min(axis=0))


def convection_top(neutral: Array) -> Array:
    """Sigma. Clouds that rain are at least some 3 km deep."""
    return np.asarray(neutral.clip(_HIGHEST_TOP, _LOWEST_TOP))


def convective_share(grid: Grid, temperature: Array, humidity: Array) -> Array:
    """The share of the rain that falls as showers.

    It is the chance of thunderstorms that forecasters read from the K index (George 1960): none
    at 15 degC and certain at 40. The index's levels follow the ground here.
    """
    levels = [int(np.abs(grid.sigma - sigma).argmin()) for sigma in (0.85, 0.7, 0.5)]
    celsius = temperature[levels] - FREEZING
    magnus = np.log(np.maximum(humidity[levels], 0.01)) + 17.67 * celsius / (celsius + 243.5)
    dew_point = 243.5 * magnus / (17.67 - magnus)
    index = celsius[0] - celsius[2] + dew_point[0] - (celsius[1] - dew_point[1])
    return np.asarray(np.clip((index - 15) / 25, 0, 1))


def cloud_base_mass_flux(grid: Grid, rain: Array, specific_humidity: Array) -> Array:
    """kg m-2 s-1 at the cloud base: the air that must rise to supply the showers' water."""
    return np.asarray(rain / np.maximum(_subcloud_mean(grid, specific_humidity), _DRIEST_UPDRAFT))


def daily_sunlight(mesh: Mesh, day: datetime, cloud: Array) -> Array:
    """W m-2: FAO-56's clear sky, dimmed by cloud as in Kasten and Czeplak (1980)."""
    daylight, cos_zenith = daily_sun(mesh, day)
    nearness = 1 + 0.033 * np.cos(2 * np.pi * day.timetuple().tm_yday / 365)
    top = _SOLAR_CONSTANT * nearness * daylight * cos_zenith
    return np.asarray(_CLEAR_TRANSMISSION * top * (1 - 0.75 * cloud**3.4))


def albedo(land: Array, snow_cover: Array, sea_ice: Array) -> Array:
    """Typical values for sea (0.07), land (0.2), and snow or ice (0.65)."""
    return np.asarray(land * (0.2 + 0.45 * snow_cover) + (1 - land) * (0.07 + 0.58 * sea_ice))


def _over_water(temperature: Array) -> Array:
    return np.asarray(611.21 * np.exp(17.502 * (temperature - 273.16) / (temperature - 32.19)))


def _subcloud_mean(grid: Grid, values: Array) -> Array:
    weights = -np.diff(grid.sigma_edges.clip(min=CLOUD_BASE)) / (1 - CLOUD_BASE)
    return np.tensordot(weights[: len(values)].astype(np.float32), values, 1)
