"""From a scenario to weights on (form, piece). Deposition is their sum with the matrix's rates.

The forms are a piece's emission as it is today, all as Hg0, and all as the matrix's mixture of Hg2
and HgP. A fourth moves that mixture from Hg2 to HgP, and adds no mass.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from calomel.emissions.pathways import BASE_YEARS, LAST_YEAR, REGION_OF_CONTINENT, releases
from calomel.emulator.levers import Levers
from calomel.emulator.reservoirs import YEARS
from calomel.emulator.scenario import Retrofit, Scenario
from calomel.errors import InputError, argument
from calomel.kernels.arrays import Array, Indices

NATIVE, ELEMENTAL, REACTIVE, PARTICULATE = range(4)


class Comparison(NamedTuple):
    """The weights of a scenario, and of what it is compared with: today, or the baseline."""

    reference: Array
    value: Array


def today(pieces: int) -> Array:
    """The weights of the matrix's own emissions."""
    return np.outer([1.0, 0, 0, 0], np.ones(pieces))


def mass(weights: Array) -> Array:
    """What each piece emits for each Mg that it emits today."""
    return np.asarray(weights[..., :PARTICULATE, :].sum(axis=-2))


def weights(levers: Levers, scenario: Scenario) -> Comparison:
    """In the scenario's own year."""
    if scenario.pathway and scenario.year is None:
        raise InputError(f"A pathway changes from year to year. Add {argument('year')}.")
    return _in_year(levers, scenario, scenario.year)


def weights_by_year(levers: Levers, scenario: Scenario) -> Array:
    """The scenario less its reference, on (year, form, piece), for YEARS from its start."""
    if scenario.pathway and scenario.start is None:
        raise InputError(f"The long term of a pathway needs a first year. Add {argument('start')}.")
    years = [None if scenario.start is None else scenario.start + n for n in range(len(YEARS))]
    if scenario.pathway:
        by_year = [_in_year(levers, scenario, year) for year in years]
        return np.array([value - reference for reference, value in by_year])
    reference, value = _in_year(levers, scenario, None)
    return np.asarray(np.multiply.outer([*map(scenario.in_force, years)], value - reference))


def species_weights(amounts: Array, particulate_share: float) -> Array:
    """The weights of amounts on (..., species), spread as a piece's whole emission is."""
    hg0, hg2, hgp = np.moveaxis(amounts, -1, 0)
    return np.array([0 * hg0, hg0, hg2 + hgp, hgp - particulate_share * (hg2 + hgp)])


def respeciated(own: Array, wanted: Array, particulate_share: float) -> Array:
    """The weights that make pieces emit `wanted` in place of `own`, both on (piece, species).

    As much as possible keeps each species' own pattern, and no weight of a mass is negative.
    """
    total = own.sum(axis=1, keepdims=True)
    ratios = np.divide(wanted, own, out=np.full(own.shape, np.inf), where=own > 0)
    common = np.where(total > 0, ratios.min(axis=1, keepdims=True), 0)
    surplus = np.maximum(wanted - common * own, 0) / np.where(total > 0, total, 1)
    found = species_weights(surplus, particulate_share)
    found[NATIVE] = common[:, 0]
    return found


@cache
def pathway_series(pathway: str) -> tuple[Indices, Array]:
    """Years, and Mg a year to air on (year, continent and then the world, [Hg0, oxidised])."""
    years = np.arange(BASE_YEARS.start, LAST_YEAR + 1)
    air = releases(pathway, years)["by_region"].sel(form=["hg0", "oxidised"])
    by_continent = air.sel(region=list(REGION_OF_CONTINENT.values())).values
    return years, np.concatenate([by_continent, air.values.sum(axis=1, keepdims=True)], axis=1)


def _in_year(levers: Levers, scenario: Scenario, year: int | None) -> Comparison:
    if scenario.pathway and year:
        reference = _baseline(levers, scenario.pathway, year)
    else:
        reference = today(len(levers.emission))
    changed, part = _changed(levers, scenario, reference), scenario.in_force(year)
    return Comparison(reference, changed if part == 1 else reference + part * (changed - reference))


def _baseline(levers: Levers, pathway: str, year: int) -> Array:
    if not {int(levers.base_years.min()), levers.first_year} <= {*BASE_YEARS}:
        raise InputError(
            f"A pathway sets out from emissions of a year between {BASE_YEARS[0]} and "
            f"{BASE_YEARS[-1]}, which these are not. Leave out {argument('pathway')}."
        )
    years, series = pathway_series(pathway)
    then = series[year - years[0], levers.continents]
    factors = (then / series[levers.base_years - years[0], levers.continents])[:, [0, 1, 1]]
    found = respeciated(levers.emission, levers.emission * factors, levers.particulate_share)
    # Where only another inventory of the ensemble emits, it follows Hg0.
    empty = ~levers.emission.any(axis=1)
    found[NATIVE, empty] = factors[empty, 0]
    return found


def _changed(levers: Levers, scenario: Scenario, reference: Array) -> Array:
    """With every change in force."""
    found, masks = reference.copy(), levers.masks
    for name, factor in scenario.scale.items():
        found[:, masks[name]] *= factor
    for name, percent in scenario.reduce.items():
        found[:, masks[name]] *= 1 - percent / 100
    found += sum(retrofit_change(levers, each, found) for each in scenario.controls)
    for name, share in scenario.reactive.items():
        found[:, masks[name]] = np.outer([0, 1 - share, share, 0], mass(found[:, masks[name]]))
    for name, part in scenario.shift.items():
        converted = abs(part) * mass(found[:, masks[name]])
        found[:, masks[name]] *= 1 - abs(part)
        found[REACTIVE if part > 0 else ELEMENTAL, masks[name]] += converted
    return found


def retrofit_change(levers: Levers, retrofit: Retrofit, before: Array) -> Array:
    """What one control adds to the weights `before` any."""
    remaining, speciation = retrofit.effect
    after = before
    if speciation is not None:
        after = np.outer(species_weights(speciation, levers.particulate_share), mass(before))
    return np.asarray(retrofit.share * levers.masks[retrofit.source] * (remaining * after - before))
