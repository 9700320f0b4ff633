"""A one-way nest: a finer domain in a window, whose boundary conditions come from its parent."""

from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from calomel.errors import InputError
from calomel.geography.sampling import at_centres, surface_weights
from calomel.io.periods import Period
from calomel.io.progress import Progress
from calomel.kernels.arrays import Array
from calomel.model.domain import Domain
from calomel.model.model import Model
from calomel.model.operator import Operator, State
from calomel.model.output.summary import bounds_of
from calomel.model.output.totals import Steps, no_accumulators, zero_boundary_flows
from calomel.transport.edges import Edges
from calomel.transport.sweep import GHOSTS


class Nest:
    """Couples the `domain` of a configuration's `[nest]` to its `parent`."""

    def __init__(self, parent: Domain, progress: Progress) -> None:
        self._parent, config = parent, parent.model.config
        self.domain = domain = Domain(Model.nested_in(parent.model, parent.tags), progress, parent)
        self._lead_in = self._checked_lead_in(progress)
        domain.needs_spinup = not domain.model.restart  # at the least, the parent's first state
        if parent.model.restart and not domain.model.restart:
            domain.notes.append(
                "The restart holds no nest on this grid: it starts from the parent."
            )
        bounds = bounds_of(domain.model.grid.mesh)
        if not np.allclose((np.array(bounds) - config.nest.bounds + 1) % 360, 1):
            listed = ", ".join(f"{degrees:g}" for degrees in bounds)
            domain.notes.append(f"The bounds were widened to whole cells: {listed}.")

    def compile(self, progress: Progress) -> None:
        """Take one step on copies."""
        start, step = self.domain.period.start, timedelta(seconds=self._parent.model.seconds)
        states = self._parent.state.copy(), self.domain.state.copy()
        self._integrate_unrecorded(*states, Period(start, start + step), "Compiling", progress)

    def spin_up(self, progress: Progress) -> None:
        """Begin from the parent's first state, and add the detail that the days before bring out.

        The parent's state in those days is not known, so a copy runs from its first mixing ratios.
        Only what the nest then has beyond that copy is kept.
        """
        if not self.domain.needs_spinup:
            return
        parent, (earlier, start) = self._parent, self._lead_in
        state = self._from_parent(parent.state, start)
        if earlier < start:
            coarse = parent.state.copy()
            coarse.mass *= parent.model.column_air(earlier) / parent.model.column_air(start)
            fine = self._from_parent(coarse, earlier)
            self._integrate_unrecorded(coarse, fine, self._lead_in, "Spin-up of the nest", progress)
            fine.mass -= self._from_parent(coarse, start).mass
            state.mass += fine.mass
            if parent.model.config.transport.limiter:
                np.maximum(state.mass, 0, out=state.mass)
        self.domain.state, self.domain.needs_spinup = state, False

    def advance(self, end: datetime) -> Iterator[Steps]:
        """Take both domains on to `end`, the parent a step ahead. Yields the nest's steps."""
        parent, domain = self._parent, self.domain
        leading, flows = parent.advance(end, stepwise=True), domain.totals.boundary_flows
        boundary = _Boundary(parent.model, domain.model, parent.state, parent.time, leading, flows)
        return domain.advance(end, boundary=boundary)

    def _checked_lead_in(self, progress: Progress) -> Period:
        """The days of spin-up, or none if an input does not reach back so far."""
        domain = self.domain
        config, (start, end) = domain.model.config, domain.period
        days = config.nest.spinup_days if domain.needs_spinup else 0
        lead_in = Period(start - timedelta(days=days), start)
        try:
            for model in (domain.model, self._parent.model) if days else ():
                model.sources.check(lead_in.start, config.emissions_end)
                model.weather.check(Period(lead_in.start, end), progress)
        except InputError as error:
            domain.notes.append(
                f"The nest starts as smooth as its parent, because it cannot spin up over "
                f"{lead_in} (nest.spinup_days). {error}"
            )
            return Period(start, start)
        return lead_in

    def _integrate_unrecorded(
        self, coarse: State, fine: State, period: Period, stage: str, progress: Progress
    ) -> None:
        parent, domain = self._parent, self.domain
        sums = no_accumulators(domain.model)
        flows = zero_boundary_flows(domain.model, len(domain.tags))
        leading = parent.integrate(coarse, period, sums, pauses_at=lambda time: True)
        boundary = _Boundary(parent.model, domain.model, coarse, period.start, leading, flows)
        for steps in domain.integrate(fine, period, sums, boundary=boundary):
            progress(stage, Period(period.start, steps.end).seconds / period.seconds)

    def _from_parent(self, coarse: State, time: datetime) -> State:
        domain = self.domain
        return _interpolated(self._parent.model, domain.model, coarse, len(domain.tags), time)


