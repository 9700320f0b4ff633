"""The page as one file: its markup, style, scripts, map and matrix."""

import base64
import hashlib
import json
import zlib
from importlib.resources import files
from typing import Any, get_args

import numpy as np
from jinja2 import Environment, StrictUndefined

from calomel.constants import SPECIES
from calomel.emissions.controls import CLOSED, CoalRank, technologies
from calomel.emissions.inventory import ALL
from calomel.emissions.pathways import BASE_YEARS, PATHWAYS
from calomel.emissions.sectors import SECTORS, SPECIATION, broad_sector
from calomel.emulator.about import explanations
from calomel.emulator.ensemble import RANKS, ROUNDING, Ensemble
from calomel.emulator.long_term import CycleCoupling
from calomel.emulator.own_inventory import SUSPECT_RATIO
from calomel.emulator.request import MOST_BYTES
from calomel.emulator.reservoirs import YEARS, step_responses
from calomel.emulator.responses import SOURCE_REGIONS, TOTALS, Responses
from calomel.emulator.scenario import MOST_GROWTH, USUAL_COAL, Scenario
from calomel.emulator.web.world_map import world_map
from calomel.emulator.weights import pathway_series, weights
from calomel.emulator.wording import NEGLIGIBLE, PATHWAY_WORDS, SECTOR_WORDS, TECHNOLOGY_LABELS
from calomel.geography.regions import region_label
from calomel.geography.spellings import OTHER_NAMES, UN_NAMES
from calomel.io.ownership import sealed
from calomel.kernels.arrays import Array

_SCRIPTS = (
    # The arithmetic, which mirrors Python's.
    *("matrix", "weights", "scenario", "model", "reservoirs"),
    # The results.
    *("drawing", "wording", "map", "views", "place", "long-term", "csv"),
    # The controls.
    *("drag", "sliders", "technologies", "years", "search", "table", "server", "inventory"),
    *("link", "main"),
)
# The scripts have these under the same names.
_CONSTANTS = {
    "ALL": ALL,
    "CLOSED": CLOSED,
    "MOST_BYTES": MOST_BYTES,
    "MOST_GROWTH": MOST_GROWTH,
    "NEGLIGIBLE": NEGLIGIBLE,
    "RANKS": RANKS,
    "ROUNDING": ROUNDING,
    "SUSPECT_RATIO": SUSPECT_RATIO,
    "USUAL_COAL": USUAL_COAL,
    "YEAR_COUNT": len(YEARS),
}


