"""Running members: together or alone, again or not, and when they fail."""

import json
import shutil

import numpy as np
import pytest
import xarray as xr
from small_runs import final_state, kilograms, small_run, start_command
from small_studies import ran_at, small_study

import calomel
from calomel.model.spinup import TOLERANCE
from calomel.studies import manifest, runner, tasks

pytestmark = pytest.mark.usefixtures("kept_operators")

ALL = ["anthropogenic", "fire", "geogenic", "ocean", "land"]
MEMBERS = {
    "fire": {},
    "lofted": {"sources.fire": {"hgp_fraction": 0.3, "height": "ham", "daily_cycle": "power"}},
    "all": {"run.sources": ALL, "output.frequency": "daily"},
    "untagged": {"run.sources": ["fire", "ocean"], "run.tags": "none"},
    "species": {"run.sources": ALL, "sources.fire.tag_by": "species"},
}


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr(runner, "write_study_report", lambda *_: None)


@pytest.fixture(scope="module")
def together(tmp_path_factory):
    base = {"run.end": "2015-01-03T12:00:00", "run.months_without_emissions": 1}
    return small_study(tmp_path_factory.mktemp("together"), MEMBERS, base)


@pytest.mark.parametrize("name", MEMBERS)
def test_a_member_run_as_tags_is_the_member_run_alone(together, name, tmp_path):
    tagged = together.members[name]
    assert "One simulation" in tagged.summary["notes"][-1]
    alone = calomel.run(tagged.folder / "config.toml", tmp_path, threads=1, progress=False)
    xr.testing.assert_equal(final_state(tagged), final_state(alone))
    xr.testing.assert_equal(tagged.fields.deposition_by_tag, alone.fields.deposition_by_tag)
    for file in ("fields", "stations"):  # single-precision sums, in another order
        xr.testing.assert_allclose(getattr(tagged, file), getattr(alone, file), rtol=1e-4, atol=0)
    assert tagged.summary.keys() == alone.summary.keys()
    assert set(tagged.summary["notes"][:-1]) == set(alone.summary["notes"])
    for key in ("emitted_Mg", "deposited_Mg", "deposited_by_region_Mg", "emitted_by_tag_Mg"):
        assert tagged.summary[key] == pytest.approx(alone.summary[key], rel=1e-12)
    for key in ("burden_mean_Mg", "burden_end_Mg", "sea_percent"):
        assert tagged.summary[key] == pytest.approx(alone.summary[key], rel=1e-5)


def test_a_shared_spinup_is_within_its_tolerance(tmp_path, no_report):
    members = {"fire": {}, "all": {"run.sources": ALL}}
    base = {"run.spinup": "auto", "grid.resolution": "30x45", "grid.levels": 4}
    tagged = small_study(tmp_path / "study", members, base).members["fire"]
    alone = calomel.run(tagged.folder / "config.toml", tmp_path / "one", threads=1, progress=False)
    assert tagged.summary["spinup_years"] > 1
    burdens = [result.summary["burden_start_Mg"] for result in (tagged, alone)]
    assert burdens[0] == pytest.approx(burdens[1], rel=TOLERANCE)


def test_the_study_holds_each_members_figures(together):
    stored = json.loads((together.folder / "study.json").read_text())["members"]
    assert list(stored) == list(MEMBERS)
    fields = together.members["fire"].fields
    fallen = (fields.deposition_by_tag.sum("tag") * (1 - fields.land_fraction)).rename("at_sea")
    share = kilograms(fields.assign(at_sea=fallen), "at_sea") / kilograms(
        fields, "deposition_by_tag"
    )
    assert stored["fire"]["sea_percent"] == pytest.approx(100 * share.item(), rel=1e-5)
    assert stored["fire"]["emitted_Mg"] == together.members["fire"].summary["emitted_Mg"]["fire"]
    assert len(stored["all"]["deposited_by_region_Mg"]) == 21


