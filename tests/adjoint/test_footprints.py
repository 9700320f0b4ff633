"""Footprints against forward runs of the linear model."""

from itertools import islice

import numpy as np
import pytest
from small_runs import SMALL, small_model, small_run

import calomel
from calomel.kernels.threads import using_threads
from calomel.model.adjoint.driver import BATCH
from calomel.model.adjoint.footprints import compute_footprints
from calomel.model.adjoint.receptors import Deposition
from validation.footprints import areas, deposition_year_by_year

LINEAR = {"transport.limiter": False, "run.start": "2015-01-30", "run.end": "2015-02-03"}
REGIONS = ["europe", "arctic", "south-pacific"]


def small_footprint(out, changes=None, **options):
    overrides = SMALL | LINEAR | (changes or {})
    return calomel.footprint(None, out, overrides=overrides, progress=False, **options)


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    out, changes = tmp_path_factory.mktemp("back"), {"sources.anthropogenic.height": "power"}
    return small_footprint(out, changes, receptors=REGIONS, stations="alert", heights="waste")


@pytest.fixture(scope="module")
def forward(tmp_path_factory):
    changes = {"sources.anthropogenic.height": "power", "sources.anthropogenic.tag_by": "region"}
    return small_run(tmp_path_factory.mktemp("forward"), LINEAR | changes)


def test_deposition_equals_the_forward_runs(found, forward):
    expected, by_tag = (
        forward.summary[f"deposited_by_{key}_Mg"] for key in ("region", "tag_and_region")
    )
    assert found.summary["receptor_Mg"] == pytest.approx(expected["europe"], rel=1e-4)
    for region in REGIONS:
        entry = found.summary["receptors"][region]
        assert entry["value"] == pytest.approx(expected[region], rel=1e-4)
        assert entry["by_source"]["fire"] == pytest.approx(by_tag["fire"][region], rel=1e-3)


def test_a_stations_mean_equals_the_forward_runs(found, forward):
    expected = float(forward.stations.hg0.sel(station="Alert").mean())
    assert found.summary["receptors"]["Alert"]["value"] == pytest.approx(expected, rel=1e-4)


def test_the_footprint_times_an_inventory_gives_each_places_tag(found, forward):
    table = found.contributions(by="region").loc["anthropogenic"]
    by_tag = forward.summary["deposited_by_tag_and_region_Mg"]
    for place in ("europe", "north-africa", "central-asia"):
        expected = by_tag[f"anthropogenic:{place}"]["europe"]
        assert table.loc[place, "europe"] == pytest.approx(expected, rel=1e-4)
    for entry in found.summary["receptors"].values():
        countries = sum(entry["by_country"]["anthropogenic"].values())
        assert countries == pytest.approx(entry["by_source"]["anthropogenic"], rel=1e-4)


def test_another_inventory_needs_no_other_footprint(found, tmp_path):
    speciation = {"hg0": 0.2, "hg2": 0.3, "hgp": 0.5}
    source = {"height": "waste", "speciation": speciation, "scale_by_region": {"DEU": 9}}
    config = {"run": {"sources": ["anthropogenic"]}, "sources": {"anthropogenic": source}}
    expected = small_run(tmp_path, LINEAR, config).summary["deposited_by_region_Mg"]["europe"]
    assert found.contributions(config)["europe"].sum() == pytest.approx(expected, rel=1e-4)
    with pytest.raises(calomel.InputError, match=r'heights=\["industry"\]'):
        found.contributions(overrides={"sources.anthropogenic.height": "industry"})


