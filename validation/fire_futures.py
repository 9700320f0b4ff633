"""Score the ignition model against GFED5, and set its futures beside Kumar et al. 2018.

Usage: python validation/fire_futures.py [DATA_FOLDER]

It prints its tables, and rewrites the two that docs/validation/fire-futures.md shows. Without a
folder it skips those that need GFED5.
"""

import calendar
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import calomel
from calomel.emissions.fire.conditions import MESH, land
from calomel.emissions.fire.places import CONTINENTS, cells_at, centres
from calomel.emissions.fire.scenarios import MERCURY_PATHWAYS
from calomel.emissions.fire.simulated import Ignition
from calomel.emissions.fire.training import ignition_samples
from calomel.emissions.fire.tree import fit_shrunk_tree, folds
from calomel.geography.grid import Mesh
from calomel.geography.regions import GFED_REGIONS
from calomel.workflows.fire.source import fire_settings, open_fires

PAGE = Path(__file__).parents[1] / "docs" / "validation" / "fire-futures.md"
ON_THE_PAGE = ("skill", "mercury")
GFED5 = "fire/GFED5_Beta_monthly_2002_subset.nc"
PLACES = [*CONTINENTS, "World"]
# His Tables 1b and 4: the 2000s in Mha or Mg, and then per cent by 2050.
KUMAR = {
    "area_": {
        "today": (10, 47, 170, 78, 29, 334),
        "climate": (23, 16, 28, 6, 32, 22),
        "land-use": (-13, 12, -7, -13, 31, -3),
        "land-cover": (28, 2, 16, -3, -5, 8),
        "land-use and land-cover": (16, 18, 6, -11, 32, 6),
    },
    "": {
        "today": (48, 102, 268, 190, 4, 612),
        "climate": (8, 18, 14, 13, 34, 14),
        "land-use": (-12, 19, -36, -1, 58, -13),
        "land-cover": (32, -5, 14, 13, -11, 12),
        "land-use and land-cover": (19, 21, -24, 17, 182, 0.8),
        "enrichment": (19, 20, 24, 41, 18, 28),
    },
}


def held_out(samples, fit):
    """Burned area on (month, land cell), each predicted without its fold of blocks."""
    area = np.zeros((12, len(land().cells)))
    for index, own in enumerate(samples.values()):
        predicted = np.zeros(len(own.area))
        for left_out in folds(own):
            test = own.taken(left_out)
            predicted[left_out] = fit(own.taken(~left_out))(test.features) * test.counts
        area[:, land().region == index] = predicted.reshape(12, -1)
    return area


