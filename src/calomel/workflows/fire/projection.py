"""Future fire mercury beside today's."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from calomel.emissions.fire.drivers import chosen_drivers, global_warming
from calomel.emissions.fire.form import BURNED_AREA, COUNTS
from calomel.emissions.fire.projection import PRESET_WORLD
from calomel.emissions.fire.settings import BASE_YEAR, FIELD_KEYS, KEYS_OF_DRIVERS, SCENARIO_KEYS
from calomel.emissions.inventory import TOTAL_MERCURY
from calomel.emissions.settings import SourceSettings
from calomel.errors import InputError, argument
from calomel.io.documents import jsonable
from calomel.io.memory import in_memory
from calomel.io.settings import BUILTIN
from calomel.kernels.arrays import Array
from calomel.workflows.fire.inventory import Input, InventoryWriter, PathLike, as_setting
from calomel.workflows.fire.source import FireSource, fire_settings
from calomel.workflows.fire.totals import by_continent, yearly_mean

_FIELDS = (*FIELD_KEYS, "population", "lightning")
_FUTURE_KEYS = (*SCENARIO_KEYS, "path", "year", *_FIELDS, "enrichment", "preset")
# A variable of the totals, and the label and unit of its columns.
_QUANTITIES = (
    ("emission", "", "Mg"),
    (BURNED_AREA, "area_", "Mha"),
    (COUNTS, "counts_", "thousands"),
)
_PRESET_GAP = 2  # points of per cent between the world's change and the paper's


def project_fires(
    path: Input = BUILTIN,
    out: PathLike | None = None,
    *,
    future: Mapping[str, Any],
    resolution: str | None = None,
    overwrite: bool = False,
    progress: bool = False,
    **settings: Any,
) -> pd.DataFrame:
    """Fire mercury (Mg a year) and burned area (Mha) by continent, today and in a future.

    `future` holds what changes, as in `{"scenario": "ssp2-4.5", "future_year": 2050}`. Its keys
    are scenario, future_year, warming and drivers; your own temperature, rain, lightning,
    population, cropland, plant_cover and enrichment; preset; and the path and year of future fires.
    The other arguments are those of `fire_inventory`, and `out` gets the future inventory.

    The attribute "summary" has each driver's own change under `change_by_driver`.
    """
    future = {k: in_memory(v, f"future.{k}") for k, v in future.items() if v is not None}
    settings = {key: in_memory(value, key) for key, value in settings.items()}
    for key in [key for key in settings if key.startswith("future_") or key in SCENARIO_KEYS]:
        own, value = key if key in SCENARIO_KEYS else key.removeprefix("future_"), settings.pop(key)
        if value is not None and future.setdefault(own, value) != value:
            raise InputError(f"The future's {own} is given twice. Keep one.")
    keys, changes = _as_keys({"path": as_setting(path, "path"), **settings}, future)
    with InventoryWriter(out, resolution, overwrite, progress, [keys, keys | changes]) as writer:
        asked = fire_settings(keys | changes)
        drivers = chosen_drivers(asked, "") if asked.has_future else ()
        today = writer.open(keys)
        keys["method"] = today.settings.method
        then = writer.add_up(later := FireSource.open(keys | changes))
        now = writer.add_up(today, write=False, about="today's fires")
        table, summary = _change(now, then, "preset" in future), then.attrs["summary"]
        alone = dict.fromkeys(drivers, then)
        for driver in drivers if len(drivers) > 1 else ():
            source = FireSource.open(keys | _alone(driver, changes))
            alone[driver] = writer.add_up(source, write=False, about=f"{driver} alone")
        if "climate" in drivers and global_warming(asked):
            assert later.fires.climate_spread
            table = table.join(_climate_range(now, then, later.fires.climate_spread()))
        summary["change"] = jsonable(table)
        if drivers:
            summary["change_by_driver"] = {n: jsonable(_change(now, x)) for n, x in alone.items()}
        if asked.scenario or asked.warming is not None:
            summary["scenario"] = {"name": asked.scenario, "warming_K": global_warming(asked)}
            summary["scenario"] |= {"base_year": BASE_YEAR, "future_year": asked.horizon}
        cautions = _cautions(future, settings, asked, table["change_percent"]["World"])
        summary["notes"] = [*cautions, *summary["notes"]]
        writer.finish(then, now, alone)
    table.attrs["summary"] = summary
    return table


def _as_keys(keys: dict[str, Any], future: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Today's keys of `[sources.fire]`, and those that the future changes."""
    if not future or not set(future) <= set(_FUTURE_KEYS):
        raise InputError(
            f"A projection needs something that changes, among {', '.join(_FUTURE_KEYS)}. See "
            f"{argument('help(calomel.project_fires)', '`calomel fire project --help`')}."
        )
    if "preset" in future and set(future) - {"preset", "enrichment", "year"}:
        raise InputError(
            "A preset stands in for a scenario, and for future fields and fires. Give one or the "
            "other."
        )
    if set(future).isdisjoint((*SCENARIO_KEYS, "population", "lightning")):
        if keys.get("method") != "ignition":
            return keys, ({"year": None} if "path" in future else {}) | future
    elif given := {"path", "year"} & set(future):
        raise InputError(
            f'A scenario computes the future fires, so it takes no "{min(given)}" of others. Its '
            f"own year is {argument('future_year')}."
        )
    elif keys["path"] == BUILTIN and not keys.get("method"):
        keys = keys | {"method": "ignition"}
    else:
        keys = keys | {"warming": 0}  # so that today, too, takes the ignition model's keys
        future = {"warming": None} | future
    return keys, {f"future_{k}" if k in _FIELDS else k: value for k, value in future.items()}


