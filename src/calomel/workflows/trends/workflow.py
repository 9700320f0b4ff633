"""From a run, and perhaps observations, to trends."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from typing import Any

import numpy as np
import pandas as pd

from calomel.errors import InputError, argument
from calomel.geography.grid import Mesh
from calomel.geography.regions import WORLD_REGIONS, Regions
from calomel.io.documents import listed
from calomel.kernels.arrays import Array
from calomel.model.output.record import Record
from calomel.model.output.result import Result, Run, Running, results_of
from calomel.model.simulation import Simulation
from calomel.observations.model_output import edges_of
from calomel.observations.pairing import run_name
from calomel.observations.trend_tables import ERROR, RATE
from calomel.stations.reader import Paths, read_observations
from calomel.workflows.attribution.series import regions_of
from calomel.workflows.trends.observed import Site, observed_sites
from calomel.workflows.trends.regression import MONTHLY, Design
from calomel.workflows.trends.result import COMPARED, Trends
from calomel.workflows.trends.series import (
    TRENDED,
    Averaging,
    Domains,
    Series,
    Span,
    at_stations,
    in_regions,
)

_COLUMNS = [RATE, ERROR, "per_year", "mean", "autocorrelation", "first", "last", "n"]
_NEED = "A trend needs 24 whole months, or 3 whole years if the output is yearly."
_YEARS = range(1, 10_000)


def trends(
    run: Run | Running,
    observations: Paths | None = None,
    *,
    quantity: str = "hg0",
    regions: str | Iterable[str] | None = None,
    years: tuple[int, int] | None = None,
    date_order: str | None = None,
    unit: str | None = None,
    utc_offset: float | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Trends:
    """Fit trends at a run's stations and in regions, and divide them among its tags.

    The seasonal cycle is removed, and the errors allow for autocorrelation.

    Args:
        run: A `Result`, its folder, or a `Simulation`. A nest serves wherever it reaches.
        observations: Files or a DataFrame. Each site's trend is set beside that of the model,
            sampled at the same times.
        quantity: "hg0", "tgm", "hg2", "hgp", "oxidised", "wet_deposition", "dry_deposition",
            "deposition" for the two together, or "precipitation".
        regions: Their names. The default is "all", the 21 regions, and the run's own.
        years: The first and the last to use. The default is the whole run.
        date_order: As in `read_observations`, as are the rest.
        unit: The unit of observations that state none.
        utc_offset: Hours east of UTC, for times that state no zone.
        encoding: The code page of a table that is not Unicode.
        columns: For a heading, the one to read it as, or "ignore".

    Returns:
        The trends, in per cent of each place's mean a year.
    """
    name, span = _known(quantity), _span(years)
    reading: dict[str, Any] = {"date_order": date_order, "unit": unit, "utc_offset": utc_offset}
    reading |= {"encoding": encoding, "columns": columns or None}
    if observations is None and (given := [k for k, value in reading.items() if value is not None]):
        option = argument("columns", "--column") if given[0] == "columns" else argument(given[0])
        raise InputError(
            f"{option} says how to read observations, and there are none. Give "
            f"{argument('observations', '--obs')}, or leave it out."
        )
    result = results_of(run)
    nest = result.nest if isinstance(result, Result) else getattr(run, "nest", None)
    domains = [result, results_of(nest)] if nest else [result]
    known_regions, settings = _regions_and_keys(run, result)
    notes = _cautions(result.summary, settings)
    names = _region_names(regions, known_regions, settings.get("regions", ()), notes)
    sites: dict[str, Site] = {}
    with ExitStack() as files:
        for domain in domains:  # leave none open; xarray opens them again when they are next used
            files.enter_context(domain.fields)
            files.enter_context(domain.stations)
        found, remarks = _series(domains, name, span, known_regions, names)
        notes += remarks
        if observations is not None:
            observed = read_observations(observations, **reading)
            remarks = list(observed.attrs.pop("notes"))
            sites = observed_sites(domains, observed, name, span, remarks)
            notes += remarks
    return Trends(
        result.folder.name if isinstance(result, Result) else "A simulation",
        name,
        TRENDED[name].label,
        TRENDED[name].unit,
        notes=notes,
        **_tables(found, sites),
    )


def _known(quantity: str) -> str:
    key = str(quantity).strip().lower().replace("-", "_").replace(" ", "_")
    for name, known in TRENDED.items():
        if key in (name, *known.aliases, known.label.lower().replace(" ", "_")):
            return name
    raise InputError(f'{argument("quantity")} is "{quantity}". Choose {", ".join(TRENDED)}.')


def _span(years: tuple[int, int] | None) -> Span:
    given = np.asarray((_YEARS[0], _YEARS[-1]) if years is None else years)
    if given.shape != (2,) or not all(year in _YEARS for year in given) or given[0] > given[1]:
        raise InputError(f"{argument('years')} is {years}. Give the first year, and then the last.")
    return np.datetime64(f"{int(given[0]):04}"), np.datetime64(f"{int(given[1]):04}") + 1


def _regions_and_keys(run: Run | Running, result: object) -> tuple[Regions, dict[str, Any]]:
    """The run's regions, and its configuration as far as that is known."""
    if isinstance(result, Result):
        return regions_of(result), result.stored_keys()
    if isinstance(run, Simulation | Record):
        model = run.model if isinstance(run, Simulation) else run.domain.model
        return model.regions, model.config.model_dump(include={"regions", "weather"})
    return Regions(), {}