def skill(data):
    model = Ignition(fire_settings({}), "")
    samples = ignition_samples(model, open_fires(fire_settings({"path": data / GFED5})))
    within = {name: land().region == index for index, name in enumerate(GFED_REGIONS)}
    observed = np.zeros((12, len(land().cells)))
    for name, own in samples.items():
        observed[:, within[name]] = own.area.reshape(12, -1)
    lat, lon = centres(MESH, land().cells)
    coarse = np.unique(cells_at(Mesh.regular(4, 5), lat, lon), return_inverse=True)[1]

    def scores(area):
        pair = np.array([[np.bincount(coarse, month) for month in x] for x in (area, observed)])
        year, months = (np.corrcoef(x.reshape(2, -1))[0, 1] for x in (pair.sum(axis=1), pair))
        return [f"{year:.2f}", f"{months:.2f}", f"{area.sum() / observed.sum():.2f}"]

    def changed(**fields):
        return {
            name: own._replace(**{k: np.tile(v[within[name]], 12) for k, v in fields.items()})
            for name, own in samples.items()
        }

    def trees(own):
        return fit_shrunk_tree(own).slopes

    def ratio(own):
        return lambda features: own.ratio

    by_land, predicted = changed(counts=land().km2), held_out(samples, trees)
    large = changed(block=((lat + 86) // 16 * 360 + (lon + 175) // 20).astype(int))
    even = np.array([observed[:, own].sum() / land().km2[own].sum() for own in within.values()])
    rows = {
        "**Counts and trees, on blocks left out**": scores(predicted),
        "The same, on other blocks of 16° by 20°": scores(held_out(large, trees)),
        "An even spread within each region": scores(
            np.tile(even[land().region] * land().km2 / 12, (12, 1))
        ),
        "The bare counts": [*scores(model.counts(model.today))[:2], ""],
        "Counts and one ratio a region, on blocks left out": scores(held_out(samples, ratio)),
        "Trees with land area in place of counts, on blocks left out": scores(
            held_out(by_land, trees)
        ),
    }
    yield "skill", pd.DataFrame(rows, ["r, year", "r, month", "Total over GFED5's"]).T

    def season(own):
        months = [x[:, own].sum(axis=1) for x in (predicted, observed)]
        peaks = [calendar.month_abbr[x.argmax() + 1] for x in months]
        return f"{np.corrcoef(months)[0, 1]:.2f}", *peaks

    seasons = {name: season(own) for name, own in within.items()}
    yield "seasons", pd.DataFrame(seasons, ["r", "Peak", "GFED5's"])


def change(scenario="ssp2-4.5", future_year=2050, keys=(), **future):
    future |= {"scenario": scenario, "future_year": future_year}
    return calomel.project_fires(future=future, **dict(keys))


def signed(values):
    return [f"{value:+z.0f}".replace("-", "\N{MINUS SIGN}") for value in values]


def beside_kumar():
    together = change()
    cases = {n: pd.DataFrame(x).T for n, x in together.attrs["summary"]["change_by_driver"].items()}
    cases["land-use and land-cover"] = change(drivers=["land-use", "land-cover"])
    cases["all five"], climate = together, change(drivers=["climate"])
    for label, name, unit in (("area_", "area", "Mha"), ("", "mercury", "Mg")):
        his, today = KUMAR[label], together[f"present_{label}{unit}"]
        rows = {
            f"Today, {unit}": [f"{a:.0f} ({b})" for a, b in zip(today, his["today"], strict=True)]
        }
        for case, table in cases.items():
            cells = signed(table[f"{label}change_percent"])
            if case in his:
                cells = [f"{a} ({b})" for a, b in zip(cells, signed(his[case]), strict=True)]
            if case != "enrichment" or not label:
                rows[f"{case.capitalize()}, %"] = cells
        ends = (signed(climate[f"{label}change_{end}_percent"]) for end in ("low", "high"))
        rows["Climate: the models' range, %"] = [*map(" to ".join, zip(*ends, strict=True))]
        yield name, pd.DataFrame(rows, PLACES).T

    # Today's own rain, given as the future's, holds it still.
    rain = np.full((12, MESH.area.size), np.nan)
    rain[:, land().cells] = Ignition(fire_settings({}), "").today.climate.rain
    coords = {
        "time": pd.date_range("2015", periods=12, freq="MS"),
        "lat": MESH.lat,
        "lon": MESH.lon,
    }
    rain = xr.DataArray(
        rain.reshape(12, *MESH.shape), coords, name="rain", attrs={"units": "mm/day"}
    )
    cases = {
        "As above": climate,
        "With today's rain": change(drivers=["climate"], rain=rain),
        "With 1.6 K of warming": change(drivers=["climate"], warming=1.6),
        "On the built-in fires, GFED4's": change(drivers=["climate"], keys={"method": "emissions"}),
    }
    rows = {
        f"{case}: {name}": signed(table[column])
        for case, table in cases.items()
        for name, column in (
            ("counts", "counts_change_percent"),
            ("area", "area_change_percent"),
            ("mercury", "change_percent"),
        )
        if column in table
    }
    yield "climate", pd.DataFrame(rows, PLACES).T


def scenarios():
    rows = {}
    for scenario in MERCURY_PATHWAYS:
        for year in (2050, 2100):
            summary = change(scenario, year).attrs["summary"]
            cases = summary["change_by_driver"] | {"all five": summary["change"]}
            world = signed(case["World"]["change_percent"] for case in cases.values())
            rows[f"{scenario.upper()}, {year}"] = [
                f"{summary['scenario']['warming_K']:.2f}",
                *world,
            ]
    yield "scenarios", pd.DataFrame(rows, ["K", *map(str.capitalize, cases)]).T


def main(data):
    page = PAGE.read_text("utf-8")
    for name, table in (*(skill(data) if data else ()), *beside_kumar(), *scenarios()):
        rows = [["", *table], ["---"] * (table.shape[1] + 1), *table.itertuples()]
        text = "".join(f"| {' | '.join(row)} |\n" for row in rows)
        print(f"{name.capitalize()}\n\n{text}")
        if name in ON_THE_PAGE:
            page, found = re.subn(rf"(<!-- {name} -->\n\n)(\|.*\n)*", rf"\g<1>{text}", page)
            assert found == 1, name
    PAGE.write_text(page, "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else None)
