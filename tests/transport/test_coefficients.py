"""The coefficients of mixing and convection, against columns that are worked by hand in SI units.

Each column is isothermal, so a pressure p lies at the height z = (R T / g) ln(ps / p). Constants
and formulas are the textbooks', or those of docs/science/; none is imported from calomel.
"""

from datetime import datetime, timedelta

import numpy as np
import pytest

from calomel.geography.grid import Grid, Mesh
from calomel.transport.convection import convection_coefficients
from calomel.transport.mixing import mixing_coefficients
from calomel.weather.boundary_layer import diagnose_boundary_layer
from calomel.weather.interval import Weather
from calomel.weather.sun import sun_over

G = 9.81  # m s-2
R = 287.0  # J kg-1 K-1
CP = 1005.0  # J kg-1 K-1
KAPPA = 0.4
SEA_ROUGHNESS = 2e-4  # m, Davenport's class 1
ROUNDED = 2e-3  # what the rounding of those constants allows

EDGES = np.array([1, 0.98, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7, 0.6, 0.5, 0.35, 0.3, 0.25, 0.15, 0.0])
GRID = Grid(Mesh.regular(45, 45), EDGES)
CELL = 2 * 8 + 3  # from the equator to 45 N
AREA = 6.371e6**2 * np.radians(45) * np.sin(np.radians(45))  # m2
STEP = 1800.0  # s
START = datetime(2015, 3, 20)

pytestmark = pytest.mark.parametrize(("kelvin", "pascals"), [(300.0, 101000.0), (255.0, 80000.0)])


def weather_of(kelvin, pascals, **given):
    """The given values in `CELL`, and quite different weather round it."""

    def plane(here, elsewhere=0.0, dtype=np.float32):
        values = np.full(GRID.mesh.shape, elsewhere, dtype)
        values.flat[CELL] = here
        return values

    def volume(here, elsewhere=0.0):
        return np.stack([plane(here, elsewhere)] * (len(EDGES) - 1))

    calm = "large_scale_rain convective_rain cloud_base_mass_flux convection_top cloud_cover"
    calm += " sunlight sensible_heat_flux wind_speed snow_cover sea_ice"
    planes = {name: plane(0.0) for name in calm.split()}
    planes |= {name: plane(value) for name, value in given.items() if name != "humidity"}
    return Weather(
        start=START,
        end=START + timedelta(days=1),
        surface_pressure_start=plane(pascals, 9e4, np.float64),
        surface_pressure_end=plane(pascals, 9e4, np.float64),
        eastward_wind=volume(0.0),
        northward_wind=volume(0.0),
        temperature=volume(kelvin, 280.0),
        relative_humidity=volume(given.get("humidity", 0.0)),
        surface_temperature=plane(kelvin, 280.0),
        **planes,
    )


def height_of(sigma, kelvin):
    return R * kelvin / G * np.log(1 / sigma)


def exchange_by_hand(diffusivity, kelvin, pascals):
    """kg of air that cross each inner edge each way in a step: rho K A dt / dz."""
    edges = EDGES[1 : len(diffusivity) + 1]
    spacing = np.diff(height_of((EDGES[1:] + EDGES[:-1]) / 2, kelvin))[: len(edges)]
    return edges * pascals / (R * kelvin) * diffusivity * AREA * STEP / spacing


def mixing_at_sea(weather):
    sea = np.zeros(GRID.mesh.shape, np.float32)
    sun = sun_over(GRID.mesh, START, 48, STEP)
    layer = diagnose_boundary_layer(weather, sun, sea, sea + 0.1)
    return mixing_coefficients(GRID, weather, layer, STEP), layer


def in_kg(mixing, diffusivity, pascals):
    """`conductance` times a diffusivity in the model's units is a share of the column's air."""
    return mixing.conductance * diffusivity * pascals * AREA / G


def k_profile_in_kg(mixing, pascals):
    room = np.clip(1 - mixing.edge_height / mixing.depth[0, CELL], 0, None)
    return in_kg(mixing, mixing.velocity[0, CELL] * mixing.edge_height * room**2, pascals)


def troen_mahrt(velocity, depth, mixing, kelvin):
    """m2 s-1: K = kappa w z (1 - z / h)^2 below h."""
    z = height_of(EDGES[1 : len(mixing.edge_height) + 1], kelvin)
    return np.where(z < depth, KAPPA * velocity * z * (1 - z / depth) ** 2, 0)


def test_a_neutral_layer_mixes_by_the_profile_of_troen_and_mahrt(kelvin, pascals):
    mixing, _ = mixing_at_sea(
        weather_of(kelvin, pascals, wind_speed=10, boundary_layer_height=1600)
    )
    friction_velocity = KAPPA * 10 / np.log(10 / SEA_ROUGHNESS)  # 0.370 m s-1
    diffusivity = troen_mahrt(friction_velocity, 1600, mixing, kelvin)
    # The profile peaks at 4/27 kappa u* h = 35.1 m2 s-1, and four edges lie within the layer.
    assert 32 < diffusivity.max() < 35.1 and np.count_nonzero(diffusivity) == 4
    expected = exchange_by_hand(diffusivity, kelvin, pascals)
    assert k_profile_in_kg(mixing, pascals) == pytest.approx(expected, abs=ROUNDED * expected[1])


