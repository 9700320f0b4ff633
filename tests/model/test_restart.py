"""Restart files: the kept sample of format 1, changes of tags and dates, and refusals."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from netCDF4 import Dataset
from small_runs import small_model, small_run

from calomel import InputError, Simulation

# Written by calomel 0.1.0, and never to be written again: every later release must open it.
SAMPLE = Path(__file__).parents[1] / "samples" / "restart-v1.nc"
FROM_SAMPLE = {
    "grid.resolution": "45x45",
    "grid.levels": 4,
    "run.restart": SAMPLE,
    "run.end": "2015-01-05",
    "run.sources": ["anthropogenic", "ocean"],
}


@pytest.fixture(scope="module")
def sample():
    return xr.load_dataset(SAMPLE)


def test_format_1_opens_and_the_run_goes_on_from_its_date(sample, tmp_path):
    summary = small_run(tmp_path, FROM_SAMPLE).summary
    assert sample.restart_version == 1 and sample.mass.sum() > 1e3
    assert (summary["start"], summary["spinup_years"]) == ("2015-01-04T00:00:00", 0)
    assert 1000 * summary["burden_start_Mg"] == pytest.approx(sample.mass.values.sum(dtype=float))


@pytest.mark.parametrize(
    ("changes", "tags"),
    [
        ({"run.sources": ["fire"]}, ["fire", "anthropogenic", "natural"]),
        ({"run.tags": "none", "run.precision": "double"}, ["all"]),
    ],
)
def test_other_tags_lose_no_mercury(sample, tmp_path, changes, tags):
    summary = small_run(tmp_path, FROM_SAMPLE | changes).summary
    assert summary["tags"] == tags
    assert 1000 * summary["burden_start_Mg"] == pytest.approx(sample.mass.values.sum(dtype=float))


def test_untagged_mercury_is_called_initial(tmp_path):
    first = small_run(tmp_path / "first", FROM_SAMPLE | {"run.tags": "none"})
    changes = FROM_SAMPLE | {"run.restart": first.folder, "run.end": "2015-01-06"}
    assert small_run(tmp_path / "second", changes).summary["tags"][-1] == "initial"


def test_at_another_date_the_mixing_ratios_are_kept(tmp_path):
    with Dataset(shutil.copy(SAMPLE, tmp_path / "even.nc"), "a") as file:
        thickness = -np.diff(file["level_bnds"][:])
        file["mass"][:] = 0
        file["mass"][0, 0] = 1e-12 * thickness[:, :, None] * file["column_air"][:]
    july = {"run.start": "2015-07-01", "run.end": "2015-07-01T00:01"}
    result = small_run(tmp_path / "out", FROM_SAMPLE | july | {"run.restart": tmp_path / "even.nc"})
    # A millionth of a millionth of the 1.2923 kg in a standard cubic metre.
    np.testing.assert_allclose(result.fields.hg0[0, 1:], 1.2923, rtol=2e-4)
    assert any("2015-01-04" in note for note in result.summary["notes"])


@pytest.mark.parametrize(("air", "notes"), [(1, 0), (1.12, 1)])
def test_another_weathers_surface_pressure_is_noted(tmp_path, air, notes):
    with Dataset(shutil.copy(SAMPLE, tmp_path / "other.nc"), "a") as file:
        file["column_air"][1, 2] *= air
    model = small_model(FROM_SAMPLE | {"run.restart": tmp_path / "other.nc"})
    found = [note for note in Simulation(model).summary["notes"] if "surface pressure" in note]
    assert ["up to 12 %" in note for note in found] == [True] * notes


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda file: file.setncattr("restart_version", 99), "later calomel"),
        (lambda file: file.setncattr("valid_at", "soon"), "not a whole restart"),
        (lambda file: file.renameVariable("snowpack", "snow"), "not a whole restart"),
        (lambda file: file["mass"].__setitem__((0, 0, 0, 0, 0), np.nan), "NaN"),
        (lambda file: file["column_air"].__setitem__((0, 0), np.nan), "NaN"),
        (lambda file: file["lon"].__setitem__(0, 0), "another grid"),
    ],
)
def test_a_damaged_restart_is_refused(tmp_path, damage, message):
    with Dataset(shutil.copy(SAMPLE, tmp_path / "bad.nc"), "a") as file:
        damage(file)
    with pytest.raises(InputError, match=rf"bad\.nc.*{message}"):
        small_run(tmp_path / "out", FROM_SAMPLE | {"run.restart": tmp_path / "bad.nc"})


def test_a_truncated_or_missing_restart_is_refused(tmp_path):
    (tmp_path / "cut.nc").write_bytes(SAMPLE.read_bytes()[:5000])
    for name, message in (("cut.nc", "not a whole restart"), ("absent.nc", "does not exist")):
        with pytest.raises(InputError, match=message):
            small_run(tmp_path / "out", FROM_SAMPLE | {"run.restart": tmp_path / name})
