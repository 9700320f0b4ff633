"""The default run and the example on GMA and GFED4, at full size, against what is known."""

import numpy as np
import pytest
from small_runs import kilograms

import calomel


@pytest.fixture(scope="module")
def default_run(tmp_path_factory):
    """One thread, since the other workers have the other cores. The bits are the same."""
    return calomel.run(out=tmp_path_factory.mktemp("default"), threads=1, progress=False)


@pytest.fixture(params=["default_run", "real_inventory_run"])
def year(request):
    return request.getfixturevalue(request.param)


def test_the_inventories_totals_are_applied(real_inventory_run):
    emitted = real_inventory_run.summary["emitted_Mg"]
    assert emitted["anthropogenic"] == pytest.approx(2223.7, rel=2e-3)
    assert emitted["fire"] == pytest.approx(512.4, rel=2e-3)


def test_burden(year):
    assert 3500 < year.summary["burden_mean_Mg"] < 5500


def test_drift(year):
    summary = year.summary
    assert summary["burden_end_Mg"] == pytest.approx(summary["burden_start_Mg"], rel=0.01)


def test_lifetime(year):
    assert 4 < year.summary["lifetime_months"] < 9


@pytest.mark.parametrize(
    ("south", "north", "low", "high"), [(30, 60, 1.3, 1.7), (-60, -30, 0.8, 1.2)]
)
def test_surface_hg0(year, south, north, low, high):
    band = year.fields.sel(lat=slice(south, north))
    weights = band.cell_area * band.time.dt.days_in_month
    assert low < band.hg0_surface.weighted(weights).mean() < high


def test_most_deposition_is_to_the_sea(year):
    fields = year.fields
    gross = fields.wet_deposition + fields.dry_deposition
    fields = fields.assign(gross=gross, to_sea=gross * (1 - fields.land_fraction))
    percent = 100 * kilograms(fields, "to_sea") / kilograms(fields, "gross")
    assert year.summary["sea_percent"] == pytest.approx(percent, rel=1e-5)
    assert 50 < percent < 80


def test_a_whole_years_budget_closes_in_single_precision(year):
    fields = year.fields
    emitted, wet, dry = (
        kilograms(fields, name) for name in ("emission", "wet_deposition", "dry_deposition")
    )
    start, end = fields.burden_start.item(), fields.burden_end[-1].item()
    assert abs(end - start - emitted + wet + dry) < 1e-5 * (start + emitted)


def test_nothing_is_negative(year):
    for file in (year.fields, year.stations):
        for name, values in file.data_vars.items():
            if values.attrs.get("units") in ("ng m-3", "kg m-2 s-1"):
                assert np.min(values.values) >= 0, name


def test_hg0_falls_in_the_stratosphere(year):
    column = year.fields.hg0.sel(lat=50, method="nearest").mean(["time", "lon"])
    at_75, at_500 = np.interp([0.075, 0.5], column.level[::-1], column[::-1])
    assert at_75 / at_500 < 0.6
