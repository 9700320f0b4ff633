"""Fires without observations: the ignition model's counts, as burned area and dry matter."""

from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from calomel.constants import DATA_FOLDER
from calomel.emissions.fire import drivers, scenarios
from calomel.emissions.fire.burning import burned_under
from calomel.emissions.fire.conditions import (
    MESH,
    RESOLUTION,
    Climate,
    Conditions,
    land,
    present_conditions,
    weather_year,
)
from calomel.emissions.fire.conversion import with_mercury
from calomel.emissions.fire.form import BURNED_AREA, COUNTS, Fires, Rows
from calomel.emissions.fire.ignition import fire_frequency, flammability, ground_share
from calomel.emissions.fire.model import M2_PER_KM2, FireModel, own_fields
from calomel.emissions.fire.places import region_shares
from calomel.emissions.fire.plants import Cover
from calomel.emissions.fire.settings import BASE_YEAR, IGNITION_KEYS, KEYS_OF_DRIVERS, FireSettings
from calomel.emissions.fire.vegetation import PLANTS
from calomel.emissions.inventory import DRY_MATTER, TOTAL_MERCURY
from calomel.emissions.settings import InventorySettings
from calomel.errors import InputError, command
from calomel.geography.land_cover import LAND_CLASSES, leaf_area_index
from calomel.geography.regions import GFED_REGIONS
from calomel.io.periods import COMMON_YEAR, SECONDS_PER_MONTH, TWELVE_MONTHS, Period
from calomel.io.settings import BUILTIN
from calomel.kernels.arrays import Array

SHIPPED_TREES = DATA_FOLDER / "fire_trees.json"
# The class whose leaf area each of PLANTS takes, and then cropland.
_LEAVES = (
    *("tropical-forest", "deciduous", "conifer", "deciduous", "deciduous", "conifer", "conifer"),
    *("grass", "grass", "crops"),
)


