"""A run's tags as series at stations and over regions. A nest serves wherever it reaches."""

import numpy as np
import xarray as xr
from scipy import sparse

from calomel.constants import SPECIES
from calomel.geography.grid import Mesh
from calomel.geography.regions import Regions
from calomel.geography.regrid import Regridder
from calomel.geography.sampling import surface_weights
from calomel.kernels.arrays import Array
from calomel.model.output.netcdf import read_mesh
from calomel.model.output.result import Result

_FINE = Mesh.regular(0.5, 0.5)
_GRIDDED = {f"{name}_by_tag": f"{name}_surface_by_tag" for name in SPECIES}
_GRIDDED["deposition_by_tag"] = "deposition_by_tag"


def station_series(result: Result, region: str | None = None) -> xr.Dataset:
    """`stations.nc` in memory. It also says which are `outside_nest`, and which `in_region`."""
    with result.open("stations.nc") as file:
        stations = file.load()
    outside = np.zeros(stations.sizes["station"], bool)
    if result.nest:
        with result.nest.open("stations.nc") as nest:
            names = stations.station_name.to_numpy().tolist()
            where = [names.index(name) for name in nest.station_name.to_numpy()]
            outside = ~np.isin(np.arange(len(names)), where)
            for name in (name for name in stations if "station" in stations[name].dims):
                stations[name][{"station": where}] = nest[name].to_numpy()
    inside = np.zeros_like(outside)
    if region:
        # As for emissions, a place just offshore belongs to the nearest coast.
        share = regions_of(result).emission_share(region, _FINE).ravel()
        inside = surface_weights(_FINE, stations.lat, stations.lon) @ share > 0.5
    return stations.assign(outside_nest=("station", outside), in_region=("station", inside))


def regional_series(result: Result, region: str) -> xr.Dataset:
    """Means over a region, and over each province in it, with the variables of `stations.nc`.

    They are on (tag, place, time), and each place has its `area` in m2.
    """
    regions = regions_of(result)
    region = regions.resolve(region)
    provinces = _provinces_in(region, regions)
    sums: dict[str, Array | float] = dict.fromkeys(_GRIDDED, 0.0)
    area, finer = np.zeros(1 + len(provinces)), None
    for domain in filter(None, (result.nest, result)):
        with domain.open("fields.nc") as fields:
            mesh = read_mesh(fields)
            areas = (area_outside(finer, regions, name, mesh) for name in [region, *provinces])
            weights = sparse.vstack([sparse.csr_array(each.reshape(1, -1)) for each in areas])
            for name, gridded in _GRIDDED.items():
                by_tag = (tag.to_numpy().reshape(-1, mesh.area.size) for tag in fields[gridded])
                sums[name] = sums[name] + np.stack([weights @ values.T for values in by_tag])
            area, finer = area + weights.sum(axis=1), mesh
            axes = fields[["time_bnds", "tag"]].load().drop_attrs(deep=False)
    means = {name: (("tag", "place", "time"), sums[name] / area[:, None]) for name in sums}
    series = axes.assign(means).assign(area=("place", area))
    return series.assign_coords(place=[region, *provinces]).assign_attrs(region=region)


def area_outside(nest: Mesh | None, regions: Regions, name: str, mesh: Mesh) -> Array:
    """The m2 of a region in each cell of `mesh`, less what lies in the nest."""
    if nest is None:
        return np.asarray(regions.fraction(name, mesh) * mesh.area)
    # The nest's sides cut through cells, and the region may lie on either side of a cut.
    sides = mesh.lon_edges[0] + (nest.lon_edges[[0, -1]] - mesh.lon_edges[0]) % 360
    pairs = (mesh.lat_edges, nest.lat_edges[[0, -1]]), (mesh.lon_edges, sides)
    cut = Mesh(*(np.unique(np.concatenate(pair).round(9)) for pair in pairs))
    outside = Regridder(nest, cut).means(np.ones(nest.shape)) < 0.5
    return Regridder(cut, mesh).amounts(regions.fraction(name, cut) * outside * cut.area)


def regions_of(result: Result) -> Regions:
    """The built-in regions, and those of the run's configuration."""
    own = result.stored_keys().get("regions", {})
    return Regions({name: result.folder / path for name, path in own.items()})


def _provinces_in(region: str, regions: Regions) -> list[str]:
    names, shares = regions.partition("province", _FINE, for_emissions=False)
    inside = shares @ (regions.fraction(region, _FINE) * _FINE.area).ravel()
    mostly = inside > 0.5 * (shares @ _FINE.area.ravel())
    return [name for name, kept in zip(names[:-1], mostly, strict=False) if kept and name != region]
