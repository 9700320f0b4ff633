"""Built-in land cover, leaf area and population. docs/science/builtin-surface.md has sources."""

from collections.abc import Mapping
from functools import cache, lru_cache

import numpy as np

from calomel.geography.grid import Mesh
from calomel.geography.regrid import Regridder
from calomel.io.packaged import packaged_arrays
from calomel.kernels.arrays import Array, Indices

LAND_CLASSES = (
    *("ice", "deciduous", "conifer", "crops", "grass", "tropical-forest"),
    *("tundra", "desert", "wetland", "urban", "water"),
)

# In the order of MODIS's codes 0 to 16, with inland water moved from the first to a last class.
IGBP_CLASSES = (
    *("sea", "evergreen-needleleaf", "evergreen-broadleaf", "deciduous-needleleaf"),
    *("deciduous-broadleaf", "mixed-forest", "closed-shrubland", "open-shrubland"),
    *("woody-savanna", "savanna", "grassland", "wetland", "cropland", "urban"),
    *("cropland-mosaic", "ice", "barren", "lake"),
)

# Koppen's A; B; C with warm-summer D; cool-summer D; and E.
CLIMATES = ("tropical", "dry", "temperate", "boreal", "polar")

_MESH = Mesh.regular(0.25, 0.25)
_PIXELS_PER_CELL = 25

# Leaf area index, m2 m-2, at rest and at the height of the season: round, typical values.
_LEAF_AREA = {
    "deciduous": (0.5, 4.5),
    "conifer": (2.0, 3.5),
    "crops": (0.3, 2.5),
    "grass": (0.3, 1.5),
    "tropical-forest": (5.0, 5.5),
    "tundra": (0.1, 1.0),
    "wetland": (0.4, 2.0),
}


def land_cover(mesh: Mesh) -> Array:
    """The share of each cell in each of LAND_CLASSES, on (class, lat, lon). They add to 1."""
    return _land_cover(mesh).copy()


def igbp_cover(mesh: Mesh) -> Array:
    """The share of each cell in each of IGBP_CLASSES, on (class, lat, lon). They add to 1."""
    cover = _regrid(_stored()["pixels"], mesh) / _PIXELS_PER_CELL
    return np.concatenate([np.maximum(1 - cover.sum(axis=0, keepdims=True), 0), cover])


def climate_cover(mesh: Mesh) -> Array:
    """The share of each cell that is land in each of CLIMATES, on (climate, lat, lon)."""
    within = _stored()["climate"] == np.arange(len(CLIMATES))[:, None]
    return _regrid(within * _land_pixels(), mesh) / _PIXELS_PER_CELL


def cover_of_cells(cells: Indices) -> tuple[Array, Array]:
    """As `igbp_cover` and `climate_cover`, for flat cells of the global 0.25 degree mesh."""
    on_land, stored = _stored()["land"].ravel()[cells], _stored_positions()[cells]
    cover = _stored()["pixels"][:, stored] * on_land / _PIXELS_PER_CELL
    land = cover.sum(axis=0, keepdims=True)
    within = _stored()["climate"][stored] == np.arange(len(CLIMATES))[:, None]
    return np.concatenate([np.maximum(1 - land, 0), cover]), within * land


def land_fraction(mesh: Mesh) -> Array:
    """The share of each cell that is not sea. Lakes and the Caspian count as land."""
    return np.asarray(np.minimum(_regrid(_land_pixels()[None], mesh)[0] / _PIXELS_PER_CELL, 1))


def population(mesh: Mesh) -> Array:
    """Persons in each cell, around 2018, on (lat, lon)."""
    return Regridder(_MESH, mesh).amounts(packaged_arrays("population")["persons"])


