"""Inversions and attribution on a coarse grid, checked by separate forward runs."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from small_runs import SMALL, small_run
from typer.testing import CliRunner

import calomel
from calomel import InputError
from calomel.cli import app
from calomel.geography.regions import Regions
from calomel.model.output.netcdf import read_mesh

EXAMPLES = Path(__file__).parents[2] / "examples"
SITES = "site,lat,lon\nWuhan,30,114\nPrague,50,14\nAzores,38,-28\nRegina,50.4,-104.6\n"
LINEAR = {"transport.limiter": False, "run.precision": "double"}
PARAMETERS = {"china": "anthropogenic:CHN", "ocean": "ocean", "rest": "anthropogenic"}


@pytest.fixture(scope="module")
def twin(tmp_path_factory):
    """An inversion of daily Hg0 and rain's mercury from a run with other emissions."""
    folder = tmp_path_factory.mktemp("twin")
    (folder / "sites.csv").write_text(SITES)
    changes = {"sources.anthropogenic": {"scale": 2, "scale_by_region": {"CHN": 0.25}}}
    changes |= {"sources.ocean.scale": 1.5, "output.stations": folder / "sites.csv"}
    truth = small_run(folder / "truth", LINEAR | changes).stations
    table = truth[["hg0", "wet_deposition"]].to_dataframe().reset_index()
    table = table.assign(site=table.station, date=table.time.dt.date)
    units = {"hg0": "hg0 (ng m-3)", "wet_deposition": "wet_deposition (kg m-2 s-1)"}
    table[["site", "lat", "lon", "date", *units]].rename(columns=units).to_csv(
        folder / "o.csv", index=False
    )
    inversion = {"observations": folder / "o.csv", "parameters": PARAMETERS, "attribution": "can"}
    inversion |= {"quantities": ["hg0", "wet_deposition"], "prior_error": 1e4}
    config = {"inversion": inversion, "sources": {"anthropogenic": {"tag_by": "country"}}}
    return calomel.invert(config, folder / "out", overrides=SMALL | LINEAR, progress=False)


@pytest.fixture(scope="module")
def posterior(twin, tmp_path_factory):
    tags = {"domestic": "anthropogenic:CAN", "fire": "fire"}
    changes = {"run.tags": tags, "output.stations": twin.folder.parent / "sites.csv"}
    return small_run(tmp_path_factory.mktemp("posterior"), changes, twin.folder / "posterior.toml")


def test_the_factors_of_another_run_are_recovered(twin):
    assert_allclose(twin.parameters.posterior[["china", "ocean", "rest"]], [0.5, 1.5, 2], 1e-5)
    assert set(twin.fit.quantity) == {"hg0", "wet_deposition"}


def test_the_posterior_configuration_runs_the_posterior(twin, posterior):
    pairs = calomel.evaluate(posterior, twin.folder.parent / "o.csv").pairs
    assert_allclose(pairs.modelled, twin.fit.posterior, 1e-6, 1e-12)
    emitted = posterior.summary["emitted_Mg"]
    assert emitted["ocean"] == pytest.approx(twin.parameters.posterior_Mg["ocean"])
    assert posterior.summary["tags"] == ["domestic", "fire", "other"]


def test_the_saved_jacobian_gives_the_same_answer(twin, tmp_path):
    changes = {"inversion.jacobian": twin.folder}
    again = calomel.invert(twin.folder / "config.toml", tmp_path, overrides=changes)
    pd.testing.assert_frame_equal(again.parameters, twin.parameters)
    pd.testing.assert_frame_equal(again.attribution.totals, twin.attribution.totals)


