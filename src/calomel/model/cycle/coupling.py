"""A coupled run's reservoirs, which set the sea's and the soil's emissions and take deposition.

They change once in each weather interval, outside the kernels. An interval's exchange is summed
from zero and applied whole, so where a run was paused or split changes no bit.
"""

from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import lru_cache

import numpy as np
from scipy.linalg import expm

from calomel.constants import KG_PER_MG
from calomel.emissions.parts import part_name
from calomel.emissions.pathways import FIRST_YEAR
from calomel.io.periods import Period
from calomel.kernels.arrays import Array
from calomel.model.accumulators import Accumulators
from calomel.model.cycle.queries import default_system
from calomel.model.cycle.releases import Scenario, along, pathway_of
from calomel.model.cycle.system import GROUND
from calomel.model.model import Model
from calomel.model.operator import State
from calomel.model.output.totals import Steps
from calomel.model.restart import Restart
from calomel.model.sources import Sources
from calomel.surface import boxes
from calomel.surface.boxes import (
    BOXES,
    SECONDS_PER_JULIAN_YEAR,
    SURFACE_OF_BOX,
    SURFACES,
    SurfaceShares,
)
from calomel.surface.reemission import REEMISSIONS
from calomel.surface.settings import LEGACY

# After BOXES, the stock counts what has left them and what has entered, other than through the air.
LOSSES, GAINS = ("buried", "burned"), ("released", "vents")
_BOXES = slice(len(BOXES))
_BURIED, _BURNED, _RELEASED, _VENTS = range(len(BOXES), len(BOXES) + 4)


