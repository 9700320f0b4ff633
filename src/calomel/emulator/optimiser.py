"""The cheapest set of measures that meets deposition targets, and the cost curve."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calomel.emulator.measures import Measures
from calomel.emulator.programme import Programme
from calomel.emulator.responses import Responses
from calomel.emulator.scenario import within
from calomel.emulator.weights import retrofit_change, today
from calomel.errors import InputError, argument
from calomel.kernels.arrays import Array

_CURVE_STEPS = 20
_SOLVER_SECONDS = 60  # for the plan
_CURVE_SECONDS = 30  # for all the points of the curve together
_FURTHEST_SECONDS = 5  # a good answer comes early, and the rest would go on proving it
_SLACK = 1e-5  # per cent of a target: the rounding of the matrix, and the solver's own tolerance


@dataclass(frozen=True)
class Plan:
    """The answer of `Emulator.optimise`. Costs are in the unit of the user's table."""

    cost: float
    measures: pd.DataFrame  # the rows of the table that are taken
    reduce: dict[str, float]  # the plain cuts among them as a scenario, in per cent
    targets: pd.DataFrame  # by receptor: target_percent and achieved_percent
    curve: pd.DataFrame  # percent_of_targets, the least cost of reaching it, and its measures
    notes: tuple[str, ...] = ()  # such as the points that the curve lacks
    controls: tuple[dict[str, Any], ...] = ()  # the changes of technology among them, likewise

    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON."""
        return {
            "cost": self.cost,
            "measures": self.measures.to_dict("records"),
            "reduce": self.reduce,
            "controls": list(self.controls),
            "targets": self.targets.to_dict("index"),
            "curve": self.curve.to_dict("records"),
            "notes": list(self.notes),
        }


def optimise(responses: Responses, measures: Measures, targets: Mapping[str, float]) -> Plan:
    """`targets` are cuts in deposition, in per cent."""
    problem = _Problem(responses, measures, _wanted(responses, targets))
    taken, proved = problem.programme.cheapest(100 - _SLACK, _SOLVER_SECONDS)
    if not proved:
        raise InputError(
            f"The solver proved no plan to be the cheapest in {_SOLVER_SECONDS} s. Give fewer "
            "measures or targets."
        )
    if taken is None:
        nearest = problem.achieved(problem.furthest(_FURTHEST_SECONDS)[0])
        best = ", ".join(f"{name} {cut:.3g} %" for name, cut in nearest.items())
        raise InputError(
            f"No set of these measures meets the targets. The nearest found cuts deposition on "
            f"{best}. Lower the targets, or add measures."
        )
    curve, notes = _curve(problem, measures.rows, taken)
    cuts = measures.rows[taken & ~problem.is_control]
    left = (1 - cuts.reduction_percent / 100).groupby(cuts.source, sort=False).prod()
    retrofits = (measures.retrofits[index] for index in np.flatnonzero(taken))
    results = {"target_percent": problem.targets, "achieved_percent": problem.achieved(taken)}
    return Plan(
        cost=float(measures.rows.cost[taken].sum()),
        measures=measures.rows[taken].reset_index(drop=True),
        reduce={str(source): float(100 - 100 * share) for source, share in left.items()},
        targets=pd.DataFrame(results).rename_axis("receptor"),
        curve=curve,
        notes=(*responses.notes, *measures.notes, *notes),
        controls=tuple(each.to_dict() for each in retrofits if each),
    )


def _wanted(responses: Responses, targets: Mapping[str, float]) -> dict[str, float]:
    wanted: dict[str, float] = {}
    for name, percent in targets.items():
        if (proper := responses.names[responses.position(name)]) in wanted:
            raise InputError(f'The target of "{name}" is given twice. Keep one.')
        wanted[proper] = within(percent, 100, f'The target of "{name}"', "a percentage")
    if not any(wanted.values()):
        example = argument('targets={"arctic": 10}', "--target arctic=10")
        raise InputError(f"Give at least one target above 0, such as {example}.")
    return wanted


class _Problem:
    """What any set of the measures does to the receptors that have `targets`."""

    def __init__(self, responses: Responses, measures: Measures, targets: dict[str, float]) -> None:
        self.targets, levers = pd.Series(targets), responses.levers
        self.is_control = np.array([each is not None for each in measures.retrofits])
        columns, now = [*map(responses.names.index, targets)], today(len(responses.emitted))
        one_form_each = np.eye(len(now))[..., None] * np.ones_like(now)
        by_form = np.array([responses.by_piece(each)[:, columns] for each in one_form_each])
        # Per cent of today's deposition, on (form, piece, receptor)
        by_form *= 100 / np.maximum(by_form[0].sum(axis=0), 1e-300)
        covers = np.array([levers.masks[source] for source in measures.rows.source])
        cuts = np.where(self.is_control, 0, measures.rows.reduction_percent / 100)
        self._today, self._kept = by_form[0], 1 - covers * cuts[:, None]
        self._gains = np.array(
            [
                -np.einsum("fp,fpr->pr", retrofit_change(levers, each, now), by_form)
                if each
                else by_form[0]
                for each in measures.retrofits
            ]
        )
        self._aimed = self.targets.to_numpy() > 0
        of_targets = 100 * self._gains[..., self._aimed] / self.targets.to_numpy()[self._aimed]
        self.programme = Programme(measures, covers, of_targets)

    def achieved(self, taken: Array) -> "pd.Series[float]":
        """The cut in each receptor's deposition, in per cent."""
        left = self._kept[taken].prod(axis=0)
        by_controls = self._gains[taken & self.is_control].sum(axis=0)
        return pd.Series((1 - left) @ self._today + left @ by_controls, self.targets.index)

    def progress(self, taken: Array) -> float:
        """The per cent of all targets together that is reached."""
        return float(100 * (self.achieved(taken) / self.targets)[self._aimed].min())

    def furthest(self, seconds: float) -> tuple[Array, bool]:
        """The best set that is found in the time, and whether none goes further."""
        taken, proved = self.programme.furthest(seconds)
        return np.zeros_like(self.is_control) if taken is None else taken, proved