class Ignition:
    """The ignition model as the settings describe it: `today`, and in their `future`."""

    def __init__(self, settings: InventorySettings, prefix: str) -> None:
        self._settings, self._prefix = settings, prefix
        self._own_trees = settings.fire_model if settings.method == "ignition" else None
        self.drivers = drivers.chosen_drivers(settings, prefix)
        self.year = weather_year(settings, prefix)
        self.today, self._weather_notes = present_conditions(settings, prefix)
        self.future = drivers.future_conditions(self.today, settings, prefix)
        # The length of each month, in mean months.
        months = (Period.month(self.year or COMMON_YEAR, month) for month in range(1, 13))
        self._lengths = np.array([[month.seconds / SECONDS_PER_MONTH] for month in months])

    def counts(self, then: Conditions) -> Array:
        """Fires on (month, land cell). Land use changes their size, and not their number."""
        cover = Cover.of(then.natural, self.today.cropland)
        leaves = (np.vstack([cover.plants, cover.cropland]) * _leaf_area()).sum(axis=0)
        temperature, humidity, rain, lightning = then.climate
        flammable = flammability(temperature, humidity, rain, leaves / 10)
        frequency = fire_frequency(flammable, lightning * ground_share(land().lat), then.population)
        return np.asarray(frequency * land().km2 * self._lengths)

    def features(self, natural: Array) -> Array:
        """What the trees split on, on (month, land cell, feature).

        The climate is always today's: these splits mark places and seasons, and make up for the
        weather's errors. A change of climate acts through the counts.
        """
        cover, climate = Cover.of(natural, self.today.cropland), self.today.climate
        fields = cover.trees, cover.herbs, cover.barren, climate.temperature, climate.rain
        return np.stack(np.broadcast_arrays(*fields), axis=-1)

    def fires(self, then: Conditions) -> Fires:
        """Counts, burned area and dry matter, by month and plant type."""
        counts, cells = self.counts(then), land().cells
        amounts = {COUNTS: counts, BURNED_AREA: self._burned(counts, self._sizes(then))}
        months = tuple(Period.month(self.year, n) for n in range(1, 13)) if self.year else None

        def read(period: int, wanted: tuple[str, ...]) -> Rows:
            seconds = SECONDS_PER_MONTH * self._lengths[period]
            return Rows.untyped(cells, {name: amounts[name][period] / seconds for name in wanted})

        def cover_at(own: Array) -> Cover:
            which = np.searchsorted(cells, own)
            return Cover.of(then.natural[:, which], then.cropland[which])

        periods, origin = months or TWELVE_MONTHS, "the ignition model's fires"
        fires = Fires(origin, MESH, periods, tuple(amounts), read, climatology=not months)
        return burned_under(fires, cover_at, carried=(COUNTS,))

    def regional_change(self) -> dict[str, Array]:
        """The future's burned area, dry matter and mercury over today's, by REGION_NAMES."""
        now, then = self._a_year(self.today), self._future_year
        return {name: _ratio(_by_region(then[name]), _by_region(now[name])) for name in now}

    def climate_spread(self) -> dict[str, Array]:
        """The future's burned area and mercury with each climate model's pattern, over that with
        their median, on (model, region). The plants stay those of the median."""
        median, sizes = self._future_year, self._sizes(self.future)

        def area(pattern: scenarios.Pattern) -> Array:
            counts = self.counts(self.future._replace(climate=self._climate(pattern)))
            return np.asarray(self._burned(counts, sizes).sum(axis=0))

        changes = _ratio(np.array([*map(area, scenarios.climate_patterns())]), median[BURNED_AREA])
        return {
            name: _ratio(_by_region(changes * median[name]), _by_region(median[name]))
            for name in (BURNED_AREA, TOTAL_MERCURY)
        }

    @property
    def notes(self) -> list[str]:
        """What the user should know of the weather, the trees and the future."""
        settings, prefix = self._settings, self._prefix
        trees = self._own_trees or "the built-in trees, which learned from GFED5 for 2002"
        weather = f"the built-in weather. For another, even in a run, set {prefix}weather"
        if settings.weather and self.year:
            weather = f"the weather of {settings.weather.source} for {self.year}"
        notes = [
            f"The ignition model counts fires after Pechony and Shindell, on {weather}. Burned "
            f"area follows by {trees}.",
            *self._weather_notes,
        ]
        if differing := set(self._model.own_fields) ^ set(own_fields(settings, IGNITION_KEYS)):
            notes.append(
                f"Built in for only one of the trees' training and this use: "
                f"{', '.join(sorted(differing))}. Counts are very sensitive to humidity and rain, "
                f"so the burned area may be out severalfold. Train trees on these inputs with "
                f'{command("train_fire_model", "fire train")} and the counts "ignition".'
            )
        return notes + _future_notes(settings, self.drivers)

    def _climate(self, pattern: scenarios.Pattern) -> Climate:
        own = [key for key in KEYS_OF_DRIVERS["climate"] if getattr(self._settings, key)]
        bare = self._settings.model_copy(update=dict.fromkeys(own))
        scaled = drivers.future_climate(self.today.climate, bare, self._prefix, pattern)
        names = [key.removeprefix("future_") for key in own]
        return scaled._replace(**{name: getattr(self.future.climate, name) for name in names})

    def _sizes(self, then: Conditions) -> Array:
        """m2 a fire, in proportion to the land that is not farmed (Li et al. 2012)."""
        features = self.features(then.natural)
        km2 = np.empty(features.shape[:2])
        for index, name in enumerate(GFED_REGIONS):
            own = features[:, land().region == index]
            slopes = self._model.trees[name].slopes(own.reshape(-1, own.shape[-1]))
            km2[:, land().region == index] = slopes.reshape(12, -1)
        return np.asarray(km2 * M2_PER_KM2 * _ratio(1 - then.cropland, 1 - self.today.cropland))

    @staticmethod
    def _burned(counts: Array, sizes: Array) -> Array:
        """m2 on (month, land cell). No land burns twice in a year."""
        area = counts * sizes
        return np.asarray(area / np.maximum(area.sum(axis=0) / (land().km2 * M2_PER_KM2), 1))

    def _a_year(self, then: Conditions) -> dict[str, Array]:
        """Burned area, dry matter and mercury with Kumar's factors, by land cell."""
        fires = with_mercury(self.fires(then), FireSettings(), "", True, "kumar2018")
        names = BURNED_AREA, DRY_MATTER, TOTAL_MERCURY
        rows = Rows.joined([fires.read(n, names).scaled(fires.seconds(n)) for n in range(12)])
        return {
            name: np.bincount(rows.cell, amounts, MESH.area.size)[land().cells]
            for name, amounts in rows.rates.items()
        }

    @cached_property
    def _future_year(self) -> dict[str, Array]:
        return self._a_year(self.future)

    @cached_property
    def _model(self) -> FireModel:
        path = self._own_trees
        model = FireModel.load(path or SHIPPED_TREES)
        if (model.counts, model.resolution, len(model.trees)) != ("ignition", RESOLUTION, 14):
            raise InputError(
                f"{path} was not trained on the ignition model's counts. Remove "
                f"{self._prefix}fire_model, or make one with "
                f'{command("train_fire_model", "fire train")} and the counts "ignition".'
            )
        return model


