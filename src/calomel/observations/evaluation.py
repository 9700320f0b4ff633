"""A run, scored against observations."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from calomel.errors import InputError, argument
from calomel.model.output.result import Result, ResultInMemory, Run, Running, results_of
from calomel.observations.pairing import pair, run_name
from calomel.observations.scores import by_site, compare_runs, score, statistics
from calomel.stations.quantities import QUANTITIES
from calomel.stations.reader import Paths, read_observations
from calomel.surface.settings import NATURAL_SOURCES


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """A run's pairs and scores. Values are in ng m-3, ug m-2 yr-1 or, for rain, mm yr-1.

    `pairs` has the columns of `read_observations`, with `observed` and `modelled` for `value`, and
    `other` for the run `against`. It also has `aloft` (read above the lowest level), `other_year`,
    and `resolution`, the run's output period there. `notes` says what was left out or assumed.
    """

    result: Result | ResultInMemory
    against: Result | ResultInMemory | None
    pairs: pd.DataFrame
    notes: list[str]

    def __repr__(self) -> str:
        columns = ["unit", "n", "observed_mean", "modelled_mean", "r", "bias", "rmse"]
        columns += ["other_rmse", "difference_p", "error_p"] if self.against else []
        shown = self.scores[columns].rename_axis(None)
        return shown.to_string(float_format="{:.4g}".format, na_rep="-")

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row for each quantity; docs/reference/observations.md defines the columns."""
        groups = dict(list(self.pairs.groupby("quantity")))
        rows = {
            name: {"unit": quantity.unit, **score(groups[name])}
            | (compare_runs(groups[name]) if self.against else {})
            for name, quantity in QUANTITIES.items()
            if name in groups
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("quantity")

    @cached_property
    def sites(self) -> pd.DataFrame:
        """The basic scores of each quantity at each station, and along each track."""
        rows = []
        for name, pairs in self.pairs.groupby("quantity"):
            sites, observed, modelled = pairs[["site", "observed", "modelled"]].to_numpy().T
            lat, lon = (pairs[key].mask(pairs.moving).to_numpy() for key in ("lat", "lon"))
            for here in sorted(by_site(pairs).indices.values(), key=lambda rows: rows[0]):
                rows.append(
                    {"quantity": name, "site": sites[here[0]]}
                    | {"lat": lat[here].mean(), "lon": lon[here].mean()}
                    | statistics(observed[here], modelled[here])
                    | (compare_runs(pairs.iloc[here]) if self.against else {})
                )
        return pd.DataFrame(rows).set_index(["quantity", "site"])


def evaluate(
    run: Run | Running,
    observations: Paths = "builtin",
    *,
    against: Run | Running | None = None,
    urban: bool = False,
    any_year: bool | None = None,
    date_order: str | None = None,
    unit: str | None = None,
    utc_offset: float | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Evaluation:
    """Score a run, its folder or a `Simulation` against observations in files or a DataFrame.

    `against` is a second run to test it against. Sites marked urban count only with `urban`. With
    `any_year`, samples from other years are compared with the same time of year; by default, only
    a file wholly outside a run on the built-in weather is. The rest is as in `read_observations`.
    Values and their errors are in ng m-3, ug m-2 yr-1 or, for rain, mm yr-1.
    """
    result, other = results_of(run), None if against is None else results_of(against)
    observed = read_observations(
        observations,
        date_order=date_order,
        unit=unit,
        utc_offset=utc_offset,
        encoding=encoding,
        columns=columns,
    )
    notes = list(observed.attrs.pop("notes"))
    observed = observed if urban else without_urban(observed, notes)
    pairs = pair(result, observed, any_year)
    notes += pairs.attrs.pop("notes")
    kinds = pairs.period.mask(pairs.moving, "track").groupby(pairs.quantity).nunique()
    if mixed := ", ".join(kinds.index[kinds > 1]):
        notes.append(f"The scores of {mixed} pool different kinds of mean or sample.")
    if result.summary.get("burden_start_Mg") == 0:
        notes.append("The run began with no mercury in the air, so its values are too low.")
    emitted = result.summary.get("emitted_Mg", NATURAL_SOURCES)
    if absent := ", ".join(name for name in NATURAL_SOURCES if name not in emitted):
        notes.append(f"The observations include natural sources that the run lacks: {absent}.")
    if other:
        second = pair(other, observed, any_year)
        keys = ["file", "site", "quantity", "start", "end", "month"]
        if not pairs[keys].equals(second[keys]):
            raise InputError(
                f"The two runs ({run_name(result)} and {run_name(other)}) do not cover the same "
                "observations in the same detail. Give runs with the same period and [output]."
            )
        pairs["other"] = second.modelled
    return Evaluation(result, other, pairs, notes)


def without_urban(observed: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The observations of sites that are not marked urban."""
    if observed.urban.all():
        raise InputError(f"Every site is marked urban. Set {argument('urban=True')} to use them.")
    if count := observed.site[observed.urban].nunique():
        sites = "sites" if count > 1 else "site"
        notes.append(f"Left out {count} urban {sites}; {argument('urban=True')} includes them.")
    return observed[~observed.urban]
