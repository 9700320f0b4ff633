"""Faulty weather ends in a message, and never in a result."""

import netCDF4
import numpy as np
import pytest
from small_runs import small_run, start_command
from synthetic_weather import HPA, era5, opened, saved, weatherbench

import calomel
from calomel import InputError


def relabelled(data, name, factor, units, new_name=None):
    changed = (data[name] * factor).assign_attrs(units=units)
    return data.drop_vars(name).assign({new_name or name: changed})


def running_total(data):
    return data.assign(tp=data.tp.cumsum("time").assign_attrs(units="m") / 4)


FAULTS = {
    "gap": (lambda d: d.drop_isel(time=2), "nothing between 2015-01-01 06:00 and 2015-01-01 18:00"),
    "ends early": (lambda d: d.isel(time=[0, 1]), "covers 2015-01-01 00:00 to 2015-01-01 06:00"),
    "starts late": (lambda d: d.isel(time=slice(1, None)), "needed for 2015-01-01 00:00"),
    "two days apart": (lambda d: d.isel(time=[0, 8]), "2 days apart"),
    "one time": (lambda d: d.isel(time=[0]), "weather.repeat = true"),
    "no temperature": (lambda d: d.drop_vars("t"), "lacks these.*: temperature"),
    "knots as m/s": (lambda d: relabelled(d, "u", 1.94, "m s-1"), '"u".*units are probably'),
    "m/s as km/h": (lambda d: relabelled(d, "v", 1, "km/h"), '"v".*units are probably'),
    "cm/s as m/s": (lambda d: relabelled(d, "v", 100, "m s-1"), '"v".*units'),
    "wind in kelvin": (lambda d: relabelled(d, "u", 1, "K"), '"u".*has the units "K"'),
    "wind without units": (lambda d: relabelled(d, "u", 1, ""), '"u".*has no units'),
    "hPa as Pa": (lambda d: relabelled(d, "sp", 0.01, "Pa"), '"sp".*outside'),
    "g/kg as kg/kg": (lambda d: relabelled(d, "q", 1000, "kg kg-1"), '"q".*outside'),
    "total with a rate's units": (lambda d: relabelled(d, "tp", 1, "kg m-2 s-1"), "accumulated"),
    "rate with a total's units": (lambda d: relabelled(d, "tp", 1, "m", "prate"), "accumulated"),
    "metres as a rate": (lambda d: relabelled(d, "tp", 1, "kg m-2 s-1", "prate"), "accumulated"),
    "mm as a rate": (lambda d: relabelled(d, "tp", 1e3, "kg m-2 s-1", "prate"), "accumulated"),
    "six hours as one": (lambda d: relabelled(d, "tp", 6, "m"), "accumulated"),
    "running total": (running_total, "running total"),
    "holes": (lambda d: d.where(d.lat != 45), "missing values, first at 45 N"),
    "regional": (lambda d: d.sel(lat=slice(0, 60)), "does not cover the model's grid"),
    "only aloft": (lambda d: d.sel(level=HPA[:4]), "from 300 to 50 hPa"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named(tmp_path, fault):
    spoil, message = FAULTS[fault]
    with pytest.raises(InputError, match=message) as refusal:
        opened(saved(spoil(era5()), tmp_path / "spoilt.nc"))
    assert "spoilt.nc" in str(refusal.value)


def test_a_gap_in_one_variable_is_refused_before_the_run(tmp_path):
    saved(era5().drop_vars("tp"), tmp_path / "air.nc")
    saved(era5().tp.drop_isel(time=6), tmp_path / "rain.nc")
    opened(tmp_path, days=1)
    with pytest.raises(InputError, match=r"rain\.nc has a gap"):
        small_run(tmp_path / "out", {"weather.source": tmp_path, "run.end": "2015-01-03"})
    assert not (tmp_path / "out").exists()


def test_the_spinup_needs_the_whole_year(tmp_path):
    changes = {"weather.source": saved(era5(), tmp_path / "a.nc"), "run.end": "2015-01-02"}
    with pytest.raises(InputError, match="The spin-up needs all of 2015"):
        small_run(tmp_path / "out", changes | {"run.spinup": "auto"})


def test_a_late_fault_leaves_no_result(tmp_path):
    data = era5()
    data.t[7, :, 5, 5] = np.nan
    changes = {"weather.source": saved(data, tmp_path / "a.nc"), "run.end": "2015-01-03"}
    with pytest.raises(InputError, match="2015-01-02 18:00 has missing values"):
        small_run(tmp_path / "out", changes)
    assert not (tmp_path / "out").exists()
    assert calomel.check_weather(tmp_path / "a.nc", quick=True).attrs["serves"] == "global"
    assert calomel.check_weather(tmp_path / "a.nc").attrs["serves"] is None


@pytest.mark.parametrize("kept", [0, 0.511, 0.999])
@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_64BIT", "GRIB"])
def test_a_truncated_download_is_refused(tmp_path, request, kind, kept):
    if kind == "GRIB":
        whole = request.getfixturevalue("shared_data") / "weather/global/pl_regular_ll.grib"
    else:
        era5().to_netcdf(whole := tmp_path / "whole.nc", format=kind)
    cut = tmp_path / f"cut{whole.suffix}"
    cut.write_bytes(whole.read_bytes()[: int(kept * whole.stat().st_size)])
    with pytest.raises(InputError, match=r"cut\..*(cut short|whole NetCDF)"):
        opened(cut, repeat=True)


@pytest.mark.parametrize("harm", ["missing", "cut short"])
def test_a_harmed_zarr_chunk_is_refused(tmp_path, harm):
    weatherbench().to_zarr(tmp_path / "a.zarr", zarr_format=2, consolidated=False)
    chunk = min((tmp_path / "a.zarr/temperature").glob("0.*"))
    if harm == "missing":
        chunk.unlink()
    else:
        chunk.write_bytes(chunk.read_bytes()[:-200])
    with pytest.raises(InputError, match=f"temperature.*{harm}"):
        opened(tmp_path / "a.zarr")


def test_the_command_shows_what_it_found_and_exits_with_2(tmp_path):
    command = start_command("weather", "check", saved(era5().drop_vars("v"), tmp_path / "a.nc"))
    out, errors = command.communicate()
    assert command.returncode == 2
    assert "eastward_wind" in out
    assert "northward wind" in errors
    assert "Traceback" not in errors


def test_a_step_too_large_for_memory_is_refused_unread(tmp_path):
    axes = {"time": [0], "level": range(1000, 0, -10), "lat": np.linspace(-90, 90, 1801)}
    axes["lon"] = np.arange(3600) / 10
    units = "hours since 2015-01-01", "hPa", "degrees_north", "degrees_east"
    with netCDF4.Dataset(tmp_path / "fine.nc", "w") as file:
        for (name, values), unit in zip(axes.items(), units, strict=True):
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:], file[name].units = values, unit
        for name, unit in (("u", "m s-1"), ("v", "m s-1"), ("t", "K")):
            file.createVariable(name, "f4", tuple(axes), zlib=True).units = unit
    with pytest.raises(InputError, match=r"648,360,000 values at each time, or 2\.6 GB"):
        small_run(tmp_path / "out", {"weather.source": tmp_path / "fine.nc"})
