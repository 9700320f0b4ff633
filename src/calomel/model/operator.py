"""One weather interval's linear operator, its transpose, and the state that they act on."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from calomel.chemistry.reactions import Chemistry
from calomel.deposition.dry import DryDeposition
from calomel.deposition.removal import Removals
from calomel.deposition.wet import WetRemoval
from calomel.emissions.release import Release
from calomel.kernels.arrays import Array, Indices
from calomel.kernels.threads import sharing
from calomel.model.accumulators import Accumulators, Forcing
from calomel.model.columns import Processes, allocate_workspace
from calomel.model.stepping import StateViews, take_steps, take_steps_adjoint
from calomel.surface.reemission import Reemission
from calomel.transport.convection import Convection
from calomel.transport.edges import Edges
from calomel.transport.horizontal import allocate_planes
from calomel.transport.mixing import Mixing
from calomel.transport.subcycling import Advection
from calomel.transport.vertical import allocate_pack
from calomel.weather.interval import Weather
from calomel.weather.mass_flux import AirFlow


@dataclass
class State:
    """The prognostic variables, in kg of mercury. In the adjoint, the sensitivity to each kg."""

    mass: Array  # (tag, pool, level, lat, lon)
    reservoirs: Array  # (tag, each of RESERVOIRS, lat, lon)

    @property
    def arrays(self) -> dict[str, Array]:
        """Every array, by name, for what treats them all alike."""
        return dict(vars(self))

    @property
    def burden(self) -> float:
        """The kg in the air."""
        return float(self.mass.sum(dtype=np.float64))

    def map(self, function: Callable[[Array], Array]) -> "State":
        """The state that `function` makes of each array."""
        return State(*map(function, self.arrays.values()))

    def copy(self) -> "State":
        """An independent copy."""
        return self.map(np.copy)

    def __getitem__(self, tags: slice | list[int]) -> "State":
        return self.map(lambda array: array[tags])

    def zero_negatives(self) -> None:
        """In place."""
        for array in self.arrays.values():
            np.maximum(array, 0, out=array)


@dataclass(frozen=True)
class Operator:
    """Coefficients for the steps of one weather interval. None depends on the mercury."""

    weather: Weather
    seconds: float  # of one step
    flow: AirFlow
    species: Indices  # of each pool, as an index into SPECIES
    pathways: int  # how many there are, with the user's
    advection: Advection
    chemistry: Chemistry
    wet: WetRemoval
    sea_salt: Array
    losses: Removals
    convection: Convection
    mixing: Mixing
    dry: DryDeposition
    reemission: Reemission
    natural_fluxes: dict[str, Array]  # kg m-2 s-1
    profiles: Array
    profile_levels: Indices
    oxidants: Array | None  # (each of OXIDANTS, level, column), if they are to be reported
    cover_shares: Array | None  # (pathway, each of COVERS, column), likewise

    @property
    def steps(self) -> int:
        """How many the interval has."""
        return round(self.weather.seconds / self.seconds)

    def mean_air(self, steps: range) -> Array:
        """The kg in each column, on (column,): the mean over the ends of some steps."""
        return self.flow.column_air((steps.start + steps.stop + 1) / 2 * self.seconds).ravel()

    def time_of(self, step: int) -> datetime:
        """When a step starts."""
        return self.weather.start + timedelta(seconds=step * self.seconds)

    def steps_within(self, start: datetime, end: datetime) -> range:
        """The interval's steps that lie between two times."""
        first, last = max(start, self.weather.start), min(end, self.weather.end)
        return range(
            *(round((t - self.weather.start).total_seconds() / self.seconds) for t in (first, last))
        )

    def advance(
        self, state: State, steps: int | range, emissions: Release, sums: Accumulators
    ) -> None:
        """Take one of the interval's steps, or a range of them, in place."""
        steps = steps if isinstance(steps, range) else range(steps, steps + 1)
        with self.forward_steps(state, steps, emissions, sums):
            pass

    def forward_steps(
        self,
        state: State,
        steps: range,
        emissions: Release,
        sums: Accumulators,
        edges: Edges | None = None,
    ) -> AbstractContextManager[None]:
        """Take steps on the other threads while a block runs. It must leave the arguments alone."""
        return self._shared(take_steps, state, steps, emissions, edges, sums)

    def adjoint_steps(
        self, sensitivity: State, steps: range, emissions: Release, forcing: Forcing, sums: Array
    ) -> AbstractContextManager[None]:
        """The transpose of `forward_steps`, without the limiter.

        The contributions of `emissions` are added to `sums` (receptor, the stream's tag, column).
        """
        return self._shared(take_steps_adjoint, sensitivity, steps, emissions, forcing, sums)

    def _shared(
        self, kernel: Callable[..., None], state: State, steps: range, emissions: Release, *own: Any
    ) -> AbstractContextManager[None]:
        tags, pools, levels, rows, columns = state.mass.shape
        tracers, dtype = tags * pools, state.mass.dtype
        views = StateViews(
            state.mass.reshape(tracers, levels, rows, columns),
            state.mass.reshape(tracers, levels, -1),
            state.reservoirs.reshape(tags, -1, rows * columns),
        )
        air = self.advection.air.reshape(-1, rows * columns)
        processes = Processes._make(
            emissions if name == "emissions" else getattr(self, name) for name in Processes._fields
        )
        inputs = views, steps.start, steps.stop, self.advection, air, processes, *own

        def work(counts: Indices) -> None:
            planes = allocate_planes(tracers, rows, columns, dtype)
            pack = allocate_pack(tracers, levels, dtype)
            kernel(counts, *inputs, planes, pack, allocate_workspace(pack, tags, self.pathways))

        return sharing(work, most_threads=levels * tags)