def test_attribution_agrees_with_the_budget_and_the_stations(twin, posterior):
    arctic = calomel.attribute(posterior, "arctic").totals.sort_index().loc["region", "arctic"]
    for tag, regions in posterior.summary["deposited_by_tag_and_region_Mg"].items():
        assert arctic.deposition_Mg[tag] == pytest.approx(regions["arctic"])
    canada = calomel.attribute(posterior, "CAN", months=[1])
    totals = canada.totals.deposition_Mg.sort_index()
    assert len(totals["province"].xs("domestic", level="origin")) == 13
    assert totals["province"].sum() == pytest.approx(totals["region"].sum())
    whole = twin.attribution.totals.deposition_Mg.sort_index()["region"].sum()
    assert whole == pytest.approx(totals["region"].sum(), 1e-6)
    origins = twin.attribution.totals.index.unique("origin")
    assert set(origins) == {"china", "ocean", "rest", "other"}
    shares = canada.shares.query("kind == 'station' and origin == 'domestic'")
    regina = posterior.stations.sel(station="Regina")
    own = regina.sel(tag="domestic")
    assert set(shares.place) == {"Regina"}
    assert_allclose(shares.hg0_percent, 100 * own.hg0_by_tag / regina.hg0)
    oxidised = (own.hg2_by_tag + own.hgp_by_tag) / (regina.hg2 + regina.hgp)
    assert_allclose(shares.oxidised_percent, 100 * oxidised)


def test_the_attribute_command(posterior, tmp_path):
    def invoke(*more):
        arguments = ["attribute", str(posterior.folder), "--region", "CAN", *map(str, more)]
        return CliRunner().invoke(app, arguments, catch_exceptions=False)

    assert "CA-SK" in invoke("--months", "12-2", "--out", tmp_path / "a.csv").stdout
    sums = pd.read_csv(tmp_path / "a.csv").groupby(["place", "start"]).hg0_percent.sum()
    assert_allclose(sums, 100)
    with pytest.raises(InputError, match="none of those months"):
        invoke("--months", "5-9")
    with pytest.raises(InputError, match="exists"):
        invoke("--out", tmp_path / "a.csv")


@pytest.mark.parametrize(("west", "inside"), [(-132, ["Regina"]), (-96, [])])
def test_a_nest_serves_where_it_reaches(twin, tmp_path, west, inside):
    observations = twin.folder.parent / "o.csv"
    nest = {"bounds": [west, 40, -60, 60], "resolution": "5x6"}
    changes = LINEAR | {"nest": nest, "output.stations": observations}
    run = small_run(tmp_path / "run", changes)
    changes |= {"inversion": {"observations": observations, "parameters": "ocean"}}
    found = calomel.invert(None, tmp_path / "out", overrides=SMALL | changes)
    assert "read from the global grid: Wuhan, Prague, Azores" in " ".join(found.notes)
    for site, rows in found.fit.groupby("site"):
        grid = run.nest if site in inside else run
        assert_allclose(rows.prior, grid.stations.hg0.sel(station=site), 1e-9)

    def in_canada(result):
        share = Regions().fraction("CAN", read_mesh(result.fields))
        flux = result.fields.deposition_by_tag.sum(["tag", "time"])
        return flux * result.fields.cell_area * share * 3 * 86400 / 1000

    coarse = in_canada(run)
    covered = coarse.sel(lat=slice(40, 60), lon=slice(west, -60))
    totals = calomel.attribute(run, "CAN").totals.xs("region")
    expected = in_canada(run.nest).sum() + coarse.sum() - covered.sum()
    assert totals.deposition_Mg.sum() == pytest.approx(float(expected))


def test_a_natural_source_is_scaled_by_tag(tmp_path):
    ocean = {"run.sources": ["ocean"], "run.end": "2015-01-02", "sources.ocean.tag_by": "region"}
    before = small_run(tmp_path / "a", ocean).summary["emitted_by_tag_Mg"]
    scaled = ocean | {"sources.ocean.scale_by_tag": {"North-Pacific": 3}}
    after = small_run(tmp_path / "b", scaled).summary["emitted_by_tag_Mg"]
    before["ocean:north-pacific"] *= 3
    assert after == pytest.approx(before, 1e-5)


