"""An evaluation as a page of its own, or as a part of the run's report."""

import os
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from calomel import plot
from calomel.errors import AbsentDataError
from calomel.io.documents import listed
from calomel.model.output.result import Result, ResultInMemory
from calomel.observations.evaluation import Evaluation
from calomel.observations.scores import statistics
from calomel.plot.pairs import places
from calomel.plot.style import unit_label
from calomel.report.page import (
    Block,
    Columns,
    Folded,
    Notes,
    Section,
    Table,
    picture,
    require_place_for_page,
    table,
    write_page,
)
from calomel.stations.quantities import QUANTITIES

TITLE = "The model against observations"
_HEADINGS = {
    "lat": "Latitude, °N",
    "lon": "Longitude, °E",
    "sites": "Sites",
    "n": "Pairs",
    "observed_mean": "Observed",
    "modelled_mean": "Modelled",
    "r": "r",
    "bias": "Bias",
    "bias_percent": "Bias, %",
    "rmse": "RMSE",
    "unbiased_rmse": "Unbiased RMSE",
    "normalised_rmse": "RMSE / mean",
    "normalised_sd": "Normalised SD",
    "slope": "Slope",
    "intercept": "Intercept",
    "spatial_r": "r across sites",
    "seasonal_r": "Seasonal r",
    "peaks_matched_percent": "Peaks matched, %",
    "other_r": "Other run's r",
    "other_bias": "Other run's bias",
    "other_rmse": "Other run's RMSE",
    "difference": "This run less the other",
    "difference_p": "p, same values",
    "error_p": "p, same error",
}
# The scores come first, so that a phone shows them.
_BASIC = ("r", "bias", "rmse", "observed_mean", "modelled_mean", "sites", "n", "lat", "lon")
_TESTS = ("other_r", "other_bias", "other_rmse", "difference", "difference_p", "error_p")
_WITH_UNIT = (
    *("observed_mean", "modelled_mean", "bias", "rmse", "unbiased_rmse", "intercept"),
    *("other_bias", "other_rmse", "difference"),
)
_THROUGH_TIME = (
    (plot.station_seasons, "Through the year"),
    (plot.station_diurnal_cycles, "Through the day, by local solar time"),
    (plot.station_series, "Day by day, and along tracks"),
)
_BUILTIN_CREDIT = (
    "The built-in observations are long-term means from 1991 to 2011, compiled by Chen et al. "
    "(2015). Many come from years of higher emissions than today's, and most positions are rounded "
    "to a degree."
)


def write_evaluation(evaluation: Evaluation, path: str | os.PathLike[str]) -> Path:
    """Write an evaluation's scores and figures as one self-contained HTML page.

    It replaces an earlier evaluation's page, and no other file.
    """
    require_place_for_page(Path(path), TITLE)
    files = list(evaluation.pairs.file.unique())
    subtitle = f"{_name(evaluation.result)} against {listed(files, 6)}"
    if evaluation.against:
        subtitle += f" · other run: {_name(evaluation.against)}"
    sections = [Section("Scores", _overview(evaluation)), *_quantities(evaluation)]
    return write_page(path, TITLE, subtitle, sections)


def evaluation_blocks(evaluation: Evaluation) -> list[Block]:
    """The same, with all but the most observed quantity folded away."""
    leading = QUANTITIES[str(evaluation.scores.n.idxmax())].label
    folded = (Folded(s.title, s.blocks, s.title == leading) for s in _quantities(evaluation))
    return [*_overview(evaluation), *folded]


