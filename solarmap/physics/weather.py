"""Whole years of hourly weather: what every reader returns and the sky is made from."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Weather:
    """Hourly means over one or more whole years, without gaps.

    ``hours`` is indexed by the middle of each hour in UTC, ascending, and has the columns ``ghi`` and
    ``dhi`` (W/m², 0 <= dhi <= ghi), ``temp_air`` (°C), ``wind_speed`` (m/s at 10 m) and ``year``, which
    tells the years apart. A typical year is laid on one calendar year that is no leap year.
    """

    name: str
    latitude: float
    longitude: float
    altitude_m: float
    hours: pd.DataFrame
    credit: str = ""
    #: The hours come from a model (monthly normals, clear sky), not from measurements.
    generated: bool = False
    #: How late the file's clock ran against the sun. ``hours`` is already corrected.
    time_shift_min: float = 0.0
    #: Sentences for the user on what was assumed, filled in or left out.
    notes: tuple[str, ...] = ()

    @property
    def years(self) -> int:
        return int(self.hours["year"].nunique())

    @property
    def ghi_kwh_m2(self) -> float:
        """Global horizontal irradiation in a mean year."""
        return float(self.hours["ghi"].sum()) / 1000 / self.years
