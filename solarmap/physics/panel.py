"""An ordinary PV module on a rack, hour by hour."""

from dataclasses import dataclass

import pvlib

from solarmap.physics.arrays import Array
from solarmap.physics.cover import GLASS
from solarmap.physics.hourly import PlaneLight
from solarmap.physics.sky import Sky
from solarmap.physics.technology import Technology

# The wind at a module is about half that at a weather mast.
_WIND_SHARE = 0.5


@dataclass(frozen=True)
class PanelPower:
    """Hourly means in W per m² of module."""

    poa_global: Array
    through_cover: Array
    dc: Array


def panel_temperature(sky: Sky, poa_global: Array) -> Array:
    """°C, by Faiman 2008 (doi:10.1002/pip.813)."""
    return pvlib.temperature.faiman(poa_global, sky.temp_air, sky.wind_speed * _WIND_SHARE)


def panel_power(light: PlaneLight, technologies: list[Technology]) -> list[PanelPower]:
    diffuse = light.diffuse()
    poa_global = light.direct() + diffuse
    effective = light.direct(GLASS.beam) + diffuse * GLASS.diffuse
    temp_cell = panel_temperature(light.sky, poa_global)
    return [PanelPower(poa_global, effective, technology.dc(effective, temp_cell)) for technology in technologies]
