"""Trends: one place's series, and many places' trends by tag."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from calomel.errors import InputError, suggestion
from calomel.geography.regions import region_label
from calomel.observations.trend_tables import ERROR, RATE, parts_by_tag
from calomel.plot.style import (
    COLOURS,
    INK,
    MUTED,
    add_legend,
    figure_of,
    panel,
    plain,
    shortened,
    unit_label,
    wrapped,
)

_KINDS = ("observed", "station", "region")
_MOST_PLACES = 200


class HasTrends(Protocol):
    """A `Trends`."""

    @property
    def label(self) -> str: ...
    @property
    def unit(self) -> str: ...
    @property
    def stations(self) -> pd.DataFrame: ...
    @property
    def regions(self) -> pd.DataFrame: ...
    @property
    def by_tag(self) -> pd.DataFrame: ...
    @property
    def observed(self) -> pd.DataFrame: ...
    @property
    def series(self) -> pd.DataFrame: ...


def trend_series(
    trends: HasTrends, place: str = "all", *, kind: str | None = None, ax: Axes | None = None
) -> Figure:
    """Draw a place's means without their seasonal cycle, and the line through them.

    Args:
        trends: The result of `calomel.trends`.
        place: A region, a station, or an observed site, which is drawn beside the model.
        kind: "observed", "station" or "region". The default is the first that has the place.
        ax: Axes to draw on, in place of a new figure.
    """
    kind, table = _holding(trends, [place], _KINDS if kind is None else (kind,), _KINDS)
    if kind == "observed":
        rows = pd.DataFrame(trends.observed.xs(place)).drop("difference")
    else:
        rows = table.loc[[place]].set_axis([kind])
    here = trends.series[trends.series.place == place]
    with panel(ax) as axes:
        for name, row in rows.iterrows():
            series, colour = here[here.kind == name], INK if name == "observed" else COLOURS[0]
            rate = f"{row[RATE]:+z.2f} ± {row[ERROR]:.2f} % a year".replace("-", "\N{MINUS SIGN}")
            who = "Observed" if name == "observed" else "Model"
            label = who if np.isnan(row[RATE]) else f"{who}: {rate}"
            axes.plot(series.year, series.deseasonalised, ".", c=colour, ms=5, alpha=0.5, mew=0)
            axes.plot(series.year, series.line, c=colour, label=label)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        axes.set_title(wrapped(plain(_label(place, kind)))[0])
        axes.set_ylabel(f"{trends.label}, {unit_label(trends.unit)}\nwithout its seasonal cycle")
        add_legend(axes, ax is None, 2)
    return figure_of(axes)


def trend_origins(
    trends: HasTrends,
    places: str | Iterable[str] | None = None,
    *,
    kind: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw places' trends with their 95 % intervals, over bars of the tags' parts.

    Beyond eight tags, those with the smallest parts are drawn as one.

    Args:
        trends: The result of `calomel.trends`.
        places: Regions or stations, at most 200. The default is all of the `kind`.
        kind: "region" or "station". The default is the first that has the places.
        ax: Axes to draw on, in place of a new figure.
    """
    names = [places] if isinstance(places, str) else [] if places is None else list(places)
    kinds = ("region", "station")
    kind, table = _holding(trends, names, kinds if kind is None else (kind,), kinds)
    table = table.loc[names] if names else table
    if len(table) > _MOST_PLACES:
        raise InputError(f"There are {len(table)} places. Name at most {_MOST_PLACES} of them.")
    parts = parts_by_tag(trends.by_tag, kind).loc[table.index]
    rows = np.arange(len(table))
    with panel(ax, 1.5 + 0.23 * len(table)) as axes:
        gains, losses = np.zeros((2, len(table)))
        bars = []
        for (tag, part), colour in zip(_largest(parts).fillna(0).items(), COLOURS, strict=False):
            left = np.where(part > 0, gains, losses)
            bars.append((axes.barh(rows, part, 0.7, left, color=colour, alpha=0.8), plain(tag)))
            gains = gains + part.to_numpy().clip(min=0)
            losses = losses + part.to_numpy().clip(max=0)
        whole = axes.errorbar(table[RATE], rows, xerr=table[ERROR], fmt="o", c=INK, ms=4, lw=1.2)
        axes.axvline(0, c=MUTED, lw=0.8)
        axes.use_sticky_edges = False
        axes.set_yticks(rows, [shortened(_label(name, kind)) for name in table.index])
        axes.set(ylim=(len(table) - 0.4, -0.6), xlabel=f"{trends.label}, % a year")
        axes.tick_params(axis="y", length=0)
        handles, labels = zip(*bars, (whole, "Whole, with 95 % interval"), strict=True)
        add_legend(axes, ax is None, 3, handles=handles, labels=labels)
    return figure_of(axes)


def _holding(
    trends: HasTrends, places: list[str], kinds: tuple[str, ...], allowed: tuple[str, ...]
) -> tuple[str, pd.DataFrame]:
    """The first of the `kinds` that has all of the `places`, and its table by place."""
    if not hasattr(trends, "by_tag"):
        raise InputError(f"trends is a {type(trends).__name__}. Give the result of calomel.trends.")
    if not set(kinds) <= set(allowed):
        raise InputError(f'kind is "{kinds[0]}". Choose {", ".join(allowed)}.')
    observed = trends.observed.droplevel("kind")
    tables = {"observed": observed, "station": trends.stations, "region": trends.regions}
    for kind in kinds:
        if len(tables[kind]) and set(places) <= set(tables[kind].index):
            return kind, tables[kind]
    known = [name for kind in kinds for name in tables[kind].index]
    for place in places:
        if place not in known:
            hint = suggestion(str(place), {name.casefold(): name for name in known})
            raise InputError(f'These trends have no place "{place}".{hint} See their tables.')
    raise InputError("Give places of one kind that these trends have: regions, or stations.")


def _label(place: str, kind: str) -> str:
    return region_label(place) if kind == "region" else place


def _largest(parts: pd.DataFrame) -> pd.DataFrame:
    """As many columns as there are colours."""
    if parts.shape[1] <= len(COLOURS):
        return parts
    kept = parts.abs().sum().nlargest(len(COLOURS) - 1).index
    rest = parts.drop(columns=kept)
    return parts[kept].assign(**{f"{rest.shape[1]} other tags": rest.sum(axis=1)})
