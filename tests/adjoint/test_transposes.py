"""Dot-product tests: <forward(x), y> equals <x, backward(y)> for random x and y."""

from dataclasses import replace
from datetime import datetime
from functools import cache

import numpy as np
import pytest
from small_runs import small_model

import calomel
from calomel.emissions.release import Release
from calomel.kernels.threads import using_threads
from calomel.model.accumulators import Forcing
from calomel.model.operator import State
from calomel.model.output.totals import RunningTotals
from calomel.transport.subcycling import plan_advection

LINEAR = {"run.precision": "double", "transport.limiter": False}
TAGS = 5  # more tracers than are advected at once
LOSSES = [
    calomel.Loss("fog", lambda air: 1e-5 * air.cloud_fraction, species=["hg2", "hgp"], kind="wet"),
    calomel.Loss("soot", lambda air: 1e-6 * air.pm25, species=["hg0", "hg2"], kind="dry"),
]


@cache
def model_and_operator(resolution="10x12", scheme="shah2021"):
    changes = LINEAR | {"grid.resolution": resolution, "chemistry.scheme": scheme}
    changes["output.inlet_height_m"] = 4
    model = small_model(changes, losses=LOSSES)
    return model, model.operator(datetime(2015, 4, 10))


def zeroed(coefficients, *names):
    return coefficients._replace(**{n: np.zeros_like(getattr(coefficients, n)) for n in names})


# How to switch each process off: the operator's part, and that part's coefficients.
SWITCHES = {
    "zonal": ("advection", "eastward"),
    "meridional": ("advection", "northward"),
    "vertical": ("advection", "upward"),
    "chemistry": ("chemistry", "rates"),
    "rain": ("wet", "large_scale", "showers"),
    "evaporation": ("wet", "returned"),
    "sea salt": ("sea_salt",),
    "losses": ("losses", "shares"),
    "convection": ("convection", "subcycles"),
    "scavenging": ("wet", "updraft"),
    "mixing": ("mixing", "conductance"),
    "dry deposition": ("dry", "night", "day", "ocean"),
    "recycling": ("reemission", "prompt"),
    "snow": ("reemission", "stored", "reduced", "melted"),
    "meltwater": ("reemission", "bound", "evaded", "diluted"),
}
# A process that needs another to feed it.
FEEDERS = {
    "evaporation": ["rain"],
    "scavenging": ["convection"],
    "recycling": ["rain"],
    "snow": ["dry deposition"],
    "meltwater": ["dry deposition"],
}


def only(operator, processes):
    for name in SWITCHES.keys() - processes:
        part, *coefficients = SWITCHES[name]
        old = getattr(operator, part)
        operator = replace(
            operator, **{part: zeroed(old, *coefficients) if coefficients else 0 * old}
        )
    return operator


def dot_products(model, operator, steps=range(3, 8), emitting=True):
    """Both sides, with random states, emissions, deposition weights and stations."""
    random, empty = np.random.default_rng(8), model.empty_state(TAGS)
    state, sensitivity = (
        State(*(random.normal(size=part.shape) for part in (empty.mass, empty.reservoirs)))
        for _ in range(2)
    )
    levels, columns, pools = model.grid.shape[0], model.grid.mesh.area.size, len(model.pools)
    table = np.array([(tag, tag % pools, tag % 2) for tag in range(TAGS)])
    rows = random.integers(7, size=(steps.stop, TAGS))
    amounts = random.normal(size=(7, columns)) * emitting
    release = Release(table, rows, amounts, random.random((2, 4, columns)), np.array([1, 4]))
    cells = np.stack([random.integers(levels, size=6), random.integers(columns, size=6)])
    cells[0, :2] = 0  # where stations have inlets
    totals = RunningTotals(model, TAGS, cells.T)
    sampled = totals.sums.cell_sum
    on_cells, on_ground = (random.normal(size=a.shape) for a in (sampled, totals.sums.deposited))

    final = state.copy()
    operator.advance(final, steps, release, totals.sums)
    forward = np.vdot(final.mass, sensitivity.mass) + np.vdot(
        final.reservoirs, sensitivity.reservoirs
    )
    forward += np.vdot(totals.sums.deposited, on_ground) + np.vdot(sampled, on_cells)

    entries = np.array([(tracer, *cell) for tracer in range(TAGS * pools) for cell in cells.T])
    forcing = Forcing(on_ground, entries, on_cells[:, model.species].ravel())
    sums = np.zeros((TAGS, TAGS, columns))
    with operator.adjoint_steps(sensitivity, steps, release, forcing, sums):
        pass
    backward = np.vdot(state.mass, sensitivity.mass) + np.vdot(
        state.reservoirs, sensitivity.reservoirs
    )
    return forward, backward + np.trace(sums).sum()


@pytest.mark.parametrize("process", [*SWITCHES, "emission"])
def test_each_process(process):
    model, operator = model_and_operator()
    feeders = FEEDERS.get(process, [])
    alone = only(operator, [process, *feeders])
    forward, backward = dot_products(model, alone, emitting=process == "emission")
    assert backward == pytest.approx(forward, rel=1e-10)
    without, _ = dot_products(model, only(operator, feeders), emitting=False)
    assert abs(forward / without - 1) > 1e-6, "the process did nothing, so nothing was tested"


# 45 columns are an odd number, and 28 with their ghosts fill two packs exactly.
@pytest.mark.parametrize(
    ("resolution", "scheme"),
    [("10x12", "shah2021"), ("6x8", "o3-oh"), ("4x5", "shah2021"), (f"12x{360 / 28}", "br")],
)
def test_the_whole_model(resolution, scheme):
    forward, backward = dot_products(*model_and_operator(resolution, scheme))
    assert backward == pytest.approx(forward, rel=1e-10)


def test_winds_that_need_every_kind_of_subcycle():
    model, operator = model_and_operator()
    flow = operator.flow
    gale = replace(flow, **{n: 30 * getattr(flow, n) for n in ("eastward", "northward", "upward")})
    plan = plan_advection(gale, model.grid.thickness, operator.seconds, False, earlier_steps=1)
    assert min(plan.substeps, plan.level_subcycles.max(), plan.row_subcycles.max()) > 1
    forward, backward = dot_products(model, replace(operator, advection=plan))
    assert backward == pytest.approx(forward, rel=1e-10)


def test_vertical_subcycles():
    model, operator = model_and_operator()
    plan, air = operator.advection, operator.advection.air.min(axis=0).ravel()
    upward = np.zeros_like(plan.upward)
    # Through the thin second level, between thick ones that can supply and hold it.
    thickness = np.array([0.4, 0.02, 0.3, *np.full(5, 0.056)])
    upward[1:3] = 0.05 * air / plan.seconds * np.sin(np.arange(len(air)))
    operator = replace(operator, advection=plan._replace(upward=upward, thickness=thickness))
    forward, backward = dot_products(model, only(operator, ["vertical"]))
    assert backward == pytest.approx(forward, rel=1e-10)


def test_threads_change_nothing():
    alone = dot_products(*model_and_operator())
    with using_threads(2):
        assert dot_products(*model_and_operator())[1] == pytest.approx(alone[1], rel=1e-14)
