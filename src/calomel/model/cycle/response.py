"""The 3-D model's air, reduced to a box for each source. tools/build_cycle.py measures it."""

from dataclasses import dataclass

import numpy as np

from calomel.emissions.pathways import CONTINENTS
from calomel.io.packaged import packaged_arrays
from calomel.kernels.arrays import Array
from calomel.surface.boxes import SURFACE_OF_BOX, SURFACES, TO_AIR

FORMS = ("hg0", "oxidised")
# The sources are each of SURFACES; rock; and people, by continent and within it by form.
FROM_SURFACES, GEOGENIC = slice(len(SURFACES)), len(SURFACES)
FROM_PEOPLE = slice(GEOGENIC + 1, GEOGENIC + 1 + len(CONTINENTS) * len(FORMS))
SOURCES = FROM_PEOPLE.stop


@dataclass(frozen=True)
class AirResponse:
    """What becomes of each source's mercury until soil or water keeps it, and today's sources.

    Prompt recycling and the snowpack belong to the air here: `deposited` counts each landing, and
    `kept` the last.
    """

    years: Array  # (source,), in the air
    deposited: Array  # (source, surface), for each unit emitted
    kept: Array  # (source, surface), shares that add up to 1
    emitted: Array  # (source,), Mg a year in the default run. Land's is soil's and fire's
    burned: Array  # (surface,), the share of that which is fire's
    waste_regions: Array  # (continent, land), shares of a continent's releases to land and water
    scales: Array  # (surface,), factors on the published rates to air

    @property
    def to_air(self) -> Array:
        """Each box's rate of loss to the air, per year."""
        return np.asarray(TO_AIR * self.scales[SURFACE_OF_BOX])


def default_response() -> AirResponse:
    """That of the default run."""
    return AirResponse(**packaged_arrays("cycle"))
