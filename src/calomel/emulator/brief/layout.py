"""Blocks of text and charts, set one below another on A4 pages of a PDF.

Each block is measured by setting it, so none can overlap another. The type shrinks until every
page holds its blocks. Lengths are in points, from the top left of the page.
"""

import io
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from threading import Lock
from typing import Any, NamedTuple, Protocol

import matplotlib
import pandas as pd
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Rectangle
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from calomel.plot.style import COLOURS, INK, styled

WIDTH, HEIGHT, MARGIN = 595.0, 842.0, 46.0
ACCENT, GREY = COLOURS[0], "#55616d"
_TEXT_WIDTH = WIDTH - 2 * MARGIN
_LARGEST_TYPE, _FOOTER_TYPE, _LEADING = 9.5, 6.5, 1.33
_SHADE, _RULE = "#eaf2f8", "#c5ced6"
_STYLE: Any = {"pdf.fonttype": 42, "text.parse_math": False}  # real text, and never mathematics
_ONE_AT_A_TIME = Lock()  # matplotlib's settings are global, and a server has threads


class Page:
    """What has been set so far, down to `y`, in type whose body has this `size`."""

    def __init__(self, size: float, y: float = MARGIN) -> None:
        self.size, self.y = size, y
        self.marks: list[Callable[[Figure], object]] = []

    def text(
        self,
        text: str,
        x: float,
        width: float,
        *,
        scale: float = 1.0,
        bold: bool = False,
        colour: str = INK,
        right: bool = False,
    ) -> float:
        """Set wrapped text below `y`, which stays where it is. Returns the text's height."""
        size = scale * self.size
        lines = _wrapped(text, width / size, bold)
        look = {"size": size, "weight": "bold" if bold else "normal", "color": colour}
        look["ha"] = "right" if right else "left"
        for number, line in enumerate(lines):
            baseline = self.y + size * (number * _LEADING + 1)
            place = (x + width if right else x) / WIDTH, 1 - baseline / HEIGHT
            self.marks.append(partial(_write, place, line, look))
        return len(lines) * size * _LEADING

    def box(self, x: float, y: float, width: float, height: float, colour: str) -> None:
        """A filled rectangle, behind all text."""

        def draw(figure: Figure) -> None:
            to_page = Affine2D().scale(1 / WIDTH, -1 / HEIGHT).translate(0, 1) + figure.transFigure
            figure.add_artist(Rectangle((x, y), width, height, fc=colour, lw=0, transform=to_page))

        self.marks.append(draw)


class Block(Protocol):
    """Something that takes the whole width of a page."""

    def set(self, page: Page) -> None:
        """Set it at the page's `y`, and move that below it."""


class Title(NamedTuple):
    """The top of the first page."""

    text: str
    subtitle: str

    def set(self, page: Page) -> None:
        page.y += page.text(self.text, MARGIN, _TEXT_WIDTH, scale=2, bold=True)
        page.y += page.text(self.subtitle, MARGIN, _TEXT_WIDTH, colour=GREY) + 0.7 * page.size


class Heading(NamedTuple):
    """The top of a section."""

    text: str

    def set(self, page: Page) -> None:
        if page.y > MARGIN:
            page.y += 0.7 * page.size
        height = page.text(self.text, MARGIN, _TEXT_WIDTH, scale=1.25, bold=True, colour=ACCENT)
        page.y += height + 0.2 * page.size


class Paragraph(NamedTuple):
    """Running text, or a remark in smaller type."""

    text: str
    is_remark: bool = False

    def set(self, page: Page) -> None:
        scale, colour = (0.88, GREY) if self.is_remark else (1.0, INK)
        page.y += page.text(self.text, MARGIN, _TEXT_WIDTH, scale=scale, colour=colour)
        page.y += 0.45 * page.size


class Points(NamedTuple):
    """A list with bullets, which may stand out in a `shaded` box."""

    items: Sequence[str]
    shaded: bool = False

    def set(self, page: Page) -> None:
        top, indent = page.y, 1.1 * page.size
        pad = 0.8 * page.size if self.shaded else 0
        page.y += pad
        for item in self.items:
            page.text("•", MARGIN + pad, indent, colour=ACCENT)
            page.y += page.text(item, MARGIN + pad + indent, _TEXT_WIDTH - 2 * pad - indent)
            page.y += page.size * (0.35 if self.shaded else 0.2)
        if self.shaded:
            page.y += 0.5 * pad
            page.box(MARGIN, top, _TEXT_WIDTH, page.y - top, _SHADE)
        page.y += 0.25 * page.size


class Bar(NamedTuple):
    """One row of `Bars`, with its figures as they are to be shown."""

    label: str
    length: float
    colour: str
    figures: tuple[str, str]


class Bars(NamedTuple):
    """Bars on one scale, between a column of labels and two of figures, each with a heading."""

    bars: Sequence[Bar]
    headings: tuple[str, str, str]

    def set(self, page: Page) -> None:
        labels, column = 0.4 * _TEXT_WIDTH, 0.16 * _TEXT_WIDTH
        room, longest = _TEXT_WIDTH - labels - 2 * column, max(bar.length for bar in self.bars)
        widths = [labels + room, column, column]
        _row(page, self.headings, widths, is_heading=True)
        for bar in self.bars:
            length = room * bar.length / (longest or 1)
            page.box(
                MARGIN + labels, page.y + 0.25 * page.size, length, 0.8 * page.size, bar.colour
            )
            _row(page, [bar.label, "", *bar.figures], [labels - 4, room + 4, column, column])
        page.y += 0.45 * page.size