def _region_names(
    asked: str | Iterable[str] | None, known_regions: Regions, own: Iterable[str], notes: list[str]
) -> list[str]:
    if asked is not None:
        return list(
            dict.fromkeys(map(known_regions.resolve, [asked] if isinstance(asked, str) else asked))
        )
    names = ["all", *WORLD_REGIONS]
    for name in own:
        try:  # the run may have come from another machine, without its regions' files
            known_regions.fraction(name, Mesh.regular(90, 180))
            names.append(name)
        except InputError as error:
            notes.append(f"The region {name} is left out. {error}")
    return names


def _series(
    domains: Domains, name: str, span: Span, known_regions: Regions, regions: list[str]
) -> tuple[dict[str, Series], list[str]]:
    """Those of stations and of regions, where the output suffices, and notes."""
    run, quantity = domains[0], TRENDED[name]
    found, notes, lacking = {}, [], []
    for kind, output in (("station", run.stations), ("region", run.fields)):
        if kind == "region" and not regions:
            continue
        averaging = Averaging.of(output, span)
        period = "month" if averaging.design.per_year == MONTHLY else "year"
        if not averaging.design.suffices:
            count = len(averaging.design.periods)
            lacking.append(f"{count} whole {period}{'s' * (count != 1)} for {kind}s")
            continue
        if averaging.left_out:
            notes.append(f"A {period} that the run covers only in part is left out.")
        if kind == "station":
            found[kind] = at_stations(domains, quantity, averaging)
        else:
            found[kind] = in_regions(domains, quantity, averaging, known_regions, regions)
        if not found[kind].tags:
            notes.append(f"The output does not divide {name} by tag for {kind}s.")
    if not found:
        first, last = edges_of(run.fields)[[0, -1]].astype("datetime64[D]")
        chosen = "" if span == _span(None) else f" in {span[0]} to {span[1] - 1}"
        remedy = f"other {argument('years')}, or a longer run" if chosen else "a longer run"
        raise InputError(
            f"{run_name(run).replace('the', 'The', 1)} is too short for a trend. It lasts from "
            f"{first} until {last}, which gives {' and '.join(lacking)}{chosen}. {_NEED} "
            f"Give {remedy}."
        )
    notes += [f"There are only {each}, so those have no trends. {_NEED}" for each in lacking]
    if "region" in found and "bounds" in run.summary:
        notes.append("This is a nest, so each region is the part of it that lies within.")
    if "region" in found and (absent := [r for r in regions if r not in found["region"].places]):
        notes.append(f"Not on the run's grid: {listed(absent)}.")
    if len(domains) > 1:
        notes.append("The nest serves wherever it reaches.")
    return found, list(dict.fromkeys(notes))