class CoupledReservoirs:
    """The globe's reservoirs, in kg and in double precision, with the tags of its air.

    `stock` is as at the start of the weather interval, and `pending` holds the exchange since.
    """

    def __init__(self, model: Model, count: int) -> None:
        config, sources = model.config, model.sources
        assert isinstance(sources, Sources)
        self._config, self._tag_of = config, sources.positions
        self.shares = SurfaceShares(model.grid.mesh)
        system, columns = default_system(), model.grid.mesh.area.size
        self._releases = along(pathway_of(config), config.end.year + 1, system.response)
        self._waste = KG_PER_MG * system.inputs(self._releases)[:, GROUND].sum(axis=2)
        self.stock = np.zeros((count, _VENTS + 1))
        self.masses = self.stock[:, _BOXES]  # a view
        self._snow = np.zeros((count, len(SURFACES)))  # the snowpack at the same time
        self.pending = {
            "deposited": np.zeros((count, len(model.pathways), columns)),
            "reemitted": np.zeros((count, len(REEMISSIONS), columns)),
            "emitted": np.zeros((count, len(BOXES))),
            "seconds": np.zeros(()),
        }
        self.start = np.zeros((count, _VENTS + 2))  # `now` at the run's start
        self._before: dict[str, Array] = {}  # the run's totals, without what is pending

    def open(self, restart: Restart | None, tags: Sequence[str]) -> list[str]:
        """Fill the reservoirs for the start of a run with these tags. Returns notes."""
        if restart and restart.stock:
            self._fill_from(restart.stock, restart.places_among(tags))
            return []
        self._fill_from_cycle()
        return ["The restart holds no reservoirs: they start from the cycle."] if restart else []

    def _fill_from_cycle(self) -> None:
        """Start from the cycle's state at `run.start`, as natural mercury and legacy."""
        system, start, releases = default_system(), self._config.run.start, self._releases
        scenario, year = Scenario(self._config), Period.year(start.year)
        if scenario.first_year < start.year:
            releases, _ = scenario.applied(releases, pathway_of(self._config))
        date = start.year + Period(year.start, start).seconds / year.seconds - 0.5
        legacy = [
            np.interp(date, releases.years, box) for box in system.legacy(releases)[:, GROUND].T
        ]
        at_sea = boxes.AT_SEA.start <= SURFACE_OF_BOX
        for label, amounts in (("", system.natural_state()[GROUND]), (LEGACY, np.array(legacy))):
            for name, own in (("ocean", at_sea), ("land", ~at_sea)):
                self.stock[self._tag_of[part_name(name, label)], _BOXES] += (
                    KG_PER_MG * amounts * own
                )

    def _fill_from(self, saved: Mapping[str, Array], places: Sequence[int]) -> None:
        """Start from what `saved` gave, whose tags are at these `places` among this run's."""
        for name, array in self._carried.items():
            if name in saved and not array.ndim:
                array[...] = saved[name]
            elif name in saved and saved[name].shape[1:] != array.shape[1:]:  # other `losses`
                np.add.at(array[:, 0], places, saved[name].sum(axis=1))
            elif name in saved:
                np.add.at(array, places, saved[name])

    def saved(self) -> dict[str, Array]:
        """What a restart holds. Between two weather intervals, that is the stock alone."""
        return self._carried if self.pending["seconds"] else {"mass": self.masses}

    def arrays(self) -> dict[str, Array]:
        """What a checkpoint keeps and fills again, between two weather intervals."""
        return {"stock": self.stock, "stock_snow": self._snow, "stock_start": self.start}

    def begin_recording(self, state: State) -> None:
        """Open the budget, with the air and the snowpack in this state."""
        if not self.pending["seconds"]:
            self._snow[...] = self._snowpack(state)
        self.start[...], self._before = self.now(state, self._config.run.start), {}

    def sums_for(self, totals: Accumulators) -> Accumulators:
        """What the steps are to add to, in place of the run's `totals`."""
        own = {name: self.pending[name] for name in ("deposited", "reemitted")}
        self._before = self._before or {name: getattr(totals, name) - own[name] for name in own}
        return totals._replace(deposited=own["deposited"], reemitted=own["reemitted"])

    def enter(self, steps: Steps, given: Array, totals: Accumulators, state: State) -> None:
        """Count steps. `given` is what the boxes emit in each of the interval's."""
        pending = self.pending
        for step in steps.numbers:
            pending["emitted"] += given[step]
            pending["seconds"] += steps.operator.seconds
        for name, before in self._before.items():
            np.add(before, pending[name], out=getattr(totals, name))
        if steps.ends_interval:
            self.stock[...] = self.now(state, steps.end)[:, :-1]
            self._snow[...] = self._snowpack(state)
            self._before = {name: getattr(totals, name).copy() for name in self._before}
            for array in pending.values():
                array[...] = 0

    def now(self, state: State, time: datetime) -> Array:
        """The stock with all that is pending, and as a last column the snowpack."""
        pending, snow, stock = self.pending, self._snowpack(state), self.stock.copy()
        if years := float(pending["seconds"]) / SECONDS_PER_JULIAN_YEAR:
            net = pending["deposited"].sum(axis=1) - pending["reemitted"].sum(axis=1)
            kept = (self.shares.deposition @ net.T).T - (snow - self._snow)
            # An interval that ends at New Year is the old year's.
            year = time.year - (time == Period.year(time.year).start)
            waste = years * self._waste[max(year - FIRST_YEAR, 0)] * (year >= FIRST_YEAR)
            vents = years * KG_PER_MG * boxes.vents()
            stock[:, _BOXES] += kept @ boxes.landing().T - pending["emitted"]
            for part, amounts, entry in (
                (part_name("land", LEGACY), waste, _RELEASED),
                ("ocean", vents, _VENTS),
            ):
                stock[self._tag_of[part], _BOXES] += amounts
                stock[self._tag_of[part], entry] += amounts.sum()
            stock = stock @ _propagator(years).T
        return np.column_stack([stock, snow.sum(axis=1)])

    def budget(self, state: State, time: datetime) -> dict[str, Array]:
        """By tag: the reservoirs and the snow at the `start` and the `end`; LOSSES and GAINS."""
        now = self.now(state, time)
        held = {
            name: np.column_stack([boxes.by_reservoir(x[:, _BOXES]).sum(axis=2), x[:, -1]])
            for name, x in (("start", self.start), ("end", now))
        }
        return held | dict(zip((*LOSSES, *GAINS), (now - self.start).T[_BURIED:-1], strict=True))

    @property
    def _carried(self) -> dict[str, Array]:
        return {"mass": self.masses, "snow": self._snow, **self.pending}

    def _snowpack(self, state: State) -> Array:
        by_column = state.reservoirs.sum(axis=1, dtype=float).reshape(len(self.stock), -1)
        return np.asarray((self.shares.deposition @ by_column.T).T)


@lru_cache(32)
def _propagator(years: float) -> Array:
    """Moves the stock on. A run's fires are an inventory, so what burns has an entry of its own."""
    response = default_system().response
    burned = response.to_air * response.burned[SURFACE_OF_BOX]
    rates = np.zeros((_VENTS + 1, _VENTS + 1))
    rates[_BOXES, _BOXES] = boxes.transfers() - np.diag(burned)
    rates[_BURIED, _BOXES], rates[_BURNED, _BOXES] = boxes.BURIAL, burned
    return np.asarray(expm(rates * years))
