"""What people release in each year, by continent: the history, a pathway, and a scenario on it."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from calomel.config.schema import Config
from calomel.constants import KG_PER_MG
from calomel.emissions import pathways
from calomel.emissions.pathways import CONTINENT_OF_PLACE, CONTINENTS, FIRST_YEAR, PATHWAYS
from calomel.emissions.settings import SourceSettings
from calomel.emissions.source import InventorySource
from calomel.errors import InputError
from calomel.geography import atlas
from calomel.geography.grid import Mesh
from calomel.geography.regions import Regions
from calomel.io.periods import Period
from calomel.io.settings import BUILTIN
from calomel.kernels.arrays import Array
from calomel.model.cycle.response import FORMS, FROM_PEOPLE, AirResponse
from calomel.surface.boxes import SECONDS_PER_JULIAN_YEAR, WASTE_SHARES
from calomel.surface.settings import NATURAL_SOURCES

TODAY = 2015  # the year of the built-in inventory
CONSTANT = "constant"  # the pathway that keeps today's releases
# Over these years the history's emissions to air give way to the built-in inventory's.
JOINED = (1950, 2000)
NOT_PEOPLE = ("fire", *NATURAL_SOURCES)
_MESH = Mesh.regular(1, 1)


class Releases(NamedTuple):
    """Mg a year, in the middle of each year from FIRST_YEAR on."""

    air: Array  # (year, continent, each of FORMS)
    waste: Array  # (year, continent, each of WASTES)
    bounds: Array  # (year, lower and upper), factors on both

    @property
    def years(self) -> Array:
        """The calendar years."""
        return FIRST_YEAR + np.arange(len(self.air))


def pathway_of(config: Config) -> str:
    """The pathway that a 3-D run follows."""
    return config.source("anthropogenic").pathway or CONSTANT


def published(pathway: str, years: Array) -> Releases:
    """As Streets et al. (2019) and Geyman et al. (2024) give them."""
    table = pathways.releases(pathway, years)
    amounts = table["by_continent"].transpose("year", "continent", "form")
    sectors = table["by_sector"].sel(medium="land-water", sector=list(WASTE_SHARES)).to_numpy()
    shares = (np.maximum(sectors, 1e-12)[..., None] * list(WASTE_SHARES.values())).sum(axis=1)
    shares /= shares.sum(axis=1, keepdims=True)
    waste = amounts.sel(form="land-water").to_numpy()[..., None] * shares[:, None]
    return Releases(amounts.sel(form=list(FORMS)).to_numpy(), waste, table["bounds"].to_numpy())


def along(pathway: str, last: int, response: AirResponse) -> Releases:
    """The releases up to the year `last`. Since 2000, the air's are those of a 3-D run."""
    if pathway not in (*PATHWAYS, CONSTANT):
        raise InputError(
            f'There is no pathway "{pathway}". Choose {", ".join(PATHWAYS)} or {CONSTANT}.'
        )
    years = np.arange(FIRST_YEAR, max(last, FIRST_YEAR) + 1)
    dates = np.minimum(years, TODAY) if pathway == CONSTANT else years
    # The futures part in 2010, but there is one past: up to today, it is their mean.
    futures = {each: published(each, dates) for each in PATHWAYS}
    air, waste, bounds = (np.mean(parts, axis=0) for parts in zip(*futures.values(), strict=True))
    if pathway != CONSTANT:
        waste[years > TODAY] = futures[pathway].waste[years > TODAY]
    today = response.emitted[FROM_PEOPLE].reshape(len(CONTINENTS), len(FORMS))
    weight = np.interp(years, JOINED, (0, 1))[:, None, None]
    air = (1 - weight) * air + weight * today * _factors(pathway, dates)
    return Releases(air, waste, bounds)