def _cautions(summary: dict[str, Any], settings: dict[str, Any]) -> list[str]:
    """What about the run bears on the meaning of its trends."""
    notes = []
    undated = "weather" in summary.get("builtin_inputs", ())
    if undated or settings.get("weather", {}).get("repeat"):
        repeated = "The built-in weather repeats one year" if undated else "The weather repeats"
        notes.append(
            f"{repeated}, so the model's errors say how far its change departs from a straight "
            "line. They leave out real weather's variation between years, and the uncertainty of "
            "emissions and of the model."
        )
    if summary.get("burden_start_Mg") == 0:
        notes.append(
            "The run began with no mercury in the air, so its trends show the air filling."
        )
    if "emissions_end" in summary and summary["emissions_end"] < summary["end"]:
        notes.append(f"The run's sources stop at {summary['emissions_end']}.")
    if "reservoirs" in summary:
        notes.append(
            "Land and ocean are coupled. What a source adds to them during the run keeps its tag, "
            "so that tag gains as the legacy from before the run drains away."
        )
    elif {"ocean", "land"} & set(summary.get("emitted_Mg", ())):
        notes.append(
            "Land and ocean are prescribed, so the trends lack their answer to changing "
            'deposition. natural.reservoirs = "coupled" gives it.'
        )
    return notes


def _tables(found: dict[str, Series], sites: dict[str, Site]) -> dict[str, pd.DataFrame]:
    """The tables of `Trends`, by name."""
    tables = {f"{kind}s": pd.DataFrame(columns=_COLUMNS) for kind in ("station", "region")}
    by_tag, series, observed = {}, [], {}
    for kind, (design, places, tags, parts) in found.items():
        whole, index = parts.sum(axis=0), pd.Index(places, name="place")
        tables[f"{kind}s"] = _fitted(design, whole).set_axis(index.rename(kind))
        shares = _percent(design.slope(parts), design.mean(whole))
        by_tag[kind] = pd.DataFrame(shares[: len(tags)].T, index, tags)
        series.append(_long(design, whole, [kind] * len(places), places))
    for name, (design, values) in sites.items():
        observed[name] = _compared(design, values)
        series.append(_long(design, values, list(COMPARED[:2]), [name] * 2))
    nothing = pd.MultiIndex.from_arrays([[], []], names=["site", "kind"])
    return tables | {
        "by_tag": pd.concat(by_tag, names=["kind"]).rename_axis(columns="tag"),
        "observed": pd.concat(observed, names=nothing.names)
        if observed
        else pd.DataFrame(index=nothing, columns=_COLUMNS),
        "series": pd.concat(series, ignore_index=True),
    }


def _fitted(design: Design, values: Array) -> pd.DataFrame:
    """A row for each series of `values`."""
    slope, mean = design.slope(values), design.mean(values)
    error, correlation = design.error(values)
    first, last = (
        f"{year:04}-{month + 1:02}" if design.per_year == MONTHLY else f"{year:04}"
        for year, month in (divmod(period, design.per_year) for period in design.periods[[0, -1]])
    )
    rates = _percent(slope, mean), _percent(error, mean)
    columns = *rates, slope, mean, correlation, first, last, len(design.periods)
    return pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True)))


def _compared(design: Design, values: Array) -> pd.DataFrame:
    """The difference is fitted as a series of its own, so that the noise they share cancels."""
    table = _fitted(design, values).reindex(range(len(COMPARED)), method="ffill")
    observed, modelled = _percent(values, design.mean(values)[:, None])
    error, correlation = design.error((modelled - observed)[None])
    difference = design.slope(modelled - observed), error[0], np.nan, np.nan, correlation[0]
    table.loc[len(table) - 1, _COLUMNS[: len(difference)]] = np.array(difference)
    return table.set_axis(list(COMPARED))


def _long(design: Design, values: Array, kinds: list[str], places: list[str]) -> pd.DataFrame:
    count = len(design.periods)
    return pd.DataFrame(
        {
            "kind": np.repeat(kinds, count),
            "place": np.repeat(places, count),
            "year": np.tile(design.years, len(places)),
            "value": values.ravel(),
            "deseasonalised": design.deseasonalised(values).ravel(),
            "line": design.line(values).ravel(),
        }
    )


def _percent(amount: Array, mean: Array) -> Array:
    return np.asarray(100 * amount / np.where(mean > 0, mean, np.nan))
