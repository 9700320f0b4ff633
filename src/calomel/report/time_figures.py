"""Modelled and observed values through the year, the day and the record, a panel a site."""

from collections.abc import Callable, Iterable
from itertools import islice

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calomel.observations.scores import daily_cycles, daily_series, seasonal_cycles
from calomel.report.figures import label_dates, legend_below, new_figure, styled
from calomel.report.skill_figures import series_in

MOST_PANELS = 24
_Panels = Iterable[tuple[str, pd.DataFrame]]


def seasonal_figure(pairs: pd.DataFrame, unit: str) -> Figure | None:
    """Means by calendar month, from north to south. None if no site has enough months."""
    cycles = sorted(seasonal_cycles(pairs), key=lambda panel: -panel[1].lat.mean())
    panels = ((site, months.reindex(range(1, 13))) for site, months in cycles)
    ticks = {"xticks": (1, 4, 7, 10), "xticklabels": ("Jan", "Apr", "Jul", "Oct")}
    return _panels(panels, unit, 6, lambda axes: axes.set(xlim=(0.5, 12.5), **ticks))


def daily_figure(pairs: pd.DataFrame, unit: str) -> Figure | None:
    """Means by local solar time. None unless both run and samples resolve the day."""
    return _panels(daily_cycles(pairs), unit, 4, lambda axes: axes.set_xticks(range(0, 25, 6)))


def record_figure(pairs: pd.DataFrame, unit: str) -> Figure | None:
    """Stations day by day, and tracks point by point. None if there are neither."""
    stations = ((site, days.asfreq("D")) for site, days in daily_series(pairs))
    tracks = (
        (str(name), rows.set_index("start").sort_index())
        for name, rows in pairs[pairs.moving].groupby("site")
    )
    return _panels([*stations, *tracks], unit, 2, label_dates)


@styled()
def _panels(
    panels: _Panels, unit: str, most_columns: int, label: Callable[[Axes], object]
) -> Figure | None:
    shown = list(islice(panels, MOST_PANELS))
    if not shown:
        return None
    columns = min(most_columns, len(shown))
    rows = -(-len(shown) // columns)
    figure = new_figure(12, 0.5 + rows * (1.7 if rows > 2 else 2.6))
    for index, (site, values) in enumerate(shown, start=1):
        axes = figure.add_subplot(rows, columns, index)
        for column, (name, colour) in series_in(values).items():
            style = "." if "moving" in values else ".-"  # a line would bridge a track's gaps
            axes.plot(values.index, values[column], style, color=colour, lw=1, ms=3, label=name)
        axes.set_title(site[: 100 // columns])
        axes.tick_params(labelsize=9)
        label(axes)
    figure.supylabel(unit, fontsize=10.5)
    handles, labels = axes.get_legend_handles_labels()
    legend_below(figure, handles=handles, labels=labels)
    return figure
