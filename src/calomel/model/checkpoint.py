"""An unfinished run's place, saved now and then so that it can go on after an interruption.

The file is a NumPy archive, without pickle, that also holds the output written so far.
"""

import hashlib
import json
import os
import shutil
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import numpy as np

from calomel.errors import InputError, argument
from calomel.kernels.arrays import Array
from calomel.model.domain import Domain
from calomel.model.model import Model
from calomel.model.output.netcdf import ends_period
from calomel.model.output.writer import UNFINISHED, OutputWriter
from calomel.model.simulation import Simulation

FORMAT_VERSION = 3
_FREE_KEYS = ("output.checkpoint_minutes", "output.report")


def _remedy() -> str:
    return f"Start afresh with {argument('overwrite=True')} in place of {argument('resume=True')}"


class Checkpoint:
    """The checkpoint at `path` of a simulation whose unfinished files are in `stage`.

    With `resume`, the simulation will go on from it, if there is one. Its `callback` saves more.
    """

    def __init__(self, path: Path, simulation: Simulation, stage: Path, resume: bool) -> None:
        self.path, self._stage, self._last = path, stage, time.monotonic()
        model, self._domains = simulation.model, simulation.domains
        self._seconds = 60 * model.config.output.checkpoint_minutes
        self._identity = {
            "the checkpoint's format": FORMAT_VERSION,
            "calomel's version": version("calomel"),
            "`losses`": model.losses.descriptions,
            "a digest of the first rates of `losses`": _digest_of_losses(model),
            **dict(_settings(model.config.model_dump(mode="json"))),
        }
        self._saved = self._read() if resume and path.exists() else {}
        self._domains[0].save_rounds = lambda rounds: self.save(rounds) if self._due else None
        if "time" not in self._saved:
            self._domains[0].spinup_rounds = self._saved
        for domain in self._domains if self._saved else ():
            domain.needs_spinup &= "time" not in self._saved
            domain.notes.append("Resumed from a checkpoint: seconds count from there.")

    def resume(self, writer: OutputWriter) -> None:
        """Put back the state, the sums and the files, if they were saved after the spin-up."""
        if "time" not in self._saved:
            return
        now = datetime.fromisoformat(str(self._saved["time"]))
        for number, domain in enumerate(self._domains):
            for name, array in _arrays(domain).items():
                array[...] = self._saved[f"{number}.{name}"]
            ((fields, stations),) = domain.means
            years, settled, start, total = self._saved[f"{number}.numbers"].tolist()
            domain.time, domain.spinup_years, domain.settled = now, int(years), bool(settled)
            fields.burden_start, fields.burden_sum = start, total
            fields.begin_period(now)
            stations.begin_period(now)
        with writer.paused(now) as files, ZipFile(self.path) as archive:
            for file in files:
                with archive.open(self._name_of(file)) as saved, file.open("wb") as target:
                    shutil.copyfileobj(saved, target)

    def callback(self, writer: OutputWriter) -> Callable[[Simulation], None]:
        """Saves when one is due, at the end of a month that ends a period of all the means."""

        def save_if_due(simulation: Simulation) -> None:
            now, globe = simulation.time, self._domains[0]
            if not (self._due and now < globe.period.end and ends_period(now, "monthly")):
                return
            if all(means.ends_at(now) for means in globe.means[0]):
                arrays: dict[str, Any] = {"time": now.isoformat()}
                for number, domain in enumerate(self._domains):
                    fields = domain.means[0][0]
                    numbers = (
                        domain.spinup_years,
                        domain.settled,
                        fields.burden_start,
                        fields.burden_sum,
                    )
                    arrays[f"{number}.numbers"] = np.array(numbers, float)
                    arrays |= {f"{number}.{name}": array for name, array in _arrays(domain).items()}
                with writer.paused(now) as files:
                    self.save(arrays, files)

        return save_if_due

    @property
    def _due(self) -> bool:
        """Enough time has passed since the last one."""
        return time.monotonic() - self._last >= self._seconds

    def save(self, arrays: Mapping[str, Any], files: Iterable[Path] = ()) -> None:
        """Write a draft, which replaces the last checkpoint only once it is whole."""
        draft = self._stage / f"checkpoint{UNFINISHED}"
        with draft.open("w+b") as stream:
            np.savez(stream, identity=json.dumps(self._identity), **arrays)
            with ZipFile(stream, "a") as archive:
                for file in files:
                    archive.write(file, self._name_of(file))
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(self.path)
        self._last = time.monotonic()

    def _name_of(self, file: Path) -> str:
        return file.relative_to(self._stage).as_posix()

    def _read(self) -> dict[str, Array]:
        try:
            with ZipFile(self.path) as archive:
                if archive.testzip():
                    raise BadZipFile
                names = [n.removesuffix(".npy") for n in archive.namelist() if n.endswith(".npy")]
            with np.load(self.path) as arrays:
                saved = {name: arrays[name] for name in names}
            then, now = json.loads(str(saved.pop("identity"))), self._identity
        except (OSError, ValueError, KeyError, BadZipFile):
            raise InputError(f"{self.path} is not a whole checkpoint. {_remedy()}.") from None
        for key in now | then:
            if now.get(key) != then.get(key):
                raise InputError(
                    f"{self.path} is from another run: {key} was {json.dumps(then.get(key))}, and "
                    f"is now {json.dumps(now.get(key))}. {_remedy()}, or change it back."
                )
        return saved


def _digest_of_losses(model: Model) -> str:
    """A function can be known only by what it gives."""
    if not model.losses.given:
        return ""
    shares = model.operator(model.config.run.start).losses.shares
    return hashlib.sha256(shares.data).hexdigest()[:12]


def _arrays(domain: Domain) -> dict[str, Array]:
    stock = domain.reservoirs.arrays() if domain.reservoirs else {}
    return {**domain.state.arrays, **domain.totals.arrays(), **stock}


def _settings(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The keys that bear on the result, with their values."""
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _settings(value, f"{prefix}{name}.")
        elif prefix + name not in _FREE_KEYS:
            yield prefix + name, value
