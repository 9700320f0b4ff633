"""Carries sensitivities back through a period, and adds up the contributions of emissions."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

import numpy as np

from calomel.emissions.heights import profile_named
from calomel.emissions.release import Release
from calomel.errors import InputError
from calomel.io.periods import Period
from calomel.kernels.arrays import Array
from calomel.kernels.threads import side_by_side
from calomel.model.accumulators import Forcing
from calomel.model.adjoint.receptors import Receptors
from calomel.model.model import Model
from calomel.model.operator import Operator, State

# So many receptors go through an interval together: they share its weights, and fit the cache.
BATCH = 8


class Adjoint:
    """A model's steps in reverse.

    Sums have a slot for a kg a step of each species at each of `heights`, and then one for each of
    the model's sources. Those sources gain any of `heights` that they lack.
    """

    def __init__(self, model: Model, heights: Sequence[str]) -> None:
        if model.config.is_coupled:
            raise InputError(
                "Footprints take the sea and the soil as sources, and do not follow mercury "
                'through them. Set natural.reservoirs = "prescribed".'
            )
        self.model = model
        wanted = [profile_named(name) for name in heights]
        model.sources.heights = tuple(dict.fromkeys([*model.sources.heights, *wanted]))
        profiles = [model.sources.heights.index(profile) for profile in wanted]
        routes = [(pool, profile) for pool in model.emitted_into for profile in profiles]
        self._units = np.array([(slot, *route) for slot, route in enumerate(routes)], np.int64)
        self.unit_slots, self.slots = len(routes), len(routes) + len(model.sources.names)
        self._columns = model.grid.mesh.area.size
        self._unforced = Forcing(
            np.zeros((BATCH, len(model.pathways), self._columns), model.dtype),
            np.empty((0, 3), np.int64),
            np.empty(0),
        )

    def integrate_backward(
        self, sensitivity: State, period: Period, receptors: Receptors | None = None
    ) -> Array:
        """Take `sensitivity` from the end of `period` to its start, in place.

        Returns the sums, on (receptor, slot, column).
        """
        count = len(sensitivity.mass)
        sums = np.zeros((count, self.slots, self._columns), self.model.dtype)
        batches = [slice(first, first + BATCH) for first in range(0, count, BATCH)]
        intervals = self._intervals(period)
        upcoming = next(intervals, None)
        while upcoming:
            operator, streams = upcoming
            steps = operator.steps_within(*period)
            *others, last = (
                operator.adjoint_steps(
                    sensitivity[batch],
                    steps,
                    streams,
                    receptors.forcing(batch, operator, steps) if receptors else self._unforced,
                    sums[batch],
                )
                for batch in batches
            )
            with side_by_side(others), last:
                upcoming = next(intervals, None)
        return sums

    def _intervals(self, period: Period) -> Iterator[tuple[Operator, Release]]:
        end = period.end
        while end > period.start:
            operator = self.model.operator(end - timedelta(seconds=self.model.seconds))
            yield operator, self._streams(operator)
            end = operator.weather.start

    def _streams(self, operator: Operator) -> Release:
        real, sources = self.model.sources.emissions(operator)
        table = np.column_stack([self.unit_slots + sources, real.table[:, 1:]])
        ones = np.ones((1, self._columns), real.amounts.dtype)
        last_row = np.full((len(real.rows), self.unit_slots), len(real.amounts))
        return real._replace(
            table=np.concatenate([self._units, table]),
            rows=np.hstack([last_row, real.rows]),
            amounts=np.concatenate([real.amounts, ones]),
        )
