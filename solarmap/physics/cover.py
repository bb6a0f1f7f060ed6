"""What a module's cover lets through, relative to the glass that the module was rated with."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pvlib
from scipy.optimize import brentq

from solarmap.physics.arrays import Array

_SAMPLES = 1000


@dataclass(frozen=True)
class Cover:
    """Plain glass follows Fresnel's law. A cover measured at 75° follows the curve of Martin and Ruiz
    (doi:10.1016/S0927-0248(00)00408-6) through its two measurements."""

    name: str
    transmittance_at_0: float
    transmittance_at_75: float | None = None

    @cached_property
    def by_cosine(self) -> Array:
        aoi = np.degrees(np.arccos(np.linspace(0, 1, _SAMPLES + 1)))
        if self.transmittance_at_75 is None:
            return self.transmittance_at_0 * pvlib.iam.physical(aoi)
        ratio = self.transmittance_at_75 / self.transmittance_at_0
        a_r = brentq(lambda a_r: pvlib.iam.martin_ruiz(75.0, a_r) - ratio, 0.01, 5)
        return self.transmittance_at_0 * pvlib.iam.martin_ruiz(aoi, a_r)

    def beam(self, cos_aoi: Array) -> Array:
        """Transmittance for light from one direction."""
        return self.by_cosine[(np.clip(cos_aoi, 0, 1) * _SAMPLES + 0.5).astype(np.intp)]

    @cached_property
    def diffuse(self) -> float:
        """Transmittance for light that comes evenly from all directions."""
        return float(np.average(self.by_cosine, weights=np.linspace(0, 1, _SAMPLES + 1)))


GLASS = Cover("Clear glass", 1.0)
