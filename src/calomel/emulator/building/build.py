"""`build_emulator`: footprints times inventories, for every member of an ensemble."""

import json
import shlex
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from distributed import as_completed

from calomel.config.loading import ConfigSource, load_config
from calomel.emissions.sectors import ESTIMATED
from calomel.emulator.building.design import ANTHROPOGENIC, Design, plan_ensemble
from calomel.emulator.building.near_source import (
    is_correctable,
    near_source_correction,
    plume_changes,
)
from calomel.emulator.building.pieces import DividedInventory, Piece, divide_inventory
from calomel.emulator.building.provenance import describe
from calomel.emulator.building.runs import Deposits, receptor_shares, run_backward
from calomel.emulator.emulator import Emulator
from calomel.emulator.matrix import FACTORS, FORMAT, FORMS, Matrix, write_matrix
from calomel.emulator.responses import TOTALS
from calomel.errors import InputError, argument, keeping_spelling, require_count
from calomel.geography.grid import Mesh
from calomel.geography.regions import WORLD_REGIONS
from calomel.io.ownership import free_name, with_attribute
from calomel.io.paths import require_unicode
from calomel.io.periods import Period
from calomel.io.staging import replacing, require_replaceable
from calomel.kernels.arrays import Array
from calomel.model.model import Model
from calomel.studies.cluster import dask_client
from calomel.surface.settings import NATURAL_SOURCES