class Table(NamedTuple):
    """Rows of a label and figures. A label that begins with spaces is a part of the one above."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]

    def set(self, page: Page) -> None:
        count, column = len(self.headings) - 1, 0.125 * _TEXT_WIDTH
        widths = [_TEXT_WIDTH - count * column, *[column] * count]
        _row(page, self.headings, widths, is_heading=True)
        for row in self.rows:
            _row(page, row, widths)
        page.box(MARGIN, page.y + 1, _TEXT_WIDTH, 0.5, _RULE)
        page.y += 0.6 * page.size


class Lines(NamedTuple):
    """A line for each column of a table by year. The first is the one that counts."""

    title: str
    table: pd.DataFrame

    def set(self, page: Page) -> None:
        size = page.size
        page.y += page.text(self.title, MARGIN, _TEXT_WIDTH, scale=0.88, colour=GREY) + 0.7 * size
        left, height = MARGIN + 5 * size, 8 * size
        place = left / WIDTH, 1 - (page.y + height) / HEIGHT, 0.42, height / HEIGHT

        def draw(figure: Figure) -> None:
            axes = figure.add_axes(place)
            for (label, values), look in zip(self.table.items(), ("-", "--"), strict=False):
                axes.plot(values, look, color=ACCENT if look == "-" else GREY, lw=1.4, label=label)
            axes.axhline(0, color=GREY, lw=0.5)
            axes.margins(x=0, y=0.08)
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
            axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
            axes.ticklabel_format(style="plain")
            axes.tick_params(labelsize=0.85 * size, length=2, pad=2)
            axes.legend(loc="center left", bbox_to_anchor=(1.03, 0.5), fontsize=0.88 * size)

        page.marks.append(draw)
        page.y += height + 2 * size


def as_pdf(pages: Sequence[Sequence[Block]], footer: str, metadata: Mapping[str, str]) -> bytes:
    """Each list of blocks on one page, all in the largest type that fits."""
    stream = io.BytesIO()
    with _ONE_AT_A_TIME, styled(), matplotlib.rc_context(_STYLE), PdfPages(stream) as document:
        document.infodict().update(metadata)
        footers = [_footer(footer, f"Page {n + 1} of {len(pages)}") for n in range(len(pages))]
        size = _LARGEST_TYPE
        while any(_filled(blocks, size).y > footers[0].y - size for blocks in pages):
            size *= 0.98
        for blocks, foot in zip(pages, footers, strict=True):
            figure = Figure((WIDTH / 72, HEIGHT / 72))
            for mark in (*_filled(blocks, size).marks, *foot.marks):
                mark(figure)
            document.savefig(figure)
    return stream.getvalue()


def _filled(blocks: Sequence[Block], size: float) -> Page:
    page = Page(size)
    for block in blocks:
        block.set(page)
    return page


def _footer(text: str, number: str) -> Page:
    """Its `y` is its top."""
    width = _TEXT_WIDTH - 8 * _FOOTER_TYPE
    height = Page(_FOOTER_TYPE).text(text, MARGIN, width)
    page = Page(_FOOTER_TYPE, HEIGHT - 0.7 * MARGIN - height)
    page.text(text, MARGIN, width, colour=GREY)
    page.text(number, MARGIN + width, _TEXT_WIDTH - width, colour=GREY, right=True)
    page.y -= 3
    page.box(MARGIN, page.y, _TEXT_WIDTH, 0.5, _RULE)
    return page


def _row(
    page: Page, cells: Sequence[str], widths: Sequence[float], is_heading: bool = False
) -> None:
    scale, colour = (0.82, GREY) if is_heading else (0.94, INK)
    indent = 0.5 * page.size * (len(cells[0]) - len(cells[0].lstrip()))
    heights = [page.text(cells[0], MARGIN + indent, widths[0] - indent, scale=scale, colour=colour)]
    x, gap = MARGIN + widths[0], 0.4 * page.size
    for cell, width in zip(cells[1:], widths[1:], strict=True):
        heights.append(
            page.text(cell, x + gap, width - gap, scale=scale, colour=colour, right=True)
        )
        x += width
    page.y += max(heights) + 0.06 * page.size
    if is_heading:
        page.box(MARGIN, page.y, _TEXT_WIDTH, 0.5, _RULE)
        page.y += 0.2 * page.size


def _write(place: tuple[float, float], line: str, look: Mapping[str, Any], figure: Figure) -> None:
    figure.text(*place, line.replace("\N{NO-BREAK SPACE}", " "), **look)


def _wrapped(text: str, ems: float, bold: bool) -> list[str]:
    """Lines no wider than `ems`. A word that is wider itself is broken."""
    lines, line = [], ""
    for word in filter(None, text.split(" ")):
        if line and _ems(f"{line} {word}", bold) <= ems:
            line += f" {word}"
            continue
        lines += [line] if line else []
        line = ""
        for letter in word:
            if line and _ems(line + letter, bold) > ems:
                lines.append(line)
                line = ""
            line += letter
    return [*lines, line] if line else lines


def _ems(text: str, bold: bool) -> float:
    """Its width at most: kerning only narrows it."""
    return sum(_advance(letter, bold) for letter in text)


@lru_cache(4096)
def _advance(letter: str, bold: bool) -> float:
    font = FontProperties(size=100, weight="bold" if bold else "normal")
    between, bare = (
        text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        for text in (f"|{letter}|", "||")
    )
    return float(between - bare) / 100
