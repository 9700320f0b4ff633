import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg

from calomel.geography.grid import Mesh
from calomel.report.figures import new_figure
from calomel.report.maps import Map
from calomel.report.page import format_number
from calomel.report.scales import colour_scale
from calomel.studies.figures import profile_figure, scatter_figure


@pytest.mark.parametrize("bounds", [None, (160, -60, 260, 10)])
def test_a_cell_is_drawn_where_its_point_is(bounds):
    mesh = Mesh(np.arange(-90.0, 91, 10), np.arange(0.0, 361, 10))
    field = np.zeros(mesh.shape)
    field[5, 23] = 1  # 40-30 S, 130-120 W
    figure, scale = new_figure(fitted=False), colour_scale([0.2, 0.8])
    chart = Map(figure.add_axes((0, 0, 1, 1)), bounds)
    chart.field(mesh, field, scale)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1]
    for lon, lat, value in ((-125, -35, 1), (-135, -35, 0), (-125, -45, 0)):
        x, y = chart.axes.transData.transform(chart.project(lon, lat)).astype(int)
        assert tuple(pixels[y, x]) == scale.colours(scale.norm(value), bytes=True)


def test_the_world_map_keeps_areas():
    chart = Map(new_figure().add_subplot())
    lat = np.linspace(30, 60, 301)
    x, y = chart.project(np.full(301, 90), lat)
    assert np.trapezoid(x, y) == pytest.approx(np.pi / 2 * (np.sqrt(3) - 1) / 2, rel=1e-5)


@pytest.mark.parametrize("kind", ["linear", "log", "diverging"])
@pytest.mark.parametrize("values", [[0, 0], [np.nan], [3, 3], [-2, -1], [1e-30, 1e3]])
def test_any_field_gets_a_scale(kind, values):
    edges = colour_scale(values, kind).norm.boundaries
    assert len(edges) >= 2 and (np.diff(edges) > 0).all()


def test_numbers_keep_three_figures():
    shown = [format_number(value) for value in (4321.4, 99.96, 1.5, 0.01234, 2e-7, 12)]
    assert shown == ["4,321", "100", "1.50", "0.0123", "2.0e\N{MINUS SIGN}07", "12"]


@pytest.mark.parametrize(("lowest", "scale"), [(0.001, "log"), (0, "linear"), (0.05, "linear")])
def test_a_scatter_of_stations_is_labelled_with_plain_numbers(lowest, scale):
    means = pd.DataFrame({"observed": [lowest, 0.1], "modelled": [0.06, 0.2]})
    [axes] = scatter_figure({"run": means}, "ng").axes
    assert axes.get_xscale() == axes.get_yscale() == scale
    for axis in (axes.xaxis, axes.yaxis):
        labels = [
            label.get_text().replace("\N{MINUS SIGN}", "-") for label in axis.get_ticklabels()
        ]
        assert [float(label) for label in labels] == pytest.approx(axis.get_ticklocs())


@pytest.mark.parametrize("name", ["base", "scheme-o3-oh_hgp_fraction-0."])
def test_a_legend_stays_within_its_figure(name):
    profile = xr.DataArray([0.2, 1, 0.5], {"lat": [-45, 0, 45]})
    figure = profile_figure({f"{name}{number}": profile for number in range(6)})
    FigureCanvasAgg(figure).draw()
    [legend] = figure.legends
    assert 0 <= legend.get_window_extent().x0 < legend.get_window_extent().x1 <= figure.bbox.x1
