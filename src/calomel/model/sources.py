"""All of a run's sources, as streams into its tags."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple, Protocol

import numpy as np

from calomel.config.schema import Config
from calomel.emissions.heights import PROFILES, Profile
from calomel.emissions.natural_weights import natural_weights, no_emissions
from calomel.emissions.parts import group_parts, part_name, require_known
from calomel.emissions.release import Release
from calomel.emissions.settings import SourceSettings
from calomel.emissions.source import InventorySource
from calomel.errors import InputError
from calomel.geography.grid import Mesh
from calomel.geography.regions import Regions
from calomel.io.settings import BUILTIN
from calomel.kernels.arrays import Array, Indices
from calomel.model.fire_enrichment import with_enrichment
from calomel.model.operator import Operator
from calomel.surface.settings import COUPLED_SOURCES, LEGACY, NATURAL_SOURCES

UNTAGGED = "all"
# kg s-1 from one cell. The whole world emits about 0.3, and single precision overflows near 1e30.
_GREATEST_RATE = 1e12


class Emissions(NamedTuple):
    """What the steps release, and the source of each stream, as an index into `Sources.names`."""

    release: Release
    sources: Indices


class SourceSet(Protocol):
    """What a model needs of its sources. Its operators carry the profiles of `heights`."""

    names: tuple[str, ...]
    tags: tuple[str, ...]
    heights: tuple[Profile, ...]

    @property
    def resolved(self) -> dict[str, SourceSettings]:
        """The settings of the sources that are inventories, with their defaults filled in."""

    def check(self, start: datetime, end: datetime) -> list[str]:
        """Refuse gaps and bad values in a period. Returns notes for the summary."""

    def emissions(self, operator: Operator) -> Emissions:
        """The emissions of an operator's interval."""


