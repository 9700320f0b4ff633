"""Land and ocean reservoirs by region, and the first-order transfers among them.

Every region has the global rates of Geyman et al. (2025). Rivers and the exchange between basins
only move mercury sideways, so the sum over regions is their model.
docs/science/cycle.md gives the reasons.
"""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from calomel.constants import SECONDS_PER_DAY
from calomel.geography.grid import Mesh
from calomel.geography.land_cover import land_fraction
from calomel.geography.regions import WORLD_REGIONS, Regions
from calomel.kernels.arrays import Array

SECONDS_PER_JULIAN_YEAR = 365.25 * SECONDS_PER_DAY
LANDS = WORLD_REGIONS[: WORLD_REGIONS.index("north-atlantic")]
BASINS = ("arctic", *WORLD_REGIONS[len(LANDS) :])
# Whatever deposits falls on one of these. The Arctic is there twice: its land, then its sea.
SURFACES = (*LANDS, *BASINS)
ON_LAND, AT_SEA = slice(len(LANDS)), slice(len(LANDS), len(SURFACES))
SOILS = ("fast-soil", "slow-soil", "protected-soil")
WASTES = ("fast-waste", "slow-waste", "protected-waste")
WATERS = ("surface-water", "intermediate-water", "deep-water")
RESERVOIRS = (*SOILS, *WASTES, *WATERS)


class Box(NamedTuple):
    """One reservoir of one region."""

    reservoir: str
    region: str


BOXES = (
    *(Box(reservoir, land) for land in LANDS for reservoir in (*SOILS, *WASTES)),
    *(Box(reservoir, basin) for basin in BASINS for reservoir in WATERS),
)
_PLACE = {box: place for place, box in enumerate(BOXES)}
# The index into SURFACES of the one that each box lies under.
SURFACE_OF_BOX = np.repeat(np.arange(len(SURFACES)), [6] * len(LANDS) + [3] * len(BASINS))

# Per year. Waste has the rates of its soil, and passes on to soil. "rivers" reach the open sea;
# what they leave in estuaries and on shelves is "burial".
_RATES: dict[str, dict[str, float]] = {
    "fast-soil": {
        "air": 5.73206e-2,
        "slow-soil": 3.4375e-2,
        "protected-soil": 1.04167e-3,
        "rivers": 1.24250e-2,
        "burial": 6.16463e-2,
    },
    "slow-soil": {
        "air": 1.65714e-3,
        "fast-soil": 6e-3,
        "protected-soil": 1.42857e-5,
        "rivers": 8.96751e-5,
        "burial": 4.44922e-4,
    },
    "protected-soil": {
        "air": 1.8e-5,
        "fast-soil": 3e-5,
        "rivers": 3.42351e-6,
        "burial": 1.69857e-5,
    },
    "surface-water": {"air": 2.0, "intermediate-water": 2.89652},
    "intermediate-water": {"surface-water": 5.46111e-2, "deep-water": 1.03154e-2},
    "deep-water": {"intermediate-water": 9.20909e-4, "burial": 1.15789e-3},
}
_RATES |= {waste: _RATES[soil] for waste, soil in zip(WASTES, SOILS, strict=True)}
_DEPOSITION_TO_SOILS = np.array([0.5, 0.128, 0.072]) / 0.7
# How a sector's releases to land and water are divided among WASTES.
WASTE_SHARES = {
    "gold-silver": (0.20, 0.07, 0.73),
    "fuels": (0.15, 0.15, 0.70),
    "other-metals": (0.03, 0.02, 0.95),
    "mercury-use": (0.01, 0.05, 0.94),
}
VENTS_MG_A_YEAR = 30.0

# The three tables below are round figures from memory. Where each region's rivers end:
_DRAINAGE: dict[str, dict[str, float]] = {
    "north-america": {"north-atlantic": 0.65, "north-pacific": 0.25, "arctic": 0.1},
    "central-america": {"north-atlantic": 0.6, "north-pacific": 0.4},
    "south-america": {"north-atlantic": 0.6, "south-atlantic": 0.3, "south-pacific": 0.1},
    "europe": {"north-atlantic": 0.6, "mediterranean": 0.4},
    "north-africa": {"north-atlantic": 0.6, "mediterranean": 0.4},
    "sub-saharan-africa": {"south-atlantic": 0.45, "north-atlantic": 0.25, "indian-ocean": 0.3},
    "middle-east": {"indian-ocean": 0.9, "mediterranean": 0.1},
    "central-asia": {"arctic": 0.7, "north-pacific": 0.2, "mediterranean": 0.1},
    "south-asia": {"indian-ocean": 1.0},
    "east-asia": {"north-pacific": 1.0},
    "southeast-asia": {"north-pacific": 0.5, "south-pacific": 0.25, "indian-ocean": 0.25},
    "australia": {"south-pacific": 0.7, "indian-ocean": 0.3},
    "arctic": {"arctic": 1.0},
    "antarctic": {"southern-ocean": 1.0},
}
# Each basin's area in 1e12 m2, and the mean m of its water above and below 1,500 m of depth.
_SIZES = {
    "arctic": (13.5, 700, 550),
    "north-atlantic": (44.2, 1300, 2100),
    "south-atlantic": (40.4, 1430, 2550),
    "north-pacific": (81.8, 1390, 2750),
    "south-pacific": (88.0, 1430, 2400),
    "indian-ocean": (70.3, 1410, 2350),
    "mediterranean": (3.0, 950, 450),
    "southern-ocean": (21.2, 1350, 1900),
}
# Sverdrups that two basins exchange, each way, in intermediate and in deep water.
_EXCHANGE = {
    ("arctic", "north-atlantic"): (8, 1),
    ("mediterranean", "north-atlantic"): (1, 0.4),  # its deep water stays about a century
    ("north-atlantic", "south-atlantic"): (15, 15),
    ("south-atlantic", "indian-ocean"): (30, 15),
    ("south-atlantic", "south-pacific"): (30, 15),
    ("indian-ocean", "south-pacific"): (30, 15),
    ("indian-ocean", "north-pacific"): (15, 0),
    ("north-pacific", "south-pacific"): (20, 10),
    ("southern-ocean", "south-atlantic"): (15, 15),
    ("southern-ocean", "indian-ocean"): (15, 15),
    ("southern-ocean", "south-pacific"): (15, 15),
}
AREAS = 1e12 * np.array([_SIZES[basin][0] for basin in BASINS])  # m2
VOLUMES = AREAS[:, None] * [_SIZES[basin][1:] for basin in BASINS]  # m3, (basin, upper and deep)
TO_AIR = np.array([_RATES[box.reservoir].get("air", 0.0) for box in BOXES])  # per year
BURIAL = np.array([_RATES[box.reservoir].get("burial", 0.0) for box in BOXES])


