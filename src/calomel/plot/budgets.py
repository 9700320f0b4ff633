"""A run's budget: what entered the air, and what left it."""

from collections.abc import Mapping
from typing import Any, Protocol

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calomel.errors import InputError
from calomel.plot.style import COLOURS, add_legend, figure_of, panel, shortened

# A pathway that is not here, such as a user's own, keeps its name.
_PATHWAY_LABELS = {
    "dry_hg0": "Dry, Hg0",
    "dry_hg2": "Dry, Hg2",
    "dry_hgp": "Dry, HgP",
    "ocean_uptake": "Uptake of Hg0 by the sea",
    "sea_salt": "With sea salt",
    "wet_large_scale": "Wet, large-scale rain",
    "wet_convective": "Wet, convective rain",
}
_MOST_BARS = 12  # of one kind


class HasSummary(Protocol):
    """A result or a simulation."""

    @property
    def summary(self) -> Mapping[str, Any]: ...


def budget(run: HasSummary | Mapping[str, Any], *, ax: Axes | None = None) -> Figure:
    """Draw emission by source and deposition by pathway as bars, in Mg over the run.

    A nest also gets what the wind carried in and out. The legend gives the totals, and the title
    the burden. Beyond twelve sources or pathways, the smallest share a bar.

    Args:
        run: A `Result`, a `Simulation`, or the summary of one.
        ax: Axes to draw on, in place of a new figure.

    Returns:
        The figure.

    Raises:
        InputError: If the summary holds no budget.
    """
    summary = run if isinstance(run, Mapping) else getattr(run, "summary", {})
    if not all(isinstance(summary.get(key), Mapping) for key in ("emitted_Mg", "deposited_Mg")):
        raise InputError(
            f"run is a {type(run).__name__} without emitted_Mg and deposited_Mg. Give a Result, a "
            "Simulation, or the summary of one."
        )
    groups = {
        "Emission": largest(summary["emitted_Mg"], _MOST_BARS),
        "Deposition": largest(by_pathway(summary), _MOST_BARS),
    }
    for way, name in (("inflow", "In through the edges"), ("outflow", "Out through the edges")):
        if carried := summary.get(f"boundary_{way}_Mg"):
            groups[way.capitalize()] = [(name, sum(carried.values()))]
    places: dict[float, str] = {}
    with panel(ax, 1.7 + 0.22 * sum(len(bars) for bars in groups.values())) as axes:
        colours = COLOURS[1], COLOURS[0], COLOURS[4], COLOURS[5]
        for gap, (title, bars) in enumerate(groups.items()):
            rows = [len(places) + gap / 2 + row for row in range(len(bars))]
            amounts = [amount for _, amount in bars]
            label = f"{title}: {_amount(sum(amounts))} Mg"
            drawn = axes.barh(rows, amounts, color=colours[gap], label=label)
            axes.bar_label(drawn, [_amount(each) for each in amounts], padding=3, fontsize="small")
            places |= {row: shortened(name) for row, (name, _) in zip(rows, bars, strict=True)}
        axes.set_yticks(list(places), list(places.values()))
        axes.tick_params(axis="y", length=0)
        axes.margins(x=0.15, y=0.02)
        axes.yaxis.set_inverted(True)
        axes.set_xlabel("Mg over the run")
        if "burden_start_Mg" in summary and "burden_end_Mg" in summary:
            start, end = (_amount(summary[f"burden_{when}_Mg"]) for when in ("start", "end"))
            axes.set_title(f"Burden: from {start} to {end} Mg")
        add_legend(axes, ax is None, 2)
    return figure_of(axes)


def by_pathway(summary: Mapping[str, Any]) -> dict[str, float]:
    """A run's deposition in Mg, by the pathways' labels."""
    return {_PATHWAY_LABELS.get(name, name): mg for name, mg in summary["deposited_Mg"].items()}


def largest(amounts: Mapping[Any, float], most: int) -> list[tuple[str, float]]:
    """Names and amounts in falling order. If they are too many, the last is the sum of the rest."""
    rows = sorted(amounts.items(), key=lambda row: -row[1])
    if len(rows) <= most:
        return rows
    rest = rows[most - 1 :]
    return [*rows[: most - 1], (f"{len(rest)} more", sum(amount for _, amount in rest))]


def _amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