def _overview(evaluation: Evaluation) -> list[Block]:
    scores = evaluation.scores
    scores = scores.rename(index=lambda name: QUANTITIES[name].label).rename_axis("Quantity")
    further = [name for name in _HEADINGS if name not in _BASIC + _TESTS]
    if scores.n.equals(scores.sites):  # with one value a site, that is r again
        further.remove("spatial_r")
    first: list[Block] = [_table(scores, _BASIC, "", "Bias is modelled less observed.")]
    if evaluation.against:
        caption = "Paired t-tests. A p below 0.05 says that the two runs differ in that respect."
        first.append(_table(scores, ("rmse", *_TESTS), "Against the other run", caption))
    last: list[Block] = [_table(scores, tuple(further), "Further scores")]
    if (files := evaluation.pairs.groupby(["quantity", "file"])).ngroups > len(scores):
        rows = {
            f"{QUANTITIES[str(name)].label}: {file}": {
                "unit": QUANTITIES[str(name)].unit,
                **statistics(pairs.observed, pairs.modelled),
            }
            for (name, file), pairs in files
        }
        last.append(Folded("Each file", [_table(pd.DataFrame.from_dict(rows, "index"), _BASIC)]))
    caption = "The nearer the star, the better. Rings are 0.5 apart in unbiased RMSE over the "
    caption += "observed standard deviation."
    try:
        diagram = picture(plot.taylor_diagram(evaluation), "Taylor diagram", caption)
    except AbsentDataError:
        return [*first, *last, notes_of(evaluation)]
    return [*first, *last, Columns([diagram, notes_of(evaluation)])]


def notes_of(evaluation: Evaluation) -> Notes:
    """An evaluation's notes, with the credit of the built-in observations."""
    notes, pairs = list(evaluation.notes), evaluation.pairs
    if (pairs.file == "builtin").any():
        notes.insert(0, _BUILTIN_CREDIT)
    return Notes(notes)


def _quantities(evaluation: Evaluation) -> list[Section]:
    names = evaluation.scores.index
    return [Section(QUANTITIES[name].label, _quantity(evaluation, name)) for name in names]


def _quantity(evaluation: Evaluation, name: str) -> list[Block]:
    quantity = QUANTITIES[name]
    pairs = evaluation.pairs[evaluation.pairs.quantity == name]
    points = places(pairs)
    across = [
        picture(plot.station_map(evaluation, name), "Observed, over the run's mean at the surface"),
        picture(plot.station_scatter(evaluation, name), "Modelled against observed"),
    ]
    if np.ptp(points.lat) > 10:
        across.append(picture(plot.station_latitudes(evaluation, name), "By latitude"))
    heights = points.elevation_m.dropna()
    if not quantity.is_flux and len(heights) > 2 and np.ptp(heights) > 1000:
        figure = plot.station_heights(evaluation, name)
        across.append(picture(figure, "By height", "Lines join the median of each kilometre."))
    blocks: list[Block] = [Columns(across)]
    has_times = (pairs.period != "year").any() or pairs.moving.any()
    for draw, title in _THROUGH_TIME if has_times else ():
        with suppress(AbsentDataError):
            blocks.append(picture(draw(evaluation, name), title))
    sites = evaluation.sites.loc[[name]].droplevel(0).rename_axis("Site").assign(unit=quantity.unit)
    return [*blocks, Folded("Each site", [_table(sites, (*_BASIC, "difference", "difference_p"))])]


def _table(
    scores: pd.DataFrame, columns: tuple[str, ...], title: str = "", caption: str = ""
) -> Table:
    """Scores with their `unit`: in the headings if all rows share it, or else in a column."""
    shown = scores[[name for name in columns if name in scores]].dropna(axis=1, how="all")
    units, headings = scores.unit.map(unit_label), dict(_HEADINGS)
    if units.nunique() == 1:
        headings |= {name: f"{_HEADINGS[name]}, {units.iloc[0]}" for name in _WITH_UNIT}
    elif set(shown) & set(_WITH_UNIT):
        shown.insert(0, "Unit", units.str.replace(" ", "\N{NO-BREAK SPACE}"))
    return table(shown.rename(columns=headings), title, caption)


def _name(result: Result | ResultInMemory) -> str:
    return result.folder.name if isinstance(result, Result) else "A simulation"
