"""Drawing many figures with each text measured and rendered once."""

# mypy: allow-untyped-calls

from functools import lru_cache
from threading import Lock
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import GraphicsContextBase
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from calomel.kernels.arrays import Array

_PAD = 4  # pixels round a text, for strokes that reach beyond its measured size
_DRAWING = Lock()


def draw_once(figure: Figure) -> Array:
    """The figure's pixels as RGBA bytes, top row first. It is of no use afterwards."""
    canvas = FigureCanvasAgg(figure)
    renderer = _renderer(*canvas.get_width_height(), figure.dpi)
    canvas.get_renderer = lambda: renderer  # type: ignore[method-assign]  # the layout asks for it
    with _DRAWING:
        renderer.clear()
        figure.draw(renderer)
        return np.array(renderer.buffer_rgba())


def width_of(artist: Artist, dpi: float) -> float:
    """In pixels, without drawing its figure."""
    return artist.get_window_extent(_renderer(1, 1, dpi)).width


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
