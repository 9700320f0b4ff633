"""What the ignition model knows of the land: its climate, people and plants."""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from calomel.constants import SECONDS_PER_DAY
from calomel.emissions.fire.climate import own_months
from calomel.emissions.fire.ignition import flash_rates
from calomel.emissions.fire.model import M2_PER_KM2
from calomel.emissions.fire.places import centres, main_regions
from calomel.emissions.fire.plants import PlantCover
from calomel.emissions.settings import InventorySettings
from calomel.errors import InputError
from calomel.geography import land_cover
from calomel.geography.climatology import fill_gaps
from calomel.geography.grid import Grid, Mesh
from calomel.geography.regions import GFED_REGIONS
from calomel.io.paths import matching_files
from calomel.io.periods import COMMON_YEAR, SECONDS_PER_MONTH, Period
from calomel.io.settings import BUILTIN, PathText
from calomel.kernels.arrays import Array, Indices
from calomel.weather.interval import Weather, WeatherSource
from calomel.weather.settings import WeatherSettings
from calomel.weather.sources import open_weather

RESOLUTION = "2x2.5"
MESH = Mesh.regular(2, 2.5)
WORLD_FLASHES = 44.0  # a second (Christian et al. 2003)
_STORM_RAIN = 1 / SECONDS_PER_DAY  # kg m-2 s-1 of convective rain, below which nothing flashes
_SCALE_HEIGHT = 7.4  # km, of the troposphere as a whole
_LOWEST_LEVEL = np.array([1.0, 0.988])


class Land(NamedTuple):
    """The cells of MESH that hold land in one of GFED's regions."""

    cells: Indices
    km2: Array
    lat: Array
    region: Indices


class Climate(NamedTuple):
    """Monthly means on (month, land cell)."""

    temperature: Array  # K
    humidity: Array  # 0-1
    rain: Array  # mm a day
    lightning: Array  # flashes a km2 a month, in clouds and to the ground


class Conditions(NamedTuple):
    """Of each land cell. `natural` is each plant type's share of the land that is not farmed."""

    climate: Climate
    population: Array  # persons a km2 of land
    natural: Array
    cropland: Array


@cache
def land() -> Land:
    """The cells in which fires are modelled."""
    share = land_cover.land_fraction(MESH).ravel()
    cells = np.flatnonzero((share > 0.01) & (main_regions(MESH) < len(GFED_REGIONS)))
    km2 = (share * MESH.area.ravel())[cells] / M2_PER_KM2
    return Land(cells, km2, centres(MESH, cells)[0], main_regions(MESH)[cells])


def weather_year(settings: InventorySettings, prefix: str) -> int | None:
    """The year of the fires' own weather. The built-in weather has none."""
    if not settings.weather or settings.weather.source == BUILTIN:
        return None
    if settings.year is None:
        raise InputError(f"Set {prefix}year to the year of {prefix}weather that lights the fires.")
    return settings.year


def present_conditions(settings: InventorySettings, prefix: str) -> tuple[Conditions, list[str]]:
    """Today's, from the settings' weather and fields, and the weather's notes."""
    weather, year = settings.weather or WeatherSettings(), weather_year(settings, prefix)
    paths = [p for p in (weather.source, weather.rain_climatology) if isinstance(p, PathText)]
    stamps = tuple((file, file.stat().st_mtime_ns) for p in paths for file in matching_files(p))
    climate, notes = _climate_of(weather, year or COMMON_YEAR, stamps)
    own = {
        name: with_own_field(getattr(climate, name), name, name, settings, prefix, year)
        for name in ("temperature", "rain", "lightning")
    }
    people = with_own_field(_people(), "population", "population", settings, prefix).mean(axis=0)
    natural, cropland = PlantCover(settings, MESH, prefix).uncultivated(land().cells)
    return Conditions(climate._replace(**own), people, natural, cropland), notes


def with_own_field(
    usual: Array,
    name: str,
    key: str,
    settings: InventorySettings,
    prefix: str,
    year: int | None = None,
) -> Array:
    """The field that a key names, on (month, land cell), with `usual` wherever it has none."""
    if (path := getattr(settings, key)) in (None, BUILTIN):
        return np.atleast_2d(usual)
    months = own_months(name, path, MESH, prefix + key, year).reshape(12, -1)
    return fill_gaps(months[:, land().cells], usual)


def monthly_climate(source: WeatherSource, year: int) -> Climate:
    """A year of weather on MESH. Its storms together flash as often as the world's do."""
    means, seconds = np.zeros((12, 5, *MESH.shape)), np.zeros(12)
    time, end = Period.year(year)
    while time < end:
        weather = source.at(time)
        means[time.month - 1] += weather.seconds * _near_the_ground(weather)
        seconds[time.month - 1] += weather.seconds
        time = weather.end
    over_land, over_sea = means[:, 3:].sum(axis=0) / seconds.sum()
    share = land_cover.land_fraction(MESH)
    world = np.vdot(share * over_land + (1 - share) * over_sea, MESH.area / M2_PER_KM2)
    months = means.reshape(12, 5, -1)[..., land().cells] / seconds[:, None, None]
    temperature, humidity, rain, flashes, _ = months.swapaxes(0, 1)
    scale = WORLD_FLASHES * SECONDS_PER_MONTH / world if world else 0
    return Climate(temperature, humidity.clip(0, 1), rain * SECONDS_PER_DAY, flashes * scale)


def _near_the_ground(weather: Weather) -> Array:
    storm = weather.convective_rain > _STORM_RAIN
    top = storm * -_SCALE_HEIGHT * np.log(weather.convection_top.clip(0.05, 1))
    rain = weather.large_scale_rain + weather.convective_rain
    return np.stack([weather.temperature[0], weather.relative_humidity[0], rain, *flash_rates(top)])


@lru_cache(maxsize=2)
def _climate_of(settings: WeatherSettings, year: int, stamps: object) -> tuple[Climate, list[str]]:
    """A projection asks once for each driver. Files that have changed have other `stamps`."""
    # Files need levels up to the clouds, to diagnose convection.
    levels = _LOWEST_LEVEL if settings.source == BUILTIN else Grid.from_resolution().sigma_edges
    source = open_weather(settings, Grid(MESH, levels), SECONDS_PER_DAY)
    notes = source.check(Period.year(year), lambda *_: None)
    return monthly_climate(source, year), notes


@cache
def _people() -> Array:
    return np.asarray(land_cover.population(MESH).ravel()[land().cells] / land().km2)