def test_heat_quickens_the_mixing_by_monin_obukhov_similarity(kelvin, pascals):
    mixing, layer = mixing_at_sea(weather_of(kelvin, pascals, wind_speed=8, sensible_heat_flux=40))
    depth = float(layer.depth[0].flat[CELL])  # an input here: tests/weather has its own tests
    friction_velocity = KAPPA * 8 / np.log(10 / SEA_ROUGHNESS)
    density = pascals / (R * kelvin)
    obukhov_length = -density * CP * kelvin * friction_velocity**3 / (KAPPA * G * 40)
    # The gradient function of heat, at the top of the surface layer.
    phi = (1 - 15 * 0.1 * depth / obukhov_length) ** -0.5
    assert phi < 0.3
    diffusivity = troen_mahrt(friction_velocity / phi, depth, mixing, kelvin)
    expected = exchange_by_hand(diffusivity, kelvin, pascals)
    assert k_profile_in_kg(mixing, pascals) == pytest.approx(expected, abs=ROUNDED * expected[1])


def test_the_background_diffusivity_is_small_and_the_same_at_all_heights(kelvin, pascals):
    mixing, _ = mixing_at_sea(weather_of(kelvin, pascals))
    for_one_m2_a_second = exchange_by_hand(np.ones(len(mixing.edge_height)), kelvin, pascals)
    found = in_kg(mixing, mixing.least_diffusivity[CELL], pascals) / for_one_m2_a_second
    assert found == pytest.approx(found[0], rel=1e-6)
    assert 0.01 < found[0] < 1  # m2 s-1, as in the stable free troposphere


def test_shallow_cumulus_mix_with_15_metres_times_the_convective_velocity(kelvin, pascals):
    given = {"sensible_heat_flux": 40, "boundary_layer_height": 800, "humidity": 0.85}
    mixing, _ = mixing_at_sea(weather_of(kelvin, pascals, wind_speed=8, **given))
    kinematic_heat_flux = 40 / (pascals / (R * kelvin) * CP)  # K m s-1
    deardorff_velocity = (G / kelvin * kinematic_heat_flux * 800) ** (1 / 3)
    reach = np.array([1, 1, 1, 1, 0.75, 0.5, 0.25, 0])  # it fades from sigma 0.85 to 0.65
    expected = exchange_by_hand(15 * deardorff_velocity * reach, kelvin, pascals)
    found = in_kg(mixing, mixing.cumulus[0, CELL] * mixing.cumulus_reach, pascals)
    assert found == pytest.approx(expected, rel=ROUNDED)


def updraft_of(kelvin, pascals, mass_flux=0.02, strength=1.0):
    """A cloud from sigma 0.9 to 0.3. Returns kg a step, by level: up, entrained and detrained."""
    weather = weather_of(kelvin, pascals, cloud_base_mass_flux=mass_flux, convection_top=0.3)
    convection = convection_coefficients(GRID, weather, STEP, strength)
    assert not np.delete(convection.updraft, CELL, axis=1).any()
    up, entrained = (each[:, CELL].astype(float) for each in convection[:2])
    return up, entrained, np.append(0, up[:-1]) + entrained - up, convection


def test_the_updraft_carries_the_cloud_base_mass_flux(kelvin, pascals):
    up, *_ = updraft_of(kelvin, pascals, strength=1.5)
    through = dict(zip(EDGES[1:], up / (1.5 * 0.02 * AREA * STEP), strict=True))
    # It draws on the 100 hPa or so below the cloud in proportion to their mass.
    assert [through[0.98], through[0.95]] == pytest.approx([0.2, 0.5], rel=1e-5)
    assert [through[sigma] for sigma in EDGES[3:10]] == pytest.approx([1] * 7, rel=1e-5)
    # Half of the clouds pass their mean top, and as many end just below it as just above.
    assert through[0.3] == pytest.approx(0.5, rel=1e-5)
    assert through[0.35] + through[0.25] == pytest.approx(1, rel=1e-5)
    assert through[0.35] > 0.5 and through[0.15] == through[0] == 0


def test_the_cloud_entrains_and_detrains_a_ten_thousandth_a_metre(kelvin, pascals):
    """Tiedtke's (1989) turbulent exchange in deep clouds: E = D = 1e-4 m-1 M dz."""
    _, entrained, detrained, _ = updraft_of(kelvin, pascals)
    base_flow = 0.02 * AREA * STEP
    thickness = np.diff(height_of(EDGES[3:10], kelvin))
    # The model takes dz by the midpoint rule, which falls 0.3 % short in the thickest of these.
    assert entrained[3:9] == pytest.approx(1e-4 * thickness * base_flow, rel=4e-3)
    assert detrained[3:9] == pytest.approx(1e-4 * thickness * base_flow, rel=4e-3)
    assert entrained[:3] / base_flow == pytest.approx([0.2, 0.3, 0.5], rel=1e-4)
    assert detrained[:3] / base_flow == pytest.approx([0, 0, 0], abs=1e-5)
    # The outflow round the top gives back all that rose, besides what mixed in there.
    assert (detrained[9:] > 0).sum() == 4 and (detrained >= 0).all()
    assert (detrained - entrained)[9:].sum() == pytest.approx(base_flow, rel=1e-5)


@pytest.mark.parametrize("mass_flux", [0.02, 0.5, 2.0])
def test_subcycling_keeps_the_courant_number_below_one(kelvin, pascals, mass_flux):
    """The CFL condition binds in the highest of the thin layers in the cloud."""
    *_, convection = updraft_of(kelvin, pascals, mass_flux)
    thickness = height_of(0.7, kelvin) - height_of(0.75, kelvin)
    lost = mass_flux * STEP * (1 + 1e-4 * thickness)  # kg m-2, by subsidence and entrainment
    courant = lost / (0.05 * pascals / G)
    assert courant < convection.subcycles.max() < 1.25 * courant + 1
