"""xarray and pandas objects in the place of files.

An object is written once, as the bytes of a NetCDF or CSV file, and the readers of files read those
bytes. So every check applies to both alike, a later change to the object has no effect, and the
copy that a result keeps is exactly what the run read.
"""

import csv
import hashlib
import io
import re
import sys
import tempfile
import warnings
from collections.abc import Hashable, Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, Union

import numpy as np

from calomel.errors import InputError
from calomel.io.paths import InMemory, Snapshot
from calomel.kernels.arrays import Array

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

Gridded = Union["xr.Dataset", "xr.DataArray"]
Tabular = Union["pd.DataFrame", "pd.Series[Any]"]
Other = TypeVar("Other")

MAX_BYTES = 2 * 10**9
TABLE_MARK = "# A table that calomel was given in memory"
FILE_NAME = "calomel_file_name"  # the attribute that keeps the name of the file that was opened
_TIME_UNITS = "seconds since 1970-01-01"
_GAP = 9.969209968386869e36  # NetCDF's own fill value
_FILL_KEYS = ("_FillValue", "missing_value")
_PACKING_KEYS = ("scale_factor", "add_offset")


def is_data(value: object) -> bool:
    """Whether this is a Dataset, DataArray, DataFrame or Series."""
    return _is_of(value, "xarray", "Dataset", "DataArray") or _is_table(value)


def in_memory(value: Other | Gridded | Tabular, key: str = "") -> Other | InMemory:
    """An xarray or pandas object as readers take it, called `key`. Any other value is kept."""
    given: Any = value
    if not is_data(given):
        return given  # type: ignore[no-any-return]
    kind = type(given).__name__
    try:
        if _is_table(given):
            snapshot = Snapshot(kind, _as_csv(given), tuple(map(str, given.index)))
        else:
            snapshot = Snapshot(kind, _as_netcdf(given))
    except (ValueError, TypeError, NotImplementedError, RuntimeError, OSError) as error:
        named = f" given as {key}" if key else ""
        raise InputError(f"The {kind}{named} cannot be used: {str(error).rstrip('.')}.") from None
    digest = hashlib.sha256(snapshot.content).hexdigest()[:16]
    name = f"gridded-{digest}.nc" if snapshot.rows is None else f"table-{digest}.csv"
    return InMemory(name, snapshot, key)


def _is_of(value: object, package: str, *types: str) -> bool:
    # No object can be of a package that is not loaded, and loading it would slow every command.
    module = sys.modules.get(package)
    return isinstance(value, tuple(getattr(module, name, ()) for name in types))


def _is_table(value: object) -> bool:
    return _is_of(value, "pandas", "DataFrame", "Series")


def _as_netcdf(data: Gridded) -> bytes:
    import xarray as xr

    from calomel.io.netcdf import NETCDF_LOCK

    if data.nbytes > MAX_BYTES:
        raise ValueError(
            f"it holds {data.nbytes / 1e9:.1f} GB, and the limit in memory is {MAX_BYTES / 1e9:g}. "
            "Select what the run needs, or save it as NetCDF and give the path"
        )
    source = data.encoding.get("source")
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name="unnamed" if data.name in (None, *data.coords) else data.name)
    plain = {str(name): _plain(variable) for name, variable in data.compute().variables.items()}
    # Some products state their sector or their month nowhere but in the file's name.
    attrs = _plain_attributes(data.attrs) | ({FILE_NAME: Path(source).name} if source else {})
    dataset = xr.Dataset(plain, attrs=attrs).set_coords(list(map(str, data.coords)))
    # NetCDF that is made in memory forgets the order of its variables, and with it that of sums.
    with tempfile.TemporaryDirectory() as folder, NETCDF_LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore", xr.SerializationWarning)
        dataset.to_netcdf(file := Path(folder, "snapshot.nc"), engine="netcdf4")
        return file.read_bytes()


def _plain(variable: "xr.Variable") -> "xr.Variable":
    """The variable, encoded so that no value changes.

    Its own encoding is that of the file that it came from, and may not fit the values any more.
    """
    import xarray as xr

    values, old = variable.to_numpy(), variable.encoding
    attrs = _plain_attributes(variable.attrs | {k: old[k] for k in ("bounds",) if k in old})
    encoding: dict[str, Any] = {}
    first = values.flat[0] if values.size else None
    if values.dtype.kind == "M" or isinstance(first, date) or hasattr(first, "calendar"):
        if isinstance(first, date):
            values = values.astype("datetime64[s]")
        attrs = {k: v for k, v in attrs.items() if k not in ("units", "calendar")}
        encoding = {"units": _TIME_UNITS, "dtype": "float64"}  # alike for times and their bounds
    elif _is_of(first, "pandas", "Period", "Timestamp", "Interval"):
        raise ValueError(f"{variable.dims[0]} holds {type(first).__name__}s. Give plain values")
    elif packed := _packed(variable):
        values, attrs = packed[0], attrs | packed[1]
    elif values.dtype.kind == "f" and not set(_FILL_KEYS) & set(attrs):
        values = values.astype(np.promote_types(values.dtype, np.float32), copy=False)
        # xarray has turned the file's fill values into NaN. They are still gaps, and not faults.
        fills = [
            fill for key in _FILL_KEYS if old.get(key) is not None for fill in np.ravel(old[key])
        ]
        encoding["_FillValue"] = None if np.isnan(fills).all() else values.dtype.type(_GAP)
    if values.ndim > 1 and values.size and values.dtype.kind in "biuf":
        chunks = [n if _is_horizontal(variable, d) else 1 for d, n in variable.sizes.items()]
        encoding |= {"zlib": True, "complevel": 1, "chunksizes": tuple(chunks)}
    return xr.Variable(tuple(map(str, variable.dims)), values, attrs, encoding)


