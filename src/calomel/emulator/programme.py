"""Choosing among measures, as a mixed-integer programme.

A measure is taken whole or not at all. As in any scenario, a cut takes from what earlier cuts have
left, and the controls share what all the cuts leave. Those products are made linear exactly, for
each class of pieces that share their measures:

- A cut has a variable for the share that it removes: at most its cut times what is left, and 0 if
  it is not taken.
- A control has one for what the cuts leave if it is taken, and 0 if not. It is bounded on both
  sides, because a control that makes mercury reactive can raise deposition nearby.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from calomel.emulator.measures import Measures
from calomel.kernels.arrays import Array

_INFEASIBLE = 2  # a status of scipy's


class Solution(NamedTuple):
    """Which measures are `taken`, if any set was found, and whether that answer is proved."""

    taken: Array | None
    proved: bool


class Programme:
    """`covers` is on (measure, piece). `gains` are in per cent of each target.

    They are on (measure, piece, target): of removing all of the piece, for a cut, and of taking the
    measure, for a control. The variables are: whether each measure is taken, the per cent of all
    targets that is reached, and those of the classes.
    """

    def __init__(self, measures: Measures, covers: Array, gains: Array) -> None:
        self._count = count = len(covers)
        self._rows: list[tuple[dict[int, float], float]] = []  # coefficients, and the upper bound
        classes, class_of = np.unique(covers.T, axis=0, return_inverse=True)
        size = count + 1 + int(classes.sum())
        reached, first = np.zeros((gains.shape[2], size)), count + 1
        for index, applying in enumerate(classes):
            variables = dict(enumerate(np.flatnonzero(applying).tolist(), first))
            self._add_class(measures, variables)
            own = gains[np.ix_(applying, class_of.ravel() == index)]
            reached[:, list(variables)] = own.sum(axis=1).T
            first += len(variables)
        groups = measures.rows.group.str.casefold()
        for group in sorted(set(groups) - {""}):
            self._rows.append((dict.fromkeys(np.flatnonzero(groups == group).tolist(), 1.0), 1))
        self._rows += [(dict(enumerate(-each)) | {count: 1}, 0) for each in reached]
        left = sparse.lil_array((len(self._rows), size))
        for row, (coefficients, _) in enumerate(self._rows):
            left[row, list(coefficients)] = list(coefficients.values())
        self._constraint = LinearConstraint(left.tocsr(), ub=[bound for _, bound in self._rows])
        costs = measures.rows.cost.to_numpy()
        # Scaled, because the solver's tolerances are absolute and the user's unit is unknown.
        self._costs = np.pad(1e4 * costs / (costs.max() or 1), (0, size - count))

    def cheapest(self, level: float, seconds: float) -> Solution:
        """The measures that reach `level` per cent of every target at the least cost."""
        return self._solve(self._costs, level, seconds)

    def furthest(self, seconds: float) -> Solution:
        """The measures that come furthest towards all targets together, at any cost."""
        return self._solve(-1.0 * (np.arange(len(self._costs)) == self._count), 0, seconds)

    def _add_class(self, measures: Measures, variables: dict[int, int]) -> None:
        """`variables` map to their measures."""
        cuts, retrofits = measures.rows.reduction_percent.to_numpy() / 100, measures.retrofits
        removed: list[int] = []
        for variable, measure in variables.items():
            if retrofits[measure] is None:
                earlier = dict.fromkeys(removed, cuts[measure])
                self._rows.append((earlier | {variable: 1}, cuts[measure]))
                self._rows.append(({variable: 1, measure: -cuts[measure]}, 0))
                removed.append(variable)
        shares, treated = {}, dict.fromkeys(removed, 1.0)
        for variable, measure in variables.items():
            if retrofit := retrofits[measure]:
                self._rows.append(({variable: 1, measure: -1}, 0))
                self._rows.append((dict.fromkeys([*removed, variable], 1.0), 1))
                self._rows.append((dict.fromkeys([*removed, variable], -1.0) | {measure: 1}, 0))
                shares[measure] = treated[variable] = retrofit.share
        if sum(shares.values()) > 1:
            # The second follows from the first, and spares the solver much of its search.
            self._rows += [(shares, 1), (treated, 1)]

    def _solve(self, objective: Array, level: float, seconds: float) -> Solution:
        lower, upper = np.zeros_like(objective), np.ones_like(objective)
        lower[self._count], upper[self._count] = level, np.inf
        result = milp(
            objective,
            constraints=self._constraint,
            integrality=np.arange(len(objective)) < self._count,
            bounds=Bounds(lower, upper),
            options={"mip_rel_gap": 0, "time_limit": max(seconds, 0)},
        )
        taken = None if result.x is None else result.x[: self._count] > 0.5
        return Solution(taken, result.success or result.status == _INFEASIBLE)
