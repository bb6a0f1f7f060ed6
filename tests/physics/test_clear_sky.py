import io
import zipfile

import numpy as np
import pandas as pd
import pvlib
import pytest

from solarmap.physics.clear_sky import HourlySun, esra, turbidity_from_rain


@pytest.mark.parametrize("turbidity", [2.5, 3.5, 4.5])
def test_esra_is_close_to_ineichen(turbidity):
    elevation = np.array([30.0, 45, 60, 90])
    airmass = pvlib.atmosphere.get_relative_airmass(90 - elevation)
    other = pvlib.clearsky.ineichen(90 - elevation, airmass, turbidity, dni_extra=1367)
    beam, diffuse = esra(elevation, turbidity, 1367, 0)
    assert beam / np.sin(np.radians(elevation)) == pytest.approx(other["dni"], rel=0.07)
    assert beam + diffuse == pytest.approx(other["ghi"], rel=0.09)


def test_esra_meets_the_cloudless_hours_measured_in_rotterdam(rotterdam):
    with zipfile.ZipFile(rotterdam) as archive:
        text = archive.read(archive.namelist()[0]).decode("latin-1")
    hours = pd.read_csv(io.StringIO(text[text.index("# STN,Y") :]), skipinitialspace=True).query("N == 0 and SQ == 10")
    middles = pd.to_datetime(hours["YYYYMMDD"].astype(str), utc=True) + pd.to_timedelta(hours["HH"] - 0.5, unit="h")
    beam, diffuse = HourlySun.at(pd.DatetimeIndex(middles), 51.962, 4.447).clear_sky(turbidity_from_rain(0), 0)
    assert (beam + diffuse).sum() == pytest.approx(hours["Q"].sum() * 1e4 / 3600, rel=0.03)


def test_night_is_dark_and_mountains_are_bright():
    assert not np.any(esra(np.array([-30, -0.1]), 3, 1367, 0))
    assert esra(np.array([40]), 3, 1367, 3000)[0] > esra(np.array([40]), 3, 1367, 0)[0]


def test_shekhar_equation_1():
    assert list(turbidity_from_rain(np.array([0, 10, 11, 20, 30, 31]))) == [3.5, 3.5, 4, 4, 5.5, 6.5]


def test_an_equinox_day_above_the_equator_gets_the_solar_constant_over_pi():
    sun = HourlySun.at(pd.date_range("2021-03-20 00:30", periods=24, freq="h", tz="UTC"), 0, 0)
    assert sun.ghi_extra.mean() == pytest.approx(1367 * 1.008 / np.pi, rel=0.003)
