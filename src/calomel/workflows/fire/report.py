"""The report on an inventory of fire mercury, or on a projection of one."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from calomel.geography.grid import Mesh
from calomel.geography.regrid import Regridder
from calomel.kernels.arrays import Array
from calomel.model.output.netcdf import read_mesh
from calomel.plot.fields import FLUX_UNIT
from calomel.plot.fires import latitude_figure, months_figure
from calomel.plot.maps import bounds_of, mesh_map
from calomel.plot.scales import colour_scale
from calomel.report.page import (
    Block,
    Code,
    Columns,
    Folded,
    Headlines,
    Notes,
    Section,
    picture,
    table,
    write_page,
)

Summary = dict[str, Any]
_UG_PER_MG = 1e12
_BANDS = Mesh.regular(2, 360)
_CHANGE_HEADINGS = {
    **{"present_Mg": "Today, Mg", "future_Mg": "Future, Mg", "change_percent": "Change, %"},
    **{"present_area_Mha": "Burned today, Mha", "future_area_Mha": "Future, Mha"},
    "area_change_percent": "Change in area, %",
    "counts_change_percent": "Change in number, %",
}
_RANGE_HEADINGS = {
    **{"change_low_percent": "Mercury, low", "change_high_percent": "Mercury, high"},
    **{"area_change_low_percent": "Area, low", "area_change_high_percent": "Area, high"},
}
_DRIVER_TABLES = {
    "change_percent": "Mercury with each driver alone, % change",
    "area_change_percent": "Burned area with each driver alone, % change",
}


def write_fire_report(
    file: Path,
    totals: xr.Dataset,
    config: str,
    present: xr.Dataset | None,
    by_driver: Mapping[str, xr.Dataset],
) -> None:
    """Write the page for the totals of `fire_inventory`. A projection also has the `present`."""
    summary, mesh = totals.attrs["summary"], read_mesh(totals)
    # Single cells of a global inventory are too small to see.
    mesh = Mesh.regular(1, 1) if bounds_of(mesh) is None and mesh.shape[0] > 180 else mesh
    sections = [Section("", [_headlines(summary)])]
    if present is not None:
        sections.append(Section("Change", _change(totals, present, mesh)))
        if len(by_driver) > 1:
            sections.append(Section("Drivers", _drivers(summary, by_driver, present, mesh)))
    inputs: list[Block] = [Notes(summary["notes"]), Folded("As a run's source", [Code(config)])]
    sections += [
        Section("Maps and profiles", [Columns(_pictures(totals, mesh))]),
        Section("Totals", _tables(summary)),
        Section("Uncertainty", _uncertainty(summary)),
        Section("Inputs and notes", inputs),
    ]
    years = list(summary["by_year_Mg"]) or ["No real year"]
    subtitle = years[0] if len(years) == 1 else f"A mean year of {years[0]} to {years[-1]}"
    if not totals["whole"].any():
        subtitle += f" · {float(totals['days'].mean()):g} days of it"
    if scenario := summary.get("scenario"):
        span = "{base_year} to {future_year} · {warming_K:+.2f} K".format(**scenario)
        subtitle = f"{scenario['name'].upper()} · {span}" if scenario["name"] else span
    title = "Mercury from fires" if present is None else "Mercury from fires: a projection"
    write_page(file, title, subtitle, sections)


def _headlines(summary: Summary) -> Headlines:
    species = summary["by_species_Mg"]
    items = [
        ("Mercury", summary["total_Mg"], "Mg"),
        ("Hg0", species["hg0"], "Mg"),
        ("HgP", species["hgp"], "Mg"),
        ("HgP:Hg0", species["hgp"] / species["hg0"] if species["hg0"] else None, ""),
        ("Dry matter", summary.get("dry_matter_Tg"), "Tg"),
        ("Burned area", summary.get("burned_area_Mha"), "Mha"),
    ]
    return Headlines([item for item in items if item[1] is not None])


def _on(mesh: Mesh, totals: xr.Dataset) -> Array:
    """Mg a year on (species, lat, lon)."""
    return Regridder(read_mesh(totals), mesh).amounts(totals["emission_map"].to_numpy())


def _ratio(amounts: Array) -> Array:
    hg0, _, hgp = amounts
    return np.asarray(np.divide(hgp, hg0, out=np.full_like(hg0, np.nan), where=hg0 > 0).round(6))


def _pictures(totals: xr.Dataset, mesh: Mesh) -> list[Block]:
    amounts, bands = _on(mesh, totals), _on(_BANDS, totals)
    flux = np.where(amounts.any(axis=0), amounts.sum(axis=0) * _UG_PER_MG / mesh.area, np.nan)
    ratio, months = _ratio(amounts), list(totals.attrs["summary"]["by_month_Mg"].values())
    highest = max(np.nanpercentile(np.append(ratio, 0), 99), 0.1)
    scale = colour_scale(np.linspace(0, 1.1 * highest, 1001), "linear", "RdPu")
    hg0, _, hgp = bands[..., 0] / _BANDS.spacing[0]
    by_latitude = latitude_figure(_BANDS.lat, hg0, hgp, _ratio(bands)[:, 0])
    emitted = mesh_map(mesh, flux, FLUX_UNIT, colour_scale(flux, "log", "YlOrRd"))
    return [
        picture(emitted, "Mercury emitted"),
        picture(mesh_map(mesh, ratio, "by mass", scale), "HgP:Hg0"),
        picture(by_latitude, "By latitude", "Bands of two degrees."),
        picture(months_figure(months), "By month"),
    ]


def _tables(summary: Summary) -> list[Block]:
    blocks: list[Block] = []
    extras = {
        "Dry matter, Tg": "dry_matter_by_region_Tg",
        "Burned, Mha": "burned_area_by_region_Mha",
    }
    for kind in ("region", "vegetation", "continent"):
        frame = pd.DataFrame({"Mg": summary[f"by_{kind}_Mg"]}).rename_axis(kind.title())
        frame["%"] = 100 * frame["Mg"] / (summary["total_Mg"] or 1)
        for heading, key in extras.items():
            if kind == "region" and key in summary:
                frame[heading] = pd.Series(summary[key])
        blocks.append(table(frame[frame["Mg"] > 0], f"By {kind}", bars="%"))
    return [blocks[0], Columns(blocks[1:])]


def _uncertainty(summary: Summary) -> list[Block]:
    cases = {
        f"{parameter.replace('_', ' ').capitalize()} {case}": values
        for parameter, both in summary["experiments_Mg"].items()
        for case, values in both.items()
    }
    caption = "The total, and the middle 95 % of 10,000 draws. Each region draws its own change."
    experiments = table(_frame(cases), "One parameter moved by 0 to 20 %, Mg", caption)
    if not summary["bootstrap_Mg"]:
        return [experiments, "A bootstrap interval over the years needs three whole years or more."]
    caption = "The mean year, and its 95 % BCa bootstrap interval."
    return [Columns([experiments, table(_frame(summary["bootstrap_Mg"]), "Years, Mg", caption)])]


def _frame(rows: dict[str, dict[str, float]]) -> pd.DataFrame:
    return pd.DataFrame(rows).T.rename(columns=lambda name: name.replace("_", " ").capitalize())


def _change(future: xr.Dataset, present: xr.Dataset, mesh: Mesh) -> list[Block]:
    frame = pd.DataFrame(future.attrs["summary"]["change"]).T
    shown = frame.filter([*_CHANGE_HEADINGS]).rename(columns=_CHANGE_HEADINGS)
    blocks = _change_maps({"Future less today": future}, present, mesh)
    if "change_low_percent" in frame:
        caption = "The 5th and 95th percentiles among the patterns of 41 models, at one warming."
        ends = frame.filter([*_RANGE_HEADINGS]).rename(columns=_RANGE_HEADINGS)
        blocks.append(
            table(ends, "The climate models' range of the change, %", caption, total=True)
        )
    return [table(shown, "By continent", total=True), Columns(blocks)]


def _drivers(
    summary: Summary, by_driver: Mapping[str, xr.Dataset], present: xr.Dataset, mesh: Mesh
) -> list[Block]:
    titles = {name: name.replace("-", " ").capitalize() for name in by_driver}
    changes = {titles[name]: change for name, change in summary["change_by_driver"].items()}
    frames = {k: pd.DataFrame(x).T for k, x in (changes | {"Together": summary["change"]}).items()}
    blocks: list[Block] = [
        table(pd.DataFrame({k: x[column] for k, x in frames.items()}), title, total=True)
        for column, title in _DRIVER_TABLES.items()
        if column in frames["Together"]
    ]
    maps = _change_maps({titles[name]: each for name, each in by_driver.items()}, present, mesh)
    return [*blocks, Columns(maps)]


def _change_maps(futures: Mapping[str, xr.Dataset], present: xr.Dataset, mesh: Mesh) -> list[Block]:
    """Each future's mercury less today's, on one scale."""
    changes = np.array([_on(mesh, each) for each in futures.values()]) - _on(mesh, present)
    changes = changes.sum(axis=1) * _UG_PER_MG / mesh.area
    changes = np.where(changes == 0, np.nan, changes)
    scale = colour_scale(changes, "diverging")
    return [
        picture(mesh_map(mesh, change, FLUX_UNIT, scale), title)
        for title, change in zip(futures, changes, strict=True)
    ]