def _packed(variable: "xr.Variable") -> tuple[Array, dict[str, Any]] | None:
    """The integers and attributes that xarray unpacked, if they still give exactly its values.

    Only from them can a reader tell zero from the rounding of the offset.
    """
    import xarray as xr

    old, values = variable.encoding, variable.to_numpy()
    keys = {key: old[key] for key in (*_PACKING_KEYS, *_FILL_KEYS) if old.get(key) is not None}
    stored = np.dtype(old.get("dtype", float))
    if not set(keys) & set(_PACKING_KEYS) or stored.kind not in "iu" or values.dtype.kind != "f":
        return None
    steps = (values.astype(float) - keys.get("add_offset", 0)) / keys.get("scale_factor", 1)
    fill = next((np.ravel(keys[key])[0] for key in _FILL_KEYS if key in keys), 0)
    with np.errstate(invalid="ignore"):
        integers = np.where(np.isnan(steps), fill, steps.round()).astype(stored)
    again = xr.decode_cf(xr.Dataset({"again": (variable.dims, integers, keys)}))["again"]
    return (integers, keys) if np.array_equal(again, values, equal_nan=True) else None


def _is_horizontal(variable: "xr.Variable", dimension: Hashable) -> bool:
    """A guess, on which only the speed of reading one time step depends."""
    named = [d for d in variable.dims if str(d).lower().startswith(("lat", "lon"))]
    return dimension in (named if len(named) == 2 else variable.dims[-2:])


def _plain_attributes(attrs: Mapping[Any, Any]) -> dict[str, Any]:
    """NetCDF holds only text and numbers. The order is no part of the content."""

    def plain(value: Any) -> object:
        listed = value if isinstance(value, list | tuple) else [value]
        numeric = all(np.asarray(item).dtype.kind in "iuf" for item in listed)
        return value if numeric and np.ndim(value) < 2 else str(value)

    return {str(k): plain(attrs[k]) for k in sorted(attrs, key=str) if attrs[k] is not None}


def _as_csv(data: Tabular) -> bytes:
    import pandas as pd

    from calomel.io.tables.writer import as_plain_text

    def escaped(text: str) -> object:
        return f"'{text}" if text.startswith("'") else as_plain_text(text)

    frame = (
        data.to_frame("value" if data.name is None else data.name)
        if isinstance(data, pd.Series)
        else data
    )
    if frame.columns.nlevels > 1:
        raise ValueError('its columns have several levels. Give each one name, as in "Hg0 (kg/yr)"')
    columns = [(str(name), column) for name, column in frame.items()]
    # A named index is a column. An unnamed one is "time" if it holds dates, or "name" if text.
    for level, name in enumerate(frame.index.names):
        labels = frame.index.get_level_values(level).to_series()
        if name is None and not pd.api.types.is_numeric_dtype(labels):
            dated = labels.dtype.kind == "M" or isinstance(labels.dtype, pd.PeriodDtype)
            timed = any(re.match("date|time|start", head.lower()) for head, _ in columns)
            name = None if dated and timed else "time" if dated else "name"
        if name is not None and str(name).lower() not in [head.lower() for head, _ in columns]:
            columns.append((str(name), labels))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerows([[TABLE_MARK], [escaped(heading) for heading, _ in columns]])
    cells = (
        _cells(column) if column.dtype.kind in "iuf" else map(escaped, _cells(column))
        for _, column in columns
    )
    writer.writerows(zip(*cells, strict=True))
    return text.getvalue().encode("utf-8-sig")


def _cells(column: "pd.Series[Any]") -> list[str]:
    """A column as the text that reads back as its values."""
    from calomel.io.tables.writer import cell_text

    if column.dtype.kind == "M":
        # As in a file, a column of bare dates stands for whole days.
        days = column.dt.tz is None and (column.dropna() == column.dropna().dt.normalize()).all()
        texts = column.dt.strftime("%Y-%m-%d" if days else "%Y-%m-%d %H:%M:%S%z").tolist()
    elif column.dtype == np.float32:
        texts = [cell_text(float(str(value))) for value in column.to_numpy()]
    else:
        texts = [cell_text(value) for value in column.tolist()]
    return ["" if absent else text for text, absent in zip(texts, column.isna(), strict=True)]
