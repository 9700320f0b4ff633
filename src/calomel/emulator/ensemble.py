"""The arithmetic of a scenario over an ensemble, and 95 % intervals by the percentile bootstrap.

HERMES resamples its nine runs. Here the factors are crossed, which multiplies the members and adds
no independent evidence: drawing as many as there are would narrow the interval with every factor.
So a resample holds nine at most, and the intervals mean what those of HERMES do.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from calomel.emulator.weights import ELEMENTAL, NATIVE, PARTICULATE, REACTIVE, Comparison, today
from calomel.kernels.arrays import Array, Indices

RESAMPLES = 400
RANKS = (10, 391)  # of the two bounds among the sorted resamples, from 1
_MOST_DRAWN = 9
ROUNDING = 1e-9  # a change of less, in per cent, is none
_FEW = 0.15  # up to this share of the pieces, picking their rates out beats reading all
_TRACE = 1e-30  # Mg a year, below which a percentage would overflow single precision


class Bootstrap:
    """Fixed resamples, so that every answer can be repeated.

    `counts` say how often each member is drawn, on (resample, member), out of `drawn`.
    """

    def __init__(self, members: int) -> None:
        self.drawn = min(members, _MOST_DRAWN)
        random = np.random.RandomState(0)  # the one generator whose stream numpy never changes
        self.counts = random.multinomial(self.drawn, np.full(members, 1 / members), RESAMPLES)
        # Single precision sorts over twice as fast.
        self._weights = np.ascontiguousarray(self.counts.T / self.drawn, np.float32)

    def means(self, members: Array) -> Array:
        """(receptor, member) as (receptor, resample)."""
        return np.asarray(members.astype(np.float32) @ self._weights)


class _Reference(NamedTuple):
    """What a scenario is compared with: its members, their resampled means, and its interval."""

    members: Array
    percent_per_mg: Array
    bounds: Array


class Ensemble:
    """`deposition` is in Mg a year, on (*factors, form, piece, receptor).

    A variant is one combination of the factors. A member is a variant with one speciation. The
    rates of the fourth form, `particulate`, are on (piece, receptor), and serve every member.
    """

    def __init__(
        self, names: Sequence[str], deposition: Array, particulate: Array, shares: Sequence[float]
    ) -> None:
        *factors, forms, self.pieces, _ = deposition.shape
        self.names, self.speciations = list(names), np.array([math.nan, *shares])
        self.rates = deposition.astype(float).reshape(
            math.prod(factors), forms * self.pieces, len(names)
        )
        self.particulate = particulate.astype(float)
        self.bootstrap = Bootstrap(len(self.rates) * len(self.speciations))
        self._today = self._reference(today(self.pieces))
        self.today = self._today.members

    def by_speciation(self, weights: Array) -> Array:
        """The weight of each row of `rates`, on (speciation, form and piece).

        A member with a reactive share of its own gives that to what keeps today's speciation.
        """
        found = np.repeat(weights[None, :PARTICULATE], len(self.speciations), axis=0)
        shares = self.speciations[1:, None]
        found[1:, NATIVE] = 0
        found[1:, ELEMENTAL] += (1 - shares) * weights[NATIVE]
        found[1:, REACTIVE] += shares * weights[NATIVE]
        return found.reshape(len(found), -1)

    def members(self, weights: Array) -> Array:
        """Deposition on (receptor, member). The first member is the central one."""
        return self._sum(weights, slice(None))

    def by_piece(self, weights: Array) -> Array:
        """The central member's deposition, on (piece, receptor)."""
        rates = self.rates[0].reshape(-1, *self.particulate.shape)
        by_piece = np.einsum("fp,fpr->pr", weights[:PARTICULATE], rates)
        return np.asarray(by_piece + weights[PARTICULATE, :, None] * self.particulate)

    def deposition(self, weights: Array) -> Array:
        """The central member's, on (..., receptor), for weights on (..., form, piece)."""
        masses = weights[..., :PARTICULATE, :].reshape(*weights.shape[:-2], -1)
        return np.asarray(masses @ self.rates[0] + weights[..., PARTICULATE, :] @ self.particulate)

    def answer(self, comparison: Comparison) -> dict[str, Array]:
        """The columns of `Emulator.query` that depend on the ensemble."""
        is_today = np.array_equal(comparison.reference, today(self.pieces))
        before = self._today if is_today else self._reference(comparison.reference)
        # Most scenarios change few pieces, and reading all the rates is most of a query's work.
        changed = np.flatnonzero((comparison.value != comparison.reference).any(axis=0))
        if len(changed) < self.pieces * _FEW:
            members = before.members + self._sum(comparison.value - comparison.reference, changed)
        else:
            members = self.members(comparison.value)
        reference, value = before.members[:, 0], members[:, 0]
        lower, upper = before.bounds
        value_lower, value_upper = self._about_centre(members)
        change = _percent(value, reference)
        changes = self.bootstrap.means(members - before.members)
        least, most = _bounds(np.multiply(changes, before.percent_per_mg, out=changes))
        least, most = np.minimum(least, change), np.maximum(most, change)
        return {
            "reference_Mg": reference,
            "value_Mg": value,
            "change_percent": change,
            "lower_Mg": lower,
            "upper_Mg": upper,
            "significant": _verdict(_percent(value, lower), _percent(value, upper)),
            "value_lower_Mg": value_lower,
            "value_upper_Mg": value_upper,
            "change_lower_percent": least,
            "change_upper_percent": most,
            "change_significant": _verdict(most, least),
            "today_Mg": self.today[:, 0],
            "change_from_today_percent": _percent(value, self.today[:, 0]),
        }

    def _sum(self, weights: Array, pieces: slice | Indices) -> Array:
        """What some pieces add to `members`."""
        shape = len(self.rates), PARTICULATE, self.pieces, len(self.names)
        rates = self.rates.reshape(shape)[:, :, pieces]
        rows = rates.reshape(shape[0], PARTICULATE * rates.shape[2], shape[-1])
        by_variant = self.by_speciation(weights[:, pieces]) @ rows
        by_variant += weights[PARTICULATE, pieces] @ self.particulate[pieces]
        return np.asarray(by_variant.reshape(-1, len(self.names)).T)

    def _reference(self, weights: Array) -> _Reference:
        members = self.members(weights)
        means = self.bootstrap.means(members)
        per_mg = 100 / np.where(means > _TRACE, means, np.inf)
        return _Reference(members, per_mg, self._about_centre(members))

    def _about_centre(self, members: Array) -> Array:
        """The interval of the mean, scaled from the mean to the central member."""
        mean = members.mean(axis=1)
        lower, upper = _bounds(self.bootstrap.means(members)) / np.where(mean, mean, 1)
        # Where members are alike, rounding must not put the centre outside.
        return np.asarray([np.minimum(lower, 1), np.maximum(upper, 1)] * members[:, 0])


def _bounds(statistic: Array) -> Array:
    """The two bounds of a statistic on (receptor, resample), which is sorted in place."""
    statistic.sort(axis=1)
    return statistic[:, np.subtract(RANKS, 1)].T.astype(float)


def _percent(new: Array, old: Array) -> Array:
    return np.asarray(100 * (new - old) / np.where(old > 0, old, np.inf))


def _verdict(falls_if_negative: Array, rises_if_positive: Array) -> Array:
    words = np.array([None, "decrease", "increase"])
    return np.asarray(words[(falls_if_negative < -ROUNDING) + 2 * (rises_if_positive > ROUNDING)])
