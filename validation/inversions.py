"""Set Canada's deposition from its own fires beside Fraser et al. 2018, and list VT99's peaks.

Usage: python validation/inversions.py [KEY=VALUE]...

The run is that of examples/canada-fires.toml, and the arguments change its keys. The model is
linear, so only the sources in question are run, from clean air.
docs/validation/inversions.md has the results.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

import calomel
from calomel.config.loading import parse_override

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "examples" / "canada-fires.toml"
UNDERHILL = ROOT.parent / "shared" / "data" / "observations" / "amnet" / "VT99.txt"
# Mg in May to September, as means of 2010 to 2015: sections 6 and 7.2.
FRASER = pd.DataFrame(
    {"emitted": [12.2, 14.3, 2.0], "deposited": [0.6, 2.8, 0.14]},
    ["canada-fires", "with-hgp", "anthropogenic"],
)
FRASER_RATIO = 4.4  # as printed; its rounded means give 4.7


def deposition_in_canada(changes):
    fires = calomel.load_config(EXAMPLE).sources["canada-fires"].model_dump(exclude_unset=True)
    fires["tag_by"] = None
    overrides = {
        "sources.canada-fires": fires,
        "sources.with-hgp": fires | {"hgp_fraction": 0.15, "hgp_added": True},
        "sources.anthropogenic": {"region": "CAN"},
        "run.sources": list(FRASER.index),
        "run.spinup": "none",
        "transport.limiter": False,
        "output.report": False,
    }
    with tempfile.TemporaryDirectory() as folder:
        run = calomel.run(EXAMPLE, folder, overrides=overrides | changes)
        totals = calomel.attribute(run, "CAN").totals.xs("region").droplevel("place")
    own = {"emitted": run.summary["primary_by_tag_Mg"], "deposited": totals.deposition_Mg}
    tables = {"calomel": pd.DataFrame(own).loc[FRASER.index], "Fraser": FRASER}
    return pd.concat(
        {name: t.assign(percent=100 * t.deposited / t.emitted) for name, t in tables.items()},
        axis=1,
    )


def peaks_at_underhill():
    rows = calomel.read_observations(UNDERHILL).query("quantity == 'hg0'")
    return calomel.inversion.find_peaks(
        rows.value.set_axis(rows.start + (rows.end - rows.start) / 2)
    )


def main():
    table = deposition_in_canada(dict(map(parse_override, sys.argv[1:])))
    print("Canada's own mercury, May to September, in Mg", table.round(2), sep="\n")
    deposited = table["calomel", "deposited"]
    ratio = deposited["with-hgp"] / deposited["canada-fires"]
    print(f"Adding HgP multiplies the deposition by {ratio:.1f}; Fraser et al.: {FRASER_RATIO}.")
    peaks = peaks_at_underhill()
    print(f"\n{len(peaks)} peaks of Hg0 at VT99, in ng m-3 above the year's mean")
    print(peaks.round(2).to_string())


if __name__ == "__main__":
    main()
