"""A model with mercury and a clock: it spins up, advances, and keeps its results in memory."""

import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from calomel.config.loading import files_read
from calomel.config.schema import read_time
from calomel.errors import InputError, require_count
from calomel.io.ownership import NEST_FOLDER, with_attribute
from calomel.io.periods import Period
from calomel.io.progress import Progress, progress_bar, timed
from calomel.io.staging import replacing, require_replaceable
from calomel.kernels.threads import using_threads
from calomel.model.domain import Domain
from calomel.model.limits import output_bytes, require_room_for_means
from calomel.model.model import Model
from calomel.model.nest import Nest
from calomel.model.output.record import Record
from calomel.model.output.writer import OutputWriter
from calomel.stations.sites import load_stations

Callback = Callable[["Simulation"], object]


class Simulation:
    """One run of a `Model`, from `run.start` up to `run.end`. It writes nothing unless asked.

    Making it checks every input that the run will read. However it is advanced, its results are
    those of `calomel.run`, bit for bit. `evaluate` and `calomel.plot` take it as they take a
    `Result`.

    Args:
        model: The physics.
        threads: The default is every core. No result depends on it.
        progress: Whether to show a progress bar; or a function of a stage's name and the share of
            it that is done.

    Attributes:
        model: As given.
    """

    def __init__(
        self, model: Model, *, threads: int | None = None, progress: bool | Progress = False
    ) -> None:
        if not isinstance(model, Model):
            raise InputError("`model` must be a calomel.Model, as in Simulation(Model(config)).")
        require_count("threads", threads)
        self.model, self._threads, self._progress = model, threads, progress
        self.seconds = dict.fromkeys(("model", "spinup", "compilation", "report"), 0.0)
        self._ready = self._busy = False
        with self._working() as show, timed(self.seconds, "model"):
            output = model.config.output
            self.station_table = load_stations(output.stations, output.station_columns)
            self._globe = Domain(model, show)
            self._globe.notes += self.station_table.attrs.pop("notes")
            self._nest = Nest(self._globe, show) if model.config.nest.bounds else None
            self.domains = [self._globe, self._nest.domain] if self._nest else [self._globe]
            self._begin_recording()
        self.records = [Record(domain, self.seconds) for domain in self.domains]

    def __repr__(self) -> str:
        return f"<Simulation of {self._globe.period}, at {self.time}>"

    @property
    def time(self) -> datetime:
        """The model's clock, in UTC."""
        return self.domains[-1].time

    @property
    def state(self) -> xr.Dataset:
        """A read-only copy of the mercury now.

        It has `hg0`, `hg2` and `hgp` in ng m-3 on (level, lat, lon), each also `_by_tag`;
        `snowpack`, `meltwater` and `air_mass` in kg; and `cell_area`. A coupled run also has
        `reservoir_mass`, in kg on (tag, reservoir, region).
        """
        return self._record.state

    @property
    def fields(self) -> xr.Dataset:
        """Means on the grid so far, as in `fields.nc`. The last period ends at `time`."""
        return self._record.fields

    @property
    def stations(self) -> xr.Dataset:
        """Means at stations so far, as in `stations.nc`. `.sel(station=NAME)` picks one."""
        return self._record.stations

    @property
    def summary(self) -> dict[str, Any]:
        """The budget so far, in Mg, as in `summary.json`."""
        return self._record.summary

    @property
    def nest(self) -> Record | None:
        """The nest's `state`, `fields`, `stations` and `summary`, or None without a `[nest]`."""
        self._require_whole()
        return self.records[1] if self._nest else None

    def spin_up(self) -> None:
        """Reach the state that the year of the start repeats.

        It does nothing with `run.spinup = "none"`, with a `run.restart`, or a second time.
        """
        if self._ready:
            return
        with self._working() as show:
            with timed(self.seconds, "compilation"):
                show("Compiling", 0)
                self._globe.compile()
                if self._nest:
                    self._nest.compile(show)
            with timed(self.seconds, "spinup"):
                if self._globe.needs_spinup:
                    self._globe.spin_up(show)
                if self._nest:
                    self._nest.spin_up(show)
        self._begin_recording()
        self._ready = True

    def advance(
        self,
        until: str | int | date | timedelta | None = None,
        callbacks: Callback | Iterable[Callback] | None = None,
    ) -> None:
        """Take time steps, after the spin-up if that has not been done.

        Ctrl-C, or an error in a callback or an input, leaves the results so far whole.

        Args:
            until: A time such as "2015-02-01", or a `timedelta` from now. The default is the end.
            callbacks: Each is called with the simulation after every weather interval, which is a
                day of the built-in weather, and at the end of the run.
        """
        self._require_whole()
        end, listed = self._checked_end(until), _checked_callbacks(callbacks or ())
        writers = [each for each in listed if isinstance(each, OutputWriter)]
        if not writers:
            require_room_for_means(self.output_bytes(end))
        self.spin_up()
        globe, period = self._globe, self._globe.period
        with (
            self._working() as show,
            timed(self.seconds, "model"),
            _deferring_ctrl_c() as stop_if_asked,
        ):
            steps = self._nest.advance(end) if self._nest else globe.advance(end)
            while self.time < end:
                next(steps)
                assert globe.last_steps
                is_due = globe.last_steps.ends_interval or self.time == period.end
                for callback in listed if is_due and self._is_whole else writers:
                    callback(self)
                show("Simulating", Period(period.start, self.time).seconds / period.seconds)
                if self._is_whole:
                    stop_if_asked()

    def write_restart(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Save the state now, as a file for `run.restart`. A nest's goes into `nest/` beside it."""
        self._require_whole()
        self.spin_up()
        file = Path(path).expanduser()
        of_nest = file.parent / NEST_FOLDER / file.name
        if not self._nest and of_nest.exists():
            raise InputError(
                f"{of_nest} is another simulation's, and a nest would start from it with this "
                "restart. Choose another `path`."
            )
        files = [file, of_nest] if self._nest else [file]
        inputs, is_restart = files_read(self.model.config), with_attribute("restart_version")
        for each in files:
            require_replaceable(each, is_restart, inputs, overwrite=overwrite)
        with ExitStack() as drafts:  # a nest's appears with its parent's, or neither does
            for each, domain in zip(files, self.domains, strict=True):
                with suppress(OSError):  # `replacing` explains it
                    each.parent.mkdir(parents=True, exist_ok=True)
                draft = drafts.enter_context(replacing(each))
                domain.save_restart(draft, domain.everything)

    def output_bytes(self, end: datetime) -> float:
        """About the size of the means up to `end`.

        :meta private:
        """
        config, stations = self.model.config, len(self.station_table)
        return sum(
            output_bytes(config, each.model.grid, len(each.tags), stations, each.model.seconds, end)
            for each in self.domains
        )

    @property
    def _record(self) -> Record:
        self._require_whole()
        return self.records[0]

    def _begin_recording(self) -> None:
        for domain in self.domains:
            domain.begin_recording(self.station_table)

    @property
    def _is_whole(self) -> bool:
        """No step is half done, and a nest has caught up with its parent."""
        return all(not each.mid_step and each.time == self.time for each in self.domains)

    def _require_whole(self) -> None:
        if not self._is_whole:
            raise RuntimeError(
                "This simulation was stopped within a time step, so its state and its sums no "
                "longer agree. Make a new one."
            )

    def _checked_end(self, until: object) -> datetime:
        period, seconds = self._globe.period, self.model.seconds
        if isinstance(until, np.timedelta64) and not np.isnat(until):
            until = until.astype("timedelta64[us]").item()
        if isinstance(until, timedelta):
            until = self.time + until
        end = period.end if until is None else read_time(until, "`until`")
        if not self.time <= end <= period.end:
            raise InputError(
                f"`until` is {end}, but this simulation is at {self.time} and ends at "
                f"{period.end}. Give a time between them, or make a Model with another run.end."
            )
        if Period(period.start, end).seconds % seconds:
            raise InputError(
                f"`until` is {end}, which is not a whole number of {seconds / 60:g}-minute steps "
                "from midnight. Change it, or run.timestep_minutes."
            )
        return end

    @contextmanager
    def _working(self) -> Iterator[Progress]:
        if self._busy:
            raise InputError("A callback cannot advance the simulation that called it.")
        with ExitStack() as stack:
            stack.enter_context(using_threads(self._threads))
            shown = self._progress
            show = shown if callable(shown) else stack.enter_context(progress_bar(shown))
            self._busy = True
            try:
                yield show
            finally:
                self._busy = False


def _checked_callbacks(callbacks: Callback | Iterable[Callback]) -> list[Callback]:
    listed = list(callbacks) if isinstance(callbacks, Iterable) else [callbacks]
    if not all(map(callable, listed)):
        raise InputError("`callbacks` must be functions of one argument, the simulation.")
    return listed


@contextmanager
def _deferring_ctrl_c() -> Iterator[Callable[[], None]]:
    """Ctrl-C takes effect when the yielded function is called, or at once if it is repeated."""
    pressed: list[int] = []

    def stop_if_asked() -> None:
        if pressed:
            raise KeyboardInterrupt

    def note(number: int, _: object) -> None:
        stop_if_asked()
        pressed.append(number)

    is_main = threading.current_thread() is threading.main_thread()
    defers = is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if defers:
        signal.signal(signal.SIGINT, note)
    try:
        yield stop_if_asked
    finally:
        if defers:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    stop_if_asked()