def build_emulator(
    config: ConfigSource = None,
    out: str | PathLike[str] = "emulator.nc",
    *,
    overrides: Mapping[str, Any] | None = None,
    weather: Sequence[str | int | PathLike[str]] = (),
    mechanisms: Sequence[str] = (),
    inventories: Sequence[str | PathLike[str]] = (),
    heights: Sequence[str] = ("boundary-layer",),
    reactive_shares: Sequence[float] = (0.0, 0.5),
    countries: str = "central",
    footprints: str | PathLike[str] | None = None,
    scheduler: str | None = None,
    workers: int = 1,
    threads: int | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> Emulator:
    """Write a source-receptor matrix, in Mg a year, to `out`, and open it.

    The ensemble crosses the central member with every alternative. Each weather year and mechanism
    costs one adjoint run, and the others none. See docs/reference/emulator.md.

    Args:
        config: The central member, of one calendar year: a TOML file or a nested mapping.
        out: The NetCDF file to write.
        overrides: Keys to change, such as `{"grid.levels": 30}`.
        weather: Other years of meteorology, each a year, a path, or `PATH@YEAR`.
        mechanisms: Other values of `chemistry.scheme`.
        inventories: Other inventories, each a path or the NAME of a table `[sources.NAME]`.
        heights: Other emission heights: "surface", "boundary-layer", "power", "industry" or
            "waste".
        reactive_shares: Other speciations, as the fraction emitted as Hg2 and HgP, from 0 to 1.
        countries: The runs that have countries as receptors: "central", "all" or "none".
        footprints: A folder that keeps the runs, for later builds to reuse.
        scheduler: The address of a Dask scheduler. By default one starts on this machine.
        workers: How many local runs go at once.
        threads: For each run. By default every core for a lone worker, and otherwise one.
        overwrite: Whether to replace a matrix at `out`.
        progress: Whether to show progress on standard error.
    """
    central, file = load_config(config, overrides), Path(out)
    alternatives = weather, mechanisms, inventories, heights, reactive_shares
    design = plan_ensemble(central, *alternatives, countries)
    folder = Path(footprints).absolute() if footprints else None
    _check_places(file, folder, overwrite)
    require_count("threads", threads)
    mesh, notes = _check_runs(design)
    divided = _divide_inventories(design, mesh)
    notes += [note for each in divided for note in each.notes]
    provenance = describe(central, design.inventories, [run.config for run in design.runs], notes)
    provenance["command"] = _command_line(config, overrides, *alternatives, countries=countries)

    alone = workers == 1 and not scheduler
    task = partial(
        run_backward,
        inventories=divided,
        heights=list(design.heights.values()),
        folder=folder,
        threads=threads or (None if alone else 1),
        progress=progress and alone,
    )
    with dask_client(scheduler, min(workers, len(design.runs))) as client:
        futures = {
            client.submit(keeping_spelling(task), run, pure=False, priority=-index): run.name
            for index, run in enumerate(design.runs)
        }
        # `gather` would print a traceback of its own on Ctrl-C.
        done: dict[str, Deposits] = {}
        for future in as_completed(futures, loop=client.loop):
            done[futures[future]] = future.result()
            if progress and not alone:
                print(f"[{len(done)}/{len(futures)}] {futures[future]}: finished", file=sys.stderr)
    deposits = [done[run.name] for run in design.runs]
    write_matrix(_assembled(design, mesh, divided, deposits, provenance), file)
    return Emulator(file)


def _check_places(file: Path, folder: Path | None, overwrite: bool) -> None:
    """An hour of runs must not end in a file that cannot be written."""
    if file.is_dir():
        raise InputError(
            f"{file} is a folder. Give {argument('out')} a file's name, such as emulator.nc."
        )
    require_replaceable(file, with_attribute("format", FORMAT), overwrite=overwrite)
    require_unicode(file)
    for place in filter(None, (file.parent, folder)):
        with suppress(OSError):  # `replacing` explains it
            place.mkdir(parents=True, exist_ok=True)
        with replacing(probe := free_name(place / f".{file.name}.probe")):
            pass
        probe.unlink()


def _check_runs(design: Design) -> tuple[Mesh, list[str]]:
    """Refuse the bad input of any run before the first starts. Returns the mesh, and notes."""
    for name in design.central.regions:
        if name.casefold() in TOTALS or name == "other":
            raise InputError(f'The emulator keeps the name "{name}". Rename regions.{name}.')
    notes = []
    for run in design.runs:
        model, year = Model(run.config), Period.year(run.config.run.start.year)
        notes += model.sources.check(*year)
        notes += model.weather.check(year, progress=lambda stage, done: None)
    return model.grid.mesh, notes


def _divide_inventories(design: Design, mesh: Mesh) -> list[DividedInventory]:
    """The central inventory first. One without sectors takes that one's."""
    config, inventories = design.central, list[DividedInventory]()
    for name, settings in design.inventories.items():
        divided = divide_inventory(
            name if name in config.sources else ANTHROPOGENIC, settings, config, mesh
        )
        if inventories:
            divided = divided.in_sectors_of(inventories[0], settings.height is None)
        inventories.append(divided)
    return inventories


def _assembled(
    design: Design,
    mesh: Mesh,
    inventories: list[DividedInventory],
    deposits: list[Deposits],
    provenance: dict[str, Any],
) -> Matrix:
    config, first = design.central, design.runs[0]
    regions = [*WORLD_REGIONS, *config.regions]
    shares = receptor_shares(config, mesh, True)
    countries = list(shares)[len(regions) :]
    places = sorted({piece.place for divided in inventories for piece in divided.pieces})
    candidates = [Piece(place, sector) for place in places for sector in inventories[0].sectors]
    filling = [divided.shares_of(candidates, inventories[0]) for divided in inventories]
    used = np.flatnonzero(np.hstack(filling).any(axis=1))
    pieces = [candidates[index] for index in used]
    filling = [each[used] for each in filling]

    by_run = [np.array([*map(np.matmul, filling, each.deposition)]) for each in deposits]
    runs_shape = len(design.weather), len(design.mechanisms)

    def block(chosen: list[Array], columns: slice) -> Array:
        stacked = np.array([each[..., : len(FORMS), :, columns] for each in chosen])
        return stacked.reshape(*(runs_shape if len(chosen) > 1 else (1, 1)), *stacked.shape[1:])

    background: dict[str, Array] = {}
    for source, amounts in zip(first.config.source_names, deposits[0].background, strict=True):
        origin = "natural" if source in NATURAL_SOURCES else source
        background[origin] = background.get(origin, 0) + amounts
    sources = ["all", *regions, *countries]
    levels = design.weather, design.mechanisms, list(design.inventories), list(design.heights)
    receptors = [*regions, *countries] if first.countries else regions
    matrix = Matrix(
        levels=dict(zip(FACTORS, levels, strict=True)),
        reactive_shares=design.reactive_shares,
        regions=regions,
        countries=receptors[len(regions) :],
        small=[name for name in receptors[len(WORLD_REGIONS) :] if shares[name].sum() < 1],
        sources=sources,
        covers=np.array([[n == "all" or n in piece.place for piece in pieces] for n in sources]),
        sectors=[piece.sector for piece in pieces],
        emission=np.array(
            [each @ divided.totals for each, divided in zip(filling, inventories, strict=True)]
        ),
        on_regions=block(by_run, slice(len(regions))),
        on_countries=block(
            by_run if design.runs[-1].countries else by_run[:1], slice(len(regions), None)
        ),
        background=background,
        provenance=provenance,
        particulate=by_run[0][0, 0, len(FORMS)],
        near_source=np.zeros_like(by_run[0][:, :, : len(FORMS), :, len(regions) :]),
        sectors_estimated=ESTIMATED in inventories[0].notes,
    )
    if not matrix.countries or not is_correctable(mesh):
        return matrix
    changes = plume_changes(Model(first.config), config, pieces)
    return replace(matrix, near_source=near_source_correction(matrix, changes))


def _command_line(
    config: ConfigSource,
    overrides: Mapping[str, Any] | None,
    *alternatives: Sequence[object],
    countries: str,
) -> str:
    """The command that builds the same, with paths as they were given."""
    words = ["calomel", "emulator", "build"]
    if config is not None:
        words.append(str(config) if isinstance(config, str | PathLike) else "CONFIG")
    for key, value in (overrides or {}).items():
        words += ["--set", f"{key}={_as_toml(value)}"]
    options = "--weather", "--mechanism", "--inventory", "--height", "--reactive-share"
    for option, values in zip(options, alternatives, strict=True):
        none = ["none"] if option in ("--height", "--reactive-share") else []  # they have defaults
        words += [word for value in values or none for word in (option, str(value))]
    return shlex.join([*words, "--countries", countries])


def _as_toml(value: object) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{json.dumps(key)} = {_as_toml(each)}" for key, each in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_as_toml, value))}]"
    return json.dumps(value, default=str, ensure_ascii=False)