def _alone(driver: str, changes: dict[str, Any]) -> dict[str, Any]:
    """The changes of one driver."""
    others = {key for name, keys in KEYS_OF_DRIVERS.items() if name != driver for key in keys}
    if driver == "land-cover" and "future_plant_cover" not in changes:
        others -= {"future_temperature", "future_rain"}
    return {k: value for k, value in changes.items() if k not in others} | {"drivers": [driver]}


def _change(now: xr.Dataset, then: xr.Dataset, mercury_only: bool = False) -> pd.DataFrame:
    columns: dict[str, pd.Series[float]] = {}
    for name, label, unit in _QUANTITIES[: 1 if mercury_only else None]:
        if name in now and name in then:
            old, new = (
                yearly_mean(by_continent(each[name]), "continent").to_series()
                for each in (now, then)
            )
            columns |= {f"present_{label}{unit}": old, f"future_{label}{unit}": new}
            columns[f"{label}change_percent"] = 100 * (new / old.where(old > 0) - 1)
    return pd.DataFrame(columns)


def _climate_range(now: xr.Dataset, then: xr.Dataset, factors: dict[str, Array]) -> pd.DataFrame:
    """The 5th and 95th percentiles of the change, among the climate models' patterns."""
    columns: dict[str, Array] = {}
    for (name, label, _), own in zip(_QUANTITIES, (TOTAL_MERCURY, BURNED_AREA), strict=False):
        if name in then:
            old = yearly_mean(by_continent(now[name]), "continent")
            by_model = xr.DataArray(factors[own], dims=("model", "region"))
            new = by_continent(by_model * yearly_mean(then[name], "region"))
            change = 100 * (new / old.where(old > 0) - 1).transpose("model", "continent")
            low, high = np.percentile(change, [5, 95], axis=0)
            columns |= {f"{label}change_low_percent": low, f"{label}change_high_percent": high}
    return pd.DataFrame(columns, old["continent"].to_numpy())


def _cautions(
    future: Mapping[str, Any], today: Mapping[str, Any], asked: SourceSettings, world: float
) -> list[str]:
    notes, changed = [], [key for key in _FIELDS if key in future]
    if changed and not asked.has_future and not {"path", "year"} & set(future):
        notes.append(
            "The future has today's fires: only what each burns has changed. Give future fire "
            "counts or burned area to change how often they occur."
        )
    if mixed := [key for key in changed if today.get(key) in (None, BUILTIN)]:
        notes.append(
            f"Built in for today, but from a file for the future: {', '.join(mixed)}. The change "
            "includes the difference between the two products, so give today's from the same one."
        )
    published = PRESET_WORLD.get(future.get("preset", ""), np.nan)
    if "enrichment" not in future and abs(world - published) > _PRESET_GAP:
        notes.append(
            f"This preset changes the world's total by {world:+.1f} %, where Kumar has "
            f"{published:+g} %: these fires are divided among the continents unlike his."
        )
    return notes
