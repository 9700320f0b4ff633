"""The blocks that describe a run: its settings, its fields and its budget."""

import tomllib
from collections.abc import Mapping, Sequence
from datetime import datetime, time
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from calomel import plot
from calomel.constants import SPECIES
from calomel.geography.regions import region_label
from calomel.model.output.netcdf import read_mesh
from calomel.plot.budgets import by_pathway, largest
from calomel.plot.fields import FLUX_SCALE, FLUX_UNIT, run_mean
from calomel.plot.scales import Kind
from calomel.report.page import (
    Block,
    Code,
    Columns,
    Folded,
    Headlines,
    Notes,
    Picture,
    Table,
    format_number,
    picture,
    table,
)

_MOST_ROWS, _MOST_COLUMNS = 16, 6
_MOST_SHARE_MAPS = 4
_NATURAL = (
    '"Natural" is what the sea, soils and rocks give off. Much of the mercury in the sea and soils '
    "came from people's emissions in earlier years."
)
_COUPLED = (
    '"Legacy" is what people released before the run, or to land and water, as it returns from the '
    'sea and soils. "Natural" came from rock. Whatever deposits during the run keeps its source.'
)
Summary = Mapping[str, Any]


class _View(NamedTuple):
    title: str
    variables: tuple[str, ...]
    factor: float
    unit: str
    kind: Kind
    colours: str


_MAPS = (
    _View("Hg0 at the surface", ("hg0_surface",), 1, "ng m⁻³", "linear", "YlGnBu"),
    _View("Hg2 + HgP at the surface", ("hg2_surface", "hgp_surface"), 1e3, "pg m⁻³", "log", "RdPu"),
    _View("Emission, with re-emission", ("emission",), FLUX_SCALE, FLUX_UNIT, "log", "YlOrRd"),
    *(
        _View(title, variables, FLUX_SCALE, FLUX_UNIT, "log", colours)
        for title, variables, colours in (
            ("Total deposition", ("wet_deposition", "dry_deposition"), "YlGnBu"),
            ("Wet deposition", ("wet_deposition",), "GnBu"),
            ("Dry deposition, with uptake by the sea", ("dry_deposition",), "YlOrBr"),
        )
    ),
)
_SECTIONS = (
    _View("Hg0, zonal mean", SPECIES[:1], 1, "ng m⁻³", "linear", "YlGnBu"),
    _View("Hg2 + HgP, zonal mean", SPECIES[1:], 1e3, "pg m⁻³", "log", "RdPu"),
)
_TIME_SERIES = (
    ("Hg0 at the surface, through the run", "hg0_surface", 1, "ng m⁻³"),
    ("Wet deposition, through the run", "wet_deposition", FLUX_SCALE, FLUX_UNIT),
)


def subtitle_of(summary: Summary, fields: xr.Dataset, config: str) -> str:
    """The period, the grid, the chemistry and the spin-up, in a line."""
    times = [datetime.fromisoformat(summary[key]) for key in ("start", "end")]
    clock = "" if all(moment.time() == time() for moment in times) else " %H:%M"
    parts = [
        " until ".join(f"{moment.day} {moment:%B %Y{clock}}" for moment in times),
        "{lat} \N{MULTIPLICATION SIGN} {lon} cells, {level} levels".format_map(fields.sizes),
    ]
    if scheme := tomllib.loads(config).get("chemistry", {}).get("scheme"):
        parts.append(f"chemistry: {scheme}")
    if years := summary.get("spinup_years"):
        parts.append(f"{years} {'years' if years > 1 else 'year'} of spin-up")
    return " · ".join(parts)


def inputs_blocks(summary: Summary, config: str) -> list[Block]:
    """What was built in, the notes, and the text of the configuration."""
    builtin = ", ".join(summary.get("builtin_inputs", []))
    blocks: list[Block] = [
        f"These inputs were built in: {builtin}. They are approximations, made so that a run "
        "needs no download."
        if builtin
        else "No input was built in.",
        Notes(summary.get("notes", [])),
    ]
    return [*blocks, Folded("The whole configuration", [Code(config)])] if config else blocks


def field_pictures(fields: xr.Dataset) -> list[Picture]:
    """Maps at the surface, zonal sections and, if the run has several periods, time series."""
    pictures = []
    for draw, views in ((plot.map, _MAPS), (plot.zonal_section, _SECTIONS)):
        for view in views:
            values = view.factor * run_mean(fields, *view.variables)
            figure = draw(values, title="", label=view.unit, scale=view.kind, cmap=view.colours)
            pictures.append(picture(figure, view.title, "" if values.any() else "Zero everywhere."))
    for title, variable, factor, unit in _TIME_SERIES if fields.sizes["time"] >= 3 else ():
        figure = plot.zonal_series(factor * fields[variable], title="", units=unit, label=unit)
        pictures.append(picture(figure, title))
    return pictures


def share_maps(fields: xr.Dataset) -> list[Picture]:
    """The leading sources' shares of deposition. An untagged run has none."""
    by_tag = run_mean(fields, "deposition_by_tag")
    if len(by_tag) < 2 or not by_tag.any():
        return []
    total, amounts = by_tag.sum("tag"), (by_tag * read_mesh(fields).area).sum(["lat", "lon"])
    pictures = []
    for index in np.argsort(-amounts.to_numpy())[:_MOST_SHARE_MAPS]:
        percent = 100 * by_tag[index] / total.where(total > 0)
        figure = plot.map(percent, title="", label="% of deposition", scale="linear", cmap="BuPu")
        pictures.append(picture(figure, f"Share from {by_tag['tag'].to_numpy()[index]}"))
    return pictures


