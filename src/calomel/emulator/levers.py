"""What a scenario can change in a matrix, and the checks on what a user asks."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack, cast, get_args

import numpy as np

from calomel.emissions.controls import CLOSED, CoalRank, Control, effect_of, technologies
from calomel.emissions.inventory import ALL
from calomel.emissions.pathways import CONTINENT_OF_PLACE, PATHWAYS, continents_of
from calomel.emissions.sectors import ASGM, SECTORS
from calomel.emulator.matrix import Matrix
from calomel.emulator.names import LONGEST_ECHO, Names
from calomel.emulator.reservoirs import YEARS
from calomel.emulator.scenario import (
    MOST_GROWTH,
    USUAL_COAL,
    Changes,
    Retrofit,
    Scenario,
    ScenarioKeys,
    within,
)
from calomel.errors import InputError, argument, command
from calomel.geography.regions import region_label
from calomel.kernels.arrays import Array, Indices

_CONTROL_KEYS = ("region", "sector", "before", "after", "share", "coal")
_TECHNOLOGIES = Names(technologies(), "technology", "calomel")
_COALS = Names(get_args(CoalRank), "coal", "calomel")


class Levers:
    """A lever is a source, or a sector in one, named SOURCE:SECTOR. `masks` give their pieces.

    `base_years` are those of each piece's emissions. `particulate_share` is HgP's part of the
    matrix's reactive form.
    """

    def __init__(self, matrix: Matrix, base_years: Indices, particulate_share: float) -> None:
        self.emission = matrix.emission[0]
        self.base_years, self.first_year = base_years, int(base_years.max())
        self.particulate_share = particulate_share
        self.sectors = [] if set(matrix.sectors) <= {ALL} else list(dict.fromkeys(matrix.sectors))
        self.sectors_estimated = matrix.sectors_estimated
        self._sources = Names(matrix.sources, "source region")
        self._sectors = Names(self.sectors, "sector")
        self.masks: dict[str, Array] = {}
        self.labels: dict[str, str] = {}
        self._parts: dict[str, tuple[str, str]] = {}
        in_sector = {sector: np.array(matrix.sectors) == sector for sector in self.sectors}
        for source, pieces in zip(matrix.sources, matrix.covers, strict=True):
            self.masks[source], self.labels[source] = pieces, region_label(source)
            self._parts[source] = source, ""
            for sector in self.sectors:
                lever = f"{source}:{sector}"
                self.masks[lever], self._parts[lever] = pieces & in_sector[sector], (source, sector)
                self.labels[lever] = f"{self.labels[source]}: {sector}"
        self._rank = {name: rank for rank, name in enumerate(self.masks)}
        nowhere = np.zeros(len(base_years), bool)
        self.continents = continents_of(
            {place: self.masks.get(place, nowhere) for place in CONTINENT_OF_PLACE}
        )

    def resolve(self, name: str) -> str:
        """A lever's proper name."""
        if name in self.masks:
            return name
        source, colon, sector = name.partition(":")
        if not colon or self._sources.find(name):
            return self._sources.resolve(name)
        source = self._sources.resolve(source)
        if not self.sectors:
            raise InputError(
                f'"{name[:LONGEST_ECHO]}" names a sector, but the inventory of this matrix has '
                f'none. Use "{source}", or run '
                f"{command('build_emulator', 'emulator build')} on an inventory by sector."
            )
        return f"{source}:{self._sectors.resolve(sector)}"

    def split(self, lever: str) -> tuple[str, str]:
        """Its source, and its sector or an empty string."""
        return self._parts[lever]

    def emits(self, lever: str) -> bool:
        """Whether it emits anything in the central inventory."""
        return bool(self.emission[self.masks[lever]].any())

    def scenario(
        self,
        reduce: Changes = None,
        reactive: Changes = None,
        shift: Changes = None,
        **plan: Unpack[ScenarioKeys],
    ) -> Scenario:
        """The arguments of `Emulator.query`, checked."""
        if unknown := plan.keys() - ScenarioKeys.__optional_keys__:
            raise InputError(
                f"A scenario has no key `{min(unknown)}`. Use reduce, reactive, shift, "
                f"{', '.join(ScenarioKeys.__annotations__)}. An `inventory` and `near_source` "
                "are given to `Emulator` itself."
            )
        start = self._year(plan.get("start"), "start")
        phase_in = _whole(plan.get("phase_in") or 0, "phase_in", "a number of years", 0, len(YEARS))
        if phase_in and start is None:
            raise InputError(f"{argument('phase_in')} needs a first year. Add {argument('start')}.")
        return Scenario(
            scale=self._changes(plan.get("scale"), "scale", MOST_GROWTH, "a factor, such as 1.3,"),
            reduce=self._changes(reduce, "reduction", 100, "a percentage"),
            controls=self._retrofits(plan.get("controls") or ()),
            reactive=self._changes(reactive, "reactive share", 1, "a fraction"),
            shift=self._changes(shift, "shift", 1, "a fraction", least=-1),
            pathway=_pathway(plan.get("pathway")),
            start=start,
            phase_in=phase_in,
            year=self._year(plan.get("year"), "year"),
        )

    def retrofit(self, source: str, before: str, after: str, share: object, coal: str) -> Retrofit:
        """One control on a lever, checked."""
        source, what = self.resolve(source), f'The control of "{source[:LONGEST_ECHO]}"'
        control = Control.model_construct(
            before=_TECHNOLOGIES.resolve(before),
            after=_TECHNOLOGIES.resolve(after),
            coal=cast(CoalRank, _COALS.resolve(coal)),
            share=(part := within(share, 1, f'The share controlled of "{source}"', "a fraction")),
        )
        _, sector = self.split(source)
        if control.before == CLOSED:
            raise InputError(f'{what} sets out from "{CLOSED}", which emits nothing. Name another.')
        if self.sectors and not sector:
            raise InputError(f"{what} names no sector. Choose one of {', '.join(self.sectors)}.")
        if sector in SECTORS and (sector == ASGM) != control.before.startswith("gold-"):
            raise InputError(
                f'{what} sets out from "{control.before}". The technologies that begin with '
                f'"gold-" serve the sector {ASGM}, and no others do.'
            )
        effect = effect_of(control, {}, what)
        return Retrofit(source, control.before, control.after, part, control.coal, effect)

    def _retrofits(self, controls: Sequence[Mapping[str, Any]]) -> tuple[Retrofit, ...]:
        retrofits = []
        for entry in controls:
            keys = set(entry) if isinstance(entry, Mapping) else set()
            if not {"before", "after", "share"} <= keys <= {*_CONTROL_KEYS}:
                raise InputError(
                    f"Cannot use the control {str(entry)[: 3 * LONGEST_ECHO]}. Give a list of "
                    "mappings, each with before, after and share, and besides those only region, "
                    "sector and coal."
                )
            source = ":".join(
                map(str, filter(None, [entry.get("region") or "all", entry.get("sector")]))
            )
            sides, coal = (str(entry["before"]), str(entry["after"])), entry.get("coal")
            retrofits.append(self.retrofit(source, *sides, entry["share"], str(coal or USUAL_COAL)))
        treated = sum(each.share * self.masks[each.source] for each in retrofits)
        if (most := np.max(treated)) > 1 + 1e-9:
            sharing = [
                each.source for each in retrofits if self.masks[each.source][np.argmax(treated)]
            ]
            raise InputError(
                f"The controls of {' and '.join(dict.fromkeys(sharing))} treat {100 * most:g} % of "
                "the same emissions. Lower their shares, to add up to 1 at most."
            )
        return tuple(retrofits)

    def _changes(
        self, changes: Changes, what: str, most: float, unit: str, least: float = 0
    ) -> dict[str, float]:
        found: dict[str, float] = {}
        if changes is not None and not hasattr(changes, "items"):
            raise InputError(f'The {what} names no source. Give a table, as in {{"all": {most}}}.')
        for name, value in () if changes is None else changes.items():
            if (proper := self.resolve(str(name))) in found:
                raise InputError(f'The {what} of "{proper}" is given twice. Keep one.')
            found[proper] = within(value, most, f'The {what} of "{proper}"', unit, least)
        return dict(sorted(found.items(), key=lambda item: self._rank[item[0]]))

    def _year(self, value: object, key: str) -> int | None:
        if value is None:
            return None
        return _whole(value, key, "a year", self.first_year, self.first_year + len(YEARS) - 1)


def _whole(value: object, key: str, unit: str, least: int, most: int) -> int:
    if (number := within(value, most, argument(key), unit, least)) % 1:
        raise InputError(f"{argument(key)} cannot be {number:g}. Give a whole number.")
    return int(number)


def _pathway(name: object) -> str | None:
    if name is None:
        return None
    if (found := str(name).strip().lower()) not in PATHWAYS:
        raise InputError(
            f'There is no pathway "{str(name)[:LONGEST_ECHO]}". Choose {" or ".join(PATHWAYS)}.'
        )
    return found
