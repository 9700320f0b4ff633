"""What has happened in each column since a simulation's start, in kg and in double precision."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

import numpy as np

from calomel.chemistry.composition import OXIDANTS
from calomel.chemistry.reactions import REDOX
from calomel.config.schema import Config
from calomel.constants import SPECIES
from calomel.deposition.dry import COVERS
from calomel.kernels.arrays import Array, Indices
from calomel.model.accumulators import Accumulators
from calomel.model.model import Model
from calomel.model.operator import Operator
from calomel.model.sources import Emissions, SourceSet
from calomel.surface.reemission import REEMISSIONS
from calomel.transport.edges import SIDES


class Steps(NamedTuple):
    """Some of a weather interval's steps, which have just been taken."""

    operator: Operator
    emissions: Emissions
    numbers: range

    @property
    def end(self) -> datetime:
        """When the last one ends."""
        return self.operator.time_of(self.numbers.stop)

    @property
    def ends_interval(self) -> bool:
        """Whether the last one is the interval's last."""
        return self.end == self.operator.weather.end


class Selection(NamedTuple):
    """The sources and tags that one result reports: all, or those of one member of a study."""

    config: Config
    sources: SourceSet
    tags: tuple[str, ...]
    source_places: slice | list[int] = slice(None)
    tag_places: slice | list[int] = slice(None)


def no_accumulators(model: Model) -> Accumulators:
    """For steps that nobody records."""
    doubles, reals = np.empty((0, 0, 0)), np.empty((0, 0, 0), model.dtype)
    no_cells = np.empty((0, 2), np.int64)
    return Accumulators(
        doubles, doubles, doubles[..., None], reals[..., None], reals, no_cells, doubles
    )


def zero_boundary_flows(model: Model, tags: int) -> Array:
    """For the kg that enter and leave a nest, on (level, tracer, side, inward and outward)."""
    return np.zeros((model.grid.shape[0], tags * len(model.pools), len(SIDES), 2))


class RunningTotals:
    """The kernels add to `sums` and `boundary_flows`. Emissions and weather are counted here.

    `cells` are the level and column of those that stations sample. With `by_tag`, sums in three
    dimensions keep the tags apart, so that they can be divided among selections.
    """

    def __init__(
        self, model: Model, tags: int, cells: Indices | None = None, by_tag: bool = False
    ) -> None:
        levels, columns = model.grid.shape[0], model.grid.mesh.area.size
        cells = (
            np.empty((0, 2), np.int64) if cells is None else np.ascontiguousarray(cells, np.int64)
        )
        groups, wanted = tags if by_tag else 1, model.config.output.diagnostics
        self.sums = Accumulators(
            deposited=np.zeros((tags, len(model.pathways), columns)),
            reemitted=np.zeros((tags, len(REEMISSIONS), columns)),
            redox=np.zeros((groups if "chemistry" in wanted else 0, len(REDOX), levels, columns)),
            mass_sum=np.zeros((groups, len(SPECIES), levels, columns), model.dtype),
            surface_sum=np.zeros((tags, len(SPECIES), columns), model.dtype),
            cells=cells,
            cell_sum=np.zeros((tags, len(SPECIES), len(cells))),
        )
        self.boundary_flows = zero_boundary_flows(model, tags)
        shapes: dict[str, tuple[int, ...]] = {
            "emitted_by_tag": (len(model.sources.names), tags),
            "emitted": (len(model.sources.names), columns),
            "rain": (columns,),  # kg m-2
            "air": (columns,),  # after each step, added up
            "steps": (),
        }
        if "oxidants" in wanted:  # in each step, added up
            shapes["oxidants"] = len(OXIDANTS), levels, columns
        if "land-cover" in wanted:
            shapes["by_cover"] = groups, len(COVERS), columns
            shapes["divided"] = self.sums.deposited.shape  # what "by_cover" holds already
        self._by_tag = by_tag
        self._counted = {name: np.zeros(shape) for name, shape in shapes.items()}
        self._pending: Steps | None = None  # of an interval that has not ended
        self._unsettled: dict[str, Array] = {}  # what they add, once that has been asked for

    def enter(self, steps: Steps) -> None:
        """Count steps. An interval is added whole, so where it was paused changes no bit."""
        first = (self._pending or steps).numbers.start
        self._pending = steps._replace(numbers=range(first, steps.numbers.stop))
        self._unsettled = {}
        if steps.ends_interval:
            for name, increment in self._increments(self._pending).items():
                self._counted[name] += increment
            self._pending = None

    def __getitem__(self, name: str) -> Array:
        """A new array of one of the totals that are counted here."""
        if self._pending and not self._unsettled:
            self._unsettled = self._increments(self._pending)
        return np.asarray(self._counted[name] + self._unsettled.get(name, 0))

    def of(self, selection: Selection, groups: Array) -> Array:
        """A selection's part of a sum whose first axis is the group."""
        return np.asarray((groups[selection.tag_places] if self._by_tag else groups).sum(axis=0))

    def emitted(self, selection: Selection) -> Array:
        """On (each source and then REEMISSIONS, column)."""
        reemitted = self.sums.reemitted[selection.tag_places].sum(axis=0)
        return np.concatenate([self["emitted"][selection.source_places], reemitted])

    def boundary_totals(self) -> Array:
        """A nest's, on (tag, pool, side, inward and outward)."""
        flows = self.boundary_flows.sum(axis=0)
        return np.asarray(flows.reshape(len(self.sums.deposited), -1, len(SIDES), 2))

    def arrays(self) -> Mapping[str, Array]:
        """What a checkpoint keeps and fills again, between two periods of the output."""
        kept = {name: getattr(self.sums, name) for name in ("deposited", "reemitted", "redox")}
        return self._counted | kept | {"crossed": self.boundary_flows}  # as format 3 names it

    def _increments(self, steps: Steps) -> dict[str, Array]:
        operator, (release, sources), numbers = steps
        weather, count = operator.weather, len(numbers)
        emitted, by_tag = (np.zeros_like(self._counted[n]) for n in ("emitted", "emitted_by_tag"))
        for source, tag, kg in zip(
            sources, release.table[:, 0], release.total(numbers), strict=True
        ):
            emitted[source] += kg
            by_tag[source, tag] += kg.sum()
        rain = weather.large_scale_rain + weather.convective_rain
        increments = {
            "emitted": emitted,
            "emitted_by_tag": by_tag,
            "rain": rain.ravel() * (count * operator.seconds),
            "air": operator.mean_air(numbers) * count,
            "steps": np.array(count),
        }
        if operator.oxidants is not None:
            increments["oxidants"] = operator.oxidants.astype(float) * count
        if operator.cover_shares is not None:
            increments["divided"] = new = self.sums.deposited - self._counted["divided"]
            groups = new if self._by_tag else new.sum(axis=0, keepdims=True)
            increments["by_cover"] = np.einsum("gpx,pcx->gcx", groups, operator.cover_shares)
        return increments
