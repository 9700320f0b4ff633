"""Spans of time, and the calendar arithmetic that gridded inputs need."""

from datetime import datetime, timedelta
from typing import NamedTuple

from calomel.constants import SECONDS_PER_DAY

# Fields without real dates are filed under this year. It is a leap year, so every day has a place.
NOMINAL_YEAR = 2000
# Their amounts a year or a month are those of a year of 365 days, such as this.
COMMON_YEAR = 2001
SECONDS_PER_MONTH = 365.25 / 12 * SECONDS_PER_DAY  # the mean


class Period(NamedTuple):
    """The time from `start` up to, but not including, `end`."""

    start: datetime
    end: datetime

    @classmethod
    def year(cls, year: int) -> "Period":
        """A calendar year."""
        return cls(datetime(year, 1, 1), datetime(year + 1, 1, 1))

    @classmethod
    def month(cls, year: int, month: int) -> "Period":
        """A calendar month. January is 1; other numbers carry into the neighbouring years."""
        first, second = divmod(12 * year + month - 1, 12), divmod(12 * year + month, 12)
        return cls(datetime(first[0], first[1] + 1, 1), datetime(second[0], second[1] + 1, 1))

    @property
    def seconds(self) -> float:
        """The length in s."""
        return (self.end - self.start).total_seconds()

    @property
    def years(self) -> range:
        """The calendar years that the period touches."""
        return range(self.start.year, (self.end - timedelta(microseconds=1)).year + 1)

    def overlap(self, other: "Period") -> float:
        """The time in s that two periods share."""
        return max((min(self.end, other.end) - max(self.start, other.start)).total_seconds(), 0.0)

    def __str__(self) -> str:
        if self == Period.year(self.start.year):
            return str(self.start.year)
        if self == Period.month(self.start.year, self.start.month):
            return self.start.isoformat()[:7]
        return " to ".join(time.isoformat(" ", "minutes").removesuffix(" 00:00") for time in self)


WHOLE_YEAR = (Period.year(NOMINAL_YEAR),)
TWELVE_MONTHS = tuple(Period.month(NOMINAL_YEAR, month) for month in range(1, 13))
