"""A self-contained HTML page, built from sections of text, tables and pictures.

Every string is escaped by the template, so names from a user's files are safe anywhere.
"""

import base64
import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from numbers import Integral, Real
from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import escape
from matplotlib.figure import Figure

from calomel.io.ownership import beginning_with, is_own_page, sealed
from calomel.io.staging import replacing, require_replaceable
from calomel.plot.png import to_png

_NO_VALUE = "\N{EN DASH}"
_NUMBER = re.compile(r"[-+\N{MINUS SIGN}\N{EN DASH}\d.,e %]*")


@dataclass(frozen=True)
class Headlines:
    """A row of large figures, each a label, a value and a unit."""

    items: Sequence[tuple[str, float | str | None, str]]


@dataclass(frozen=True)
class Notes:
    """A list of remarks."""

    items: Sequence[str]


@dataclass(frozen=True)
class Code:
    """Text shown as it is."""

    text: str


@dataclass(frozen=True)
class Picture:
    """Made by `picture`."""

    png_base64: str
    title: str
    caption: str


@dataclass(frozen=True)
class Table:
    """Made by `table`. A cell is its text, and the length of its bar from 0 to 1, or None."""

    title: str
    caption: str
    headings: Sequence[str]
    numeric: Sequence[bool]
    rows: Sequence[Sequence[tuple[str, float | None]]]
    total: bool


@dataclass(frozen=True)
class Columns:
    """Blocks side by side, or one under another on a narrow screen."""

    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Folded:
    """Blocks that the reader can open and close."""

    title: str
    blocks: Sequence["Block"]
    is_open: bool = False


# A plain string is a paragraph.
Block = str | Headlines | Notes | Code | Picture | Table | Columns | Folded


@dataclass(frozen=True)
class Section:
    """A part of the page. One with a title is listed at the top."""

    title: str
    blocks: Sequence[Block]


def picture(figure: Figure, title: str, caption: str = "") -> Picture:
    """A figure, drawn now and embedded in the page."""
    return Picture(base64.b64encode(to_png(figure)).decode("ascii"), title, caption)


def table(
    frame: pd.DataFrame,
    title: str = "",
    caption: str = "",
    *,
    bars: str | None = None,
    total: bool = False,
) -> Table:
    """A frame, with its index as the first column. Numbers go through `format_number`.

    The column named by `bars` is also drawn as bars. With `total`, the last row is set apart.
    """
    columns: list[list[tuple[str, float | None]]] = [[(str(name), None) for name in frame.index]]
    for name, column in frame.items():
        lengths: list[float | None] = [None] * len(frame)
        if name == bars:
            sizes = (column.iloc[:-1] if total else column).astype(float).fillna(0).clip(lower=0)
            lengths[: len(sizes)] = (sizes / (sizes.max() or 1)).tolist()
        columns.append(list(zip(map(format_number, column), lengths, strict=True)))
    headings = [str(name) for name in (frame.index.name or "", *frame.columns)]
    numeric = [False, *(all(map(_NUMBER.fullmatch, (t for t, _ in c))) for c in columns[1:])]
    return Table(title, caption, headings, numeric, list(zip(*columns, strict=True)), total)


def format_number(value: object) -> str:
    """Three significant figures, or all that stand before the point. Text is left as it is."""
    if not isinstance(value, Real):
        return _NO_VALUE if value is None or value is pd.NA else str(value)
    number = float(value)
    if not math.isfinite(number):
        return _NO_VALUE
    if number == 0:
        return "0"
    if isinstance(value, Integral) or 99.95 <= abs(number) < 1e9:
        text = f"{number:,.0f}"
    else:
        text = f"{number:#.3g}" if 1e-3 <= abs(number) < 1e9 else f"{number:.1e}"
    return text.replace("-", "\N{MINUS SIGN}")


def format_signed(value: float, decimals: int) -> str:
    """A change, with its sign."""
    if not math.isfinite(value):
        return _NO_VALUE
    return f"{value:+z.{decimals}f}".replace("-", "\N{MINUS SIGN}")


def _render(title: str, subtitle: str, sections: Sequence[Section]) -> str:
    """The page as HTML that loads nothing and runs no script."""
    environment = Environment(
        loader=PackageLoader("calomel.report", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": format_number, "kind": lambda block: type(block).__name__}
    return environment.get_template("page.html").render(
        title=title, subtitle=subtitle, sections=sections, version=version("calomel")
    )


def require_place_for_page(file: Path, title: str) -> None:
    """Refuse a file that holds anything but an earlier page of this title, as calomel wrote it."""
    has_title = beginning_with(b".*" + re.escape(f"<title>{escape(title)}</title>".encode()))
    require_replaceable(file, lambda page: has_title(page) and is_own_page(page), overwrite=True)


def write_page(
    path: str | os.PathLike[str], title: str, subtitle: str, sections: Sequence[Section]
) -> Path:
    """Write the page. An earlier one is replaced only once the new one is whole."""
    require_place_for_page(file := Path(path), title)
    html = _render(title, subtitle, sections)
    with replacing(file) as part:
        part.write_bytes(sealed(html).encode())
    return file
