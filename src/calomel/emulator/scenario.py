"""A scenario: what changes, against which baseline, and when. `Levers.scenario` makes one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, NamedTuple, TypedDict

from calomel.emissions.controls import CoalRank, Effect
from calomel.emulator.names import LONGEST_ECHO
from calomel.errors import InputError

Changes = Mapping[str, float] | None
USUAL_COAL: CoalRank = "bituminous"
MOST_GROWTH = 10  # a greater factor is more likely a percentage


class ScenarioKeys(TypedDict, total=False):
    """The keywords of a scenario, besides `reduce`, `reactive` and `shift`."""

    scale: Changes
    controls: Sequence[Mapping[str, Any]] | None
    pathway: str | None
    start: int | None
    phase_in: int | None
    year: int | None


class Retrofit(NamedTuple):
    """A `share` of the lever `source` moves from one control technology to another."""

    source: str
    before: str
    after: str
    share: float
    coal: CoalRank
    effect: Effect

    def to_dict(self) -> dict[str, Any]:
        """An entry of `controls`."""
        region, colon, sector = self.source.rpartition(":")
        place = {"region": region, "sector": sector} if colon else {"region": self.source}
        return place | {key: getattr(self, key) for key in ("before", "after", "share", "coal")}


@dataclass(frozen=True)
class Scenario:
    """Checked, and under the levers' proper names in the order in which they apply."""

    scale: dict[str, float] = field(default_factory=dict)
    reduce: dict[str, float] = field(default_factory=dict)  # per cent
    controls: tuple[Retrofit, ...] = ()
    reactive: dict[str, float] = field(default_factory=dict)
    shift: dict[str, float] = field(default_factory=dict)
    pathway: str | None = None
    start: int | None = None
    phase_in: int = 0  # years
    year: int | None = None

    @property
    def sources(self) -> list[str]:
        """The levers that it moves."""
        controlled = [each.source for each in self.controls]
        named = [*self.scale, *self.reduce, *controlled, *self.reactive, *self.shift]
        return list(dict.fromkeys(named))

    def in_force(self, year: int | None) -> float:
        """The part of the changes that has been made by a year."""
        if self.start is None or year is None:
            return 1.0
        if not self.phase_in:
            return float(year >= self.start)
        return min(max((year - self.start) / self.phase_in, 0.0), 1.0)

    def to_dict(self) -> dict[str, Any]:
        """The keys that are set, as `Emulator.query` and the API take them."""
        keys = vars(self) | {"controls": [each.to_dict() for each in self.controls]}
        return {key: value for key, value in keys.items() if value}


def within(value: object, most: float, what: str, unit: str, least: float = 0) -> float:
    """`value`, if it is a number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Real) or value < least or not value <= most:
        raise InputError(
            f"{what} cannot be {str(value)[:LONGEST_ECHO]}. Give {unit} from {least} to {most}."
        )
    return float(value)