def simulated_fires(settings: InventorySettings, prefix: str) -> Fires:
    """The fires of `method = "ignition"`."""
    if settings.path != BUILTIN:
        raise InputError(
            f'The method "ignition" reads no fires, so {prefix}path has no effect. Remove it, or '
            "choose another method."
        )
    model = Ignition(settings, prefix)
    note = (
        "Kumar's equation 1 with FINN's fuel loads burns more than GFED does on the same area, so "
        "trust these fires' changes more than their total."
    )
    fires = model.fires(model.future).noted(*model.notes, note)
    return replace(fires, climate_spread=model.climate_spread)


def _future_notes(settings: FireSettings, chosen: tuple[str, ...]) -> list[str]:
    scenario, year = settings.scenario, settings.horizon
    if not scenario and settings.warming is None:
        return []
    rules: dict[str, str] = {
        "climate": f"the world warms by {drivers.global_warming(settings):.2f} K, in the median "
        "pattern of 41 CMIP5 models by region, at today's relative humidity",
        "land-cover": "plants follow their climate, by a rule that stands in for a model of them",
    }
    if scenario:
        change = scenarios.world_change(scenario, year)
        rules["population"] = f"people change by {change.population - 1:+.0%}, by country"
        rules["land-use"] = (
            f"cropland changes by {change.cropland - 1:+.0%} beside today's, by a rule that stands "
            "in for a model of land use"
        )
    said = {
        name: [key for key in KEYS_OF_DRIVERS[name] if getattr(settings, key)] for name in chosen
    }
    parts = [
        rules[name] + f", except where {' or '.join(own)} has values" * bool(own)
        for name, own in said.items()
        if name in rules
    ]
    under = f" under {scenario.upper()}" if scenario else ""
    return [f"From {BASE_YEAR} to {year}{under}: {'; '.join(parts)}."] * bool(parts)


def _by_region(amounts: Array) -> Array:
    return np.asarray(amounts @ region_shares(MESH)[land().cells])


def _ratio(new: Array, old: Array) -> Array:
    return np.asarray(np.divide(new, old, out=np.ones_like(new), where=old > 0))


@cache
def _leaf_area() -> Array:
    """The year's mean, on (each of PLANTS and cropland, land cell)."""
    assert len(_LEAVES) == len(PLANTS) + 1
    mean = np.mean([leaf_area_index(MESH, month) for month in range(1, 13)], axis=0)
    rows = [LAND_CLASSES.index(name) for name in _LEAVES]
    return np.asarray(mean.reshape(len(mean), -1)[rows][:, land().cells])
