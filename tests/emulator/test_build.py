"""Matrices built on a tiny grid, against forward runs of the model."""

import json
import signal

import numpy as np
import pytest
from small_runs import small_options, start_command
from synthetic_grids import LAT, LON, dataset, save

import calomel
from calomel.emulator.building import runs
from calomel.emulator.matrix import read_matrix
from calomel.geography.regions import WORLD_REGIONS
from validation.emulator import errors, forward, random_scenarios

pytestmark = pytest.mark.usefixtures("kept_operators")

TINY = {"grid": {"resolution": "30x45", "levels": 4}}
SECTORS = {f"{s}_{sector}": f"{s}:{sector}" for s in ("hg0", "hg2") for sector in ("power", "asgm")}


def inventory(path, names, seed):
    random = np.random.default_rng(seed)
    fields = {name: 1e-17 * random.lognormal(size=(len(LAT), len(LON))) for name in names}
    return str(save(dataset(fields), path))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("build")


@pytest.fixture(scope="module")
def config(folder):
    box = {"type": "Polygon", "coordinates": [[[0, 0], [60, 0], [60, 50], [0, 50], [0, 0]]]}
    (folder / "box.geojson").write_text(json.dumps(box))
    path = inventory(folder / "plain.nc", ["Hg0", "Hg2", "HgP"], 0)
    return TINY | {
        "run": {"timestep_minutes": 240, "sources": ["anthropogenic", "geogenic"]},
        "sources": {"anthropogenic": {"path": path, "height": {"hg2": "power"}}},
        "regions": {"=1+1": str(folder / "box.geojson")},
    }


def build(config, folder, name, **options):
    options = {"footprints": folder / "kept", "progress": False, "threads": 1} | options
    return calomel.build_emulator(config, folder / name, **options)


@pytest.fixture(scope="module")
def built(config, folder):
    return build(config, folder, "matrix.nc")


def test_five_random_scenarios_match_the_converged_linear_model(built, config):
    scenarios = random_scenarios()
    scenarios[0][0]["=1+1"] = 60
    found = errors(built, scenarios, forward(config, scenarios, limiter=False))
    assert found.shape == (21, 5)
    assert found.abs().max(axis=None) < 0.1


def test_countries_background_and_provenance(built, folder):
    today = built.query()
    with pytest.raises(calomel.InputError, match="the inventory of this matrix has none"):
        built.query({"CHN:power": 10})
    assert today.smaller_than_cell.MLT
    assert not today.smaller_than_cell.RUS
    matrix = read_matrix(folder / "matrix.nc")
    assert {"CHN", "east-asia", "=1+1"} <= set(matrix.sources) & set(today.index)
    assert today.reference_Mg[["IND", "PAK", "BGD", "NPL", "BTN", "LKA", "MDV"]].sum() == (
        pytest.approx(today.reference_Mg["south-asia"], rel=2e-3)
    )
    # The 250 Mg of geogenic mercury all land, and a little of it lands twice.
    assert 250 < today.natural_Mg[list(WORLD_REGIONS)].sum() < 275
    assert str(folder) not in json.dumps(built.provenance)


def test_sectors_and_other_inventories_cost_no_run(built, config, folder, monkeypatch):
    """In-process workers see the patch, so a second run of the model would fail."""
    monkeypatch.setattr(runs, "compute_footprints", None)
    path = inventory(folder / "sectors.nc", SECTORS, 1)
    own = {"path": path, "variables": SECTORS, "height": "sector"}
    plain = config["sources"]["anthropogenic"]["path"]
    both = build(
        config | {"sources": {"anthropogenic": own}}, folder, "both.nc", inventories=[plain]
    )
    gold = {key: value for key, value in SECTORS.items() if "asgm" in key}
    alone = {"anthropogenic": own | {"variables": gold, "height": "surface"}}
    only_gold = build(config | {"sources": alone}, folder, "gold.nc")
    # Countries are left out: removing their undershoots depends on which pieces there are.
    found, expected = both.query({"all:power": 100}).value_Mg, only_gold.query().value_Mg
    np.testing.assert_allclose(found[list(WORLD_REGIONS)], expected[list(WORLD_REGIONS)], 1e-4)
    # An inventory without sectors takes the central one's, and keeps its total.
    totals = read_matrix(folder / "both.nc").emission.sum(axis=(1, 2))
    expected = [calomel.emission_totals(path, variables=SECTORS), calomel.emission_totals(plain)]
    assert totals.tolist() == pytest.approx([float(each.sum()) for each in expected])


def test_footprints_that_other_code_made_are_not_reused(built, config, folder, monkeypatch):
    def run_again(*_, **__):
        raise calomel.InputError("a new run")

    monkeypatch.setattr(runs, "compute_footprints", run_again)
    monkeypatch.setattr(runs, "source_digest", lambda module: "of an earlier release")
    with pytest.raises(calomel.InputError, match="a new run"):
        build(config, folder, "again.nc")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mechanisms": ["o4"]}, "o4"),
        ({"weather": [2016]}, "same in every year"),
        ({"weather": ["absent@2016"]}, "absent"),
        ({"inventories": ["absent.nc"]}, "absent.nc"),
        ({"overrides": {"nest.bounds": [0, 0, 45, 30]}}, "global grid"),
        ({"heights": ["chimney"]}, "Choose from surface"),
        ({"reactive_shares": [50]}, "from 0 to 1"),
        ({"overrides": {"run.end": "2015-02"}}, "one calendar year"),
        ({"overrides": {"sources.anthropogenic.daily_cycle": "power"}}, "monthly"),
    ],
)
def test_mistakes_are_refused_before_any_run(config, tmp_path, options, message, monkeypatch):
    monkeypatch.setattr(runs, "compute_footprints", None)
    with pytest.raises(calomel.InputError, match=message):
        build(config, tmp_path, "matrix.nc", **options)
    assert not (tmp_path / "matrix.nc").exists()


def test_worker_processes_give_the_same_matrix(built, config, folder):
    from calomel.studies.cluster import dask_client

    with dask_client(workers=2) as client:
        again = build(config, folder, "again.nc", scheduler=client.scheduler.address)
    assert again.answer({"CHN": 50}) == built.answer({"CHN": 50})
    with pytest.raises(calomel.InputError, match="`overwrite=True`"):
        build(config, folder, "again.nc")


def test_ctrl_c_ends_a_build_within_its_run(tmp_path):
    """It is stopped ten days into the year, and must not reach the stage after that year."""
    year = {"run.end": 2016, "run.timestep_minutes": 15, "run.sources": "geogenic"}
    options = small_options(year)
    options += ["--countries", "none", "--out", tmp_path / "matrix.nc"]
    with start_command("emulator", "build", *options) as process:
        try:
            next(line for line in process.stderr if "Running backward" in line)
            process.send_signal(signal.SIGINT)
            errors = process.communicate(timeout=120)[1]
        finally:
            process.kill()
    assert (process.returncode, list(tmp_path.iterdir())) == (130, [])
    assert "Traceback" not in errors and "Earlier year" not in errors
