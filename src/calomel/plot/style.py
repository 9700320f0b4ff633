"""The look that all figures share. Nothing here touches pyplot or the user's own settings."""

import io
import re
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from calomel.errors import InputError
from calomel.kernels.arrays import Array
from calomel.plot.drawing import width_of

INK, MUTED = "#22303c", "#6b7885"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a7a7a", "#b8ad1e")
WIDTH, LINE_HEIGHT = 6.0, 0.27  # inches
_BAR_HEIGHT = 0.72  # inches, with its labels
_WIDE_RANGE = 30  # values that span more than this factor go on logarithmic axes
_PRINT_DPI = 300
_IS_STYLED = ContextVar("is_styled", default=False)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

_STYLE: dict[str, Any] = {
    "font.size": 10.5,
    "figure.dpi": 150,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"), INK),
    **dict.fromkeys(("axes.edgecolor", "xtick.color", "ytick.color"), MUTED),
}


class StandaloneFigure(Figure):
    """A figure that a notebook shows without pyplot, and that saves at a journal's resolution."""

    def savefig(self, fname: Any, **options: Any) -> None:
        if matplotlib.rcParams["savefig.dpi"] == "figure":
            options.setdefault("dpi", _PRINT_DPI)
        super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        stream = io.BytesIO()
        self.savefig(stream, format="png", dpi=110)
        return stream.getvalue()


@contextmanager
def styled() -> Iterator[None]:
    """calomel's style. Decorate each function that makes a figure with `@styled()`."""
    if _IS_STYLED.get():  # a report sets it once for all of its figures
        yield
        return
    token = _IS_STYLED.set(True)
    try:
        with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            yield
    finally:
        _IS_STYLED.reset(token)


def new_figure(width: float = WIDTH, height: float = 3.8) -> Figure:
    """An empty figure that lays itself out. The size is in inches."""
    return StandaloneFigure(figsize=(width, height), layout="constrained")


def style_for(ax: Axes | None) -> AbstractContextManager[None]:
    """calomel's style for a new figure, and the user's own for the user's axes."""
    if ax is not None and not isinstance(ax, Axes):
        raise InputError(f"ax is a {type(ax).__name__}. Give one matplotlib Axes, as in axes[0].")
    return styled() if ax is None else nullcontext()


@contextmanager
def panel(ax: Axes | None, height: float = 3.8) -> Iterator[Axes]:
    """The user's axes, or those of a new figure, each in its style."""
    with style_for(ax):
        yield new_figure(WIDTH, height).add_subplot() if ax is None else ax


def axes_over_bar(
    height: float, margins: tuple[float, float, float, float], bar: tuple[float, float] | None
) -> tuple[Axes, Axes | None]:
    """The axes of a new figure and those of its colour bar, placed by hand, which is quick.

    All is in inches: the `margins` left, below, right and above, and the bar's left and right.
    """
    left, below, right, above = margins
    below += _BAR_HEIGHT if bar else 0
    total = below + height + above
    figure = StandaloneFigure(figsize=(WIDTH, total))

    def add(left: float, right: float, below: float, height: float) -> Axes:
        width = WIDTH - left - right
        return figure.add_axes((left / WIDTH, below / total, width / WIDTH, height / total))

    return add(left, right, below, height), add(*bar, 0.54, 0.13) if bar else None


def figure_of(axes: Axes) -> Figure:
    """The whole figure, also for the axes of a subfigure."""
    return axes.figure.figure


def plain(name: object) -> str:
    """A name from a user's file, which matplotlib must not read as mathematics."""
    return str(name).replace("$", r"\$")


def shortened(name: object, most: int = 40) -> str:
    """A `plain` name of at most so many characters. Both ends stay, since either may tell it."""
    text, half = str(name), (most - 1) // 2
    return plain(text if len(text) <= most else f"{text[:half]}…{text[-half:]}")


def wrapped(title: str) -> tuple[str, float]:
    """A title in lines that fit a figure, and the inches that they need."""
    lines = [part for line in title.splitlines() for part in textwrap.wrap(line, 60)]
    return "\n".join(lines), LINE_HEIGHT + 0.19 * (len(lines) - 1) if lines else 0


def unit_label(units: str) -> str:
    """Units such as "ug m-2 yr-1", as they are printed."""
    text = re.sub(
        r"(?<=[a-z])(?<!\de)(?:\^|\*\*)?(-?\d)\b", lambda m: m[1].translate(_SUPERSCRIPTS), units
    )
    return re.sub(r"\bug\b", "µg", text)


def label_dates(axes: Axes) -> None:
    """Short labels for an x axis of times."""
    locator = AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]


def label_months(axes: Axes) -> None:
    """Labels for an x axis of calendar months, from 1 to 12."""
    axes.set(xlim=(0.5, 12.5), xticks=(1, 4, 7, 10), xticklabels=("Jan", "Apr", "Jul", "Oct"))


def label_degrees(axis: Axis, letters: str = "SN", most: int = 6) -> None:
    """Label an axis of latitude as "30°S"; with the letters "WE", one of longitude."""

    def label(angle: float, _: object) -> str:
        angle = round((angle + 180) % 360 - 180, 6)
        return f"{abs(angle):g}°" + ("" if angle in (0, -180) else letters[int(angle > 0)])

    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 3, 5, 10]))
    axis.set_major_formatter(FuncFormatter(label))


def legend_below(figure: Figure, columns: int = 3, **options: Any) -> None:
    """A legend under the axes, in fewer `columns` if long names need it. `options` are its own."""
    for count in range(columns, 0, -1):
        legend = figure.legend(loc="outside lower center", ncols=count, **options)
        if count == 1 or width_of(legend, figure.dpi) <= figure.bbox.width:
            return
        legend.remove()


def add_legend(axes: Axes, own_figure: bool, columns: int = 3, **options: Any) -> None:
    """A legend under a figure of calomel's own, or within the user's axes."""
    if own_figure:
        legend_below(figure_of(axes), columns, **options)
    else:
        axes.legend(fontsize="small", **options)


class _ReadableLogLocator(LogLocator):
    """Decades, and round numbers between them where fewer than three decades show."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        low, high = sorted((vmin, vmax))
        for subs in ((1.0,), (1.0, 3.0), (1.0, 2.0, 5.0)):
            ticks = np.asarray(LogLocator(subs=subs, numticks=7).tick_values(low, high))
            if ((ticks >= low) & (ticks <= high)).sum() in range(3, 9):
                return ticks
        ticks = np.asarray(MaxNLocator(4).tick_values(low, high))
        return ticks[ticks > 0]


def use_logarithms(axes: Axes, values: Array, along: str) -> bool:
    """Make the axes `along` ("x", "y" or both) logarithmic if `values` need it, and say so."""
    wide = bool(values.max() > _WIDE_RANGE * values.min() > 0)
    for name in along if wide else "":
        axes.set(**{f"{name}scale": "log"})
        axis = axes.xaxis if name == "x" else axes.yaxis
        axis.set_major_locator(_ReadableLogLocator())
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())
    return wide
