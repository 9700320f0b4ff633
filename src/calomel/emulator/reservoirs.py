"""How the cycle's air, land and ocean answer a step in emission. docs/science/emulator.md."""

from functools import cache
from typing import NamedTuple

import numpy as np

from calomel.kernels.arrays import Array
from calomel.model.cycle.queries import default_system, step_states
from calomel.model.cycle.response import FROM_PEOPLE
from calomel.model.cycle.system import AIR, BURIED, GROUND
from calomel.surface import boxes

YEARS = np.arange(1, 101)
# The long term's reservoirs besides the atmosphere, and the cycle's that each one is.
_GROUND = {
    "surface-ocean": "surface-water",
    "subsurface-ocean": "intermediate-water",
    "deep-ocean": "deep-water",
    "fast-land": "fast-soil",
    "slow-soil": "slow-soil",
    "armoured-soil": "protected-soil",
}
RESERVOIRS = ("atmosphere", *_GROUND)


class StepResponses(NamedTuple):
    """The response to 1 Mg a year more from the start of the first of YEARS, on (year, box, ...).

    A box of the air is a continent and a form: twice the continent's index, plus one if oxidised.
    Rates are means over the year, and masses are those at its end.
    """

    adjusted: Array  # the share that it has reached of its own steady deposition
    legacy: Array  # Mg a year that land and sea give back, on the region where they land
    reemitted: Array  # Mg a year that land and sea give back
    masses: Array  # Mg in each of RESERVOIRS, over all regions
    buried: Array  # Mg


@cache
def step_responses() -> StepResponses:
    """Those of the default run's cycle."""
    system, states = default_system(), step_states(len(YEARS))
    states = states.reshape(len(states), -1, states.shape[-1])
    inputs = np.eye(BURIED)[FROM_PEOPLE]
    # A year's change is its input plus the rates times its mean state, which gives that mean.
    gains = np.diff(states[..., :BURIED], axis=0) - inputs
    means = np.zeros_like(states[1:])
    means[..., :BURIED] = gains @ np.linalg.inv(system.rates[:BURIED, :BURIED]).T
    primary = means[..., FROM_PEOPLE].diagonal(axis1=1, axis2=2).copy()
    means[..., FROM_PEOPLE] = 0
    ground = boxes.by_reservoir(states[1:, :, GROUND]).sum(axis=-1)
    ground = ground[..., [*map(boxes.RESERVOIRS.index, _GROUND.values())]]
    return StepResponses(
        adjusted=primary / system.response.years[FROM_PEOPLE],
        legacy=boxes.by_region(system.deposition(means)),
        reemitted=system.emission(means).sum(axis=-1),
        masses=np.concatenate([states[1:, :, AIR].sum(axis=-1, keepdims=True), ground], axis=-1),
        buried=states[1:, :, BURIED],
    )