def test_a_restart_a_daily_cycle_and_a_part_of_the_run(forward, tmp_path):
    changes = {
        "run.restart": str(forward.folder),
        "run.start": "2015-02-03",
        "run.end": "2015-02-07",
        "sources.anthropogenic.daily_cycle": "power",
        "output.frequency": "daily",
    }
    options = {"deposition": "wet", "quantity": "oxidised", "since": "2015-02-04"}
    back = small_footprint(
        tmp_path / "back", changes, receptors="all", stations="Alert", until="2015-02-06", **options
    ).summary
    run = small_run(tmp_path / "forward", LINEAR | changes)
    wet = (run.fields.wet_deposition[1:3] * run.fields.cell_area).sum() * 86400 / 1000
    alert = (run.stations.hg2 + run.stations.hgp).sel(station="Alert")[1:3].mean()
    assert back["receptor_Mg"] == pytest.approx(float(wet), rel=1e-4)
    assert back["receptors"]["Alert"]["value"] == pytest.approx(float(alert), rel=1e-4)
    assert back["receptors"]["all"]["by_source"]["initial"] > 0.1 * back["receptor_Mg"]


def test_the_repeating_year_equals_a_run_of_many_years(kept_operators):
    """The start lies within the year, and there are more receptors than slow modes."""
    times = {"run.start": "2015-03-15", "run.end": "2015-05-01", "run.timestep_minutes": 240}
    sources = {"run.sources": ["anthropogenic", "ocean"], "run.tags": "none"}
    model = small_model(LINEAR | times | sources | {"grid.resolution": "18x24"})
    shares = areas(model, ["region", "gfed"])
    found = compute_footprints(model, [*map(Deposition, shares)], repeating=True)

    years = [shares @ fallen[0] for fallen in islice(deposition_year_by_year(model), 20)]
    np.testing.assert_allclose(years[-2], years[-1], rtol=2e-5)
    np.testing.assert_allclose(found.contribution.sum(axis=(1, 2, 3, 4)), years[-1], rtol=1e-4)
    assert max(found.carried) < shares.shape[0] * 0.75


def test_receptors_on_threads_of_their_own_equal_each_alone():
    model = small_model(LINEAR | {"run.sources": []})
    receptors = [*map(Deposition, areas(model, ["region"]))]
    assert len(receptors) > 2 * BATCH
    with using_threads(2):
        together = compute_footprints(model, receptors, repeating=False).sensitivity
    for index in (0, BATCH, len(receptors) - 1):
        alone = compute_footprints(model, [receptors[index]], repeating=False).sensitivity
        assert alone.any()
        np.testing.assert_array_equal(together[index], alone[0])


def test_threads_change_nothing(tmp_path):
    one, two = (
        small_footprint(tmp_path / str(n), {"run.sources": []}, stations="-10,20", threads=n).fields
        for n in (1, 2)
    )
    assert one.concentration_sensitivity.max() > 0
    assert one.equals(two)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Name a region"),
        ({"receptors": "Canda"}, "Did you mean CAN"),
        ({"stations": "Alrt"}, "Did you mean Alert"),
        ({"stations": "120,40"}, "latitude first"),
        ({"stations": "nan,40"}, "not on the globe"),
        ({"stations": "Alert", "quantity": "wet_deposition"}, "Choose from hg0"),
        ({"receptors": "CAN", "deposition": "damp"}, "Choose from total"),
        ({"receptors": "CAN", "heights": "tall"}, "Choose from surface"),
        ({"receptors": "CAN", "since": "soon"}, "Give a date"),
        ({"receptors": "CAN", "since": "2015-01-31T00:10"}, "whole number"),
        ({"receptors": "CAN", "until": "2015-03-01"}, "within the run"),
    ],
)
def test_mistakes_are_explained_and_write_nothing(tmp_path, options, message):
    with pytest.raises(calomel.InputError, match=message):
        small_footprint(tmp_path / "out", {"run.sources": []}, **options)
    assert not (tmp_path / "out").exists()


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_file_follows_cf(found, tmp_path):
    from compliance_checker.runner import CheckSuite, ComplianceChecker

    CheckSuite.load_all_available_checkers()
    file, report = str(found.folder / "footprint.nc"), tmp_path / "report.txt"
    verdict = ComplianceChecker.run_checker(
        file, ["cf:1.11"], 0, "strict", output_filename=str(report)
    )
    assert verdict == (True, False), report.read_text()