def render_page(responses: Responses, scenario: Scenario, served: bool = False) -> str:
    """HTML that opens on a scenario and loads nothing. A `served` page may call the API."""
    weights(responses.levers, scenario)  # refuses a scenario that has no answer
    start = scenario.to_dict() | {"inventory": responses.inventory}
    if responses.stored.near_source.any():
        start["near_source"] = responses.near_source
    script = _script()
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}  # and keys in order
    # An inventory and the correction can be changed in the link, so the page applies both itself.
    stored = Responses(responses.stored) if responses.inventory else responses
    data = _matrix(stored) | _choices(stored)
    html = environment.from_string(_static("page.html")).render(
        style=_static("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=data | {"start": start, "served": served, "map": world_map()},
        explanations=explanations(stored),
        provenance=responses.provenance,
    )
    return sealed(html)


def _script() -> str:
    constants = [f"const {name} = {json.dumps(value)};" for name, value in _CONSTANTS.items()]
    return "\n".join(['"use strict";', *constants, *(_static(f"{name}.js") for name in _SCRIPTS)])


def _static(name: str) -> str:
    return (files("calomel.emulator.web") / "static" / name).read_text(encoding="utf-8")


def _matrix(responses: Responses) -> dict[str, Any]:
    matrix, levers, coupling = responses.stored, responses.levers, CycleCoupling(responses)
    arrays = {
        "regions": matrix.on_regions,
        "countries": matrix.on_countries,
        "near_source": matrix.near_source,
        "particulate": matrix.particulate,
        "legacy": step_responses().legacy,
    }
    covers = zip(matrix.sources, matrix.covers, strict=True)
    return {
        "arrays": {name: _packed(array) for name, array in arrays.items()},
        "regionCount": len(matrix.regions),
        "countryCount": len(matrix.countries),
        "inventories": len(matrix.levels["inventory"]),
        "heights": len(matrix.levels["height"]),
        "hasNearSource": bool(matrix.near_source.any()),
        "year": matrix.provenance["year"],
        "sources": [_naming(responses, name, region_label(name)) for name in matrix.sources],
        "covers": {name: np.flatnonzero(pieces).tolist() for name, pieces in covers},
        "pieces": _pieces(responses, coupling),
        "receptors": _receptors(responses, coupling),
        "adjusted": step_responses().adjusted.tolist(),
        "reactiveShares": matrix.reactive_shares,
        "particulateShare": levers.particulate_share,
        "bootstraps": [*map(_bootstrap, responses.ensembles)],
    }


def _pieces(responses: Responses, coupling: CycleCoupling) -> list[dict[str, Any]]:
    matrix = responses.stored
    return [
        {
            "sector": sector,
            "emission": matrix.emission[0, index].tolist(),
            "continent": int(responses.levers.continents[index]),
            "cycleContinent": int(coupling.continent[index]),
        }
        for index, sector in enumerate(matrix.sectors)
    ]


def _receptors(responses: Responses, coupling: CycleCoupling) -> list[dict[str, Any]]:
    """Each has its `index` in the stored matrix, and a total those of its `parts`."""
    matrix = responses.stored
    stored = {name: index for index, name in enumerate([*matrix.regions, *matrix.countries])}
    return [
        {
            **_naming(responses, name, responses.label(name)),
            "index": stored.get(name),
            "parts": [stored[part] for part in TOTALS[name][1]] if name in TOTALS else None,
            "small": name in matrix.small,
            "spread": [each for each in enumerate(coupling.spread[index].tolist()) if each[1]],
            **{origin: amounts[index] for origin, amounts in responses.background.items()},
        }
        for index, name in enumerate(responses.names)
    ]


def _choices(responses: Responses) -> dict[str, Any]:
    """What a scenario can be made of."""
    by_coal = {coal: technologies(coal) for coal in get_args(CoalRank)}
    sectors = sorted(responses.levers.sectors)
    return {
        "standardSources": ["all", *SOURCE_REGIONS],
        "sectors": {
            name: SECTOR_WORDS[name].label if name in SECTOR_WORDS else name for name in sectors
        },
        "sectorsEstimated": responses.levers.sectors_estimated,
        "broadSectors": SECTORS,
        "speciation": {name: SPECIATION[kind] for name in sectors if (kind := broad_sector(name))},
        "coals": list(by_coal),
        "technologies": {
            name: {
                "label": TECHNOLOGY_LABELS[name],
                "removal": {coal: known[name].removal for coal, known in by_coal.items()},
                "speciation": each.speciation and [each.speciation[key] for key in SPECIES],
                "source": each.source,
            }
            for name, each in technologies().items()
        },
        "pathwayLabels": {name: PATHWAY_WORDS[name].label for name in PATHWAYS},
        "baseYears": [BASE_YEARS[0], BASE_YEARS[-1]],
        "pathways": {"first": BASE_YEARS[0]}
        | {name: pathway_series(name)[1].round(6).tolist() for name in PATHWAYS},
    }


def _naming(responses: Responses, name: str, label: str) -> dict[str, Any]:
    """A country is shown by the United Nations' name, and found by its others too."""
    others = [other for other, known in OTHER_NAMES.items() if known == name]
    naming = {"name": name, "label": UN_NAMES.get(name, label), "aliases": [name, label, *others]}
    return naming | {"kind": responses.kind(name)}


def _bootstrap(ensemble: Ensemble) -> dict[str, Any]:
    counts, drawn = ensemble.bootstrap.counts, ensemble.bootstrap.drawn
    return {"members": counts.shape[1], "drawn": drawn, "counts": counts.ravel().tolist()}


def _packed(array: Array) -> str:
    """With the last axis first. The four bytes of each number are apart, which deflates better."""
    values = np.ascontiguousarray(np.moveaxis(array, -1, 0), "<f4")
    planes = values.view(np.uint8).reshape(-1, 4).T.tobytes()
    return base64.b64encode(zlib.compress(planes, 3)).decode()
