"""Random plans, asked of a tiny built matrix and run forward in the linear model."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from synthetic_grids import LAT, LON, dataset, save

import calomel
from calomel.emissions.sectors import SECTORS, SPECIATION
from calomel.geography.regions import WORLD_REGIONS
from validation.emulator import YEAR, as_source, random_plan, run_tags

pytestmark = pytest.mark.usefixtures("kept_operators")

TABLE = pd.DataFrame(
    [("CHN", "asgm", 40, 0, 0), ("CHN", "combustion", 90, 120, 3), ("BRA", "industry", 5, 10, 30)],
    columns=["country", "sector", "Hg0 (t/yr)", "Hg2 (t/yr)", "HgP (t/yr)"],
)


PLANS = {f"plan{seed}": random_plan(seed) for seed in range(3)}
PLANS["pathway"] = random_plan(4) | {"pathway": "ssp1-2.6", "year": YEAR}
# A pathway moves the species apart, which is exact only where a piece's cells are speciated alike.
PLANS["pathway"]["reduce"]["all:industry"] = 100
PLANS["inventory"] = random_plan(5)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("plans")


@pytest.fixture(scope="module")
def config(folder):
    """Each sector has its own pattern, and industry's species vary by a fifth among cells."""
    random, shape, fields, variables = np.random.default_rng(0), (len(LAT), len(LON)), {}, {}
    for sector in SECTORS:
        pattern = 3e-17 * random.lognormal(size=shape)
        spread = 0.2 if sector == "industry" else 0
        for species, share in zip(("hg0", "hg2", "hgp"), SPECIATION[sector], strict=True):
            fields[f"{species}_{sector}"] = share * pattern * random.lognormal(0, spread, shape)
            variables[f"{species}_{sector}"] = f"{species}:{sector}"
    path = str(save(dataset(fields), folder / "sectors.nc"))
    return {
        "grid": {"resolution": "30x45", "levels": 4},
        "run": {"timestep_minutes": 240, "sources": ["anthropogenic"]},
        "sources": {"anthropogenic": {"path": path, "variables": variables, "height": "sector"}},
    }


@pytest.fixture(scope="module")
def matrix(config, folder):
    options = {"heights": (), "reactive_shares": (), "countries": "none", "threads": 1}
    calomel.build_emulator(config, folder / "matrix.nc", progress=False, **options)
    return folder / "matrix.nc"


@pytest.fixture(scope="module")
def deposited(config):
    """Mg a year on (region, plan), from one run in which each plan is a tag."""
    own = config["sources"]["anthropogenic"]
    tags = {name: [as_source(plan, each, own) for each in SECTORS] for name, plan in PLANS.items()}
    fields = xr.load_dataset(own["path"])
    patterns = {
        sector: fields[f"hg0_{sector}"].copy(
            data=sum(fields[f"{species}_{sector}"] for species in ("hg0", "hg2", "hgp"))
        )
        for sector in SECTORS
    }
    for source in tags["inventory"]:
        source["replace"] = [{"region": ["CHN", "BRA"], "path": TABLE, "spread_by": patterns}]
    return run_tags(config, tags, limiter=False)


@pytest.mark.parametrize("name", PLANS)
def test_a_plan_matches_the_linear_model_within_a_thousandth(matrix, deposited, name):
    emulator = calomel.Emulator(matrix, inventory=TABLE if name == "inventory" else None)
    table = emulator.query(**PLANS[name]).loc[list(WORLD_REGIONS)]
    assert table.change_percent.abs().max() > 10
    np.testing.assert_allclose(table.value_Mg, deposited[name][table.index], 1e-3)