def headlines(summary: Summary) -> Headlines:
    """The five figures that describe a run."""
    return Headlines(
        [
            ("Emitted", float(sum(summary["emitted_Mg"].values())), "Mg"),
            ("Deposited", float(sum(summary["deposited_Mg"].values())), "Mg"),
            ("In the air at the end", summary["burden_end_Mg"], "Mg"),
            ("Lifetime", summary["lifetime_months"], "months"),
            ("Deposited to the sea", summary.get("sea_percent"), "%"),
        ]
    )


def budget_blocks(summary: Summary) -> list[Block]:
    """Emission by source, deposition by pathway, and how well they account for the burden."""
    start, end, residual = (
        format_number(summary[f"{name}_Mg"]) for name in ("burden_start", "burden_end", "residual")
    )
    tables = [
        _shares(summary["emitted_Mg"], "Source", "Emission"),
        _shares(by_pathway(summary), "Pathway", "Deposition"),
    ]
    # A nest also exchanges mercury with the air around it.
    tables += [
        _shares(amounts, "Source", key.removesuffix("_Mg").replace("_", " ").capitalize())
        for key, amounts in summary.items()
        if key.startswith("boundary") and key.endswith("_Mg") and isinstance(amounts, dict)
    ]
    return [
        f"Totals over the run, in Mg (tonnes). The air held {start} Mg at the start and {end} Mg "
        f"at the end. The budget leaves {residual} Mg unexplained.",
        Columns([picture(plot.budget(summary), "Sources and sinks"), Columns(tables)]),
        *(_reservoir_blocks(summary["reservoirs"]) if "reservoirs" in summary else []),
    ]


def attribution_blocks(summary: Summary, maps: Sequence[Block] = ()) -> list[Block]:
    """Where each tag's mercury lands. Long lists are cut short, and given in full when opened."""
    regions = pd.Series(summary["deposited_by_region_Mg"], dtype=float)
    regions = regions[regions != 0].sort_values(ascending=False)
    if regions.empty:
        return ["Nothing was deposited."]
    amounts = pd.DataFrame(summary["deposited_by_tag_and_region_Mg"]).loc[regions.index]
    amounts = amounts[amounts.sum().sort_values(ascending=False, kind="stable").index]
    origins = amounts.sum()
    blocks: list[Block] = []
    if len(origins) > 1:
        by_source = _shares(origins.to_dict(), "Source", "By source", _MOST_ROWS)
        blocks.append(Columns([by_source, *maps]))
    if "reservoirs" in summary:
        if "legacy" in origins:
            blocks.insert(0, _COUPLED)
    elif "natural" in origins:
        blocks.insert(0, _NATURAL + _legacy_share(summary))
    if own := summary.get("deposited_by_user_region_Mg"):
        frame = pd.DataFrame({"Mg": own}).rename_axis("Region")
        blocks.append(table(frame, "In your own regions", bars="Mg"))
    return [*blocks, *_region_blocks(regions, amounts)]


def _region_blocks(totals: "pd.Series[Any]", amounts: pd.DataFrame) -> list[Block]:
    """Each region's deposition, with the shares of the leading sources, which are the columns."""
    frame, title, sources = totals.to_frame("Mg"), "By region", amounts.shape[1]
    leading = amounts.iloc[:, :_MOST_COLUMNS].copy()
    if (rest := sources - _MOST_COLUMNS) > 0:
        leading[f"{rest} more"] = amounts.iloc[:, _MOST_COLUMNS:].sum(axis=1)
    if sources > 1:
        percent = (100 * leading.div(totals, axis=0)).map("{:.1f}".format).add_suffix(", %")
        frame, title = frame.join(percent), "By region, with each source's share"
    by_region = table(frame.rename(index=region_label).rename_axis("Region"), title, bars="Mg")
    if rest <= 0:
        return [by_region]
    everything = table(amounts.rename(index=region_label).T.rename_axis("Source"))
    return [by_region, Folded(f"All {sources} sources in every region, in Mg", [everything])]


def _legacy_share(summary: Summary) -> str:
    if not (parts := summary.get("natural_deposited_Mg")) or not sum(parts.values()):
        return ""
    return (
        f" By the cycle's shares, {format_number(parts['legacy'])} Mg of its deposition "
        f"({100 * parts['legacy'] / sum(parts.values()):.0f} %) is that legacy, and "
        f"{format_number(parts['natural'])} Mg is truly natural."
    )


def _reservoir_blocks(budget: Summary) -> list[Block]:
    start = budget["start_Mg"]
    change = {name: budget["end_Mg"][name] - mass for name, mass in start.items()}
    frame = pd.DataFrame({"At the start, Mg": start, "Change, Mg": change})
    frame = frame.rename(index=lambda name: name.replace("-", " ").capitalize())
    caption = (
        "Besides what they exchange with the air, they gain {released} Mg from people and {vents} "
        "from vents, and lose {buried} to sediments and {burned} to fires. Their budget leaves "
        "{residual} Mg unexplained."
    ).format_map({key.removesuffix("_Mg"): format_number(mg) for key, mg in budget.items()})
    return [table(frame.rename_axis("Reservoir"), "Land and ocean", caption)]


def _shares(amounts: Mapping[Any, float], kind: str, title: str, most: int = 1000) -> Table:
    rows, total = largest(amounts, most), float(sum(amounts.values()))
    frame = pd.DataFrame([*rows, ("Total", total)], columns=[kind, "Mg"]).set_index(kind)
    if total > 0:
        frame["%"] = (100 * frame["Mg"] / total).map("{:.1f}".format)
    return table(frame, title, bars="Mg", total=True)