class _Boundary:
    """The parent's `state` from `start` on, which each turn of `steps` advances by one step.

    `flows` gains the kg that enter and leave the nest.
    """

    def __init__(
        self,
        parent: Model,
        nest: Model,
        state: State,
        start: datetime,
        steps: Iterator[Steps],
        flows: Array,
    ) -> None:
        self._parent, self._state, self._steps, self._flows = parent, state, steps, flows
        self._step, self._wraps = timedelta(seconds=parent.seconds), nest.grid.mesh.circles_globe
        weights = surface_weights(parent.grid.mesh, *_ghost_centres(nest))
        self._cells = np.unique(weights.indices)
        self._weights = weights[:, self._cells]
        self._time = start
        self._before = self._after = self._ratios(parent.column_air(start))

    def turns_at(self, time: datetime) -> bool:
        """Whether a step of the parent ends then."""
        return not (time - self._time) % self._step

    def edges(self, operator: Operator, steps: range) -> Edges:
        """For steps of the nest that lie within one of the parent, which runs ahead as needed."""
        if operator.time_of(steps.start) == self._time:
            leading, _, taken = next(self._steps)
            air = leading.flow.column_air(taken.stop * leading.seconds)
            self._before, self._after = self._after, self._ratios(air)
            self._time += self._step
        step = timedelta(seconds=operator.seconds)
        first, substeps = self._time - self._step, operator.advection.substeps
        return Edges(
            self._before,
            self._after,
            round((first - operator.weather.start) / step) * substeps,
            round(self._step / step) * substeps,
            self._wraps,
            self._flows,
        )

    def _ratios(self, column_air: Array) -> Array:
        levels, tracers = self._flows.shape[:2]
        mass = self._state.mass.reshape(-1, levels, column_air.size)[:, :, self._cells]
        air = self._parent.grid.thickness[:, None] * column_air.ravel()[self._cells]
        ratios = np.zeros((len(self._cells), levels, tracers))  # the nest may have more tags
        ratios[:, :, : len(mass)] = (mass / air).T
        sampled = self._weights @ ratios.reshape(len(ratios), -1)
        return np.asarray(sampled).reshape(-1, GHOSTS + 1, levels, tracers)


def _interpolated(parent: Model, nest: Model, state: State, tags: int, time: datetime) -> State:
    """The parent's `state` on the nest's grid: bilinear in mixing ratio, and in mass per area."""
    coarse, fine = parent.grid.mesh, nest.grid.mesh
    result = nest.empty_state(tags)
    for source, target, there, here in (
        (state.mass, result.mass, parent.column_air(time), nest.column_air(time)),
        (state.reservoirs, result.reservoirs, coarse.area, fine.area),
    ):
        for tag, amounts in enumerate(source):
            target[tag] = at_centres(amounts / there, coarse, fine) * here
    return result


def _ghost_centres(nest: Model) -> tuple[Array, Array]:
    """Latitudes and longitudes, in the order of `Edges`."""
    mesh, cells_out = nest.grid.mesh, np.arange(GHOSTS, -1, -1)
    lat, lon = mesh.lat[:, None], mesh.lon[:, None]
    dlat, dlon = (cells_out * (centres[1] - centres[0]) for centres in (lat, lon))
    sides = (lat, lon[0] - dlon), (lat, lon[-1] + dlon), (lat[0] - dlat, lon), (lat[-1] + dlat, lon)
    lats, lons = np.concatenate([np.broadcast_arrays(*side) for side in sides], axis=1)
    return lats.ravel().clip(-90, 90), lons.ravel()
