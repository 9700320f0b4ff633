"""The page of a run's trends."""

import math
import os
from pathlib import Path

import pandas as pd

from calomel import plot
from calomel.errors import InputError, command
from calomel.geography.regions import region_label
from calomel.observations.trend_tables import ERROR, RATE, parts_by_tag
from calomel.plot.style import unit_label
from calomel.report.page import (
    Block,
    Columns,
    Folded,
    Headlines,
    Notes,
    Section,
    format_signed,
    picture,
    require_place_for_page,
    table,
    write_page,
)
from calomel.workflows.trends.result import COMPARED, Trends

TITLE = "Trends in mercury"
_MOST_BARS, _MOST_SITES, _MOST_TAGS, _MOST_NOTES = 30, 6, 12, 3
_METHOD = (
    "Each trend is a least-squares line through monthly means, with a level of its own for each "
    "calendar month, or through yearly means where there are no months. It is in per cent of the "
    "place's mean. After ± stands half of the 95 % interval, which takes the scatter about the "
    "line as first-order autoregressive noise. A tag's part is its own change over the mean of "
    "the whole, so the parts add up to the trend."
)


def write_trends(trends: Trends, path: str | os.PathLike[str]) -> Path:
    """Write the tables and figures of `calomel.trends` as one self-contained HTML page.

    It replaces an earlier page of trends, and no other file.
    """
    if not isinstance(trends, Trends):
        raise InputError(f"trends is a {type(trends).__name__}. Give that of {command('trends')}.")
    require_place_for_page(Path(path), TITLE)
    sections = [Section("", _overview(trends))]
    if len(trends.observed):
        sections.append(Section("Against observations", _observed(trends)))
    if len(trends.regions):
        sections.append(Section("Regions", _places(trends, "region", trends.regions)))
    if len(trends.stations):
        sections.append(Section("Stations", _places(trends, "station", trends.stations)))
    sections.append(Section("Method", [_METHOD]))
    first, last = trends.series.year.agg(["min", "max"]).astype(int)
    return write_page(path, TITLE, f"{trends.run} · {trends.label} · {first} to {last}", sections)


def _overview(trends: Trends) -> list[Block]:
    items: list[tuple[str, float | str | None, str]] = [
        (region_label(str(name)), _decimals(row[RATE]), f"{_margin(row[ERROR])} % a year".strip())
        for name, row in trends.regions[:1].iterrows()
    ]
    if (rates := trends.stations[RATE].dropna()).size:
        items.append(("Median of the stations", _decimals(rates.median()), "% a year"))
    shown, further = trends.notes[:_MOST_NOTES], trends.notes[_MOST_NOTES:]
    folded = [Folded("Further notes", [Notes(further)])] if further else []
    return [Headlines(items), Notes(shown), *folded]


def _places(trends: Trends, kind: str, places: pd.DataFrame) -> list[Block]:
    names, parts = places.index.tolist(), parts_by_tag(trends.by_tag, kind)
    frame = pd.DataFrame({"Trend, % a year": _rates(places)})
    if 1 < parts.shape[1] <= _MOST_TAGS:
        frame = pd.concat([frame, parts.map(_decimals)], axis=1)
    frame[f"Mean, {unit_label(trends.unit)}"] = places["mean"]
    frame = frame.rename(index=region_label) if kind == "region" else frame
    listing = table(frame.rename_axis(kind.capitalize()))
    shown = names[:: math.ceil(len(names) / _MOST_BARS)]
    caption = f"{len(shown)} of the {len(names)}." if len(shown) < len(names) else ""
    figures = [
        picture(plot.trend_origins(trends, shown, kind=kind), "Trends, and their parts", caption),
        picture(plot.trend_series(trends, names[0], kind=kind), "One series, and its line"),
    ]
    return [Columns(figures), Folded(f"All {len(names)} {kind}s", [listing], not caption)]


def _observed(trends: Trends) -> list[Block]:
    rows = {kind: pd.DataFrame(trends.observed.xs(kind, level="kind")) for kind in COMPARED}
    frame = pd.DataFrame({kind.capitalize(): _rates(each) for kind, each in rows.items()})
    for heading, column in (("From", "first"), ("To", "last"), ("Means", "n")):
        frame[heading] = rows["observed"][column]
    caption = (
        "The model is sampled at the observations' own times. A difference that exceeds its error "
        "is more than the noise explains."
    )
    listing = table(frame.rename_axis("Site"), "Trends, % a year", caption)
    longest = frame["Means"].sort_values(ascending=False, kind="stable").index[:_MOST_SITES]
    figures = [picture(plot.trend_series(trends, site, kind="observed"), "") for site in longest]
    return [listing, *(Columns(figures[at : at + 2]) for at in range(0, len(figures), 2))]


def _rates(places: pd.DataFrame) -> "pd.Series[str]":
    return places[RATE].map(_decimals) + places[ERROR].map(_margin)


def _margin(error: float) -> str:
    return "" if pd.isna(error) else f"\N{NO-BREAK SPACE}±\N{NO-BREAK SPACE}{error:.2f}"


def _decimals(percent: float) -> str:
    return format_signed(percent, 2)
