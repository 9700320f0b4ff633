"""The contributions of all earlier years' emissions, when one year has repeated for ever.

Before a receptor's period its sensitivity only spreads and decays. Within weeks, those of hundreds
of receptors are blends of a few dozen fields, and within a year of a handful. So the first earlier
year carries only those fields. The rest is a geometric series in the year's operator, which the
block Arnoldi method sums.
"""

from collections.abc import Callable, Sequence
from itertools import count

import numpy as np

from calomel.errors import InputError
from calomel.io.periods import Period
from calomel.kernels.arrays import Array
from calomel.model.adjoint.driver import Adjoint
from calomel.model.adjoint.low_rank import Compressor, blend, join
from calomel.model.operator import State

_MOST_YEARS = 30


def add_earlier_years(
    adjoint: Adjoint,
    sensitivity: State,
    legs: Sequence[tuple[int, Period]],
    compressor: Compressor,
    sums: Array,
    progress: Callable[[str, float], None],
) -> list[float]:
    """Add to `sums` (receptor, month, slot, column) all that precedes `sensitivity`.

    `legs` are the year's months and parts of them, last first. Returns the mean number of fields
    that each year carried.
    """
    blends, fields, carried = np.eye(len(sensitivity.mass)), sensitivity, [0.0]
    year = sum(leg.seconds for _, leg in legs)
    for done, (month, leg) in enumerate(legs):
        blends, fields = compressor.compress(blends, fields)
        if not len(fields.mass):
            return carried
        sums[:, month] += _blended(blends, adjoint.integrate_backward(fields, leg))
        carried[0] += len(fields.mass) * leg.seconds / year
        progress("Earlier year 1", (done + 1) / len(legs))

    blends, basis = compressor.compress(blends, fields)
    newest, series = basis.copy(), blends
    action = np.zeros((len(basis.mass),) * 2)  # of a year on the basis, by row
    basis_sums: list[Array] = []
    for number in count(2):
        if not (size := len(newest.mass)):
            break
        if number > _MOST_YEARS:
            raise InputError(
                f"The repeating year has not settled after {_MOST_YEARS} years: too little mercury "
                'leaves the air. Set run.spinup = "none".'
            )
        basis_sums.append(np.zeros((size, *sums.shape[1:]), sums.dtype))
        for done, (month, leg) in enumerate(legs):
            basis_sums[-1][:, month] += adjoint.integrate_backward(newest, leg)
            progress(f"Earlier year {number}", (done + 1) / len(legs))
        carried.append(size)
        action[-size:] = compressor.products(newest, basis)
        outside = blend(np.hstack([np.eye(size), -action[-size:]]), join(newest, basis))
        series = blends @ np.linalg.inv(np.eye(len(action)) - action)
        _, newest = compressor.compress(series[:, -size:], outside)
        known, added = len(action), len(newest.mass)
        action, blends = np.pad(action, (0, added)), np.pad(blends, ((0, 0), (0, added)))
        action[known - size : known, known:] = compressor.products(outside, newest)
        basis = join(basis, newest)
    for month in range(sums.shape[1] if basis_sums else 0):
        sums[:, month] += _blended(series, np.concatenate([each[:, month] for each in basis_sums]))
    return carried


def _blended(blends: Array, sums: Array) -> Array:
    return np.tensordot(blends, sums, axes=1)
