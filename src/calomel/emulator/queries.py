"""The questions that a matrix answers, which Python, the command line and the API share."""

from typing import Any, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from calomel.emulator import long_term, wording
from calomel.emulator.responses import TOTAL, Responses
from calomel.emulator.scenario import Changes, Scenario, ScenarioKeys
from calomel.emulator.weights import Comparison, mass, weights, weights_by_year
from calomel.kernels.arrays import Array


class Queries:
    """The methods of `Emulator` that read and write no file."""

    def __init__(self, responses: Responses) -> None:
        self._responses = responses
        self._index = pd.Index(self._responses.names, name="receptor")

    @property
    def provenance(self) -> dict[str, Any]:
        """What the matrix was made from, and the command that makes it again."""
        return self._responses.provenance

    def receptor_name(self, name: str) -> str:
        """The proper name of a receptor, such as CHN for "china". An unknown one is refused."""
        return self._responses.names[self._responses.position(name)]

    def query(
        self,
        reduce: Changes = None,
        reactive: Changes = None,
        *,
        shift: Changes = None,
        **plan: Unpack[ScenarioKeys],
    ) -> pd.DataFrame:
        """Deposition in Mg a year, without and with a scenario, with one row a receptor or total.

        Args:
            reduce: Cuts in per cent by source, such as `{"CHN": 50, "IDN:asgm": 30}`.
            reactive: By source, the fraction emitted as Hg2 and HgP, from 0 to 1.
            shift: By source, the fraction of its reactive mercury that becomes elemental (to -1),
                or of its elemental mercury that becomes reactive (to 1).
            **plan: `scale` has factors by source, such as `{"GHA": 1.3}`. `controls` is a list of
                mappings with `region`, `sector`, `before`, `after`, `share` and perhaps `coal`,
                as in a configuration. `pathway` is the baseline, "ssp1-2.6" or "ssp5-8.5". The
                changes begin in the year `start`, and take `phase_in` years. `year` is the year
                to answer for.

        Returns:
            Among other columns, `reference_Mg` today, or with a pathway in the baseline; `value_Mg`
            in the scenario; `change_percent` between them; and the reference's 95 % interval from
            `lower_Mg` to `upper_Mg`. `attrs["basis"]` says in words what the figures are, and
            `attrs["notes"]` what to know besides. docs/reference/emulator.md has all the columns.
        """
        responses = self._responses
        scenario = responses.levers.scenario(reduce, reactive, shift, **plan)
        columns = self._columns(scenario, weights(responses.levers, scenario))
        return self._described(pd.DataFrame(columns, self._index.copy()), scenario)

    def answer(
        self,
        reduce: Changes = None,
        reactive: Changes = None,
        *,
        shift: Changes = None,
        **plan: Unpack[ScenarioKeys],
    ) -> dict[str, Any]:
        """The figures of `query` as plain values for JSON, with the world's emission in Mg a year.

        It also holds the `scenario`, its `basis`, your `inventory` as it was read, and `notes`.
        """
        responses = self._responses
        scenario = responses.levers.scenario(reduce, reactive, shift, **plan)
        comparison = weights(responses.levers, scenario)
        columns = self._columns(scenario, comparison)
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        document: dict[str, Any] = {"receptors": {}, "totals": {}}
        for name, kind, row in zip(responses.names, responses.kinds, rows, strict=True):
            table = document["totals" if kind == TOTAL else "receptors"]
            table[name] = dict(zip(columns, row, strict=True))
        return document | {
            "emission": {
                "reference_Mg": float(np.sum(responses.emitted * mass(comparison.reference))),
                "value_Mg": float(np.sum(responses.emitted * mass(comparison.value))),
                "today_Mg": float(responses.emitted.sum()),
            },
            "scenario": scenario.to_dict(),
            "basis": wording.basis(responses, scenario),
            "inventory": [dict(row) for row in responses.inventory],
            "notes": wording.notes(responses, scenario),
        }

    def origins(
        self,
        receptor: str,
        reduce: Changes = None,
        reactive: Changes = None,
        *,
        shift: Changes = None,
        **plan: Unpack[ScenarioKeys],
    ) -> pd.DataFrame:
        """What each source deposits on a receptor, in Mg a year, largest first.

        The scenario is as in `query`. Regions and countries overlap: choose by `kind` before
        adding up.
        """
        responses = self._responses
        column, matrix = responses.position(receptor), responses.matrix
        scenario = responses.levers.scenario(reduce, reactive, shift, **plan)
        amounts = [matrix.covers @ each[:, column] for each in self._by_piece(scenario)]
        return self._described(self._ranked(matrix.sources, "source", amounts), scenario)

    def destinations(
        self,
        source: str,
        reduce: Changes = None,
        reactive: Changes = None,
        *,
        shift: Changes = None,
        **plan: Unpack[ScenarioKeys],
    ) -> pd.DataFrame:
        """What a source deposits on each receptor, in Mg a year, as in `origins`."""
        levers = self._responses.levers
        pieces = levers.masks[levers.resolve(source)]
        scenario = levers.scenario(reduce, reactive, shift, **plan)
        amounts = [pieces @ each for each in self._by_piece(scenario)]
        return self._described(self._ranked(self._responses.names, "receptor", amounts), scenario)

    def long_term(
        self,
        reduce: Changes = None,
        reactive: Changes = None,
        *,
        shift: Changes = None,
        **plan: Unpack[ScenarioKeys],
    ) -> xr.Dataset:
        """The first 100 years of a scenario, less today's emissions or the pathway's for as long.

        The scenario is as in `query`, whose `year` is not used. Reservoirs are in Mg. Legacy
        re-emission and deposition, which includes what land and sea give back, are in Mg a year.
        With a `start`, the coordinate `calendar_year` dates the years.
        """
        return self._path(self._responses.levers.scenario(reduce, reactive, shift, **plan))

    def _path(self, scenario: Scenario) -> xr.Dataset:
        path = long_term.path(self._responses, weights_by_year(self._responses.levers, scenario))
        path.attrs["basis"] = wording.long_term_basis(self._responses, scenario)
        if scenario.start is None:
            return path
        return path.assign_coords(calendar_year=("year", path.year.values + scenario.start - 1))

    def _columns(self, scenario: Scenario, comparison: Comparison) -> dict[str, Array]:
        columns = self._responses.columns(comparison)
        if scenario.start and scenario.year:
            by_year = self._path(scenario)["deposition_change_Mg"].values
            age = scenario.year - scenario.start
            columns["change_with_legacy_Mg"] = (
                by_year[age] if age >= 0 else np.zeros(len(self._index))
            )
        return columns

    def _by_piece(self, scenario: Scenario) -> list[Array]:
        return [*map(self._responses.by_piece, weights(self._responses.levers, scenario))]

    def _described(self, frame: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
        frame.attrs["basis"] = wording.basis(self._responses, scenario)["statement"]
        frame.attrs["notes"] = wording.notes(self._responses, scenario)
        return frame

    def _ranked(self, names: list[str], role: str, amounts: list[Array]) -> pd.DataFrame:
        responses = self._responses
        reference, value = amounts
        columns = {
            "label": [responses.label(name) for name in names],
            "kind": [responses.kind(name) for name in names],
            "reference_Mg": reference.clip(0),
            "value_Mg": value.clip(0),
        }
        frame = pd.DataFrame(columns, pd.Index(names, name=role))
        return frame.sort_values("reference_Mg", ascending=False, kind="stable")


def exchange_document(queries: Queries, region: str, keys: dict[str, Any]) -> dict[str, Any]:
    """Who deposits on a region or country, and where its own emissions land, in Mg a year."""
    origins = queries.origins(name := queries.receptor_name(region), **keys)
    return {
        "receptor": name,
        "origins": origins.to_dict("index"),
        "destinations": queries.destinations(name, **keys).to_dict("index"),
        "basis": origins.attrs["basis"],
    }


def inventory_notes(queries: Queries) -> tuple[str, ...]:
    """How the user's own inventory was read."""
    return queries._responses.notes


def long_term_document(queries: Queries, keys: dict[str, Any]) -> dict[str, Any]:
    """`Emulator.long_term`, with one list over the years for each reservoir and receptor."""
    path = queries.long_term(**keys)
    document: dict[str, Any] = {"year": path.year.values.tolist(), "basis": path.attrs["basis"]}
    if "calendar_year" in path.coords:
        document["calendar_year"] = path.calendar_year.values.tolist()
    for name, variable in path.items():
        values = variable.values.T.tolist()
        axes = [path[axis].values.tolist() for axis in variable.dims[1:]]
        document[str(name)] = dict(zip(axes[0], values, strict=True)) if axes else values
    return document
