"""Colour scales in classes with round edges, for any field, even an empty one."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, get_args

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, Colormap, ListedColormap
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike

from calomel.errors import InputError, suggestion
from calomel.kernels.arrays import Array

Kind = Literal["auto", "linear", "log", "diverging"]
_CLASSES = 10
_ROUND = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3))
_CHARACTERS_PER_INCH = 11.2  # of a colour bar's labels, with the gaps between them


class Scale(NamedTuple):
    """Classes of values, each with its colour. The first and the last are open-ended."""

    norm: BoundaryNorm
    colours: Colormap

    def draw_bar(self, axes: Axes, label: str, place: Axes | None = None) -> None:
        """The colour bar of `axes`: in `place`, or else in room taken from below them."""
        mappable = ScalarMappable(self.norm, self.colours)
        if place is None:
            pad = 0.13 if axes.axison and axes.figure.get_layout_engine() is None else 0.04
            bar = axes.figure.colorbar(mappable, ax=axes, location="bottom", aspect=35, pad=pad)
        else:
            bar = axes.figure.colorbar(mappable, cax=place, orientation="horizontal")
        bar.minorticks_off()
        bar.ax.tick_params(bottom=False, length=0)
        edges, room = self.norm.boundaries, bar.ax.bbox.width / axes.figure.dpi
        needed = sum(len(f"{edge:g}") + 2 for edge in edges) / _CHARACTERS_PER_INCH
        bar.locator = FixedLocator(edges[:: 1 + int(needed / room)].tolist())
        bar.formatter = FuncFormatter(_tick_label)
        bar.set_label(label)
        bar.outline.set_visible(False)


def colour_scale(
    values: ArrayLike,
    kind: Kind = "linear",
    colours: str | Colormap | None = None,
    levels: Sequence[float] | Array | None = None,
) -> Scale:
    """A scale with these `levels` as edges, or one that spans all but the outliers of `values`."""
    if kind not in get_args(Kind):
        raise InputError(f'scale is "{kind}". Choose from {", ".join(get_args(Kind))}.')
    if isinstance(colours, str) and colours not in colormaps:
        hint = suggestion(colours, {name.casefold(): name for name in colormaps})
        raise InputError(f'cmap is "{colours}", which is no colour map of matplotlib.{hint}')
    finite = np.asarray(values, dtype=float)
    finite = finite[np.isfinite(finite)]
    if levels is None:
        kind = _fitting_kind(finite) if kind == "auto" else kind
        edges = _log_edges(finite) if kind == "log" else _linear_edges(finite, kind == "diverging")
    else:
        edges = np.asarray(levels, dtype=float)
        if edges.ndim != 1 or len(edges) < 2 or not (np.diff(edges) > 0).all():
            raise InputError(f"levels is {levels}. Give two or more class edges, in rising order.")
        kind = "diverging" if kind == "auto" and np.allclose(edges, -edges[::-1], atol=0) else kind
    if kind == "diverging":
        shades = colormaps.get_cmap(colours or "RdBu_r")(np.linspace(0.03, 0.97, len(edges) + 1))
    else:  # the darkest shades would hide the coastlines
        shades = colormaps.get_cmap(colours or "YlGnBu")(np.linspace(0, 0.9, len(edges) + 1))
    return Scale(BoundaryNorm(edges, len(shades), extend="both"), ListedColormap(shades))


def _tick_label(value: float, _: object) -> str:
    return f"{value:zg}".replace("-", "\N{MINUS SIGN}")


def _fitting_kind(values: Array) -> Kind:
    # Rounding may leave tiny negative values in a positive field.
    if values.size and values.min() < -1e-3 * values.max():
        return "diverging"
    return "log"  # which is linear over a narrow range


def _linear_edges(values: Array, centred: bool) -> Array:
    if not values.any():
        return np.linspace(-1, 1, 5) if centred else np.linspace(0.2, 1, 5)
    low, high = np.percentile(values, [1, 99.5])
    if high - low <= 1e-4 * np.abs(values).max():
        margin = 1e-3 * np.abs(values).max()
        low, high = values.min() - margin * (values.min() != 0), values.max() + margin
    if centred:
        high = max(-low, high)
        low = -high
    edges = np.asarray(MaxNLocator(_CLASSES, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))
    return edges[1:] if edges[0] == 0 else edges


def _log_edges(values: Array) -> Array:
    positive = values[values > 0]
    if not positive.size:
        return _linear_edges(positive, centred=False)
    low, high = np.percentile(positive, [12, 99.8])
    low = max(low, high / 1e4)
    if high < 8 * low:
        return _linear_edges(values, centred=False)
    decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    for steps in _ROUND:
        edges = np.outer(decades, steps).ravel()
        edges = edges[(edges >= low) & (edges <= high)]
        if len(edges) <= _CLASSES + 2:
            break
    return edges
