"""The projection of the maps of the globe."""

import numpy as np
from numpy.typing import ArrayLike

from calomel._arrays import Array


def equal_earth(lon: ArrayLike, lat: ArrayLike) -> tuple[Array, Array]:
    """Degrees as x and y on the unit sphere (Savric, Patterson and Jenny 2019)."""
    theta = np.arcsin(np.sqrt(3) / 2 * np.sin(np.radians(lat)))
    height = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])
    x = 2 / np.sqrt(3) * np.radians(lon) * np.cos(theta) / height.deriv()(theta)
    return np.asarray(x), np.asarray(height(theta))
