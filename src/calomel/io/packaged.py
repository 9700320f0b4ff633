"""The arrays that come with calomel. The scripts in tools/ build them."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from calomel.constants import DATA_FOLDER
from calomel.kernels.arrays import Array


@cache
def packaged_arrays(name: str) -> Mapping[str, Array]:
    """Those of data/NAME.npz. Every caller gets the same ones, so they are read-only."""
    with np.load(DATA_FOLDER / f"{name}.npz") as archive:
        arrays = dict(archive)
    for array in arrays.values():
        array.flags.writeable = False
    return arrays
