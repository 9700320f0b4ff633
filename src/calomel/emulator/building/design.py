"""The ensemble's design: a central configuration, and the alternatives that are crossed with it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Any

from calomel.config.loading import load_config
from calomel.config.schema import STANDARD_SOURCES, Config
from calomel.emissions.settings import SourceSettings
from calomel.emulator.building.pieces import HEIGHTS
from calomel.emulator.building.runs import Run
from calomel.emulator.scenario import within
from calomel.errors import InputError, argument
from calomel.io.settings import BUILTIN

ANTHROPOGENIC = "anthropogenic"
COUNTRY_CHOICES = ("central", "all", "none")


@dataclass(frozen=True)
class Design:
    """The first entry of each table is the central member's."""

    central: Config
    weather: list[str]
    mechanisms: list[str]
    runs: list[Run]  # by weather, and then by mechanism
    inventories: dict[str, SourceSettings]
    heights: dict[str, str | None]  # None keeps each inventory's own
    reactive_shares: list[float]


def plan_ensemble(
    config: Config,
    weather: Sequence[str | int | PathLike[str]],
    mechanisms: Sequence[str],
    inventories: Sequence[str | PathLike[str]],
    heights: Sequence[str],
    reactive_shares: Sequence[float],
    countries: str,
) -> Design:
    """The arguments are those of `build_emulator`."""
    if countries not in COUNTRY_CHOICES:
        raise InputError(
            f'{argument("countries")} is "{countries}". Choose {", ".join(COUNTRY_CHOICES)}.'
        )
    for name in set(heights) - set(HEIGHTS):
        option = argument("heights", "--height")
        raise InputError(f'{option} names "{name}". Choose from {", ".join(HEIGHTS)}.')
    if config.nest.bounds:
        raise InputError("The emulator is built on the global grid alone. Remove the table [nest].")
    year = config.run.start.year
    if (config.run.start, config.end) != (datetime(year, 1, 1), datetime(year + 1, 1, 1)):
        raise InputError(
            "The emulator is built for one calendar year. Set run.start to a year, such as 2015, "
            "and leave out run.end."
        )
    own = config.source(ANTHROPOGENIC)
    tables = [name for name in map(str, inventories) if name in config.sources]
    alternatives = [_inventory(str(each), config) for each in inventories]
    fixed = [name for name in config.source_names if name not in (ANTHROPOGENIC, *tables)]
    years = [_weather(str(each), config) for each in (year, *weather)]
    weathers = _by_name(years, argument("weather"))
    schemes = list(dict.fromkeys([config.chemistry.scheme, *mechanisms]))

    runs: list[Run] = []
    for name, changes in weathers.items():
        for scheme in schemes:
            sources = [] if runs else fixed  # the central run alone counts fire and nature
            kept = {key: config.sources[key] for key in sources if key in config.sources}
            linear = {"transport.limiter": False, "run.tags": "none", "run.sources": sources}
            settings = load_config(
                config.model_copy(update={"sources": kept}),
                changes | linear | {"chemistry.scheme": scheme},
            )
            with_countries = countries == "all" or (countries == "central" and not runs)
            runs.append(Run(f"{name}, {scheme}", settings, with_countries))
    first = _height_name(own)
    option = argument("reactive_shares", "--reactive-share")
    shares = [within(share, 1, option, "a fraction") for share in reactive_shares]
    return Design(
        config,
        list(weathers),
        schemes,
        runs,
        _by_name(
            [(Path(own.path).name, own), *alternatives], argument("inventories", "--inventory")
        ),
        {first: None} | {name: name for name in heights if name != first},
        list(dict.fromkeys(shares)),
    )


def _height_name(inventory: SourceSettings) -> str:
    """The name among the ensemble's heights of those that the inventory has itself."""
    if inventory.height is None:
        return "sector" if inventory.path == BUILTIN or inventory.infer_sectors else "surface"
    return inventory.height if isinstance(inventory.height, str) else "configured"


def _weather(text: str, config: Config) -> tuple[str, dict[str, Any]]:
    """YEAR, PATH or PATH@YEAR as a name and the keys that it changes."""
    match = re.fullmatch(r"(?:(.*)@)?(\d{4})", text)
    source, year = (match[1], int(match[2])) if match else (text, config.run.start.year)
    source = source or config.weather.source
    changes = {"weather.source": source, "run.start": year, "run.end": year + 1}
    return BUILTIN if source == BUILTIN else f"{Path(source).name}@{year}", changes


def _inventory(text: str, config: Config) -> tuple[str, SourceSettings]:
    """A table of the configuration, or a path that emits at the central one's height."""
    if text in config.sources and text not in STANDARD_SOURCES:
        return text, config.sources[text]
    height = config.source(ANTHROPOGENIC).height
    keys = {"path": text, "height": height if height in HEIGHTS else None}
    settings = load_config({"sources": {ANTHROPOGENIC: keys}}).source(ANTHROPOGENIC)
    return Path(settings.path).name, settings


def _by_name(levels: list[tuple[str, Any]], option: str) -> dict[str, Any]:
    names = [name for name, _ in levels]
    for name in (name for name in names if names.count(name) > 1):
        remark = ""
        if name == BUILTIN and option == argument("weather"):
            remark = " The built-in weather is the same in every year."
        raise InputError(
            f'{option} brings "{name}" into the ensemble twice; the configuration\'s own is there '
            f"already. Leave it out, or rename a different file.{remark}"
        )
    return dict(levels)
