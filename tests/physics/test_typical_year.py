import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solarmap.inputs.weather import read_weather
from solarmap.physics.typical_year import Normals, clear_sky_kwh_m2, typical_year

TEMPERATURES = np.array([4.5, 4.4, 6.6, 10.1, 13.5, 16.5, 18.3, 18.3, 15.4, 12.0, 7.8, 6.3])


def perez_kwh_m2(weather, planes, albedo=0.2):
    hours = weather.hours
    sun = pvlib.solarposition.ephemeris(hours.index, weather.latitude, weather.longitude)
    zenith, extra = sun["apparent_zenith"], pvlib.irradiance.get_extra_radiation(hours.index)
    dni = ((hours["ghi"] - hours["dhi"]) / np.cos(np.radians(zenith))).where(zenith < 88, 0)
    light = (zenith, sun["azimuth"], dni, hours["ghi"], hours["dhi"], extra)
    planes = (pvlib.irradiance.get_total_irradiance(*p, *light, albedo=albedo, model="perez") for p in planes)
    return np.array([plane["poa_global"].sum() / 1000 / weather.years for plane in planes])


@settings(max_examples=15)
@given(
    latitude=st.integers(-90, 90),
    longitude=st.integers(-180, 180),
    clearness=st.floats(0.2, 0.97),
    diffuse_share=st.floats(0.1, 1),
)
def test_months_are_kept_anywhere_on_earth(latitude, longitude, clearness, diffuse_share):
    ghi = clearness * clear_sky_kwh_m2(latitude, longitude, 0)
    hours = typical_year(Normals(ghi, diffuse_share * ghi, TEMPERATURES, np.full(12, 3)), latitude, longitude)
    months = hours.groupby(hours.index.month)
    np.testing.assert_allclose(months["ghi"].sum() / 1000, ghi, atol=1e-6)
    np.testing.assert_allclose(months["dhi"].sum() / 1000, diffuse_share * ghi, atol=1e-6)
    np.testing.assert_allclose(months["temp_air"].mean(), TEMPERATURES)
    assert hours["dhi"].between(0, hours["ghi"]).all()
    elevation = pvlib.solarposition.ephemeris(hours.index, latitude, longitude)["elevation"]
    assert (hours["ghi"] <= 1200 * np.sin(np.radians(elevation)).clip(lower=0) + 40).all()


def test_twilight_of_the_polar_night_comes_at_noon():
    ghi = np.array([0.1, 0.5, 25, 90, 150, 160, 130, 70, 28, 3, 0.1, 0])
    hours = typical_year(Normals(ghi, None, TEMPERATURES - 15, np.full(12, 5)), 78.2, 15.6)
    january = hours.loc["2019-01", "ghi"]
    assert january.sum() == pytest.approx(100)
    assert january[january > 0].index.hour.isin(range(8, 14)).all()


def test_the_year_is_repeatable_with_varied_days_and_warm_afternoons():
    hours = read_weather("rotterdam").hours
    pd.testing.assert_frame_equal(hours, read_weather("rotterdam").hours)
    june = hours.loc["2019-06"]
    days = june["ghi"].resample("D").sum()
    assert days.min() < 0.5 * days.mean() and days.max() > 1.35 * days.mean()
    by_hour = june["temp_air"].groupby(june.index.hour).mean()
    assert 13 <= by_hour.idxmax() <= 15 and 5 < np.ptp(by_hour) < 12


def test_tilted_planes_against_ten_measured_years(real_data):
    planes = [(15, 180), (35, 180), (90, 180), (35, 90), (35, 270), (35, 0), (90, 90), (90, 270)]
    measured = perez_kwh_m2(read_weather(real_data / "weather/uurgeg_344_2011-2020.zip"), planes)
    generated = perez_kwh_m2(read_weather("rotterdam"), planes)
    assert (abs(generated / measured - 1) < [0.01, 0.01, 0.01, 0.03, 0.03, 0.03, 0.07, 0.07]).all()


def test_east_equals_west():
    east, west = perez_kwh_m2(read_weather("rotterdam"), [(90, 90), (90, 270)])
    assert east == pytest.approx(west, rel=0.015)


def test_han_26_degrees_south():
    assert perez_kwh_m2(read_weather("xian"), [(26, 180)], albedo=0.15)[0] == pytest.approx(1299, rel=0.015)
