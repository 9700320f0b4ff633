"""The contents of `summary.json`: what was run, and its budget in Mg."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from importlib.metadata import version
from typing import Any

import numpy as np

from calomel.chemistry.field_files import field_paths
from calomel.chemistry.reactions import REDOX
from calomel.chemistry.schemes import mechanism_notes
from calomel.config.schema import Config
from calomel.constants import KG_PER_MG, SPECIES
from calomel.geography.grid import Mesh
from calomel.io.periods import SECONDS_PER_MONTH
from calomel.io.settings import BUILTIN
from calomel.kernels.arrays import Array
from calomel.model.cycle.coupling import GAINS, LOSSES
from calomel.model.cycle.queries import legacy_shares
from calomel.model.cycle.releases import pathway_of
from calomel.model.domain import Domain
from calomel.model.model import Model
from calomel.model.output.means import GridMeans
from calomel.model.output.totals import Selection
from calomel.surface.boxes import RESERVOIRS
from calomel.surface.reemission import REEMISSIONS
from calomel.surface.settings import COUPLED_SOURCES, NATURAL_SOURCES
from calomel.transport.edges import INWARD, OUTWARD, SIDES

SUMMARY_VERSION = 1
Budget = dict[str, Any]


def describe(domain: Domain, selection: Selection) -> dict[str, Any]:
    """The part of a summary that says what was run, and on which inputs."""
    config = selection.config
    paths = {"weather": config.weather.source, "land_cover": BUILTIN}
    paths |= {name: config.source(name).path for name in config.source_names}
    replaced, notes = field_paths(config.chemistry.fields)
    if config.chemistry.scheme != "none":
        paths |= dict(config.chemistry.fields) | replaced
    if paths.get("ocean") == BUILTIN:
        paths["dissolved_hg0"] = config.natural.dissolved_hg0
    if paths.get("land") == BUILTIN:
        paths["soil_hg"] = config.natural.soil_hg
    own: dict[str, Any] = {}
    if not domain.model.grid.mesh.is_global:
        own = {
            "bounds": bounds_of(domain.model.grid.mesh),
            "timestep_minutes": domain.model.seconds / 60,
        }
        if config.nest.weather and paths.pop("weather") == BUILTIN:
            paths["weather that the files lack"] = BUILTIN
    notes += domain.model.regions.notes()
    if unused := [name for name in config.sources if name not in config.source_names]:
        notes.append(f"Described, but not in run.sources and so not run: {', '.join(unused)}.")
    if not domain.settled:
        years = domain.spinup_years
        notes.append(f"The spin-up had not settled after {years} years: the burden still drifts.")
    return {
        "summary_version": SUMMARY_VERSION,
        "calomel_version": version("calomel"),
        "start": domain.period.start.isoformat(),
        "end": domain.period.end.isoformat(),
        "emissions_end": config.emissions_end.isoformat(),
        "tags": list(selection.tags),
        "spinup_years": domain.spinup_years,
        **own,
        "builtin_inputs": [name for name, path in paths.items() if path == BUILTIN],
        "notes": domain.notes + notes + mechanism_notes(config.chemistry),
    }


def bounds_of(mesh: Mesh) -> list[float]:
    """West, south, east and north."""
    return [float(edges[end]) for end in (0, -1) for edges in (mesh.lon_edges, mesh.lat_edges)]


def close_budget(domain: Domain, means: GridMeans) -> Budget:
    """The budget so far of the selection that `means` follow."""
    model, totals, selection = domain.model, domain.totals, means.selection
    mesh, tags, own_tags = model.grid.mesh, selection.tags, selection.tag_places
    primary = totals["emitted_by_tag"][selection.source_places][:, own_tags]
    emitted = np.concatenate([primary, totals.sums.reemitted[own_tags].sum(axis=2).T])
    by_pathway, flows = totals.sums.deposited[own_tags], totals.boundary_totals()
    start, end = means.burden_start, domain.state[own_tags].burden
    by_tag = by_pathway.sum(axis=1)
    by_column = by_tag.sum(axis=0)
    deposited, mean_burden = by_column.sum(), means.mean_burden()
    regions, shares = model.regions.partition("region", mesh, for_emissions=False)
    own = [np.vdot(model.regions.fraction(name, mesh), by_column) for name in model.config.regions]
    to_sea = np.vdot(1 - model.surface.land_fraction, by_column)
    lifetime = mean_burden * int(totals["steps"]) * model.seconds / SECONDS_PER_MONTH
    gained = (flows[..., INWARD] - flows[..., OUTWARD]).sum()
    budget = {
        "emitted_Mg": _in_mg([*selection.sources.names, *REEMISSIONS], emitted.sum(axis=1)),
        "deposited_Mg": _in_mg([each.name for each in model.pathways], by_pathway.sum(axis=(0, 2))),
        "burden_start_Mg": start / KG_PER_MG,
        "burden_end_Mg": end / KG_PER_MG,
        "burden_mean_Mg": mean_burden / KG_PER_MG,
        "residual_Mg": float(end - start - emitted.sum() + deposited - gained) / KG_PER_MG,
        "lifetime_months": float(lifetime / deposited) if deposited > 0 else None,
        "sea_percent": float(100 * to_sea / deposited) if deposited > 0 else None,
        "deposited_by_region_Mg": _in_mg(regions, shares @ by_column),
        "deposited_by_user_region_Mg": _in_mg(model.config.regions, np.array(own)),
        "emitted_by_tag_Mg": _in_mg(tags, emitted.sum(axis=0)),
        "primary_by_tag_Mg": _in_mg(tags, primary.sum(axis=0)),
        "deposited_by_tag_Mg": _in_mg(tags, by_tag.sum(axis=1)),
        "deposited_by_tag_and_region_Mg": {
            tag: _in_mg(regions, shares @ amounts)
            for tag, amounts in zip(tags, by_tag, strict=True)
        },
    }
    if totals.sums.redox.size:
        budget["chemistry_Mg"] = _in_mg(
            REDOX, totals.of(selection, totals.sums.redox).sum(axis=(1, 2))
        )
    if not mesh.is_global:
        return budget | _of_boundary(model, tags, flows)
    if domain.reservoirs:
        amounts = domain.reservoirs.budget(domain.state, domain.time)
        return budget | {"reservoirs": _of_reservoirs(amounts, budget, tags)}
    return budget | _natural_divided(selection.config, domain.time, budget)


def _of_reservoirs(amounts: dict[str, Array], budget: Budget, tags: Sequence[str]) -> Budget:
    """The budget of land, ocean and snow. What they exchanged with the air is the air's count."""
    start, end = (
        _in_mg([*RESERVOIRS, "snowpack"], amounts[n].sum(axis=0)) for n in ("start", "end")
    )
    flows = {name: float(amounts[name].sum()) / KG_PER_MG for name in (*GAINS, *LOSSES)}
    returned = sum(budget["emitted_Mg"][name] for name in (*COUPLED_SOURCES, *REEMISSIONS))
    gained = sum(budget["deposited_Mg"].values()) - returned
    gained += sum(flows[name] for name in GAINS) - sum(flows[name] for name in LOSSES)
    return {
        "start_Mg": start,
        "end_Mg": end,
        "end_by_tag_Mg": _in_mg(tags, amounts["end"].sum(axis=1)),
        **{f"{name}_Mg": amount for name, amount in flows.items()},
        "residual_Mg": sum(end[name] - start[name] for name in end) - gained,
    }


