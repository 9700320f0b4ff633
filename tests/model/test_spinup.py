"""Spin-up, on boxes whose steady state is known, and on the model."""

import numpy as np
import pytest
from scipy.linalg import expm
from small_runs import small_run

from calomel.model.operator import State
from calomel.model.spinup import MOST_YEARS, spin_up

# Per year: two hemispheres that lose mercury, and a stratosphere that does not.
RATES = np.array([[-2.34, 0.7, 0.2], [0.7, -2.34, 0.2], [0.14, 0.14, -0.4]])
SOURCES = np.array([[3000.0, 0, 0], [500.0, 1500.0, 0]])  # for two tags


def spin_up_boxes(year):
    def run_year(state, number):
        state.mass[:, 0, :, 0, 0] = year(state.mass[:, 0, :, 0, 0])

    empty = State(np.zeros((2, 1, 3, 1, 1)), np.zeros((2, 1, 1, 1)))
    return spin_up(empty, run_year, np.ones((3, 1, 1)), True, elemental=0)


def test_each_tag_reaches_its_steady_state_sooner_than_by_repetition():
    steady, decay = np.linalg.solve(-RATES, SOURCES.T).T, expm(RATES)
    result = spin_up_boxes(lambda mass: steady + (mass - steady) @ decay.T)
    repeated = steady - steady @ np.linalg.matrix_power(decay, result.years).T
    assert result.converged and result.years <= 4
    np.testing.assert_allclose(result.state.mass[:, 0, :, 0, 0], steady, rtol=0.03)
    assert np.abs(repeated / steady - 1).max() > 0.2


def test_a_burden_that_only_grows_is_not_called_steady():
    result = spin_up_boxes(lambda mass: mass + SOURCES)
    assert (result.converged, result.years) == (False, MOST_YEARS)


def test_a_year_that_starts_in_summer_ends_as_it_began(tmp_path, kept_operators):
    changes = {"run.spinup": "auto", "run.start": "2014-07-01", "run.end": "2015-07-01"}
    changes |= {"grid.resolution": "20x30", "run.tags": "none"}
    summary = small_run(tmp_path, changes).summary
    assert summary["burden_end_Mg"] == pytest.approx(summary["burden_start_Mg"], rel=0.01)
    assert 2 <= summary["spinup_years"] < MOST_YEARS


def test_a_stratosphere_that_takes_years_to_fill_is_full():
    """The air's shares are 0.9, 0.05 and 0.05, and the top's is 3.4 years old."""
    air, exchange = np.array([0.9, 0.05, 0.05]), np.array([0.06, 0.022])
    flows = np.diag(exchange, 1) + np.diag(exchange, -1)
    decay = expm((flows - np.diag(flows.sum(axis=0))) / air - np.diag([2.0, 0, 0]))
    steady = np.outer([3000.0, 500.0], air)  # an even mixing ratio, for two tags

    def run_year(state, number):
        state.mass[:, 0, :, 0, 0] = steady + (state.mass[:, 0, :, 0, 0] - steady) @ decay.T

    empty = State(np.zeros((2, 1, 3, 1, 1)), np.zeros((2, 1, 1, 1)))
    result = spin_up(empty, run_year, air[:, None, None], True, elemental=0)
    assert result.converged and result.years <= 5
    np.testing.assert_allclose(result.state.mass[:, 0, :, 0, 0], steady, rtol=0.05)


def test_the_stratosphere_is_filled_for_each_tag_alike():
    """Half of the top's mercury is Hg0, so a quarter of what is added is."""
    air = np.array([8.0, 1, 1])[:, None, None]
    first = np.array([[80.0, 10, 2], [0, 0, 2]])[..., None, None]  # (pool, level)
    starts = []

    def run_year(state, number):
        starts.append(state.mass.copy())
        state.mass[:] = first, first / 2

    spin_up(
        State(np.zeros((2, 2, 3, 1, 1)), np.zeros((2, 1, 1, 1))), run_year, air, True, elemental=0
    )
    np.testing.assert_allclose(starts[1][0, ..., 0, 0], [[80, 10, 3.5], [0, 0, 6.5]])
    np.testing.assert_allclose(starts[1][1], starts[1][0] / 2)
