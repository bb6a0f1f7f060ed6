"""The real junction against an independent model, and the map against the hourly route."""

import numpy as np
import pandas as pd
import pytest
import rasterio

import solarmap
from solarmap.inputs.weather import read_weather
from solarmap.physics.arrays import UP, normal_of_gradient
from solarmap.physics.coefficients import sun_coverage_factor
from solarmap.physics.grid import Grid
from solarmap.physics.hourly import light_under
from solarmap.physics.road_module import road_power
from solarmap.physics.sky_view import sky_view_factor
from solarmap.physics.skyline import Skylines
from solarmap.study.catalogue import covers, road_construction
from solarmap.study.point import Plane, point_in_study
from solarmap.surfaces.road import road_cells

UNDER_THE_OVERPASS = [(94874, 469760), (94866, 469770)]


def test_reference_points(real_data, a44):
    reference, sky = pd.read_csv(real_data / "a44" / "reference_points.csv"), a44.climate.sky
    horizons = solarmap.skylines(real_data / "a44" / "dsm.tif", reference["x"], reference["y"])
    lights = [light_under(sky, Skylines(horizon[None]), UP) for horizon in horizons]
    assert [light.svf for light in lights] == pytest.approx(reference["svf"].tolist(), abs=0.015)
    shares = [light.poa_global().sum() / sky.ghi.sum() for light in lights]
    assert shares == pytest.approx(reference["share_of_open_sky"].tolist(), abs=0.015)
    assert np.abs(horizons[:, ::90] - reference.filter(like="skyline")).mean(axis=None) < 0.2


@pytest.mark.parametrize("with_terrain", [True, False])
def test_under_the_overpass(real_data, a44, tmp_path, with_terrain):
    data = real_data / "a44"
    study = (
        solarmap.Study(a44.folder)
        if with_terrain
        else solarmap.build(tmp_path, dsm=data / "dsm.tif", roads=data / "roads.geojson")
    )
    study.export("irradiation", tmp_path / "map.tif")
    with rasterio.open(tmp_path / "map.tif") as file:
        assert all(
            0 <= value < 0.25 * read_weather("rotterdam").ghi_kwh_m2 for (value,) in file.sample(UNDER_THE_OVERPASS)
        )


def test_map_and_coefficients_against_the_hourly_route(a44):
    scene, sky = a44.scene_at(94800, 469700), a44.climate.sky
    points = road_cells(scene.profiles, Grid.empty(scene.bounds, 1.0))
    points = points[np.random.default_rng(1).choice(np.flatnonzero(points.x < 95000), 200, replace=False)]
    skylines, normals = scene.road_skylines(points), normal_of_gradient(*points.gradient.T, scene.relief.convergence)
    lights = [light_under(sky, skylines[[i]], normals[i]) for i in range(len(points))]
    powers = [
        road_power(light, 0.0, covers()["anti-skid"], [a44.technologies["cigs"]], road_construction())[0]
        for light in lights
    ]
    hourly = np.array([(sky.yearly(power.poa_global), sky.yearly(power.dc)) for power in powers]).T

    def share_within(values, reference, tolerance):
        return np.mean(np.abs(values / reference - 1) <= tolerance)

    assert (
        share_within(a44.rasters.values_at(["road"], "irradiation_kwh_m2", points.x, points.y), hourly[0], 0.01) >= 0.99
    )
    assert share_within(a44.rasters.values_at(["road"], "cigs_dc_kwh_m2", points.x, points.y), hourly[1], 0.02) >= 0.95
    scf, svf = sun_coverage_factor(a44.climate.coverage, skylines, normals), sky_view_factor(skylines, normals)
    assert share_within(a44.climate.level_coefficients(scf, svf, 0.2), hourly[0], 0.05) >= 0.94


def test_a10_traffic_in_a_running_lane(a44):
    x, y = 94606.5, 469595.5
    point = point_in_study(a44, x, y, Plane())
    assert point["covered_h"] == pytest.approx(433, rel=0.01)
    assert point["traffic_loss_pct"] == pytest.approx(7.3, abs=0.7)
    on_the_map = a44.rasters.values_at(["road"], "traffic_loss_pct", np.array([x]), np.array([y]))
    assert on_the_map == pytest.approx(point["traffic_loss_pct"], abs=0.05)
    assert len(point["years_kwh_m2"]) == 10