def test_a_run_without_events_is_kept_for_reuse(twin, tmp_path):
    config = {"inversion": {"observations": twin.folder.parent / "o.csv", "parameters": "fire"}}
    with pytest.raises(InputError, match=r"no events.*fewer than 5 days.*unsolved-jacobian"):
        calomel.invert(config, tmp_path, overrides=SMALL | {"inversion.events": True})
    with pytest.raises(InputError, match="hold no hgp"):
        calomel.invert(config, tmp_path, overrides={"inversion.quantities": "hgp"})
    assert [file.name for file in tmp_path.iterdir()] == ["unsolved-jacobian.nc"]
    reuse = {"inversion.jacobian": tmp_path / "unsolved-jacobian.nc"}
    assert len(calomel.invert(config, tmp_path, overrides=SMALL | reuse).fit) == 12


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"inversion.parameters": "fire:peat"}, "Set the source's tag_by"),
        ({"inversion.parameters": {"a": "fire", "b": "fire"}}, r"parameters\.b is empty"),
        ({"inversion.parameters": {"other": "fire"}}, "Rename it"),
        ({"inversion.parameters": 3}, "give a list"),
        ({"inversion.prior_error": {"fires": 1}}, 'names "fires"'),
        ({"inversion.experiment.truht": 1}, r"inversion\.experiment\.truth"),
        (
            {
                "inversion.quantities": "hgp",
                "inversion.observations": EXAMPLES / "canada-stations.csv",
            },
            "inversion.observations: There is no valid observation",
        ),
        ({"inversion.events": True}, "can be no events"),
        ({"inversion.attribution": "Canada"}, "Did you mean CAN"),
        ({"run.tags": {"a": "oceans"}}, r'run\.tags\.a names "oceans"'),
        ({"sources.fire.scale_by_tag": {"peat": 2}}, "Set its tag_by"),
    ],
)
def test_mistakes_are_found_before_the_run(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        calomel.invert(None, tmp_path / "out", overrides=SMALL | changes)
    assert not (tmp_path / "out").exists()


def test_the_canadian_example_on_a_coarse_grid(shared_data, tmp_path, monkeypatch, kept_operators):
    """Cells this large dilute the plumes, so the fires are made larger."""
    monkeypatch.setattr("calomel.model.spinup.MOST_YEARS", 1)
    changes = SMALL | {"run.spinup": "auto", "run.start": "2003-06-01", "run.end": "2003-07-15"}
    changes |= {"run.sources": ["canada-fires", "ocean"], "sources.canada-fires.scale": 10}
    changes |= {"inversion.experiment.draws": 0, "inversion.experiment.noise": 0}
    changes |= {"output.report": True, "nest.resolution": "5x6"}
    found = calomel.invert(EXAMPLES / "canada-fires.toml", tmp_path, overrides=changes)
    boreal = found.parameters.loc["canada-fires:boreal-forest"]
    assert (boreal.prior, boreal.unit) == (315, "ug kg-1")
    assert abs(boreal.posterior - 140) < boreal.posterior_error < 63
    assert "observations are simulated" in (tmp_path / "report.html").read_text("utf-8")
    assert "Outside the nest's domain, so read from the global grid: FL96." in found.notes
    origins = found.attribution.totals.index.unique("origin")
    assert set(origins) == {"canada-fires", "other"}
    assert np.isclose(found.events.filter(like="_percent").sum(axis=1), 100).all()


def test_the_regional_example_for_three_days(shared_data, tmp_path):
    changes = {"sources.anthropogenic.path": "builtin", "sources.fire.path": "builtin"}
    found = calomel.invert(EXAMPLES / "regional-sources.toml", tmp_path, overrides=SMALL | changes)
    emitted = found.parameters.prior_Mg[["asia", "europe", "north-america", "other-anthropogenic"]]
    assert emitted.sum() == pytest.approx(2223.7 * 3 / 365, 0.01)  # GMA 2018
    assert found.scores.loc[("hg0", "left_out"), "n"] == len(found.fit) > 15