def leaf_area_index(mesh: Mesh, month: float) -> Array:
    """Leaf area over the ground of each of LAND_CLASSES, m2 m-2, on (class, lat, lon).

    `month` is 1 in mid-January and 12 in mid-December. Leaves peak in late July in the north and
    late January in the south. The season shortens towards the poles and fades at the equator.
    """
    lat = np.abs(mesh.lat)
    summer = (1 + np.sign(mesh.lat) * np.cos(2 * np.pi * (month - 7.2) / 12)) / 2
    seasonality = np.sin(np.pi / 2 * np.minimum(lat / 45, 1)) ** 2
    growth = (1 - seasonality) * 0.7 + seasonality * summer ** (1 + (lat / 60) ** 4)
    low, high = np.array([_LEAF_AREA.get(name, (0.0, 0.0)) for name in LAND_CLASSES]).T
    by_row = low[:, None] + np.outer(high - low, growth)
    return np.repeat(by_row[:, :, None], mesh.shape[1], axis=2)


def _deposition_classes(climate: str) -> Array:
    """How each IGBP class but the sea divides among LAND_CLASSES: (land class, IGBP class)."""
    cold = climate in ("boreal", "polar")
    trees = "conifer" if cold else "deciduous"
    herbs = "tundra" if climate == "polar" else "grass"
    shares: dict[str, dict[str, float]] = {
        "evergreen-needleleaf": {"conifer": 1},
        "evergreen-broadleaf": {"tropical-forest" if climate == "tropical" else "deciduous": 1},
        "deciduous-needleleaf": {"conifer": 1},
        "deciduous-broadleaf": {"deciduous": 1},
        "mixed-forest": {"deciduous": 0.5, "conifer": 0.5},
        "closed-shrubland": {herbs: 1},
        "open-shrubland": {"tundra": 1} if cold else {"grass": 0.5, "desert": 0.5},
        # IGBP's two savannas have 30-60 % and 10-30 % of tree cover, and a closed forest over 60 %.
        "woody-savanna": {trees: 0.6, herbs: 0.4},
        "savanna": {trees: 0.25, herbs: 0.75},
        "grassland": {herbs: 1},
        "wetland": {"wetland": 1},
        "cropland": {"crops": 1},
        "urban": {"urban": 1},
        "cropland-mosaic": {"crops": 0.5, "grass": 0.25, trees: 0.25},
        "ice": {"ice": 1},
        "barren": {"desert": 1},
        "lake": {"water": 1},
    }
    table = [[shares[igbp].get(name, 0) for igbp in IGBP_CLASSES[1:]] for name in LAND_CLASSES]
    return np.array(table, dtype=np.float32)


@lru_cache(maxsize=6)
def _land_cover(mesh: Mesh) -> Array:
    pixels, climates = _stored()["pixels"], _stored()["climate"]
    dry_land = np.empty((len(LAND_CLASSES) - 1, len(climates)), np.float32)
    for index, climate in enumerate(CLIMATES):
        cells = np.flatnonzero(climates == index)
        # Not by BLAS, whose sums depend on its count of threads: this is cached for any caller.
        classes = _deposition_classes(climate)[:-1]
        dry_land[:, cells] = np.einsum("ij,jk->ik", classes, pixels[:, cells])
    cover = _regrid(dry_land, mesh) / _PIXELS_PER_CELL
    cover = np.concatenate([cover, np.maximum(1 - cover.sum(axis=0, keepdims=True), 0)])
    return np.asarray(cover / cover.sum(axis=0))


def _regrid(layers: Array, mesh: Mesh) -> Array:
    """Area means on `mesh` of values given on (layer, stored land cell)."""
    regridder, land = Regridder(_MESH, mesh), np.flatnonzero(_stored()["land"])
    area, plane = _MESH.area.ravel()[land], np.zeros(_MESH.shape)
    result = np.empty((len(layers), *mesh.shape))
    for index, layer in enumerate(layers):
        plane.ravel()[land] = layer * area
        result[index] = regridder.amounts(plane) / mesh.area
    return result


@cache
def _land_pixels() -> Array:
    return np.asarray(_stored()["pixels"].sum(axis=0, dtype=np.uint8))


@cache
def _stored_positions() -> Indices:
    return np.asarray(np.maximum(np.cumsum(_stored()["land"].ravel()) - 1, 0))


def _stored() -> Mapping[str, Array]:
    return packaged_arrays("land_cover")
