"""The cloudless sky of the European Solar Radiation Atlas (ESRA)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pvlib
from numpy.polynomial.polynomial import polyval

SOLAR_CONSTANT = 1367.0
_SCALE_HEIGHT_M = 8434.5


def esra(
    elevation: np.ndarray,
    linke_turbidity: np.ndarray | float,
    dni_extra: np.ndarray | float,
    altitude_m: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Beam and diffuse irradiance on the horizontal (W/m²) for the sun's true ``elevation`` in degrees.

    Rigollier, Bauer and Wald 2000, doi:10.1016/S0038-092X(99)00055-9. The turbidity is that at air mass 2.
    """
    height = np.radians(np.maximum(elevation, 0))
    refraction = 0.061359 * polyval(height, [0.1594, 1.1230, 0.065656]) / polyval(height, [1, 28.9344, 277.3971])
    airmass = pvlib.atmosphere.get_relative_airmass(90 - np.degrees(height + refraction).clip(max=90))
    airmass = airmass * np.exp(-altitude_m / _SCALE_HEIGHT_M)
    inverse_rayleigh_depth = np.where(
        airmass <= 20, polyval(airmass, [6.6296, 1.7513, -0.1202, 0.0065, -0.00013]), 10.4 + 0.718 * airmass
    )
    sine = np.sin(height)
    beam = dni_extra * sine * np.exp(-0.8662 * linke_turbidity * airmass / inverse_rayleigh_depth)

    at_zenith = polyval(linke_turbidity, [-1.5843e-2, 3.0543e-2, 3.797e-4])
    a0 = np.maximum(polyval(linke_turbidity, [2.6463e-1, -6.1581e-2, 3.1408e-3]), 2e-3 / at_zenith)
    a1 = polyval(linke_turbidity, [2.0402, 1.8945e-2, -1.1161e-2])
    a2 = polyval(linke_turbidity, [-1.3025, 3.9231e-2, 8.5079e-3])
    diffuse = dni_extra * at_zenith * (a0 + a1 * sine + a2 * sine**2)
    return beam, np.where(elevation > 0, diffuse, 0.0)


def turbidity_from_rain(rain_min: np.ndarray) -> np.ndarray:
    """Linke turbidity from the minutes of rain in an hour.

    Shekhar et al. 2018, Eq. 1, doi:10.1109/JPHOTOV.2018.2820998. The paper gives the duration no unit and,
    read literally, gives a dry hour the dullest sky. Here a dry hour gets the clearest.
    """
    return np.array([3.5, 4.0, 5.5, 6.5])[np.digitize(rain_min, [10, 20, 30], right=True)]


@dataclass(frozen=True)
class HourlySun:
    """The sun at three moments of each hour, so that the hours of sunrise and sunset get their share."""

    #: Degrees, shape (3, hours).
    elevations: np.ndarray
    dni_extra: np.ndarray

    @classmethod
    def at(cls, middles: pd.DatetimeIndex, latitude: float, longitude: float) -> "HourlySun":
        moments = (middles + pd.Timedelta(minutes=minutes) for minutes in (-20, 0, 20))
        elevations = [pvlib.solarposition.ephemeris(t, latitude, longitude)["elevation"] for t in moments]
        dni_extra = pvlib.irradiance.get_extra_radiation(middles.day_of_year.to_numpy(), SOLAR_CONSTANT)
        return cls(np.array(elevations), dni_extra)

    @property
    def cos_zenith(self) -> np.ndarray:
        """The hour's mean, counting a sun below the horizon as 0."""
        return np.sin(np.radians(self.elevations)).clip(min=0).mean(axis=0)

    @property
    def ghi_extra(self) -> np.ndarray:
        """Irradiance on the horizontal above the atmosphere, W/m²."""
        return self.dni_extra * self.cos_zenith

    def clear_sky(self, linke_turbidity: np.ndarray | float, altitude_m: float) -> tuple[np.ndarray, np.ndarray]:
        """Hourly means of ESRA's beam and diffuse irradiance on the horizontal, W/m²."""
        beam, diffuse = esra(self.elevations, linke_turbidity, self.dni_extra, altitude_m)
        return beam.mean(axis=0), diffuse.mean(axis=0)
