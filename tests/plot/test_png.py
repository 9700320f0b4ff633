"""A report's quick pictures, against matplotlib's own drawing of the same figures."""

import io

import matplotlib
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image
from scipy.ndimage import binary_dilation

from calomel import plot
from calomel.plot.inversions import kernel_figure
from calomel.plot.png import to_png
from calomel.plot.studies import scatter_figure, station_figure
from calomel.plot.style import styled

LAT, LON = np.arange(-85.0, 90, 10), np.arange(5.0, 360, 10)
FIELD = xr.DataArray(np.add.outer(LAT + 90, LON / 4), {"lat": LAT, "lon": LON}, name="jumpy Hg")
DAYS = pd.date_range("2015-03-01", periods=9)
SERIES = pd.Series(np.arange(9.0) ** 2, DAYS)
LONG_NAMES = {f"Wm. Coal-fired power plants of the northern province, {n}": 9.0 - n for n in (1, 2)}
FIGURES = {
    "map": lambda: plot.map(FIELD),
    "region": lambda: plot.map(FIELD, bounds=(100, 10, 150, 50), title="$x^2$ and y"),
    "dates and a power of ten": lambda: plot.zonal_series(
        1e-15 * FIELD * xr.DataArray(SERIES, dims="time")
    ),
    "logarithms": lambda: scatter_figure(
        {"run": pd.DataFrame({"observed": [0.001, 0.1], "modelled": [0.06, 0.2]})}, "ng m⁻³"
    ),
    "long names": lambda: plot.budget({"emitted_Mg": LONG_NAMES, "deposited_Mg": {"$a^$": 3}}),
    "shared and slanting": lambda: station_figure({"A": {"x": SERIES, "y": SERIES}}, ["x"], "ng"),
    "a bar at the side": lambda: kernel_figure(pd.DataFrame(np.eye(2), ["a", "b"])),
}


def quick(figure):
    return np.asarray(Image.open(io.BytesIO(to_png(figure))).convert("RGB")).astype(int)


@styled()
def usual(figure):
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].astype(int)


@pytest.mark.parametrize("name", FIGURES)
def test_every_stroke_lies_within_a_pixel_of_matplotlibs(name):
    pictures = quick(FIGURES[name]()).min(axis=2), usual(FIGURES[name]()).min(axis=2)
    for one, other in (pictures, pictures[::-1]):
        assert (one < 150).sum() > 1000
        assert binary_dilation(other < 225, np.ones((3, 3)))[one < 150].all()


def test_the_classes_of_a_map_and_the_paper_keep_their_colours_exactly():
    cells = plot.map(FIELD).axes[0].collections[0]
    classes = np.unique(np.round(255 * cells.to_rgba(FIELD.values.ravel())[:, :3]), axis=0)
    picture, expected = quick(plot.map(FIELD)), usual(plot.map(FIELD))
    assert len(classes) > 5
    for colour in (*classes, (255, 255, 255)):
        where = (expected[:440] == colour).all(axis=2)  # above the colour bar's words
        assert where.any() and (picture[:440][where] == colour).all()


def test_long_names_fit_and_can_be_told_apart():
    figure = plot.budget({"emitted_Mg": {3 * n: 1 for n in LONG_NAMES}, "deposited_Mg": {"a": 1}})
    names = [label.get_text() for label in figure.axes[0].get_yticklabels()]
    assert names[:2] == [f"Wm. Coal-fired powe…orthern province, {n}" for n in (1, 2)]
    picture = quick(figure)
    assert (picture[[0, -1]] == 255).all() and (picture[:, [0, -1]] == 255).all()


def test_the_style_holds_after_a_figure_within_it_and_ends_with_it():
    with matplotlib.rc_context({"font.size": 30}):
        for _ in range(2):
            with styled():
                plot.budget({"emitted_Mg": {"a": 1}, "deposited_Mg": {"b": 1}})
                assert matplotlib.rcParams["font.size"] == 10.5
            assert matplotlib.rcParams["font.size"] == 30