def places(reservoirs: tuple[str, ...]) -> Array:
    """The indices into BOXES of land's or the sea's reservoirs, on (region, reservoir)."""
    regions = BASINS if reservoirs[0] in WATERS else LANDS
    return np.array([[_PLACE[Box(name, region)] for name in reservoirs] for region in regions])


@cache
def transfers() -> Array:
    """The rate of change of each box (row) for a unit in each box, per year, without the air."""
    flows = np.zeros((len(BOXES), len(BOXES)))
    for origin, (reservoir, region) in enumerate(BOXES):
        for target, rate in _RATES[reservoir].items():
            ends: Mapping[Box, float] = {Box(target, region): 1.0}
            if target == "rivers":
                ends = {Box(WATERS[0], basin): part for basin, part in _DRAINAGE[region].items()}
            for end, share in ends.items() if target not in ("air", "burial") else ():
                flows[_PLACE[end], origin] += rate * share
    for pair, sverdrups in _EXCHANGE.items():
        for depth, water in enumerate(WATERS[1:]):
            for origin_basin, end_basin in (pair, pair[::-1]):
                volume = VOLUMES[BASINS.index(origin_basin), depth]
                link = _PLACE[Box(water, end_basin)], _PLACE[Box(water, origin_basin)]
                flows[link] += 1e6 * sverdrups[depth] * SECONDS_PER_JULIAN_YEAR / volume
    return np.asarray(flows - np.diag(flows.sum(axis=0) + BURIAL))


@cache
def landing() -> Array:
    """The share of what deposits on each surface that enters each box, on (box, surface)."""
    shares = np.zeros((len(BOXES), len(SURFACES)))
    surfaces = np.arange(len(SURFACES))[:, None]
    shares[places(SOILS), surfaces[ON_LAND]] = _DEPOSITION_TO_SOILS
    shares[places(WATERS[:1]), surfaces[AT_SEA]] = 1
    return shares


def vents() -> Array:
    """Mg a year into each box from hydrothermal vents, which are spread by the deep's volume."""
    inputs = np.zeros(len(BOXES))
    inputs[places(WATERS)[:, -1]] = VENTS_MG_A_YEAR * VOLUMES[:, 1] / VOLUMES[:, 1].sum()
    return inputs


def by_reservoir(masses: Array) -> Array:
    """Masses on (..., box), as on (..., each of RESERVOIRS, each of WORLD_REGIONS)."""
    table = np.zeros((*masses.shape[:-1], len(RESERVOIRS), len(WORLD_REGIONS)))
    rows = [RESERVOIRS.index(box.reservoir) for box in BOXES]
    table[..., rows, [WORLD_REGIONS.index(box.region) for box in BOXES]] = masses
    return table


def by_region(amounts: Array) -> Array:
    """Amounts on (..., surface), as on (..., each of WORLD_REGIONS)."""
    return np.asarray(amounts @ (np.array(SURFACES)[:, None] == np.array(WORLD_REGIONS)))


class SurfaceShares:
    """How the cells of a mesh are divided among SURFACES. Each is sparse, on (surface, column).

    `deposition` divides a cell by area. `emission` has an entry for the "land" and the "ocean"
    source, which divides a cell among land regions alone, or among basins alone.
    """

    def __init__(self, mesh: Mesh) -> None:
        names, shares = Regions().partition("region", mesh, for_emissions=False)
        shares = shares[[names.index(name) for name in SURFACES]].tolil()
        arctic = LANDS.index("arctic"), AT_SEA.start + BASINS.index("arctic")
        land = land_fraction(mesh).astype(float).ravel()
        for surface, part in zip(arctic, (land, 1 - land), strict=True):
            shares[[surface]] = shares[[surface]].toarray() * part
        self.deposition = _divided(sparse.csr_array(shares), slice(None), "arctic")
        # Land that the map of regions lacks is an island's, and such sea is the Caspian's.
        self.emission = {
            "land": _divided(self.deposition, ON_LAND, "australia"),
            "ocean": _divided(self.deposition, AT_SEA, "mediterranean"),
        }


def _divided(shares: sparse.csr_array, among: slice, otherwise: str) -> sparse.csr_array:
    """Shares that add up to 1 in each column, over some of the surfaces."""
    wanted = np.zeros((len(SURFACES), 1))
    wanted[among] = 1
    kept = sparse.csr_array(shares.multiply(wanted))
    total = kept.sum(axis=0)
    empty = np.flatnonzero(total == 0)
    rows = np.full(len(empty), SURFACES.index(otherwise))
    rest = sparse.csr_array((np.ones(len(empty)), (rows, empty)), shape=shares.shape)
    return sparse.csr_array(kept.multiply(1 / np.where(total > 0, total, 1)) + rest)
