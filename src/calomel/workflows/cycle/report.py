"""The page of a cycle."""

import pandas as pd
import xarray as xr

from calomel import plot
from calomel.geography.regions import region_label
from calomel.report.page import (
    Block,
    Code,
    Columns,
    Folded,
    Headlines,
    Notes,
    Section,
    format_number,
    format_signed,
    picture,
    table,
    write_page,
)
from calomel.workflows.cycle.result import Cycle

_LATER = (2050, 2100)


def write_cycle_report(cycle: Cycle) -> None:
    """Write `report.html` in the cycle's folder."""
    fields, summary = cycle.fields, cycle.summary
    year, air = summary["year"], summary["air_Mg"]
    headlines = Headlines(
        [
            (f"In the air in {year}", air[str(year)], "Mg"),
            ("Times the natural amount", air[str(year)] / summary["natural_air_Mg"], ""),
            ("Legacy in deposition", summary["deposition_percent"]["legacy"], "%"),
            (f"Upper ocean in {year}", summary["seawater_pM"]["upper"], "pM"),
            ("In the air in 2100", air["2100"], "Mg"),
        ]
    )
    meaning = (
        "Primary mercury is on its way from people's emissions to the ground. Legacy is people's "
        "mercury that soil or water has held and given back. Natural mercury came from rock."
    )
    sections = [
        Section("", [headlines, meaning]),
        Section("Seawater", _seawater(fields, year)),
        Section("Air and deposition", _deposition(fields, year)),
        Section("Whose legacy", _legacy(fields, year)),
        Section("Method", _method(cycle)),
    ]
    subtitle = f"1510 to 2300 · pathway: {summary['pathway']}"
    write_page(cycle.folder / "report.html", "Mercury in air, land and ocean", subtitle, sections)


def _seawater(fields: xr.Dataset, year: int) -> list[Block]:
    upper = fields["seawater"].sel(depth="upper")
    total, natural = upper.sum("origin"), upper.sel(origin="natural", year=year)
    frame = _outlook(total, year, "pM")
    frame.insert(1, "Times natural", (total.sel(year=year) / natural).to_numpy())
    return [
        "Mercury in fish follows that in the upper ocean, which answers to a cut in emissions over "
        "decades. Each basin is one well-mixed box, so coasts and hot spots do not show. "
        "Trust the changes more than the levels, which differ from the measured ones by up to "
        "three fifths.",
        Columns(
            [
                picture(plot.cycle_seawater(fields), "The upper water of each basin"),
                table(frame.rename_axis("Basin"), "Today, and the change to come"),
            ]
        ),
    ]


def _deposition(fields: xr.Dataset, year: int) -> list[Block]:
    total = fields["deposition"].sum("origin")
    frame = _outlook(total, year, "Mg")
    shares = (100 * fields["deposition"] / total).sel(year=year)
    for place, origin in enumerate(shares["origin"].to_numpy(), 1):
        percent = [f"{each:.0f}" for each in shares.sel(origin=origin).to_numpy()]
        frame.insert(place, f"{origin.capitalize()}, %", percent)
    return [
        Columns(
            [
                picture(plot.cycle_history(fields), "In the air"),
                picture(plot.cycle_history(fields, "all"), "Deposition, with uptake by the sea"),
            ]
        ),
        table(frame.rename_axis("Region"), "Deposition by region", bars=frame.columns[0]),
    ]


def _legacy(fields: xr.Dataset, year: int) -> list[Block]:
    mass = fields["mass"].sel(year=year).sum("region")
    total = mass.sum("origin")
    frame = pd.DataFrame(
        {
            "Mg": total.to_series(),
            "Legacy, %": (100 * mass.sel(origin="legacy") / total).to_series(),
        }
    )
    frame = frame.rename(index=lambda name: name.replace("-", " ").capitalize())
    figure = plot.cycle_legacy(fields, year=year)
    return [
        Columns(
            [
                picture(figure, "Legacy deposition, by who released it and when"),
                table(frame.rename_axis("Reservoir"), f"The reservoirs in {year}"),
            ]
        )
    ]


def _method(cycle: Cycle) -> list[Block]:
    summary = cycle.summary
    released, residual = (format_number(summary[f"{n}_Mg"]) for n in ("released", "residual"))
    scales = pd.DataFrame(summary["scales_to_air"]).rename(
        index=region_label, columns=str.capitalize
    )
    config = (cycle.folder / "config.toml").read_text(encoding="utf-8")
    return [
        "Releases are those of Streets et al. (2019) and Geyman et al. (2024), joined to the "
        "built-in inventory. Land and ocean have the rates of Geyman et al. (2025), and the air is "
        "calomel's default run, reduced to boxes. The range in the figures is that of the releases "
        "alone: the rates are at least as uncertain.",
        f"People release {released} Mg in all. The budget leaves {residual} Mg unexplained.",
        Notes(summary["notes"]),
        Folded(
            "Factors on the published rates to air, which give 2015 the default run's emissions",
            [table(scales.rename_axis("Region"))],
        ),
        Folded("The whole configuration", [Code(config)]),
    ]


def _outlook(amounts: xr.DataArray, year: int, unit: str) -> pd.DataFrame:
    """Today's amount in each place, and its change by the later years."""
    today = amounts.sel(year=year).to_series()
    frame = pd.DataFrame({f"{unit} in {year}": today})
    for later in _LATER:
        change = 100 * (amounts.sel(year=later).to_series() / today - 1)
        frame[f"By {later}, %"] = [format_signed(percent, 0) for percent in change]
    return frame.rename(index=region_label)
