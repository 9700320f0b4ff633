"""One grid of a simulation, the globe or a nest: its mercury, its clock and its sums."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import pandas as pd

from calomel.errors import InputError
from calomel.io.periods import Period
from calomel.io.progress import Progress
from calomel.kernels.arrays import Array
from calomel.model.accumulators import Accumulators
from calomel.model.cycle.coupling import CoupledReservoirs
from calomel.model.cycle.evasion import Evasion
from calomel.model.model import Model
from calomel.model.operator import Operator, State
from calomel.model.output.means import GridMeans, Means, Sampling, StationMeans
from calomel.model.output.totals import RunningTotals, Selection, Steps, no_accumulators
from calomel.model.restart import write_restart
from calomel.model.sources import emissions_until
from calomel.model.spinup import spin_up
from calomel.surface.boxes import SurfaceShares
from calomel.transport.edges import Edges


class BoundaryConditions(Protocol):
    """What lies outside a window."""

    def turns_at(self, time: datetime) -> bool:
        """Whether the steps must pause then, for new edges."""

    def edges(self, operator: Operator, steps: range) -> Edges:
        """For the steps up to the next pause."""


class Domain:
    """Making one checks every input that its model will read.

    A coupled globe has `reservoirs`. A nest only draws on those of its `parent`.
    A checkpoint sets `spinup_rounds`, to go on from them, and `save_rounds`, to be offered more.
    """

    totals: RunningTotals
    means: list[tuple[GridMeans, StationMeans]]  # of each selection

    def __init__(self, model: Model, progress: Progress, parent: "Domain | None" = None) -> None:
        config, restart = model.config, model.restart
        self.model, self.period = model, Period(config.run.start, config.end)
        self.time = self.period.start
        self.last_steps: Steps | None = None
        self.tags = (
            restart.tags_with(model.config, model.sources) if restart else model.sources.tags
        )
        self.spinup_years, self.settled = 0, True
        self.mid_step = False  # the state has moved on, and the sums and the clock have not
        self.spinup_rounds: Mapping[str, Array] = {}
        self.save_rounds: Callable[[dict[str, Any]], None] | None = None
        self.needs_spinup = config.run.spinup == "auto" and not restart
        model.require_memory(len(self.tags))
        for name in config.regions:  # the budget reads them, but only at the end
            model.regions.fraction(name, model.grid.mesh)
        notes = model.sources.check(self.period.start, config.emissions_end)
        notes += model.check_fields(self.period)
        check_weather = partial(model.weather.check, progress=progress)
        if self.needs_spinup and model.grid.mesh.is_global:  # a nest needs only days
            # First, so that nothing is downloaded for a run that cannot start.
            self._check_spinup_year(lambda year: model.sources.check(*year))
            self._check_spinup_year(check_weather)
        self.notes = check_weather(self.period) + notes + model.losses.descriptions
        self.state = model.empty_state(len(self.tags))
        if restart:
            self.notes += restart.fill(self.state, self.tags, model)
        self.reservoirs: CoupledReservoirs | None = None
        self._evasion: Evasion | None = None
        if parent and parent.reservoirs:
            self._evasion = Evasion(model, SurfaceShares(model.grid.mesh), parent.reservoirs.masses)
        elif config.is_coupled:
            self.reservoirs = CoupledReservoirs(model, len(self.tags))
            self._evasion = Evasion(model, self.reservoirs.shares, self.reservoirs.masses)
            self.notes += self.reservoirs.open(restart, self.tags)

    @property
    def everything(self) -> Selection:
        """All of its sources and tags."""
        return Selection(self.model.config, self.model.sources, self.tags)

    def column_air(self) -> Array:
        """The kg of air in each column now."""
        if self.last_steps is None:
            return self.model.column_air(self.time)
        operator, _, numbers = self.last_steps
        return operator.flow.column_air(numbers.stop * operator.seconds)

    def save_restart(self, path: Path, selection: Selection) -> None:
        """Write the state now of a selection's tags."""
        state, air = self.state[selection.tag_places], self.column_air()
        stock = self.reservoirs.saved() if self.reservoirs else {}
        write_restart(path, self.model, state, selection.tags, self.time, air, stock)

    def compile(self) -> None:
        """Take one step on a copy, so that the kernels are compiled, or loaded from their cache."""
        operator = self.model.operator(self.period.start)
        release = self.model.sources.emissions(operator).release
        operator.advance(self.state.copy(), 0, release, no_accumulators(self.model))

    def spin_up(self, progress: Progress) -> None:
        """Repeat the calendar year of the start until the state repeats too."""
        model = self.model
        air = model.grid.thickness[:, None, None] * model.column_air(self.period.start)
        self.state, self.spinup_years, self.settled = spin_up(
            self.state.copy(),  # so that an interrupted spin-up can be begun again
            partial(self._run_spinup_year, progress),
            air,
            model.config.transport.limiter,
            model.emitted_into[0],
            self.spinup_rounds,
            self.save_rounds,
        )
        self.needs_spinup = False

    def begin_recording(self, stations: pd.DataFrame, selections: Sequence[Selection] = ()) -> None:
        """Set the sums to zero, for means of `everything`, or of each of the `selections`."""
        model, sampling = self.model, Sampling.of(stations, self.model)
        self.totals = RunningTotals(model, len(self.tags), sampling.cells, bool(selections))
        if self.reservoirs:
            self.reservoirs.begin_recording(self.state)
        self.means = [
            (
                GridMeans(model, each, self.totals, self.state[each.tag_places].burden),
                StationMeans(model, each, self.totals, sampling),
            )
            for each in selections or [self.everything]
        ]

    def advance(
        self, end: datetime, stepwise: bool = False, boundary: BoundaryConditions | None = None
    ) -> Iterator[Steps]:
        """Go on to `end`. Yields the steps once they are recorded."""
        kinds: list[Sequence[Means]] = list(zip(*self.means, strict=True))

        def pauses_at(time: datetime) -> bool:
            return stepwise or any(means.ends_at(time) for kind in kinds for means in kind)

        period, until = Period(self.time, end), self.model.config.emissions_end
        sums = self.reservoirs.sums_for(self.totals.sums) if self.reservoirs else self.totals.sums
        for steps in self.integrate(self.state, period, sums, pauses_at, boundary, until):
            if self.reservoirs and self._evasion:
                self.reservoirs.enter(steps, self._evasion.given, self.totals.sums, self.state)
            self.totals.enter(steps)
            self.time, self.last_steps = steps.end, steps
            for kind in kinds:
                if due := [means for means in kind if means.ends_at(self.time)]:
                    for means in kind:
                        means.collect()
                    kind[0].clear()
                    for means in due:
                        means.finish_period(self.time, self.state)
            self.mid_step = False
            yield steps

    def integrate(
        self,
        state: State,
        period: Period,
        sums: Accumulators,
        pauses_at: Callable[[datetime], bool] = lambda time: False,
        boundary: BoundaryConditions | None = None,
        emissions_end: datetime = datetime.max,
    ) -> Iterator[Steps]:
        """Take any `state` through a period, pausing also at the end of each weather interval.

        This thread prepares the next interval while the others step. A fault in that is raised
        only when the interval is reached, so that the steps before it are kept.
        """
        operators, sources = self.model.operators(*period), self.model.sources
        intervals = ((each, emissions_until(emissions_end, sources, each)) for each in operators)
        upcoming, fault = next(intervals, None), None
        while upcoming:
            operator, emissions = upcoming
            if self._evasion:  # only now, for the last interval has changed the reservoirs
                emissions = self._evasion.applied(emissions)
            steps = operator.steps_within(*period)
            times = {step: operator.time_of(step) for step in steps[1:]}
            pauses = [
                step
                for step, time in times.items()
                if pauses_at(time) or (boundary and boundary.turns_at(time))
            ]
            for some in map(range, [steps.start, *pauses], [*pauses, steps.stop]):
                edges = boundary.edges(operator, some) if boundary else None
                self.mid_step |= state is self.state
                with operator.forward_steps(state, some, emissions.release, sums, edges):
                    try:
                        upcoming = next(intervals, None) if some.start == steps.start else upcoming
                    except Exception as error:
                        upcoming, fault = None, error
                yield Steps(operator, emissions, some)
        if fault:
            raise fault

    def _spinup_periods(self) -> tuple[Period, Period]:
        start = self.period.start
        year = Period.year(start.year)
        return Period(start, year.end), Period(year.start, start)

    def _run_spinup_year(self, progress: Progress, state: State, number: int) -> None:
        sums, done = no_accumulators(self.model), 0.0
        length = Period.year(self.period.start.year).seconds
        for period in self._spinup_periods():
            for steps in self.integrate(state, period, sums):
                done += len(steps.numbers) * self.model.seconds
                progress(f"Spin-up year {number}", done / length)

    def _check_spinup_year(self, check: Callable[[Period], object]) -> None:
        year = Period.year(self.period.start.year)
        try:
            check(year)
        except InputError as error:
            raise InputError(
                f'{error} The spin-up needs all of {year}; run.spinup = "none" or a run.restart '
                "does without it."
            ) from None
