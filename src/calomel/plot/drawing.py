"""Quicker stand-ins for matplotlib's axis and text rendering, for figures that are drawn once.

Together those take half of a small figure's time: matplotlib makes five artists for each tick, and
lays out and renders every label anew.
"""

# mypy: allow-untyped-calls

from functools import lru_cache
from threading import Lock
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis, Tick, XAxis
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.ticker import NullFormatter
from matplotlib.transforms import Bbox, ScaledTranslation
from numpy.typing import ArrayLike

from calomel.kernels.arrays import Array

_PAD = 4  # pixels round a text, for strokes that reach beyond its measured size
_DRAWING = Lock()


def draw_once(figure: Figure) -> Array:
    """The figure's pixels as RGBA bytes, top row first. It is of no use afterwards."""
    canvas = FigureCanvasAgg(figure)
    renderer = _renderer(*canvas.get_width_height(), figure.dpi)
    canvas.get_renderer = lambda: renderer  # type: ignore[method-assign]  # the layout asks for it
    _use_quick_axes(figure)
    with _DRAWING:
        renderer.clear()
        figure.draw(renderer)
        return np.array(renderer.buffer_rgba())


def width_of(artist: Artist, dpi: float) -> float:
    """In pixels, without drawing its figure."""
    return artist.get_window_extent(_renderer(1, 1, dpi)).width


def _use_quick_axes(figure: Figure) -> None:
    """Put a `_QuickAxis` in the place of each axis that has only what one can draw."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis) if axes.axison else ():
            tick = axis.majorTicks[0]
            if (
                tick.label1.get_visible()
                and not any(each.get_visible() for each in (tick.tick2line, tick.gridline))
                and isinstance(axis.get_minor_formatter(), NullFormatter)
            ):
                axes.add_artist(_QuickAxis(axis))


class _QuickAxis(Artist):
    """A bottom or left axis that draws all of its ticks with the first one."""

    def __init__(self, axis: Axis) -> None:
        super().__init__()
        self._axis, self._tick = axis, axis.majorTicks[0]
        self._along = 0 if isinstance(axis, XAxis) else 1
        self._extents: dict[str, Array] = {}  # of each label, from its tick
        self.set_zorder(axis.get_zorder())
        self.set_clip_on(False)
        axis.set_visible(False)
        if self._along == 1:  # a title makes way for a power of ten, and is placed before this
            above = ScaledTranslation(0, axis.OFFSETTEXTPAD / 72, axis.axes.figure.dpi_scale_trans)
            axis.offsetText.set(y=1, transform=axis.axes.transAxes + above)
            self._labels()

    def get_tightbbox(self, renderer: Any = None) -> Bbox:
        """The room that it needs. No layout can shorten the label, so only its depth counts."""
        _, box = self._arrange(renderer)
        boxes = [box]
        if self._axis.label.get_text():
            corners = self._axis.label.get_window_extent(renderer).get_points().copy()
            corners[:, self._along] = corners[:, self._along].mean()
            boxes.append(Bbox(corners))
        if self._axis.offsetText.get_text():
            boxes.append(self._axis.offsetText.get_window_extent(renderer))
        return Bbox.union(boxes)

    def draw(self, renderer: RendererBase) -> None:
        labels, _ = self._arrange(renderer)
        for place, text in labels.items():
            self._label_at(place, text).draw(renderer)
        self._draw_marks(self._tick, list(labels), renderer)
        if minor := self._in_view(self._axis.get_minorticklocs()):
            self._draw_marks(self._axis.minorTicks[0], minor, renderer)
        self._axis.label.draw(renderer)
        self._axis.offsetText.draw(renderer)

    def _labels(self) -> dict[float, str]:
        """The ticks in view, with their labels. The text of their offset is set to match."""
        places, formatter = list(self._axis.get_majorticklocs()), self._axis.get_major_formatter()
        texts = dict(zip(places, formatter.format_ticks(places), strict=True))
        self._axis.offsetText.set_text(formatter.get_offset())
        return {place: texts[place] for place in self._in_view(places)}

    def _arrange(self, renderer: RendererBase) -> tuple[dict[float, str], Bbox]:
        """The `_labels`, and a box round them and the axes. Other texts are put beyond it."""
        axis, labels = self._axis, self._labels()
        anchors = self._tick.label1.get_transform().transform(self._points(list(labels)))
        corners = axis.axes.bbox.get_points()
        for anchor, (place, text) in zip(anchors, labels.items(), strict=True):
            if text not in self._extents:
                extent = self._label_at(place, text).get_window_extent(renderer)
                self._extents[text] = extent.get_points() - anchor
            corners = np.vstack([corners, anchor + self._extents[text]])
        box = Bbox([corners.min(axis=0), corners.max(axis=0)])
        point = axis.axes.figure.dpi / 72
        if self._along == 0:
            axis.label.set_y(box.y0 - point * axis.labelpad)
            axis.offsetText.set_y(box.y0 - point * axis.OFFSETTEXTPAD)
        else:
            axis.label.set_x(box.x0 - point * axis.labelpad)
        return labels, box

    def _label_at(self, place: float, text: str) -> Text:
        label = self._tick.label1
        (label.set_x, label.set_y)[self._along](place)
        label.set_text(text)
        return label

    def _draw_marks(self, tick: Tick, places: list[float], renderer: RendererBase) -> None:
        tick.tick1line.set_data(self._points(places).T)
        tick.tick1line.draw(renderer)

    def _points(self, places: list[float]) -> Array:
        points = np.zeros((len(places), 2))
        points[:, self._along] = places
        return points

    def _in_view(self, places: ArrayLike) -> list[float]:
        values = np.append(self._axis.get_view_interval(), places)
        scaled = self._axis.get_transform().transform(values)
        fractions = (scaled[2:] - scaled[0]) / (scaled[1] - scaled[0])
        return list(values[2:][np.abs(fractions - 0.5) <= 0.5 + 1e-10])


class _CachingRenderer(RendererAgg):
    """Measures and renders each text once, for all figures: numbers, units and legends recur."""

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> Any:
        return _text_size(s, prop.copy(), ismath, self.dpi)

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        if ismath or angle not in (0, 90):
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        pixels, left, below = _text_image(s, prop.copy(), gc.get_rgb(), self.dpi)
        if angle:
            pixels, left, below = np.rot90(pixels, -1), len(pixels) - below, left
        self.draw_image(gc, round(x) - left, round(self.height - y) - below, pixels)


@lru_cache(6)
def _renderer(width: int, height: int, dpi: float) -> RendererAgg:
    """Figures of one size share one, since each would hold its pixels until it is collected."""
    return _CachingRenderer(width, height, dpi)


@lru_cache(4096)
def _text_size(text: str, font: FontProperties, ismath: Any, dpi: float) -> Any:
    return RendererAgg(1, 1, dpi).get_text_width_height_descent(text, font, ismath)


@lru_cache(512)
def _text_image(text: str, font: FontProperties, colour: Any, dpi: float) -> tuple[Array, int, int]:
    """Its pixels, bottom row first, and how many lie left of and below the baseline's start."""
    width, height, descent = np.ceil(_text_size(text, font, False, dpi)).astype(int).tolist()
    renderer = RendererAgg(width + 2 * _PAD, height + 2 * _PAD, dpi)
    context = renderer.new_gc()
    context.set_foreground(colour, isRGBA=True)
    renderer.draw_text(context, _PAD, _PAD + height - descent, text, font, 0)
    return np.asarray(renderer.buffer_rgba())[::-1].copy(), _PAD, _PAD + descent