def _natural_divided(config: Config, time: datetime, budget: Budget) -> Budget:
    """The natural sources' mercury as legacy and truly natural, by the cycle's shares."""
    emitted = {name: budget["emitted_Mg"].get(name, 0.0) for name in NATURAL_SOURCES}
    if (total := sum(emitted.values())) <= 0:
        return {}
    middle = config.run.start + (time - config.run.start) / 2
    shares = legacy_shares(pathway_of(config), middle.year)
    legacy = sum(emitted[name] * share for name, share in shares.items()) / total
    amounts = {"emitted": total}
    if config.run.tags == "source" and not any(config.source(name).tag_by for name in emitted):
        amounts["deposited"] = budget["deposited_by_tag_Mg"]["natural"]
    return {
        f"natural_{name}_Mg": {"legacy": amount * legacy, "natural": amount * (1 - legacy)}
        for name, amount in amounts.items()
    }


def _of_boundary(model: Model, tags: Sequence[str], flows: Array) -> Budget:
    inward, outward = flows[..., INWARD], flows[..., OUTWARD]
    net = (inward - outward).sum(axis=0)
    by_species = np.bincount(model.species, net.sum(axis=1), len(SPECIES))
    return {
        "boundary_inflow_Mg": _in_mg(tags, inward.sum(axis=(1, 2))),
        "boundary_outflow_Mg": _in_mg(tags, outward.sum(axis=(1, 2))),
        "net_inflow_by_species_Mg": _in_mg(SPECIES, by_species),
        "net_inflow_by_side_Mg": _in_mg(SIDES, net.sum(axis=0)),
    }


def _in_mg(names: Iterable[str], kilograms: Array) -> dict[str, float]:
    return dict(zip(names, (kilograms / KG_PER_MG).tolist(), strict=True))
