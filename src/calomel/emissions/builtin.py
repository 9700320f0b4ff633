"""The built-in anthropogenic and fire inventories. tools/build_inventories.py makes their data."""

import numpy as np

from calomel.emissions.inventory import DRY_MATTER, VEGETATION_TYPES, Inventory, Layer
from calomel.emissions.sectors import ESTIMATED, HEIGHTS, LAYERS
from calomel.geography.grid import Mesh
from calomel.io.packaged import packaged_arrays
from calomel.io.periods import TWELVE_MONTHS, WHOLE_YEAR, Period
from calomel.kernels.arrays import Array

_ANTHROPOGENIC_NOTE = (
    "The built-in anthropogenic emissions are the national totals for 2015 of the Global Mercury "
    "Assessment 2018, spread within each country by population, and artisanal gold over "
    "inhabited land. They do not place single mines or plants."
)


def builtin_anthropogenic() -> Inventory:
    """GMA 2018 by country, sector and species, at 0.25 degrees: kg s-1 a cell, 2223.7 Mg a year."""
    mesh = Mesh.regular(0.25, 0.25)

    def read(period: int, layer: Layer) -> Array:
        stored, rates = packaged_arrays("anthropogenic"), np.zeros(mesh.shape)
        kg = stored[f"{layer.category}_{layer.substance}"].astype(np.float64)
        rates[stored["cells"]] = kg / Period.year(2015).seconds
        return rates

    return Inventory(
        origin="built-in anthropogenic emissions",
        mesh=mesh,
        periods=WHOLE_YEAR,
        layers=LAYERS,
        read=read,
        climatology=True,
        notes=(_ANTHROPOGENIC_NOTE, ESTIMATED),
        heights=HEIGHTS,
    )


_FIRE_NOTE = (
    "The built-in fires are GFED4.1s's multi-year mean by region and type, spread by land cover "
    "and by each region's season. They hold no real fire and no real year."
)


def builtin_fire() -> Inventory:
    """Dry matter burned by month and vegetation type, at 0.5 degrees, in kg s-1 a cell.

    A year of 365 days gives GFED's totals.
    """
    seconds = [Period.month(2015, month).seconds for month in range(1, 13)]
    stored = packaged_arrays("fire")
    kg_a_year = dict(zip(VEGETATION_TYPES, stored["dry_matter"], strict=True))
    region, share_a_second = stored["region"].astype(np.intp), stored["month_share"] / seconds

    def read(period: int, layer: Layer) -> Array:
        return np.asarray(kg_a_year[layer.category] * share_a_second[:, period].take(region))

    return Inventory(
        origin="built-in fire emissions",
        mesh=Mesh.regular(0.5, 0.5),
        periods=TWELVE_MONTHS,
        layers=tuple(Layer(DRY_MATTER, vegetation) for vegetation in VEGETATION_TYPES),
        read=read,
        climatology=True,
        fire=True,
        notes=(_FIRE_NOTE,),
    )
