"""The figures of one country's brief. All are the central member's, in Mg a year."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calomel.emulator import long_term
from calomel.emulator.names import Names
from calomel.emulator.reservoirs import YEARS
from calomel.emulator.responses import Responses
from calomel.emulator.scenario import Scenario
from calomel.emulator.weights import Comparison, mass, today, weights, weights_by_year
from calomel.errors import InputError, argument, command
from calomel.kernels.arrays import Array

ILLUSTRATION = {"all": 50.0}  # the cut, in per cent, that is shown where a scenario changes nothing
_HORIZON = 2050
_GENERATION = 25  # years to the horizon of a scenario that starts too late for 2050


class Flows(NamedTuple):
    """What is emitted and what lands, under one set of emissions."""

    emitted: float
    emitted_by_world: float
    from_itself: float  # lands on the country
    from_elsewhere: float  # likewise, from all other human activity
    exported: float  # of its own, lands anywhere else

    @property
    def anthropogenic(self) -> float:
        """All that lands on the country from the inventory's emissions."""
        return self.from_itself + self.from_elsewhere


@dataclass(frozen=True, eq=False)
class Findings:
    """`scenario` always has a change and a start, even if the user gave neither."""

    responses: Responses
    country: str
    scenario: Scenario
    is_illustration: bool
    start_is_assumed: bool

    @classmethod
    def of(
        cls, responses: Responses, country: str, scenario: Scenario, this_year: int
    ) -> "Findings":
        """For a country by any of its names. A scenario without a start begins `this_year`."""
        if not (countries := responses.matrix.countries):
            raise InputError(
                "This matrix has no countries as receptors, so it gives no brief. Run "
                f"{command('build_emulator', 'emulator build')} with another "
                f"{argument('countries')}."
            )
        code, first = Names(countries, "country").resolve(str(country)), responses.levers.first_year
        last = first + len(YEARS) - 1
        start = scenario.start or max(min(this_year, scenario.year or last), first)
        dated = replace(scenario, start=start)
        if scenario.pathway and scenario.year is None:
            dated = replace(dated, year=min(start + scenario.phase_in, last))
        if is_illustration := not scenario.sources:
            dated = replace(dated, reduce=ILLUSTRATION)
        return cls(responses, code, dated, is_illustration, scenario.start is None)

    @property
    def year(self) -> int:
        """That of the country's emissions."""
        years = self.responses.levers.base_years[self.pieces]
        return int(years.max()) if years.size else int(self.responses.provenance["year"])

    @cached_property
    def pieces(self) -> Array:
        """Which of the matrix's are the country's."""
        return self.responses.levers.masks[self.country]

    @property
    def reported(self) -> list[str]:
        """The country's sectors in the user's own inventory, if it is in one."""
        return [row["sector"] for row in self.responses.inventory if row["country"] == self.country]

    @cached_property
    def present(self) -> Flows:
        """Under the matrix's own emissions."""
        return self._flows(today(len(self.pieces)))

    @cached_property
    def without_scenario(self) -> Flows:
        """Under the emissions that the scenario is compared with."""
        return self._flows(self._weights.reference)

    @cached_property
    def with_scenario(self) -> Flows:
        """Once the air has adjusted, and before land and sea have."""
        return self._flows(self._weights.value)

    @cached_property
    def answer(self) -> dict[str, Any]:
        """The country's row of `Emulator.query`."""
        columns = self.responses.columns(self._weights)
        return {name: column[self._position] for name, column in columns.items()}

    @property
    def background(self) -> dict[str, float]:
        """What lands on it from fires, from natural and legacy sources, and from any others."""
        return {name: float(on[self._position]) for name, on in self.responses.background.items()}

    @property
    def deposited(self) -> float:
        """All that lands on it at present."""
        return self.present.anthropogenic + sum(self.background.values())

    @property
    def by_sector(self) -> "pd.Series[float]":
        """Its emission, largest first."""
        emitted = pd.Series(self.responses.emitted, self.responses.matrix.sectors)[self.pieces]
        return _ranked(emitted.groupby(level=0).sum())

    @property
    def by_inventory(self) -> Array:
        """Its emission in each inventory of the ensemble."""
        return np.asarray(self.responses.matrix.emission[:, self.pieces].sum(axis=(1, 2)))

    @property
    def oxidised(self) -> float:
        """Its emission of Hg2 and HgP."""
        return float(self.responses.levers.emission[self.pieces, 1:].sum())

    @property
    def origins(self) -> "pd.Series[float]":
        """What each other country deposits on it, largest first."""
        masks, on_country = self.responses.levers.masks, self._by_piece[:, self._position]
        return _ranked(
            pd.Series({c: on_country[masks[c]].sum() for c in self._others}, dtype=float)
        )

    @property
    def destinations(self) -> "pd.Series[float]":
        """What it deposits on each other country, largest first."""
        return _ranked(self._own_deposition[self._others])

    @property
    def on_arctic(self) -> float:
        """What it deposits on the Arctic's land and sea."""
        return float(self._own_deposition["arctic"])

    @cached_property
    def path(self) -> pd.DataFrame:
        """By year to the horizon: the change in what lands on it, `whole` and its `legacy` part."""
        start = self.scenario.start
        assert start is not None
        years = np.arange(start, (_HORIZON if start < _HORIZON else start + _GENERATION) + 1)
        years = years[: len(YEARS)]
        path = long_term.path(self.responses, weights_by_year(self.responses.levers, self.scenario))
        own = path.isel(receptor=self._position, year=slice(len(years)))
        parts = {"whole": "deposition_change_Mg", "legacy": "legacy_deposition_change_Mg"}
        return pd.DataFrame({part: own[name].values for part, name in parts.items()}, years)

    def relevance(self, lever: str) -> tuple[bool, float]:
        """How much a lever matters here: whether it reaches the country, and what it deposits."""
        moved = self.responses.levers.masks[lever]
        return bool((moved & self.pieces).any()), float(self._by_piece[moved, self._position].sum())

    @cached_property
    def _position(self) -> int:
        return self.responses.names.index(self.country)

    @property
    def _others(self) -> list[str]:
        return [name for name in self.responses.matrix.countries if name != self.country]

    @cached_property
    def _weights(self) -> Comparison:
        return weights(self.responses.levers, self.scenario)

    @cached_property
    def _by_piece(self) -> Array:
        return self.responses.by_piece(today(len(self.pieces)))

    @cached_property
    def _own_deposition(self) -> "pd.Series[float]":
        return pd.Series(self._by_piece[self.pieces].sum(axis=0).clip(0), self.responses.names)

    def _flows(self, weighted: Array) -> Flows:
        responses, own = self.responses, self.pieces
        emitted, by_piece = responses.emitted * mass(weighted), responses.by_piece(weighted)
        on_country, on_world = by_piece[:, self._position], by_piece[:, responses.position("all")]
        amounts = emitted[own], emitted, on_country[own], on_country[~own]
        exported = (on_world - on_country)[own]
        return Flows(*(max(float(each.sum()), 0.0) for each in (*amounts, exported)))


def _ranked(amounts: "pd.Series[float]") -> "pd.Series[float]":
    return amounts[amounts > 0].sort_values(ascending=False, kind="stable")
