"""A finished figure as a small PNG."""

import io

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from calomel.kernels.arrays import Array
from calomel.plot.drawing import draw_once
from calomel.plot.style import styled

_EXACT_COLOURS = 64
_FLAT_PIXELS = 4  # equal ones in a row are an area's colour, and no blend


@styled()
def to_png(figure: Figure) -> bytes:
    """The figure as a PNG of 256 colours, a third of a full one's size. It is not for reuse."""
    stream = io.BytesIO()
    _with_palette(draw_once(figure)).save(stream, "png", compress_level=3)
    return stream.getvalue()


def _with_palette(rgba: Array) -> Image.Image:
    """The colours of flat areas stay exact, and the blends at their edges share the other places.

    Each run of equal pixels counts once, which leaves a tenth of the work.
    """
    pixels = rgba.view(np.uint32).ravel()
    starts = np.append(0, np.flatnonzero(pixels[1:] != pixels[:-1]) + 1)
    runs, lengths = pixels[starts], np.diff(starts, append=len(pixels))
    flat, which = np.unique(runs[lengths >= _FLAT_PIXELS], return_inverse=True)
    areas = np.bincount(which, lengths[lengths >= _FLAT_PIXELS])
    exact = np.sort(flat[np.argsort(-areas)[:_EXACT_COLOURS]])
    row = Image.fromarray(runs.view(np.uint8).reshape(1, -1, 4)).convert("RGB")
    blends = row.quantize(256 - len(exact), Image.Quantize.FASTOCTREE)
    places = np.searchsorted(exact, runs).clip(max=len(exact) - 1)
    indices = np.where(exact[places] == runs, places, np.asarray(blends)[0] + len(exact))
    image = Image.fromarray(np.repeat(indices.astype(np.uint8), lengths).reshape(rgba.shape[:2]))
    palette = exact.view(np.uint8).reshape(-1, 4)[:, :3].tobytes()
    image.putpalette((palette + bytes(blends.getpalette() or ()))[: 3 * 256])
    return image
