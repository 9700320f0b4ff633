"""Dry deposition of the gases to land after Zhang et al. (2003), as in GEM-MACH-Hg."""

import numpy as np

from calomel._arrays import Array
from calomel.deposition.dry import HG0_LAMINAR, HG2_LAMINAR, DryDepositionModel, laminar_resistance
from calomel.deposition.zhang_canopy import COVERS, Conditions, surface_resistances
from calomel.geography.land_cover import LAND_CLASSES
from calomel.weather.boundary_layer import BoundaryLayer
from calomel.weather.interval import Weather
from calomel.weather.sun import Sun


class ZhangDeposition(DryDepositionModel):
    """The sea, particles and the air's resistances are as in the default scheme."""

    def velocities(self, weather: Weather, sun: Sun, layer: BoundaryLayer) -> Array:
        """Cell means in m s-1, on (night and day, species, lat, lon), without Hg0 into the sea."""
        result = super().velocities(weather, sun, layer)
        height = weather.scale_height * float(-np.log(self._grid.sigma[0]))
        over_sea = layer.sea.aerodynamic_resistance(height)
        over_sea += laminar_resistance(layer.sea, HG2_LAMINAR)
        result[:, 0], result[:, 1] = 0, (1 - self._surface.land_fraction) / over_sea
        leaf_area = self._leaf_area(weather.start.month)
        for velocity, turbulence, sunlight in (
            (result[0], layer.land_by_night, 0 * weather.sunlight),
            (result[1], layer.land_by_day, weather.sunlight / sun.lit_share),
        ):
            fields = Conditions(
                temperature=weather.surface_temperature,
                humidity=weather.relative_humidity[0],
                friction_velocity=turbulence.friction_velocity,
                sunlight=sunlight,
                cos_zenith=np.broadcast_to(sun.daytime_cos_zenith, sunlight.shape),
                cloud_cover=weather.cloud_cover,
                rain=3600 * (weather.large_scale_rain + weather.convective_rain),
                snow_cover=weather.snow_cover,
            )
            conditions = Conditions(*self._on_land(np.stack(fields)))
            laminar = [laminar_resistance(turbulence, gas) for gas in (HG0_LAMINAR, HG2_LAMINAR)]
            air = self._on_land(np.stack(laminar) + turbulence.aerodynamic_resistance(height))
            velocity.reshape(3, -1)[:2, self._land] += sum(
                cover / (air + surface_resistances(COVERS[name], leaves, conditions))
                for name, cover, leaves in zip(LAND_CLASSES, self._cover, leaf_area, strict=True)
            )
        return result