class Sources:
    """`receivers` are the pools into which Hg0, Hg2 and HgP are emitted."""

    def __init__(
        self, config: Config, mesh: Mesh, regions: Regions, receivers: Sequence[int]
    ) -> None:
        self.names = config.source_names
        self._area, self._receivers = mesh.area, receivers
        self._config, self._mesh, self._regions = config, mesh, regions
        self._natural_year: int | None = None
        self._inventories: list[InventorySource] = []
        self._natural: dict[str, dict[str, Array]] = {}
        usual: dict[str, str] = {}  # each part's tag, unless run.tags says otherwise
        for name in self.names:
            settings = with_enrichment(config.source(name))
            tag = "natural" if name in NATURAL_SOURCES else name
            computed = name in NATURAL_SOURCES and settings.path == BUILTIN
            labels: list[str] = []
            if computed:
                self._natural[name] = natural_weights(name, settings, mesh, regions)
                labels += self._natural[name]
            if not computed or settings.replace:
                base = no_emissions(mesh) if computed else None
                self._inventories.append(InventorySource(name, settings, mesh, regions, base))
                labels += self._inventories[-1].labels
            usual |= {part_name(name, x): part_name(name, x) if x else tag for x in labels}
        if config.is_coupled:
            usual |= {part_name(name, LEGACY): LEGACY for name in COUPLED_SOURCES if name in usual}
        self.parts = tuple(usual)
        self.tags, tags = _tagged(config, usual, mesh)
        self.positions = {part: self.tags.index(tag) for part, tag in tags.items()}
        heights = [height for source in self._inventories for height in source.routes.heights]
        self.heights = tuple(dict.fromkeys([PROFILES["surface"], *heights]))

    @property
    def resolved(self) -> dict[str, SourceSettings]:
        """The settings of the sources that are inventories, with their defaults filled in."""
        return {s.name: s.resolved for s in self._inventories if s.name not in self._natural}

    def follow(self, tags: Sequence[str]) -> None:
        """Carry a parent's `tags` first and in its order, whether or not they are emitted here."""
        own = self.tags
        self.tags = tuple(dict.fromkeys([*tags, *(own if self.names else ())]))
        moved = {old: self.tags.index(tag) for old, tag in enumerate(own) if tag in self.tags}
        self.positions = {key: moved[old] for key, old in self.positions.items() if old in moved}

    def check(self, start: datetime, end: datetime) -> list[str]:
        """Refuse gaps and bad values in a period. Returns notes for the summary."""
        return [note for source in self._inventories for note in source.check(start, end)]

    def emissions(self, operator: Operator) -> Emissions:
        """The emissions of an operator's interval."""
        weather, seconds, steps = operator.weather, operator.seconds, operator.steps
        # kg s-1 on (1 or step, column), by source, tag, pool and profile
        streams: dict[tuple[int, int, int, int], Array] = {}

        def add(name: str, label: str, species: int, profile: int, rate: Array) -> None:
            position = self.positions[part_name(name, label)]
            key = self.names.index(name), position, self._receivers[species], profile
            streams[key] = streams[key] + rate if key in streams else rate

        for source in self._inventories:
            for stream, rate in source.streams(weather.start, steps, seconds).items():
                profile = self.heights.index(stream.route.height)
                add(source.name, stream.label, stream.species, profile, rate)
        self._weigh_natural_sources(weather.start.year)
        for name, weights in self._natural.items():
            for label, weight in weights.items():
                rate = operator.natural_fluxes[name] * self._area * weight
                add(name, label, 0, 0, rate.reshape(-1, self._area.size))

        table = np.array(list(streams), np.int64).reshape(-1, 4)
        counts = np.array([len(rate) for rate in streams.values()], np.int64)
        amounts = np.concatenate([np.empty((0, self._area.size)), *streams.values()])
        if amounts.max(initial=0) > _GREATEST_RATE:
            name = self.names[np.repeat(table[:, 0], counts)[amounts.max(axis=1).argmax()]]
            raise InputError(
                f"sources.{name} emits {amounts.max():.0e} kg a second from one cell on "
                f"{weather.start:%Y-%m-%d}. Check its scale and units, and look in its files for "
                "a fill value that is not declared."
            )
        release = Release(
            table[:, 1:].copy(),
            np.cumsum(counts) - counts + np.arange(steps)[:, None] * (counts > 1),
            (amounts * seconds).astype(operator.profiles.dtype),
            operator.profiles,
            operator.profile_levels,
        )
        return Emissions(release, table[:, 0])

    def _weigh_natural_sources(self, year: int) -> None:
        if year == self._natural_year:
            return
        self._natural_year = year
        for name, weights in self._natural.items():
            if (settings := self._config.source(name)).changes_by_year:
                weights |= natural_weights(name, settings, self._mesh, self._regions, year, weights)


def emissions_until(end: datetime, sources: SourceSet, operator: Operator) -> Emissions:
    """The emissions of an operator's interval, with none from `end` on."""
    weather, profiles = operator.weather, operator.profiles
    if end >= weather.end:
        return sources.emissions(operator)
    nothing = np.zeros((1, profiles.shape[-1]), profiles.dtype)
    if end <= weather.start:  # the files need not cover this time
        table, rows = np.empty((0, 3), np.int64), np.empty((operator.steps, 0), np.int64)
        release = Release(table, rows, nothing[:0], profiles, operator.profile_levels)
        return Emissions(release, np.empty(0, np.int64))
    release, origins = sources.emissions(operator)
    rows, amounts = release.rows.copy(), np.concatenate([release.amounts, nothing])
    rows[operator.steps_within(weather.start, end).stop :] = len(release.amounts)
    return Emissions(release._replace(rows=rows, amounts=amounts), origins)


def _tagged(
    config: Config, usual: dict[str, str], mesh: Mesh
) -> tuple[tuple[str, ...], dict[str, str]]:
    """The run's tags, and the tag of each part."""
    choice = config.run.tags
    if choice == "none" or not usual:
        return (UNTAGGED,), dict.fromkeys(usual, UNTAGGED)
    if choice == "source":
        return tuple(dict.fromkeys(usual.values())), usual
    for tag, names in choice.items():
        if mesh.is_global:  # a nest may lack a part that the globe has
            require_known(names, usual, f"run.tags.{tag}")
    tags = group_parts(choice, usual)
    return tuple(dict.fromkeys([*choice, *tags.values()])), tags
