"""An inventory without sectors, divided as the central one is; and the file's second format."""

from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from calomel.emulator.building.pieces import DividedInventory, Piece
from calomel.emulator.matrix import corrected, read_matrix

GHANA, POLAND, FIJI = ("GHA",), ("POL",), ("FJI",)


def cut(rows, heights):
    """Each piece emits in one cell."""
    emitted = [sparse.csr_array(column[:, None]) for column in np.array([*rows.values()], float).T]
    return DividedInventory(
        [Piece(*key) for key in rows], emitted, np.repeat([heights], 3, axis=0).T, []
    )


def test_each_species_of_a_place_is_divided_as_the_central_inventory_s():
    central = {
        (GHANA, "asgm"): (9, 0, 0),
        (GHANA, "power"): (1, 2, 0),
        (POLAND, "power"): (5, 4, 0),
    }
    central = cut(central, [0, 2, 2])
    plain = cut({(GHANA, "all"): (20, 6, 0), (FIJI, "all"): (15, 1, 21)}, [1, 1])
    divided = plain.in_sectors_of(central, at_their_heights=True)
    found = dict(zip(divided.pieces, divided.totals.tolist(), strict=True))
    assert found == {
        (GHANA, "asgm"): pytest.approx([18, 0, 0]),
        (GHANA, "power"): pytest.approx([2, 6, 0]),
        # Fiji follows the world, and HgP, which the central inventory lacks, follows all species.
        (FIJI, "asgm"): pytest.approx([9, 0, 9]),
        (FIJI, "power"): pytest.approx([6, 1, 12]),
    }
    assert divided.heights[:, 0].tolist() == [0, 2, 0, 2]
    assert (plain.in_sectors_of(central, at_their_heights=False).heights == 1).all()


def test_the_second_format_is_still_read():
    """The sample has 2 Mg more of Japan's mercury on Japan, and 0.25 Mg for each HgP term."""
    sample = read_matrix(Path(__file__).parents[1] / "samples" / "emulator-v2.nc")
    gain = corrected(sample).on_countries - sample.on_countries
    assert gain[0, 0, 0, 0, 0, 3, sample.countries.index("JPN")] == pytest.approx(2)
    assert np.count_nonzero(gain[0, 0, 0, 0, 0]) == 1
    assert (sample.particulate == 0.25).all()
    assert sample.sectors_estimated
