"""One backward run, as a task for a worker, and the folder that keeps its result."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile

import numpy as np

from calomel.config.schema import Config
from calomel.constants import KG_PER_MG
from calomel.emulator.building.pieces import HEIGHTS, DividedInventory
from calomel.emulator.building.provenance import input_files
from calomel.geography.grid import Mesh
from calomel.geography.regions import Regions
from calomel.io.progress import progress_bar
from calomel.io.staging import replacing
from calomel.kernels.arrays import Array
from calomel.kernels.jit import source_digest
from calomel.kernels.threads import using_threads
from calomel.model.adjoint.footprints import compute_footprints
from calomel.model.adjoint.receptors import Deposition
from calomel.model.model import Model
from calomel.studies.cluster import heed_cancellation


class Run(NamedTuple):
    """A weather year and a mechanism. The sources of `config` are those that no scenario moves."""

    name: str
    config: Config
    countries: bool


class Deposits(NamedTuple):
    """Mg a year. `deposition` has, for each inventory, (height, form, its piece, receptor)."""

    deposition: list[Array]
    background: Array  # (source of the run, receptor)


def receptor_shares(config: Config, mesh: Mesh, countries: bool) -> dict[str, Array]:
    """Each receptor's share of each cell, on (column,): regions, the user's own, and countries."""
    regions = Regions(config.regions)
    names, shares = regions.partition("region", mesh, for_emissions=False)
    found = dict(zip(names, shares.toarray(), strict=True))
    found |= {name: regions.fraction(name, mesh).ravel() for name in config.regions}
    if countries:
        names, shares = regions.partition("country", mesh, for_emissions=False)
        found |= dict(zip(names[:-1], shares.toarray()[:-1], strict=True))  # the last is the sea
    return found


def run_backward(
    run: Run,
    inventories: Sequence[DividedInventory],
    heights: Sequence[str | None],
    folder: Path | None,
    threads: int | None,
    progress: bool,
) -> Deposits:
    """Find a run's footprints, in `folder` or by running the model, and apply the inventories."""
    heed_cancellation()
    file = folder / f"{_fingerprint(run)}.npz" if folder else None
    if kept := file and _read_kept(file):
        sensitivity, background = kept
    else:
        sensitivity, background = _footprints(run, threads, progress)
        if file:
            with replacing(file) as part, part.open("wb") as stream:
                np.savez(stream, sensitivity=sensitivity, background=background)
    deposition = [
        np.stack([[divided.deposition(each, h) for h in heights] for each in sensitivity], axis=-1)
        for divided in inventories
    ]
    return Deposits(deposition, background)


def _read_kept(file: Path) -> tuple[Array, Array] | None:
    """None if the file is absent, or fails the checksums of its archive."""
    faults = suppress(OSError, EOFError, KeyError, ValueError, BadZipFile)
    with faults, file.open("rb") as stream, np.load(stream) as kept:
        return kept["sensitivity"], kept["background"]
    return None


def _footprints(run: Run, threads: int | None, progress: bool) -> tuple[Array, Array]:
    with using_threads(threads), progress_bar(progress) as show:
        model = Model(run.config)
        shares = receptor_shares(run.config, model.grid.mesh, run.countries)
        found = compute_footprints(
            model,
            [*map(Deposition, shares.values())],
            HEIGHTS,
            repeating=True,
            progress=lambda stage, done: show(f"{run.name}: {stage}", done),
        )
    return found.sensitivity, found.contribution.sum(axis=(1, 3, 4), dtype=float).T / KG_PER_MG


def _fingerprint(run: Run) -> str:
    """Of the code, the run's settings, and the size and date of each file that they name."""
    settings = run.config.model_dump(mode="json", exclude={"output"})
    record = [source_digest(__name__), version("calomel"), settings, run.countries]
    stamps = [(str(f), f.stat().st_size, f.stat().st_mtime_ns) for f in input_files(run.config)]
    return hashlib.sha256(json.dumps([record, stamps]).encode()).hexdigest()[:20]
