"""What a country's emissions deposit on it: the shipped matrix beside a year's nest at 0.5 degrees.

Usage: python validation/near_source.py [COUNTRY... | fitted]
The default is eight countries that had no part in fitting the correction, and that were named
before any of their nests was run. Each takes about half a minute of one core.
"""

import sys
from pathlib import Path

import numpy as np

import calomel
from calomel.constants import KG_PER_MG
from calomel.geography.grid import Mesh
from calomel.geography.regions import Regions, region_label
from calomel.io.periods import Period
from calomel.model.output.netcdf import read_grid

EXAMPLE = Path(__file__).parents[1] / "examples" / "emulator.toml"
# The plume was fitted to the ratio of nest to global run in these, over 20 days of each season.
FITTED = (
    *("GHA", "TGO", "BFA", "SLE", "CIV", "CHE", "NLD", "POL", "GBR", "SVN", "CUB", "JAM", "HND"),
    *("DOM", "SLV", "THA", "VNM", "TWN", "BGD", "KHM", "ISR", "KWT", "ARE", "COL", "ECU", "GUY"),
)
HELD_OUT = ("PER", "DEU", "PHL", "SUR", "KOR", "LKA", "RWA", "LBN")
FINE = Mesh.regular(0.5, 0.5)
MARGIN = np.array([-5, -4, 5, 4])  # a cell of the parent, whose own plume blows in at the edges


def window(country):
    rows, columns = np.nonzero(Regions().fraction(country, FINE))
    west, east = FINE.lon_edges[[columns.min(), columns.max() + 1]]
    south, north = FINE.lat_edges[[rows.min(), rows.max() + 1]]
    return (MARGIN + np.array([west, south, east, north])).tolist()


def own_deposition(country):
    """kg in the year, in the global run and in its nest. Both start from empty air."""
    keys = {
        "run.sources": ["anthropogenic"],
        "sources.anthropogenic.region": country,
        "run.spinup": "none",
        "transport.limiter": False,
        "output.frequency": "yearly",
        "output.station_frequency": "yearly",
        "nest.bounds": window(country),
        "nest.resolution": "0.5x0.5",
    }
    model = calomel.Model(EXAMPLE, keys)
    (simulation := calomel.Simulation(model, threads=1)).advance()
    for fields in (simulation.fields, simulation.nest.fields):
        mesh = read_grid(fields).mesh
        flux = (fields["wet_deposition"] + fields["dry_deposition"]).values[0]
        area = mesh.area * Regions().fraction(country, mesh)
        yield float((flux * area).sum() * Period.year(model.config.run.start.year).seconds)


def main(*countries):
    emulators = calomel.Emulator(near_source=False), calomel.Emulator()
    print("| Country | 1,000 km2 | Global run | Uncorrected | Corrected | Nest | Error, % |")
    print("|---" * 7 + "|")
    for country in countries or HELD_OUT:
        area = (Regions().fraction(country, FINE) * FINE.area).sum() / 1e9
        parent, nest = own_deposition(country)
        plain, better = (KG_PER_MG * e.origins(country).reference_Mg[country] for e in emulators)
        masses = [f"{kg:,.{int(kg < 100)}f}" for kg in (parent, plain, better, nest)]
        row = region_label(country), f"{area:,.0f}", *masses, f"{100 * (better / nest - 1):+.0f}"
        print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main(*FITTED if sys.argv[1:] == ["fitted"] else sys.argv[1:])
