"""For maps: coastlines and borders from Natural Earth at 1:50 million, and the projection."""

import numpy as np
from numpy.typing import ArrayLike

from calomel.io.packaged import packaged_arrays
from calomel.kernels.arrays import Array


def coastlines() -> list[Array]:
    """Shores of seas and large lakes, each (n, 2) degrees east and north. None crosses 180 E."""
    return _lines("coastlines")


def borders() -> list[Array]:
    """Land borders between countries, each (n, 2) degrees east and north."""
    return _lines("borders")


def _lines(name: str) -> list[Array]:
    stored = packaged_arrays("outlines")
    hundredths = np.cumsum(stored[f"{name}_steps"], axis=1).T
    return np.split(hundredths / 100, stored[f"{name}_starts"])


def equal_earth(lon: ArrayLike, lat: ArrayLike) -> tuple[Array, Array]:
    """Degrees as x and y on the unit sphere (Savric, Patterson and Jenny 2019)."""
    theta = np.arcsin(np.sqrt(3) / 2 * np.sin(np.radians(lat)))
    height = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])
    x = 2 / np.sqrt(3) * np.radians(lon) * np.cos(theta) / height.deriv()(theta)
    return np.asarray(x), np.asarray(height(theta))
