"""Amounts, shares and names as a reader who is no specialist would say them."""

import re
from typing import NamedTuple

from calomel.emissions.inventory import ALL
from calomel.emulator.wording import SECTOR_WORDS
from calomel.geography.regions import region_label
from calomel.geography.spellings import UN_NAMES

_NO_BREAK = "\N{NO-BREAK SPACE}"
_LEAST_AMOUNT, _LEAST_PERCENT = 0.001, 0.1
_LONGEST_NAME = 60
_FORMAL_PART = re.compile(r" \(.*| of Great Britain.*")
_TAKES_THE = re.compile(
    r"Republic|Islands$|Territor|Federation|^(United|State of|Holy See|Isle of)"
    r"|^(Bahamas|Comoros|Gambia|Netherlands|Niger|Philippines|Sudan)$"
)
_LISTS_PLACES = ("HMD", "SGS", "SLB")  # these end in "Islands", and take no article


class Unit(NamedTuple):
    """One unit of mass, for all the amounts of a sentence, a row or a chart."""

    singular: str
    per_mg: float

    @classmethod
    def fitting(cls, *amounts: float) -> "Unit":
        """The one in which the largest of these Mg is at least 1, down to grams."""
        largest = _rounded(max(map(abs, amounts)))
        units = cls("tonne", 1), cls("kilogram", 1e3), cls("gram", 1e6)
        return next((unit for unit in units if largest * unit.per_mg >= 1), units[-1])

    @property
    def plural(self) -> str:
        """Its name."""
        return f"{self.singular}s"

    def number(self, amount: float) -> str:
        """The size of an amount in Mg, without its unit."""
        return _figure(abs(amount) * self.per_mg, _LEAST_AMOUNT)

    def __call__(self, amount: float) -> str:
        return f"{self.number(amount)}{_NO_BREAK}{self.plural}"


def mass(amount: float) -> str:
    """The size of an amount in Mg that stands alone in its sentence."""
    return Unit.fitting(amount)(amount)


def percent(part: float, whole: float = 100) -> str:
    """The size of a share. Rounding never makes it all or nothing."""
    share = abs(100 * part / whole)
    if 99.5 <= share < 100 - 1e-6:
        return f"over{_NO_BREAK}99{_NO_BREAK}%"
    text = f"{share:,.0f}" if share >= 9.95 else _figure(share, _LEAST_PERCENT, 1)
    return f"{text}{_NO_BREAK}%"


def signed(size: str, change: float) -> str:
    """The `size` of a change with its sign, which a bound does without."""
    if not change or size.startswith(("under", "over")):
        return size
    return ("+" if change > 0 else "\N{MINUS SIGN}") + size


def about(amount: str) -> str:
    """An amount as an estimate, unless it is a bound."""
    return amount if amount.startswith("under") else f"about {amount}"


def name_of(place: str) -> str:
    """A place as a label or a title."""
    return shortened(UN_NAMES.get(place) or region_label(place))


def short_name_of(place: str) -> str:
    """As `name_of`, without the formal part of a country's name: "Bolivia"."""
    return _FORMAL_PART.sub("", name_of(place)) if place in UN_NAMES else name_of(place)


def in_a_sentence(country: str) -> str:
    """A country with its article, as in "the Netherlands"."""
    name = short_name_of(country)
    return f"the {name}" if _TAKES_THE.search(name) and country not in _LISTS_PLACES else name


def sector_name(sector: str) -> str:
    """A built-in sector in words. The user's own keep their names."""
    if sector in SECTOR_WORDS:
        return SECTOR_WORDS[sector].phrase
    return "not divided by sector" if sector == ALL else shortened(sector)


def shortened(name: str) -> str:
    """A name of the user's, on one line and of a length that a page can hold."""
    text = " ".join("".join(c if c.isprintable() else " " for c in name).split())
    return text if len(text) <= _LONGEST_NAME else f"{text[: _LONGEST_NAME - 1]}…"


def capitalised(text: str) -> str:
    """With its first letter in upper case, and the others as they are."""
    return text[:1].upper() + text[1:]


def _rounded(value: float) -> float:
    """To two figures: the model has no more."""
    return float(f"{value:.2g}")


def _figure(value: float, least: float, most_decimals: int = 4) -> str:
    if value == 0:
        return "0"
    if value < least:
        return f"under{_NO_BREAK}{least:g}"
    decimals = 1 - int(f"{value:.1e}".partition("e")[2])
    if decimals > most_decimals:
        return f"{value:.{most_decimals}f}"
    return f"{_rounded(value):,.{max(decimals, 0)}f}"
