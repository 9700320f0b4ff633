"""The long term of a change in emissions: the air adjusts, and land and sea give back less."""

import numpy as np
import xarray as xr

from calomel.emissions.pathways import CONTINENTS
from calomel.emulator.reservoirs import RESERVOIRS, YEARS, step_responses
from calomel.emulator.responses import TOTALS, Responses
from calomel.emulator.weights import ELEMENTAL
from calomel.geography.regions import WORLD_REGIONS
from calomel.kernels.arrays import Array

_MG_A_YEAR = {"units": "Mg year-1"}


class CycleCoupling:
    """What joins a matrix to the step responses of the cycle.

    `emitted` is the Mg a year for a weight of 1, on (form, piece, Hg0 and oxidised), and `parts` is
    the same as shares. `spread` is each receptor's part of the legacy that lands on each of the 21
    regions, on (receptor, region).
    """

    def __init__(self, responses: Responses) -> None:
        continents, emission = responses.levers.continents, responses.levers.emission
        # As in the cycle, the open sea's emissions are Oceania's.
        self.continent = np.where(
            continents < len(CONTINENTS), continents, CONTINENTS.index("oceania")
        )
        hg0, oxidised = emission[:, 0], emission[:, 1:].sum(axis=1)
        whole, none = hg0 + oxidised, np.zeros_like(hg0)
        forms = [[hg0, oxidised], [whole, none], [none, whole], [none, none]]
        self.emitted = np.transpose(forms, (0, 2, 1))
        share = self.emitted[..., 0] / np.where(whole > 0, whole, 1)
        self.parts = np.stack([share, 1 - share], axis=-1)
        self.spread = _spread(responses)

    def by_box(self, amounts: Array) -> Array:
        """`emitted` or `parts`, on (form, piece, box of the air)."""
        own = self.continent[:, None] == np.arange(len(CONTINENTS))
        return np.asarray(own[..., None] * amounts[:, :, None]).reshape(*amounts.shape[:2], -1)


def path(responses: Responses, change: Array) -> xr.Dataset:
    """`change` is in the weights, on (year, form, piece). See `Emulator.long_term`."""
    coupling, cycle = CycleCoupling(responses), step_responses()
    steps = np.diff(change, axis=0, prepend=0)
    years = np.flatnonzero(steps.any(axis=(1, 2)))
    ages = np.arange(len(YEARS))[:, None] - years

    def shifted(response: Array) -> Array:
        """A step response begun anew in each year that has a step, on (year, step, box, ...)."""
        # The negative ages before a step index the zeros at the end.
        return np.take(np.concatenate([response, np.zeros_like(response)]), ages, axis=0)

    emitted = np.tensordot(steps[years], coupling.by_box(coupling.emitted), 2)
    legacy, reemitted, masses, buried = (
        np.einsum("ysb...,sb->y...", shifted(response), emitted)
        for response in (cycle.legacy, cycle.reemitted, cycle.masses, cycle.buried)
    )
    legacy = legacy @ coupling.spread.T
    # Each weight as far as the air has adjusted to it
    adjusted = np.zeros_like(change)
    for continent in range(len(CONTINENTS)):
        own = coupling.continent == continent
        for oxidised in (0, 1):
            reached = shifted(cycle.adjusted[:, 2 * continent + oxidised])
            part = steps[years][..., own] * coupling.parts[:, own, oxidised]
            adjusted[..., own] += np.tensordot(reached, part, 1)
    deposition = responses.deposition(adjusted) + legacy
    return xr.Dataset(
        {
            "reservoir_change_Mg": (("year", "reservoir"), masses, {"units": "Mg"}),
            "legacy_emission_change_Mg": ("year", reemitted, _MG_A_YEAR),
            "deposition_change_Mg": (("year", "receptor"), deposition, _MG_A_YEAR),
            "legacy_deposition_change_Mg": (("year", "receptor"), legacy, _MG_A_YEAR),
            "buried_change_Mg": ("year", buried, {"units": "Mg"}),
        },
        {"year": YEARS, "reservoir": list(RESERVOIRS), "receptor": responses.names},
    )


def _spread(responses: Responses) -> Array:
    """Within a region, the legacy lands as today's natural mercury does, or else as Hg0 does.

    A receptor is in the regions that it emits from. One that emits nothing follows the world.
    """
    stored, names, count = responses.stored, responses.names, len(WORLD_REGIONS)
    pattern = responses.background["natural"]
    if not pattern.any():
        blocks = stored.on_regions, stored.on_countries
        regions, countries = (each[0, 0, 0, 0, ELEMENTAL].sum(0, float).clip(0) for each in blocks)
        pattern = np.concatenate([regions, np.zeros(len(TOTALS)), countries])
    covers = dict(zip(stored.sources, stored.covers, strict=True))
    in_regions = np.array([covers[name] for name in WORLD_REGIONS]) * stored.emission[0].sum(axis=1)
    inside = np.array([covers[name] if name in covers else covers["all"] for name in names])
    mix = np.einsum("rp,gp->rg", inside, in_regions)
    mix = np.where(mix.any(axis=1, keepdims=True), mix, pattern[:count])
    mix /= mix.sum(axis=1, keepdims=True)
    spread = pattern[:, None] * mix / np.where(pattern[:count] > 0, pattern[:count], np.inf)
    spread[:count] = np.eye(count)
    for name, (_, group) in TOTALS.items():
        spread[names.index(name)] = np.isin(WORLD_REGIONS, group)
    return np.asarray(spread)
