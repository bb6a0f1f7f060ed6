"""An hourly year with clear and dull days, generated from monthly normals.

Equal days would give the right horizontal sum and the wrong tilted one, because the beam comes mostly in
a few clear hours. So days and hours are drawn from published distributions and then scaled to the normals.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pvlib
from scipy.optimize import brentq
from scipy.special import expit, logit

from solarmap.physics.clear_sky import HourlySun

#: The calendar on which typical years are laid. No leap year.
TYPICAL_YEAR = 2019
DAYS_IN_MONTH = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
#: Linke turbidity of very clean air. No generated hour is brighter than this sky.
CLEANEST_AIR = 2.0

_SEED = 1
_DAY_TO_DAY_CORRELATION = 0.3
_WARMEST_SOLAR_HOUR = 15
_MONTH_OF_DAY = np.repeat(np.arange(12), DAYS_IN_MONTH)
_MONTH_OF_HOUR = np.repeat(_MONTH_OF_DAY, 24)


@dataclass(frozen=True)
class Normals:
    """Twelve values each, January first: sums in kWh/m², means in °C and m/s."""

    ghi_kwh_m2: np.ndarray
    dhi_kwh_m2: np.ndarray | None
    temp_air: np.ndarray
    wind_speed: np.ndarray


def typical_hours() -> pd.DatetimeIndex:
    """The middles of the typical year's hours, in UTC."""
    return pd.date_range(f"{TYPICAL_YEAR}-01-01 00:30", periods=8760, freq="h", tz="UTC")


def clear_sky_kwh_m2(latitude: float, longitude: float, altitude_m: float) -> np.ndarray:
    """The monthly sums of a year without any cloud: the most that normals can hold."""
    beam, diffuse = HourlySun.at(typical_hours(), latitude, longitude).clear_sky(CLEANEST_AIR, altitude_m)
    return np.bincount(_MONTH_OF_HOUR, beam + diffuse) / 1000


def typical_year(
    normals: Normals, latitude: float, longitude: float, altitude_m: float = 0.0, seed: int = _SEED
) -> pd.DataFrame:
    """The ``hours`` of a ``Weather``. Its months, counted in UTC, have the normals' exact sums and means."""
    random = np.random.default_rng(seed)
    times = typical_hours()
    sun = HourlySun.at(times, latitude, longitude)
    clear_beam, clear_diffuse = sun.clear_sky(CLEANEST_AIR, altitude_m)
    ceiling, extra = clear_beam + clear_diffuse, sun.ghi_extra
    # Weather changes at local midnight. The year is a ring, so hours pushed off one end join the other.
    day, hour = np.divmod((np.arange(8760) + round(longitude / 15)) % 8760, 24)

    targets = np.asarray(normals.ghi_kwh_m2) * 1000
    daily = _daily_clearness(targets / np.bincount(_MONTH_OF_HOUR, extra).clip(min=1), random)
    shape = extra * _hourly_clearness(daily[day], sun.cos_zenith, _hourly_noise(daily, random)[day, hour])
    shape = np.minimum(shape, ceiling)
    shape *= (daily * np.bincount(day, extra) / np.bincount(day, shape).clip(min=1e-9))[day]

    ghi, dhi = np.zeros(8760), np.zeros(8760)
    for month in range(12):
        now = month == _MONTH_OF_HOUR
        ghi[now] = _scale_to_sum(shape[now], ceiling[now], sun.elevations[1, now], targets[month])
        target = None if normals.dhi_kwh_m2 is None else normals.dhi_kwh_m2[month] * 1000
        dhi[now] = _diffuse(ghi[now], extra[now], clear_beam[now], target)

    solar_hour = np.arange(8760) + 0.5 + longitude / 15
    swing = _temperature_range(np.where(np.bincount(day, extra) > 0, daily, 0))
    swing = np.interp(day * 24 + hour, np.arange(365) * 24 + 12, swing, period=8760)
    cycle = swing / 2 * np.cos(2 * np.pi * (solar_hour - _WARMEST_SOLAR_HOUR) / 24)
    columns = {
        "ghi": ghi,
        "dhi": dhi,
        "temp_air": _through_monthly_means(np.asarray(normals.temp_air), cycle),
        "wind_speed": np.asarray(normals.wind_speed, dtype=float)[_MONTH_OF_HOUR],
        "year": TYPICAL_YEAR,
    }
    return pd.DataFrame(columns, index=times)


def _red_noise(correlation: np.ndarray | float, white: np.ndarray) -> np.ndarray:
    """First-order autoregression of unit variance along the first axis."""
    noise = white.copy()
    for i in range(1, len(noise)):
        noise[i] = correlation * noise[i - 1] + np.sqrt(1 - correlation**2) * white[i]
    return noise


