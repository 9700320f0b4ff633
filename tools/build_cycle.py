"""Rebuild cycle.npz: the default run's air as boxes, and the scales that join it to the reservoirs.

Usage: python -m tools.build_cycle [KEY=VALUE ...]

Each source of the cycle is a tag that emits for a year, and is followed for half a year more. What
is then left of them is well mixed, so it goes on as one tag. The model is linear, so the sums over
such a pulse are the yearly means of a steady source. It takes about four minutes of one core.
"""

import sys
from dataclasses import asdict, replace
from datetime import datetime
from itertools import pairwise

import numpy as np

from calomel.config.loading import parse_override
from calomel.constants import DATA_FOLDER, KG_PER_MG
from calomel.emissions.pathways import CONTINENTS
from calomel.geography.regions import Regions
from calomel.io.periods import Period
from calomel.kernels.threads import using_threads
from calomel.model.cycle.releases import CONSTANT, TODAY, along, continent_shares
from calomel.model.cycle.response import (
    FROM_PEOPLE,
    FROM_SURFACES,
    GEOGENIC,
    SOURCES,
    AirResponse,
)
from calomel.model.cycle.system import System
from calomel.model.model import Model
from calomel.model.output.totals import RunningTotals
from calomel.model.sources import emissions_until
from calomel.surface.boxes import (
    AT_SEA,
    LANDS,
    ON_LAND,
    SECONDS_PER_JULIAN_YEAR,
    SURFACES,
    SurfaceShares,
)

# No region's rate to air may exceed the published one by more than this factor.
GREATEST_SCALE = 4.0
TAIL_YEARS = 4
YEAR = Period.year(TODAY)


class Pulse:
    """Follows the mercury of a model's sources, with each cut into the cycle's."""

    def __init__(self, model):
        self.model, mesh = model, model.grid.mesh
        self.shares = SurfaceShares(mesh)
        self.masks = {name: each.toarray() for name, each in self.shares.emission.items()}
        self.masks |= {"fire": self.masks["land"], "geogenic": np.ones((1, mesh.area.size))}
        self.masks["anthropogenic"] = continent_shares(mesh).toarray()
        self.emitted = {name: np.zeros((SOURCES, mesh.area.size)) for name in self.masks}

    def release(self, operator):
        release, sources = emissions_until(YEAR.end, self.model.sources, operator)
        table, amounts, steps = [], [], np.arange(len(release.rows))
        for (_, pool, profile), source, rows in zip(
            release.table, sources, release.rows.T, strict=True
        ):
            name, oxidised = self.model.sources.names[source], self.model.species[pool] > 0
            people = range(SOURCES)[FROM_PEOPLE][int(oxidised) :: 2]
            tags = {"geogenic": [GEOGENIC], "anthropogenic": people}.get(name, range(len(SURFACES)))
            kg = release.amounts[np.unique(rows)]  # one row, or one for each step
            for tag, mask in zip(tags, self.masks[name], strict=True):
                if (part := kg * mask).any():
                    table.append((tag, pool, profile))
                    amounts.append(part)
                    self.emitted[name][tag] += part.mean(axis=0) * len(steps) / KG_PER_MG
        if not table:
            return release
        counts = np.array([len(part) for part in amounts])
        return release._replace(
            table=np.array(table),
            rows=np.cumsum(counts) - counts + steps[:, None] * (counts > 1),
            amounts=np.concatenate(amounts, dtype=self.model.dtype),
        )

    def follow(self, state, start, end):
        """For each tag: Mg years in the air, and the Mg deposited on and kept by each surface."""
        sums, burden = RunningTotals(self.model, len(state.mass), by_tag=True).sums, 0.0
        for operator in self.model.operators(start, end):
            operator.advance(state, operator.steps_within(start, end), self.release(operator), sums)
            if operator.weather.end.day == 1:  # before single precision loses too much
                burden += sums.mass_sum.sum(axis=(1, 2, 3), dtype=float)
                sums.mass_sum[...] = 0
        deposited = sums.deposited.sum(axis=1) @ self.shares.deposition.T
        kept = deposited - sums.reemitted.sum(axis=1) @ self.shares.deposition.T
        years = burden[:, None] * self.model.seconds / SECONDS_PER_JULIAN_YEAR
        return np.hstack([years, deposited, kept]) / KG_PER_MG


