"""Spin-up: the state that a year of the model returns unchanged.

A year is an affine map, so Anderson acceleration finds its fixed point in a few rounds. The mixing
weights come from the sum of the tags and apply to all alike, which keeps the tags additive. The
stratosphere would take longest to fill, so the second year starts with a guess of it.
"""

from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from calomel.kernels.arrays import Array
from calomel.model.operator import State

# The mercury that another year would move, cell by cell, as a share of the burden.
TOLERANCE = 0.01
MOST_YEARS = 12
_MEMORY = 4
_STRATOSPHERE = 0.3  # the share of the air, from the top, that may lag behind the rest


class Spinup(NamedTuple):
    """The state reached, the years that it took, and whether it met TOLERANCE."""

    state: State
    years: int
    converged: bool


def spin_up(
    state: State,
    run_year: Callable[[State, int], None],
    air: Array,
    keep_positive: bool,
    elemental: int,
    saved: Mapping[str, Array] | None = None,
    save: Callable[[dict[str, Any]], None] | None = None,
) -> Spinup:
    """`run_year(state, number)` advances a state in place. `air` is the kg in each cell.

    `elemental` is the pool of Hg0. `save` is offered the rounds so far after each year. Given back
    as `saved`, they are not rerun.
    """
    done, results, changes = _unpacked(saved) if saved else (0, [], [])
    if results:
        state = _blend(results, _mixing_weights(changes, air), keep_positive)
    for year in range(done + 1, MOST_YEARS + 1):
        if year == 2:
            _fill_stratosphere(state.mass, air, elemental)
        before = state.mass.sum(axis=0, dtype=np.float64)
        run_year(state, year)
        change = state.mass.sum(axis=0, dtype=np.float64) - before
        results, changes = [*results[1 - _MEMORY :], state], [*changes[1 - _MEMORY :], change]
        weights = _mixing_weights(changes, air)
        state = _blend(results, weights, keep_positive)
        remaining = np.abs(sum(w * each for w, each in zip(weights, changes, strict=True))).sum()
        if remaining <= TOLERANCE * state.burden:
            return Spinup(state, year, converged=True)
        if save:
            save(_packed(year, results, changes))
    return Spinup(state, MOST_YEARS, converged=False)


def _fill_stratosphere(mass: Array, air: Array, elemental: int) -> None:
    """Bring each level aloft up to the mixing ratio below, as nothing there removes mercury.

    What is added is taken to be twice as old as what is there, so its share of Hg0 is squared.
    """
    level_air = air.sum(axis=(1, 2))
    aloft = np.cumsum(level_air) - level_air / 2 > (1 - _STRATOSPHERE) * level_air.sum()
    by_level = mass.sum(axis=(3, 4), dtype=np.float64)
    ratios = by_level[:, :, ~aloft].sum(axis=(1, 2)) / level_air[~aloft].sum()  # of each tag
    for level in np.flatnonzero(aloft):
        pools = by_level[:, :, level].sum(axis=0)
        if not 0 < pools.sum() < (full := ratios.sum() * level_air[level]):
            continue
        young = pools / pools.sum()
        old = young * (1 + young[elemental])
        old[elemental] = young[elemental] ** 2
        added = np.outer(ratios, old) * (1 - pools.sum() / full)
        mass[:, :, level] += added[:, :, None, None] * air[level]


def _packed(years: int, results: list[State], changes: list[Array]) -> dict[str, Any]:
    arrays: dict[str, Any] = {"years": years}
    for i, (state, change) in enumerate(zip(results, changes, strict=True)):
        arrays |= {f"{name}{i}": array for name, array in state.arrays.items()}
        arrays[f"change{i}"] = change
    return arrays


def _unpacked(saved: Mapping[str, Array]) -> tuple[int, list[State], list[Array]]:
    kept = range(min(years := int(saved["years"]), _MEMORY))
    results = [State(*(saved[f"{part.name}{i}"] for part in fields(State))) for i in kept]
    return years, results, [saved[f"change{i}"] for i in kept]


def _mixing_weights(changes: list[Array], air: Array) -> list[float]:
    """Weights that add up to 1 and make the blend of `changes` as small as it can be."""
    *earlier, last = ((each / np.sqrt(air)).ravel() for each in changes)
    if not earlier:
        return [1.0]
    differences = np.stack([last - change for change in earlier], axis=1)
    weights = np.linalg.lstsq(differences, last, rcond=1e-6)[0].tolist()
    return [*weights, 1 - sum(weights)]


def _blend(states: list[State], weights: list[float], keep_positive: bool) -> State:
    blend = states[0].map(np.zeros_like)
    for weight, state in zip(weights, states, strict=True):
        for name, array in blend.arrays.items():
            array += weight * state.arrays[name]
    if keep_positive:
        blend.zero_negatives()
    return blend
