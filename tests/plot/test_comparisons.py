"""Figures of evaluations, budgets, footprints and studies."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from known_runs import known_run, write
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import calomel
from calomel import InputError, plot
from calomel.plot.inversions import stations_figure
from calomel.plot.studies import profile_figure, scatter_figure
from calomel.plot.style import use_logarithms

LAT, OBSERVED = np.array([5.0, 25, 35, 45]), np.array([1.2, 1.6, 1.4, 1.9])
MODELLED = 1.1 + LAT / 100  # in January


def lines(axes):
    return {line.get_label(): line.get_xydata() for line in axes.lines}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return known_run(tmp_path_factory.mktemp("known"))


@pytest.fixture(scope="module")
def january(run):
    rows = (f"S{lat},{lat},110,1,{value}" for lat, value in zip(LAT, OBSERVED, strict=True))
    return calomel.evaluate(run, write(run, "site,lat,lon,month,hg0 (ng/m3)", *rows))


def test_a_station_map_has_a_key_and_dots_that_stand_out_from_any_colour(january):
    figure = plot.station_map(january)
    axes, bar = figure.axes
    cells, halos, dots = axes.collections
    np.testing.assert_allclose(dots.get_offsets(), np.c_[[110] * 4, LAT])
    np.testing.assert_allclose(dots.get_array(), OBSERVED)
    np.testing.assert_array_equal(dots.to_rgba(OBSERVED), cells.to_rgba(OBSERVED))
    assert halos.get_facecolor().tolist() == [[1, 1, 1, 1]] and halos.get_sizes() > dots.get_sizes()
    assert dots.get_edgecolor().tolist() == [[0, 0, 0, 1]]
    key = axes.get_legend()
    assert [text.get_text() for text in key.texts] == ["Observed", "Modelled mean"]
    assert key.get_window_extent().y1 <= figure.bbox.y1
    assert bar.get_xlabel() == "Hg0, ng m⁻³"


def test_the_scatter_and_the_latitudes_hold_the_pairs(january):
    [axes] = plot.station_scatter(january, "hg0").axes
    np.testing.assert_allclose(lines(axes)["Modelled"], np.c_[OBSERVED, MODELLED])
    x, y = lines(axes)["Best fit"].T
    np.testing.assert_allclose(y, np.polyval(np.polyfit(OBSERVED, MODELLED, 1), x))
    assert axes.get_xlabel() == "Observed: Hg0, ng m⁻³"
    mine = Figure().add_subplot()
    assert plot.station_latitudes(january, ax=mine) is mine.figure
    np.testing.assert_allclose(lines(mine)["Observed"], np.c_[LAT, OBSERVED])
    np.testing.assert_allclose(lines(mine)["Modelled"], np.c_[LAT, MODELLED])


def test_a_mark_lies_its_unbiased_error_from_taylors_star(january):
    marks = lines(plot.taylor_diagram(january).axes[0])
    [star], [mark] = marks["Observed"], marks["Hg0"]
    assert np.hypot(*mark) == pytest.approx(MODELLED.std() / OBSERVED.std())
    assert np.hypot(*(mark - star)) == pytest.approx((MODELLED - OBSERVED).std() / OBSERVED.std())


def test_seasons_run_from_north_to_south_unless_sites_are_named(run, tmp_path):
    sites = {"South": 5, "$North^$": 55}
    rows = (f"{site},{lat},10,{m},{m / 4}" for site, lat in sites.items() for m in range(1, 13))
    evaluation = calomel.evaluate(run, write(tmp_path, "site,lat,lon,month,hg0 (ng/m3)", *rows))
    figure, months = plot.station_seasons(evaluation), np.arange(1, 13)
    FigureCanvasAgg(figure).draw()  # which fails if the name is read as mathematics
    north, south = figure.axes
    np.testing.assert_allclose(lines(north)["Modelled"], np.c_[months, 1.55 + months / 10])
    np.testing.assert_allclose(lines(south)["Observed"], np.c_[months, months / 4])
    [only] = plot.station_seasons(evaluation, sites="South").axes
    assert only.get_title("left") == "South"
    with pytest.raises(InputError, match=r"Choose from .*South"):
        plot.station_seasons(evaluation, sites=["East"])


def test_a_stations_days_are_drawn_in_order(run, tmp_path):
    rows = (f"A,44,-73,2015-01-{day:02},{day / 10}" for day in range(1, 13))
    evaluation = calomel.evaluate(run, write(tmp_path, "site,lat,lon,date,hg0 (ng/m3)", *rows))
    series = lines(plot.station_series(evaluation).axes[0])
    np.testing.assert_allclose(series["Modelled"][:, 1], np.arange(1, 13))
    np.testing.assert_allclose(series["Observed"][:, 1], np.arange(1, 13) / 10)


def test_the_day_is_drawn_in_local_solar_time(tmp_path):
    run = known_run(tmp_path, end="2015-01-03", station_frequency="step")
    hours = pd.date_range("2015-01-01", periods=25, freq="h")
    rows = (f"A,44,-73,{hours[h]},{hours[h + 1]},{1 + (h == 17)}" for h in range(24))
    evaluation = calomel.evaluate(run, write(tmp_path, "site,lat,lon,start,end,hg0 (ng/m3)", *rows))
    figure = plot.station_diurnal_cycles(evaluation)
    hour, value = lines(figure.axes[0])["Observed"].T
    assert (hour[value.argmax()], value.max()) == pytest.approx((13.5, 4 / 3))  # 17:30 UTC is 12:38


def test_an_inversions_stations_have_error_bars_by_month():
    values = {"month": [1, 2], "observed": [1.0, 2], "error": [0.25, 0.5], "prior": 1}
    fit = pd.DataFrame(values).assign(posterior=2, site="A", lat=0, lon=0, period="month")
    [axes] = stations_figure(fit, "ng").axes
    bars = axes.collections[0].get_segments()
    np.testing.assert_allclose(bars, [[(1, 0.75), (1, 1.25)], [(2, 1.5), (2, 2.5)]])
    assert axes.get_xticklabels()[0].get_text() == "Jan"


def test_what_an_evaluation_lacks_is_refused(january):
    for draw, message in (
        (plot.station_seasons, "six months"),
        (plot.station_series, "ten days"),
        (plot.station_diurnal_cycles, "four hours"),
        (plot.station_heights, "elevation"),
        (lambda each: plot.station_map(each, "hg2"), "this evaluation's: hg0"),
        (lambda each: plot.taylor_diagram(each.result), "what calomel.evaluate returns"),
    ):
        with pytest.raises(InputError, match=message):
            draw(january)


@pytest.mark.parametrize("limits", [(0.11, 9), (1.1, 45), (2, 4), (1e-9, 1e3)])
def test_a_logarithmic_axis_has_three_labels_or_more(limits):
    axes = Figure().add_subplot()
    assert use_logarithms(axes, np.array([1, 100]), "x")
    axes.set_xlim(limits)
    ticks = axes.get_xticks()
    assert 3 <= ((ticks >= limits[0]) & (ticks <= limits[1])).sum() <= 8
    labels = [each.get_text().replace("\N{MINUS SIGN}", "-") for each in axes.get_xticklabels()]
    assert [float(label) for label in labels] == pytest.approx(ticks)


@pytest.mark.parametrize(("lowest", "scale"), [(0.001, "log"), (0, "linear"), (0.05, "linear")])
def test_a_scatter_is_logarithmic_over_a_wide_range(lowest, scale):
    means = pd.DataFrame({"observed": [lowest, 0.1], "modelled": [0.06, 0.2]})
    [axes] = scatter_figure({"run": means}, "ng").axes
    assert axes.get_xscale() == axes.get_yscale() == scale


@pytest.mark.parametrize("name", ["base", "scheme-o3-oh_hgp_fraction-0."])
def test_a_legend_stays_within_its_figure(name):
    profile = xr.DataArray([0.2, 1, 0.5], {"lat": [-45, 0, 45]})
    figure = profile_figure({f"{name}{number}": profile for number in range(6)})
    FigureCanvasAgg(figure).draw()
    [legend] = figure.legends
    assert 0 <= legend.get_window_extent().x0 < legend.get_window_extent().x1 <= figure.bbox.x1


def test_a_budget_has_a_bar_for_every_term_whatever_its_name():
    summary = {
        "emitted_Mg": {f"plant {size}": float(size) for size in range(1, 15)},
        "deposited_Mg": {"dry_hg0": 30.0, "my_loss": 50.0},
        "boundary_outflow_Mg": {"a": 20.0, "b": 5.0},
    }
    for run in (summary, SimpleNamespace(summary=summary)):
        figure = plot.budget(run)
        [axes] = figure.axes
        names = dict(zip(axes.get_yticks(), axes.get_yticklabels(), strict=True))
        bars = {names[b.get_center()[1].round(3)].get_text(): b.get_width() for b in axes.patches}
        assert bars == {f"plant {size}": size for size in range(4, 15)} | {
            "3 more": 6,
            "my_loss": 50,
            "Dry, Hg0": 30,
            "Out through the edges": 25,
        }
        totals = [text.get_text() for text in figure.legends[0].texts]
        assert totals == ["Emission: 105 Mg", "Deposition: 80 Mg", "Outflow: 25 Mg"]
    with pytest.raises(InputError, match="Give a Result"):
        plot.budget("out")


@pytest.fixture(scope="module")
def footprint(tmp_path_factory):
    """0.01 kg a kg in January and 0.04 in February. Of 2 Mg, fire gives 0.5 in February."""
    folder = known_run(tmp_path_factory.mktemp("footprint"), end="2015-03-01")
    fields = xr.load_dataset(folder / "fields.nc")
    ones = xr.ones_like(fields.wet_deposition)
    area = np.cos(np.radians(fields.lat)) * ones[0].drop_vars("time")
    labels = {"region": ["east-asia"], "species": ["hg0", "hg2"], "release": ["surface"]}
    sensitivity = (ones * xr.DataArray([0.01, 0.04], dims="time")).expand_dims(labels)
    kilograms = xr.DataArray([[0, 500], [900, 600]], {"tag": ["fire", "sea"], "time": fields.time})
    fields = fields.drop_vars("tag").assign(
        deposition_sensitivity=sensitivity * xr.DataArray([1, 10], dims="species"),
        deposition_by_origin=(kilograms * area / area.sum()).expand_dims(region=["east-asia"]),
    )
    summary = {"receptors": {"east-asia": {"value": 2.0, "unit": "Mg"}}}
    return SimpleNamespace(summary=summary, fields=fields)


def test_a_footprint_is_in_grams_a_kilogram(footprint):
    axes, bar = plot.footprint(footprint, species="hg2").axes
    np.testing.assert_allclose(axes.collections[0].get_array(), (31 * 100 + 28 * 400) / 59)
    assert axes.get_title() == "East Asia: sensitivity to Hg2 (surface release)"
    assert bar.get_xlabel() == "g deposited for each kg emitted"
    for options in ({"receptor": "GHA"}, {"species": "Hg"}, {"release": "high"}):
        with pytest.raises(InputError, match=f"{next(iter(options))} is .* Choose from"):
            plot.footprint(footprint, **options)


def test_a_footprints_origins_and_months_add_up_to_the_whole(footprint):
    density = plot.footprint_origins(footprint).axes[0].collections[0].get_array()
    np.testing.assert_allclose(density, 100 / 510.06, rtol=1e-4)  # the Earth, in million km2
    bars = plot.footprint_months(footprint).axes[0].patches
    stacked = [(bar.get_y(), bar.get_height()) for bar in bars]
    np.testing.assert_allclose(stacked, [(0, 0), (0, 25), (0, 45), (25, 30)])