def in_air(state):
    return state.mass.sum(axis=(1, 2, 3, 4), dtype=float)


def measure(model):
    """The response, with the published rates to air."""
    pulse, state = Pulse(model), model.empty_state(SOURCES)
    julys = [datetime(TODAY + 1 + year, 7, 1) for year in range(TAIL_YEARS + 1)]
    sums = pulse.follow(state, YEAR.start, julys[0])
    left, tail = in_air(state), 0.0
    state = state.map(lambda array: array.sum(axis=0, keepdims=True))
    for start, end in pairwise(julys):
        before, last = in_air(state), pulse.follow(state, start, end)
        tail += last
    ratio = in_air(state) / before
    sums += (tail + last * ratio / (1 - ratio)) * (left / left.sum())[:, None]

    emitted = sum(pulse.emitted.values()).sum(axis=1)
    silent = emitted < 1e-6  # its mercury would fare as the world's does
    sums[silent] = sums.sum(axis=0)
    years, deposited, kept = np.split(sums, [1, 1 + len(SURFACES)], axis=1)
    total = kept.sum(axis=1, keepdims=True)
    print(f"The surfaces keep {total[~silent].sum() / emitted.sum():.4f} of what was emitted")
    people = pulse.emitted["anthropogenic"][FROM_PEOPLE].reshape(len(CONTINENTS), 2, -1).sum(axis=1)
    names, shares = Regions().partition("region", model.grid.mesh, for_emissions=True)
    waste_regions = people @ shares[[names.index(name) for name in LANDS]].T
    fire = pulse.emitted["fire"].sum(axis=1)
    return AirResponse(
        years=(years / total).ravel(),
        deposited=deposited / total,
        kept=kept / total,
        emitted=emitted * SECONDS_PER_JULIAN_YEAR / YEAR.seconds,
        burned=(fire / np.maximum(emitted, 1e-30))[FROM_SURFACES],
        waste_regions=waste_regions / waste_regions.sum(axis=1, keepdims=True),
        scales=np.ones(len(SURFACES)),
    )


def today(response, releases):
    system = System(response)
    return system.emission(system.natural_state() + system.legacy(releases)[-1])


def scaled(response):
    """The response with the scales at which each surface emits in 2015 as in the default run.

    A region that cannot supply so much stops at GREATEST_SCALE.
    """
    releases, wanted = along(CONSTANT, TODAY, response), response.emitted[FROM_SURFACES]
    for _ in range(200):
        ratio = wanted / np.maximum(today(response, releases), 1e-30)
        scales = np.minimum(response.scales * ratio, GREATEST_SCALE)
        if np.allclose(scales, response.scales, rtol=1e-4):
            return response
        response = replace(response, scales=scales)
    raise RuntimeError("The scales do not settle")


def main(changes):
    keys = {"transport.limiter": False, "run.tags": "none"} | dict(map(parse_override, changes))
    with using_threads(1):
        response = scaled(measure(Model(None, keys)))
    np.savez_compressed(DATA_FOLDER / "cycle.npz", **asdict(response))
    reached = today(response, along(CONSTANT, TODAY, response))
    print(f"The default run's burden, by the response: {response.emitted @ response.years:.0f} Mg")
    for label, part in (("land", ON_LAND), ("sea", AT_SEA)):
        for index in range(len(SURFACES))[part]:
            print(
                f"{label:<5}{SURFACES[index]:<20} scale {response.scales[index]:.2f}: "
                f"{reached[index]:.0f} of {response.emitted[index]:.0f} Mg a year"
            )


if __name__ == "__main__":
    main(sys.argv[1:])
