"""Moist convection: one entraining updraft a column, its scavenging, and subsidence."""

from typing import NamedTuple

import numpy as np

from calomel.constants import GRAVITY
from calomel.geography.grid import Grid
from calomel.kernels.arrays import Array, Indices
from calomel.kernels.jit import formula, kernel
from calomel.kernels.lanes import LANES, Lanes, filled, greatest
from calomel.kernels.vector_math import lerp
from calomel.kernels.views import View, at, window
from calomel.weather.interval import CLOUD_BASE, Weather

# A day's clouds end at many heights: detrainment is spread this far to each side of the mean top.
_TOP_SPREAD = 0.12
_HIGHEST_TOP = 0.1
_ENTRAINMENT = 1e-4  # m-1, turbulent, in deep clouds (Tiedtke 1989)
_MAX_COURANT = 0.9
ENTRAINED, SUBSIDED, LIFTED = range(3)


class Convection(NamedTuple):
    """Flows in kg of air a time step, which a pack of columns divides among its `subcycles`."""

    updraft: Array  # (level, column), through the top of each level
    entrainment: Array  # (level, column)
    thickness: Array  # (level,)
    subcycles: Indices  # (pack,)
    levels: Indices  # (pack,), how many the updrafts touch


def convection_coefficients(
    grid: Grid, weather: Weather, seconds: float, strength: float
) -> Convection:
    """The weather's own updrafts, and `strength` times those that are only diagnosed.

    A diagnosed one gathers air evenly below the cloud base, and releases it round the cloud top.
    """
    area = grid.mesh.area.ravel()
    updraft, entrainment = np.zeros((2, grid.shape[0], len(area)), np.float32)
    # Until the kernel has run, these hold the weather's own updraft and detrainment.
    for flow, given in (updraft, weather.convective_mass_flux), (entrainment, weather.detrainment):
        if given is not None:
            flow[:] = given.reshape(flow.shape) * (area * seconds)
    subcycles, levels = np.zeros((2, -(-len(area) // LANES)), np.int64)
    convection = Convection(updraft, entrainment, grid.thickness, subcycles, levels)
    least_pressure = np.minimum(weather.surface_pressure_start, weather.surface_pressure_end)
    _build_updrafts(
        (weather.cloud_base_mass_flux.ravel() * area * (seconds * strength)).astype(np.float32),
        weather.convection_top.ravel(),
        weather.scale_height.ravel(),
        (least_pressure.ravel() * area / GRAVITY).astype(np.float32),
        grid.sigma_edges,
        convection,
    )
    return convection


@formula
def updraft_shape(sigma: float, top: float) -> float:
    """The updraft's mass flux over that at the cloud base."""
    highest = max(top - _TOP_SPREAD, _HIGHEST_TOP)
    gathered, left = (1 - sigma) / (1 - CLOUD_BASE), (sigma - highest) * (0.5 / _TOP_SPREAD)
    return max(min(left, min(gathered, 1.0)), 0.0)


@kernel
def _build_updrafts(
    base_flow: Array, top: Array, scale_height: Array, air: Array, edges: Array, out: Convection
) -> None:
    for pack in range(len(out.subcycles)):
        start = pack * LANES
        base, tops = at(base_flow, start), at(top, start)
        height, per_air = at(scale_height, start), 1 / at(air, start)
        inflow = diagnosed_in = need = filled(base, 0)
        for level in range(len(edges) - 1):
            lower, upper = edges[level], edges[level + 1]
            in_cloud = max(min(lower, CLOUD_BASE) - upper, 0.0) * 2 / (lower + upper)
            diagnosed_out = base * updraft_shape(upper, tops)
            outflow = diagnosed_out + window(out.updraft, start)[level]
            turbulent = _ENTRAINMENT * in_cloud * height * min(diagnosed_in, diagnosed_out)
            gained = outflow - inflow + window(out.entrainment, start)[level]
            # The margin keeps rounding from sending up more air than came in.
            entrained = max(gained, 0.0) + turbulent + 1e-6 * outflow
            window(out.updraft, start)[level] = outflow
            window(out.entrainment, start)[level] = entrained
            drawn = (inflow + entrained) * per_air * (1 / (_MAX_COURANT * (lower - upper)))
            if greatest(drawn) > 0:
                need, out.levels[pack] = max(need, drawn + 1), level + 1
            inflow, diagnosed_in = outflow, diagnosed_out
        out.subcycles[pack] = int(greatest(need))


@formula
def convective_shares(convection: Convection, start: int, column_air: Array, shares: View) -> None:
    """Fill `shares` (level, kind): what is ENTRAINED, SUBSIDED, and LIFTED on in the plume."""
    updraft, entrainment = window(convection.updraft, start), window(convection.entrainment, start)
    per_air = 1 / (at(column_air, start) * convection.subcycles[start // LANES])
    inflow = filled(shares, 0)
    for level in range(convection.levels[start // LANES]):
        scale, entrained = per_air * (1 / convection.thickness[level]), entrainment[level]
        shares[level, ENTRAINED], shares[level, SUBSIDED] = entrained * scale, inflow * scale
        shares[level, LIFTED] = updraft[level] / max(inflow + entrained, 1e-20)
        inflow = filled(shares, updraft[level])


@formula
def convect(tracer: View, levels: int, shares: View, soluble: bool, scavenged: View) -> Lanes:
    """One subcycle. Returns what rains out: a `soluble` plume's `scavenged` share by level."""
    plume = tracer[0] * (shares[0, ENTRAINED] * shares[0, LIFTED])
    below, rained_out = tracer[0] - plume, filled(tracer, 0)
    for level in range(1, levels):
        here = tracer[level]
        taken, subsided = here * shares[level, ENTRAINED], here * shares[level, SUBSIDED]
        load = plume + taken
        if soluble:
            lost = load * scavenged[level]
            load -= lost
            rained_out += lost
        plume = load * shares[level, LIFTED]
        tracer[level - 1] = below + subsided
        below = here + ((load - plume) - (taken + subsided))
    tracer[levels - 1] = below
    return rained_out


@formula
def convect_adjoint(
    sensitivity: View, levels: int, shares: View, soluble: bool, scavenged: View, to_rain: Lanes
) -> None:
    """The transpose of `convect`. `to_rain` is the sensitivity to what rains out."""
    here, plume = sensitivity[levels - 1], filled(sensitivity, 0)
    for level in range(levels - 1, 0, -1):
        plume, below = lerp(here, plume, shares[level, LIFTED]), sensitivity[level - 1]
        if soluble:
            plume = lerp(plume, to_rain, scavenged[level])
        change = (plume - here) * shares[level, ENTRAINED] + (below - here) * shares[
            level, SUBSIDED
        ]
        sensitivity[level], here = here + change, below
    sensitivity[0] = lerp(here, plume, shares[0, ENTRAINED] * shares[0, LIFTED])