def _daily_clearness(monthly: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """365 clearness indices: even quantiles of each month's distribution, in an order left to chance."""
    spells = _red_noise(_DAY_TO_DAY_CORRELATION, random.standard_normal(365))
    daily = np.zeros(365)
    for month, days in enumerate(DAYS_IN_MONTH):
        now = month == _MONTH_OF_DAY
        daily[now] = _bendt_quantiles(monthly[month], (spells[now].argsort().argsort() + 0.5) / days)
    return daily


def _bendt_quantiles(mean: float, shares: np.ndarray) -> np.ndarray:
    """Daily clearness by Bendt, Collares-Pereira and Rabl 1981 (Solar Energy 27, 1–19).

    The density is exponential between 0.05 and the upper limit of Hollands and Huget 1983.
    """
    mean = float(np.clip(mean, 0.15, 0.8))
    low, high = 0.05, max(0.6313 + 0.267 * mean - 11.9 * (mean - 0.75) ** 8, mean + 0.05)

    def quantiles(rate: float) -> np.ndarray:
        rate = rate or 1e-9
        return low + np.log1p(shares * np.expm1(rate * (high - low))) / rate

    return quantiles(brentq(lambda rate: quantiles(rate).mean() - mean, -100, 101))


def _hourly_noise(daily: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Shape (365, 24), correlated from hour to hour as in the TAG model."""
    noise = _red_noise(0.38 + 0.06 * np.cos(7.4 * daily - 2.5), random.standard_normal((24, 365))).T
    # Days of like clearness mirror each other about noon, so that chance favours neither east nor west.
    for month in range(12):
        days = np.flatnonzero(month == _MONTH_OF_DAY)
        ranked = days[np.argsort(-daily[days])][: len(days) // 2 * 2]
        noise[ranked[1::2]] = noise[ranked[::2], ::-1]
    return noise


def _hourly_clearness(daily: np.ndarray, cos_zenith: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """The TAG model of Aguiar and Collares-Pereira 1992, doi:10.1016/0038-092X(92)90068-L."""
    base = -0.19 + 1.12 * daily + 0.24 * np.exp(-8 * daily)
    gain = 0.32 - 1.6 * (daily - 0.5) ** 2
    extinction = 0.19 + 2.27 * daily**2 - 2.51 * daily**3
    mean = base + gain * np.exp(-extinction.clip(min=0) / cos_zenith.clip(min=0.01))
    low_sun = np.exp((3 * (daily - 0.45) ** 2 + 16 * daily**5) * (1 - cos_zenith))
    spread = 0.14 * np.exp(-20 * (daily - 0.35) ** 2) * low_sun
    return (mean + spread * noise).clip(min=0.02)


def _scale_to_sum(shape: np.ndarray, ceiling: np.ndarray, elevation: np.ndarray, total: float) -> np.ndarray:
    """``shape`` times the factor with which it adds up to ``total`` once cut off at ``ceiling``."""
    most = np.minimum(1e4 * shape, ceiling)
    if total <= 0:
        return np.zeros_like(shape)
    if total >= most.sum():
        # Around the polar night, normals hold twilight that a model of the risen sun cannot give.
        twilight = (elevation - min(-6, elevation.max() - 2)).clip(min=0)
        return most + (total - most.sum()) * twilight / twilight.sum()
    factor = brentq(lambda factor: np.minimum(factor * shape, ceiling).sum() - total, 0, 1e4)
    return np.minimum(factor * shape, ceiling)


def _diffuse(ghi: np.ndarray, extra: np.ndarray, clear_beam: np.ndarray, total: float | None) -> np.ndarray:
    """Diffuse light by Erbs et al. 1982, doi:10.1016/0038-092X(82)90302-4, shifted to add up to ``total``."""
    # pvlib's Erbs takes an irradiance: give it the one that has our hourly clearness under a zenith sun.
    overhead = (ghi / extra.clip(min=1)).clip(1e-3, 1) * pvlib.irradiance.get_extra_radiation(1)
    odds = logit(pvlib.irradiance.erbs(overhead, np.zeros_like(ghi), 1)["dhi"] / overhead)

    def shifted(shift: float) -> np.ndarray:
        return np.maximum(ghi * expit(odds + shift), ghi - clear_beam)

    if total is None:
        return shifted(0)
    if total >= shifted(40).sum():
        return ghi
    if total <= (least := shifted(-40)).sum():
        return least * total / max(least.sum(), 1e-9)
    return shifted(brentq(lambda shift: shifted(shift).sum() - total, -40, 40))


def _temperature_range(daily_clearness: np.ndarray) -> np.ndarray:
    """Warmest less coldest hour in K: Hargreaves' rule, clearness = 0.16 √range, turned round."""
    return ((daily_clearness / 0.16) ** 2).clip(2, 16)


def _through_monthly_means(means: np.ndarray, cycle: np.ndarray) -> np.ndarray:
    """``cycle`` plus a seasonal line without steps, such that every month has its mean."""
    hours = DAYS_IN_MONTH * 24
    middles = np.cumsum(hours) - hours / 2
    tents = np.array([np.interp(np.arange(8760) + 0.5, middles, unit, period=8760) for unit in np.eye(12)])
    tent_means = np.array([np.bincount(_MONTH_OF_HOUR, tent) / hours for tent in tents])
    return cycle + np.linalg.solve(tent_means.T, means - np.bincount(_MONTH_OF_HOUR, cycle) / hours) @ tents