def _factors(pathway: str, years: Array) -> Array:
    """Emissions to air over today's, on (year, continent, form). They are linear in each decade."""
    decades = range(JOINED[0], min(years[-1], pathways.LAST_YEAR - 1) + 11, 10)
    knots = sorted({TODAY, *(year for year in decades if pathway != CONSTANT or year < TODAY)})
    followed = PATHWAYS[0] if pathway == CONSTANT else pathway
    values = [pathways.pathway_factors(followed, year, TODAY)[:-1, : len(FORMS)] for year in knots]
    return _joined(years, knots, np.array(values))


def _joined(years: Array, knots: list[int], values: Array) -> Array:
    """Values on (knot, ...), joined by straight lines and held beyond the ends."""
    return np.apply_along_axis(lambda series: np.interp(years, knots, series), 0, values)


class Scenario:
    """What a configuration's sources of people's mercury do to a pathway's emissions to air.

    It begins in the year of `run.start`, or in the first that a factor names if that is earlier.
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        self._sources = {n: config.source(n) for n in config.source_names if n not in NOT_PEOPLE}
        named = {year for each in self._sources.values() for year in _years_named(each)}
        years = named | {*Period(config.run.start, config.emissions_end).years}
        self.first_year = min(years)
        # A product of factors is not linear between the years that they name.
        self._knots = years | {*range(self.first_year, max(years), 5)}
        plain = {n: s.model_copy(update={"pathway": None}) for n, s in self._sources.items()}
        self.changes_anything = plain != {"anthropogenic": SourceSettings()}

    def applied(self, releases: Releases, pathway: str) -> tuple[Releases, list[str]]:
        """The releases with the scenario's emissions to air, and notes on its inputs."""
        config, years = self._config, releases.years
        if not self.changes_anything:
            return releases, []
        regions, continents = Regions(config.regions), continent_shares(_MESH)
        air, notes = np.zeros_like(releases.air), []

        def by_year(source: InventorySource, knots: list[int]) -> Array:
            return _joined(years, knots, np.array([continents @ _yearly(source, y) for y in knots]))

        for name, given in self._sources.items():
            # Factors on the built-in inventory multiply the pathway, so that 1 changes nothing.
            is_main = name == "anthropogenic"
            relative = is_main and given.path == BUILTIN and not (given.replace or given.year)
            followed = None if relative or pathway == CONSTANT else pathway
            settings = given.model_copy(update={"pathway": followed} if is_main else {})
            source = InventorySource(name, settings, _MESH, regions)
            if source.is_fire:
                notes.append(f'The source "{name}" is not used: the cycle has fires of its own.')
                continue
            notes += source.check(config.run.start, config.emissions_end)
            turns = [TODAY, *range(FIRST_YEAR, years[-1] + 10, 10)] if settings.pathway else []
            own = by_year(source, sorted(self._knots | {y for y in turns if y > self.first_year}))
            if relative:
                plain = InventorySource(name, SourceSettings(), _MESH, regions)
                own *= releases.air / by_year(plain, [TODAY])
            air += own
        later = (years >= self.first_year)[:, None, None]
        return releases._replace(air=np.where(later, air, releases.air)), notes


def _years_named(settings: SourceSettings) -> list[int]:
    return [int(year) for each in settings.factors if isinstance(each, dict) for year in each]


def _yearly(source: InventorySource, year: int) -> Array:
    """Mg in a year, on (column, form)."""
    span, totals = Period.year(year), np.zeros((_MESH.area.size, len(FORMS)))
    for stream, rate in source.mean_streams(span).items():
        totals[:, min(stream.species, 1)] += rate[0] * SECONDS_PER_JULIAN_YEAR / KG_PER_MG
    return totals


def continent_shares(mesh: Mesh) -> sparse.csr_array:
    """Shares of each cell's emissions, on (continent, column). The open sea's are Oceania's."""
    region, country = (atlas.patch_names(kind, True) for kind in ("region", "country"))
    inside = {place: (region == place) | (country == place) for place in CONTINENT_OF_PLACE}
    found = pathways.continents_of(inside)
    found[found == len(CONTINENTS)] = CONTINENTS.index("oceania")
    return atlas.shares(found, len(CONTINENTS), mesh, True)