def _curve(problem: _Problem, rows: pd.DataFrame, plan: Array) -> tuple[pd.DataFrame, list[str]]:
    """The points that are proved in the curve's time, and a note of the others."""
    deadline = time.monotonic() + _CURVE_SECONDS
    furthest, is_whole = problem.furthest(min(_FURTHEST_SECONDS, _CURVE_SECONDS))
    points, missed = [plan, np.zeros_like(plan)], []
    levels = np.linspace(0, max(problem.progress(furthest), 100), _CURVE_STEPS + 1)
    for step, level in enumerate(levels):
        if problem.progress(points[-1]) < level - _SLACK:
            # Up to twice an even share, because most points need far less than theirs.
            seconds = min(2 / (len(levels) - step), 1) * (deadline - time.monotonic())
            taken, proved = problem.programme.cheapest(level - _SLACK, seconds)
            if proved and taken is not None:
                points.append(taken)
            else:
                missed.append(f"{level:.3g}")
    notes = [] if is_whole else ["The measures may reach further than the curve does."]
    if missed:
        notes.insert(
            0,
            f"The curve has no point at {', '.join(missed)} % of the targets: no plan was proved "
            f"the cheapest there in the curve's {_CURVE_SECONDS} s. The plan itself is exact.",
        )
    curve = pd.DataFrame(
        [(problem.progress(x), float(rows.cost[x].sum()), [*rows.measure[x]]) for x in points],
        columns=["percent_of_targets", "cost", "measures"],
    )
    curve = curve.sort_values(["cost", "percent_of_targets"]).drop_duplicates("cost", keep="last")
    return curve.reset_index(drop=True), notes
