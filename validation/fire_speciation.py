"""The study of examples/fire-speciation.toml on real inventories, beside De Simone et al. 2017.

Usage: python validation/fire_speciation.py FOLDER [--set KEY=VALUE]...

It reads GFED4 (2003), GMA and Streets (2015) from ../shared/data, and tests time resolution on the
Canadian detections of 2003. Members that FOLDER already holds are kept. The tables are Markdown.
docs/validation/fire-speciation.md holds the findings, and explains the differences.
"""

import argparse
import os
import time
import tomllib
from pathlib import Path

import numpy as np

import calomel
from calomel.config.loading import parse_override

REPOSITORY = Path(__file__).resolve().parents[1]
DATA = REPOSITORY.parent / "shared" / "data"
EXAMPLE = REPOSITORY / "examples" / "fire-speciation.toml"
NETWORKS = ("hg0_annual.csv", "wet_deposition_north_america.csv", "wet_deposition_europe.csv")
REAL = {
    "sources.fire.path": DATA / "fire" / "gfed4",
    "sources.anthropogenic.path": DATA / "anthropogenic" / "GMA_emissions_Hg.0.25x0.25.2015.nc",
    "sources.streets.path": DATA / "anthropogenic" / "Streets_2019_Anthro_Hg_Emissions.nc",
    "study.observations": [DATA / "observations" / name for name in NETWORKS],
}
BASINS = {
    "north-atlantic": "N. Atl.",
    "south-atlantic": "S. Atl.",
    "north-pacific": "N. Pac.",
    "south-pacific": "S. Pac.",
    "indian-ocean": "Indian",
    "mediterranean": "Med.",
    "arctic-ocean": "Arctic",
    "southern-ocean": "Southern",
}

# De Simone et al.'s Table 3: the pattern correlation, the probability, and if in the ensemble.
TABLE_3 = {
    "monthly": (1, 0.99, False),
    "ham-profile": (1, 1, False),
    "hgp-to-pm": (1, 1, False),
    "hgp-to-oc": (1, 0.42, True),
    "hgp-to-fmc": (0.99, 0.45, True),
    "no-hgp": (0.94, 0.38, True),
    "hgp-4": (0.97, 0.72, True),
    "hgp-30": (0.97, 0.5, True),
    "br": (0.96, 0, True),
    "br-no-hgp": (0.81, 0, True),
    "br-hgp-30": (0.91, 0, True),
    "br-hgp-to-oc": (0.95, 0, True),
    "br-hgp-to-fmc": (0.94, 0, True),
}
# Table 4: Mg to each basin, and the sea's share in per cent, of this emission.
EMITTED_MG = 390
TABLE_4 = {
    "no-hgp": (32.1, 32.4, 82.0, 74.4, 48.9, 1.2, 4.7, 2.6, 71),
    "base": (31.7, 32.5, 75.3, 67.4, 45.9, 1.1, 5.0, 2.3, 66),
    "hgp-30": (31.3, 32.5, 69.3, 61.0, 43.2, 1.0, 5.2, 2.0, 62),
    "hgp-to-fmc": (31.4, 32.1, 74.3, 66.6, 44.7, 1.1, 5.8, 2.3, 66),
    "br-no-hgp": (26.6, 39.4, 75.8, 83.0, 55.3, 1.1, 3.7, 7.6, 74),
    "br-hgp-30": (28.0, 36.4, 61.7, 61.1, 44.9, 0.9, 4.8, 4.6, 62),
    "br-hgp-to-fmc": (27.3, 36.8, 66.6, 68.8, 47.1, 1.0, 5.6, 5.8, 66),
}
# Table 5: Mg from fires, and from anthropogenic sources.
TABLE_5 = {
    "O3 and OH": (
        (29.8, 29.9, 72.1, 63.0, 43.0, 1.1, 4.7, 2.1),
        (144.0, 80.0, 417.7, 206.7, 151.3, 10.0, 34.3, 11.0),
    ),
    "bromine": (
        (25.7, 34.7, 65.1, 66.2, 46.2, 0.9, 4.2, 5.1),
        (153, 85.33, 457.3, 188.3, 140, 12.33, 34, 27.3),
    ),
}
# Table 6: the slope and r of total gaseous mercury, and of wet deposition.
TABLE_6 = {
    "base-full": (0.62, 0.72, 0.04, 0.12),
    "partitioning-full": (0.7, 0.73, 0.03, 0.14),
    "br-full": (0.96, 0.74, 0.08, 0.18),
}


def show(title, headings, rows):
    print(f"\n{title}\n\n| {' | '.join(headings)} |\n|{'---|' * len(headings)}")
    for name, cells in rows.items():
        print(f"| {name} | {' | '.join(cells)} |")


def beside(ours, theirs, digits):
    return [f"{a:.{digits}f} ({b:.{digits}f})" for a, b in zip(ours, theirs, strict=True)]