def test_emissions_stop_and_the_run_goes_on(tmp_path):
    keys = {"run.end": "2015-01-31T12:00:00", "run.start": "2015-01-30", "grid.resolution": "15x18"}
    keys |= {"natural.reemission": False, "output.frequency": "daily"}
    short = small_run(tmp_path / "short", keys)
    long = small_run(tmp_path / "long", keys | {"run.months_without_emissions": 1})
    assert long.summary["end"] == "2015-03-01T12:00:00"  # February has no 31st
    assert long.summary["emitted_Mg"] == pytest.approx(short.summary["emitted_Mg"], rel=1e-12)
    assert not long.fields.emission[2:].any()
    rest = {"run.restart": short.folder, "run.sources": [], "run.start": keys["run.end"]}
    later = small_run(tmp_path / "later", keys | rest | {"run.end": long.summary["end"]})
    np.testing.assert_array_equal(final_state(long).mass, final_state(later).mass)


def test_only_what_changed_runs_again(tmp_path, no_report):
    sites = tmp_path / "sites.csv"
    sites.write_text("site,lat,lon\nA,10,20\n")
    members = {name: {} for name in ("same", "edited", "damaged", "touched")}
    members["input"] = {"output.stations": sites}
    assert list(small_study(tmp_path / "out", members, only="same").members) == ["same"]
    first = small_study(tmp_path / "out", members)
    assert first.summary["kept"] == ["same"]
    before = ran_at(first)

    members["edited"] = {"sources.fire.scale": 2}
    sites.write_text("site,lat,lon\nA,10,30\n")
    (first.folder / "damaged" / "fields.nc").unlink()
    small_run(first.folder / "touched", overwrite=True)
    second = small_study(tmp_path / "out", members)
    assert [name for name, time in ran_at(second).items() if time == before[name]] == ["same"]
    assert second.table.emitted_Mg["edited"] == pytest.approx(2 * second.table.emitted_Mg["same"])
    assert second.members["input"].stations.lon.item() == 30

    sites.touch()
    assert small_study(tmp_path / "out", members).summary["kept"] == list(members)
    again = small_study(tmp_path / "out", members, only="same", overwrite=True)
    assert again.summary["kept"] == list(members)[1:]


def test_the_others_finish_when_members_fail(tmp_path, no_report):
    (tmp_path / "text.nc").write_text("no NetCDF")
    study = small_study(
        tmp_path / "out",
        {
            "unreadable": {"sources.fire.path": tmp_path / "text.nc", "optional": True},
            "missing": {"sources.fire.path": tmp_path / "none.nc"},
            "absent": {"like": "missing", "optional": True},
            "too-fine": {"sources.fire.time_resolution": "daily", "optional": True},
            "overflows": {"sources.fire.scale": 1e30},  # found only once the tags are running
            "good": {},
        },
    )
    assert list(study.members) == ["good"] == [study.summary["reference"]]
    assert list(study.failed) == ["unreadable", "missing", "overflows"]
    assert "none.nc" in study.failed["missing"]
    assert "kg a second" in study.failed["overflows"]
    assert list(study.summary["not_run"]) == ["absent", "too-fine"]
    assert not (study.folder / "overflows").exists()


def test_a_fault_in_the_code_is_reported_with_its_place(tmp_path, no_report, monkeypatch):
    monkeypatch.setattr(tasks, "run", lambda *_, **__: 1 / 0)
    assert "ZeroDivisionError" in small_study(tmp_path, {"a": {}}).failed["a"]


def test_other_results_are_safe(small_result, tmp_path):
    shutil.copytree(small_result.folder, tmp_path / "a")
    with pytest.raises(calomel.InputError, match="`overwrite=True`"):
        small_study(tmp_path, {"a": {}})
    with pytest.raises(calomel.InputError, match="single run"):
        small_study(tmp_path / "a", {"a": {}}, overwrite=True)


def test_the_command_says_what_failed(tmp_path):
    (tmp_path / "s.toml").write_text('[members.a]\nsources.fire.path = "none.nc"\n')
    command = start_command("study", tmp_path / "s.toml", "--out", tmp_path / "out", "--json")
    output, errors = command.communicate()
    assert (command.returncode, list(json.loads(output)["failed"])) == (2, ["a"])
    assert "Failed: a. There is no file" in errors


def test_a_member_of_another_release_runs_again(tmp_path, monkeypatch):
    config = calomel.load_config(None, {"sources.fire.scale": 2})
    today = manifest.Fingerprints(tmp_path)(config)
    assert manifest.Fingerprints(tmp_path)(calomel.load_config(config)) == today
    monkeypatch.setattr(manifest, "version", lambda name: "0.1.0")
    assert manifest.Fingerprints(tmp_path)(config) != today