def tables(summary):
    members, rows = summary["members"], {}
    for name, (r, p, kept) in TABLE_3.items():
        ours = members[name]["pattern_r"], members[name]["ks_p"]
        words = ["yes" if x else "no" for x in (name in summary["ensemble"]["members"], kept)]
        rows[f"`{name}`"] = [*beside(ours, (r, p), 2), "{} ({})".format(*words)]
    show("Table 3", ["Member", "Pattern r", "KS p", "In the ensemble"], rows)

    rows = {}
    for name, (*theirs, sea) in TABLE_4.items():
        found = members[name]
        ours = [100 * found["deposited_by_basin_Mg"][b] / found["emitted_Mg"] for b in BASINS]
        rows[f"`{name}`"] = beside(ours, 100 * np.array(theirs) / EMITTED_MG, 1)
        rows[f"`{name}`"].append(f"{found['sea_percent']:.1f} ({sea})")
    show("Table 4, in per cent of the emission", ["Member", *BASINS.values(), "Sea's share"], rows)

    rows = {}
    for scheme, (fire, people) in TABLE_5.items():
        found = summary["ratios"][f"Fire over anthropogenic, {scheme}"]
        for label, key, theirs, digits in (
            ("Fire, Mg", "of_Mg", fire, 0),
            ("Anthropogenic, Mg", "to_Mg", people, 0),
            ("Ratio", "basin_ratio", np.divide(fire, people), 2),
        ):
            rows[f"{scheme}: {label}"] = beside([found[key][b] for b in BASINS], theirs, digits)
    show("Table 5", ["", *BASINS.values()], rows)

    rows = {}
    for name, theirs in TABLE_6.items():
        both = [summary["station_scores"][name][key] for key in ("hg0", "wet_deposition")]
        ours = [scores[key] for scores in both for key in ("slope", "r")]
        rows[f"`{name}`"] = beside(ours, theirs, 2) + [f"{s['bias']:+.2f}" for s in both]
    headings = ["Hg0, slope", "Hg0, r", "Wet, slope", "Wet, r", "Hg0, bias", "Wet, bias"]
    show("Table 6", ["Member", *headings], rows)


def pathways(study):
    """What sets the sea's share. All the Hg0 that deposits dry on the sea is `ocean_uptake`."""
    rows = {}
    for name in ("no-hgp", "base", "hgp-30", "hgp-100", "hgp-to-fmc", "br-no-hgp", "br-hgp-30"):
        summary = study.members[name].summary
        by_path, emitted = summary["deposited_Mg"], summary["emitted_Mg"]["fire"]
        total, on_land, at_sea = sum(by_path.values()), by_path["dry_hg0"], by_path["ocean_uptake"]
        rest = (summary["sea_percent"] / 100 * total - at_sea) / (total - on_land - at_sea)
        shares = (
            total / emitted,
            on_land / total,
            at_sea / total,
            summary["sea_percent"] / 100,
            rest,
        )
        rows[f"`{name}`"] = [f"{100 * share:.1f}" for share in shares]
    headings = ["Landed in two years", "As Hg0 on land", "As Hg0 on the sea", "Sea's share"]
    show("Pathways, in per cent", ["Member", *headings, "The same without Hg0"], rows)


def alike(study):
    """Does HgP make the two chemistries more alike?"""
    for pair in (("no-hgp", "br-no-hgp"), ("base", "br"), ("hgp-30", "br-hgp-30")):
        high = calomel.agreement_map([study.members[name] for name in pair]).all("run")
        print(f"{' and '.join(pair)} are both high in {int(high.sum())} cells.")


def alone(study, folder):
    """Members that ran as tags, each run again by itself."""
    print()
    for name in ("base", "br-full"):
        tagged, quiet = study.members[name], {"output.report": False}
        single = calomel.run(tagged.folder / "config.toml", folder, overrides=quiet, overwrite=True)
        ratios = calomel.deposition_ratio(tagged, single).ratio
        print(
            f"{name} as tags against alone: at most {float(abs(ratios - 1).max()):.1e} in a cell."
        )


def time_resolution(folder, changes):
    """The example's base, with Canada's fires by day and by month."""
    example = tomllib.loads(EXAMPLE.read_text(encoding="utf-8"))
    keys = {name: example[name] for name in ("run", "natural", "chemistry")}
    keys["members"] = {n: {"sources.fire.time_resolution": n} for n in ("daily", "monthly")}
    canada = {"path": DATA / "firms" / "modis_2003_Canada.csv", "missing": "zero"}
    changes = {"sources.fire": canada, "output.report": False} | changes
    study = calomel.study(keys, folder, overrides=changes)
    daily, monthly = (study.summary["members"][name] for name in keys["members"])
    by_basin = [
        monthly["deposited_by_basin_Mg"][b] / daily["deposited_by_basin_Mg"][b] for b in BASINS
    ]
    by_cell = calomel.deposition_ratio(study.members["monthly"], study.members["daily"]).ratio
    print(
        f"\nCanada's {daily['emitted_Mg']:.1f} Mg by month against by day: r "
        f"{monthly['pattern_r']:.3f}, KS p {monthly['ks_p']:.2f}, sea's share "
        f"{monthly['sea_percent']:.1f} against {daily['sea_percent']:.1f} %. The most change is "
        f"{100 * np.abs(np.subtract(by_basin, 1)).max():.1f} % in a basin, and "
        f"{100 * float(abs(by_cell - 1).max()):.0f} % in a cell."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--set", action="append", default=[], type=parse_override)
    arguments = parser.parse_args()
    changes, began = dict(arguments.set), time.perf_counter()
    study = calomel.study(
        EXAMPLE, arguments.folder / "real", overrides=REAL | changes, workers=None
    )
    if study.failed:
        raise SystemExit(f"Failed: {study.failed}")
    print(
        f"{len(study.members)} members, {len(study.summary['kept'])} of them kept from before: "
        f"{time.perf_counter() - began:.0f} s of real time, and {sum(os.times()[:4]):.0f} s of CPU "
        "time with the workers'. De Simone et al.'s figures are in brackets."
    )
    tables(study.summary)
    pathways(study)
    alike(study)
    alone(study, arguments.folder / "alone")
    time_resolution(arguments.folder / "canada", changes)


if __name__ == "__main__":
    main()
