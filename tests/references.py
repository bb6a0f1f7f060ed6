"""Our figures for the outside references in the real data. The tests bound them; a benchmark prints them."""

import numpy as np
import pandas as pd
import pvlib
import shapely

from solarmap.inputs.buildings import read_buildings
from solarmap.inputs.features import json_of
from solarmap.inputs.heights import open_heights
from solarmap.physics.arrays import UP, normal_of
from solarmap.physics.cell_scan import scan_cells
from solarmap.physics.hourly import light_under
from solarmap.physics.inverter import inverters_for
from solarmap.physics.panel import panel_power
from solarmap.physics.roughness import Roughness
from solarmap.physics.sky import sky_of
from solarmap.physics.skyline import Relief, Skylines, open_sky
from solarmap.physics.technology import Technology
from solarmap.physics.weather import Weather
from solarmap.surfaces.fleet import without_vegetation


def covered_by_our_planes(data, roofs, extent):
    """The share of 3DBAG's roof faces over 10 m² that lies under one of ours within 5°."""
    city = read_buildings(data / "delft" / "3dbag.city.json")
    index, whole, covered = shapely.STRtree([roof.outline for roof in roofs]), 0.0, 0.0
    for face in city.geometry[city["is_roof"] & city.within(extent)]:
        corners = np.array(face.exterior.coords) - face.exterior.coords[0]
        normal = np.cross(corners[:-1], corners[1:]).sum(axis=0)
        normal /= np.linalg.norm(normal) * np.sign(normal[2])
        plan = shapely.make_valid(shapely.force_2d(face))
        if plan.area / normal[2] > 10:
            alike = [roofs[i] for i in index.query(plan) if roofs[i].normal(0) @ normal > np.cos(np.radians(5))]
            whole += plan.area / normal[2]
            covered += sum((roof.outline & plan).area for roof in alike) / normal[2]
    return covered / whole


def pvwatts_year(data):
    """Our and PVWatts' irradiation of the plane (kWh/m²) and AC (kWh), for its 4 kW at 20° with 14.08 % losses."""
    table = pd.read_csv(data / "reference" / "pvwatts_8760_rackmount.csv", skiprows=17, nrows=8760).to_numpy(float)
    times = pd.date_range("2019-01-01 07:30", periods=8760, freq="h", tz="UTC")
    cosine = np.cos(np.radians(pvlib.solarposition.get_solarposition(times, 39.73, -105.18)["apparent_zenith"])).clip(0)
    columns = {
        "ghi": table[:, 3] * cosine + table[:, 4],
        "dhi": table[:, 4],
        "temp_air": table[:, 5],
        "wind_speed": table[:, 6],
    }
    sky = sky_of(Weather("Golden", 39.73, -105.18, 1820, pd.DataFrame({**columns, "year": 2019}, times)))
    # Its standard module: -0.47 %/°C, and no loss in low light.
    (power,) = panel_power(light_under(sky, open_sky(), normal_of(20, 180)), [Technology("", 1.0, -0.0047, 1.0)])
    ac = inverters_for(4000, 1.2).ac(power.dc * 4 * (1 - 0.1408))
    return (sky.yearly(power.poa_global), sky.yearly(ac)), (table[:, 7].sum() / 1000, table[:, 10].sum() / 1000)


def gothenburg_day(data):
    """Modelled and measured irradiance (W/m²) in the courtyard, by hour; the trees are solid."""
    folder = data / "gothenburg"
    dsm, ground, canopy = (
        open_heights(folder / name, "EPSG:3007") for name in ("DSM_KR.tif", "DEM_KR.tif", "CDSM_KR.asc")
    )
    grid, crowns = dsm.read(dsm.bounds), canopy.read(dsm.bounds).z
    grid = grid.holding(np.fmax(grid.z, np.where(crowns > 0, ground.read(dsm.bounds).z + crowns, np.nan)))
    x, y = (np.array([value]) for value in json_of(folder / "poi.geojson")["geometry"]["coordinates"][:2])
    # The instrument stood 1.1 m above the ground.
    horizon = Relief(grid, dsm.frame.convergence(x[0], y[0])).horizons(x, y, grid.height_at(x, y) + 1.1)
    met = pd.read_csv(folder / "MetFile_Prepared.txt", sep=r"\s+")
    # Its stamps, in UTC+1, end their hour.
    times = pd.Timestamp("2005-10-06 22:30Z") + pd.to_timedelta(met["it"] * 60 + met["imin"], unit="min")
    hours = pd.DataFrame(
        {
            "ghi": met["Kdn"],
            "dhi": np.minimum(met["Kdiff"], met["Kdn"]),
            "temp_air": met["Td"],
            "wind_speed": 2.0,
            "year": 2005,
        }
    )
    latitude, longitude = map(float, dsm.frame.to_degrees(x[0], y[0]))
    sky = sky_of(Weather("Gothenburg", latitude, longitude, 0, hours.set_index(pd.DatetimeIndex(times))))
    measured = pd.read_csv(folder / "measurements_kr.csv").set_index("hour")["Kdown"].dropna()
    return pd.Series(light_under(sky, Skylines(horizon), UP).poa_global(), met["it"])[measured.index], measured


def block_errors(data, site, vegetation):
    """Ziar's sky view less the scanned one, for each whole block of 125 m."""
    dsm = open_heights(data / site / "dsm.tif")
    grid = dsm.read(dsm.bounds) if vegetation else without_vegetation(dsm.read(dsm.bounds), None, None)
    scanned = scan_cells(Relief(grid), grid.bounds, 1000, None, level=True)[2]
    blocks = [
        np.s_[i * 250 : i * 250 + 250, j * 250 : j * 250 + 250] for i, j in np.ndindex(*np.array(grid.z.shape) // 250)
    ]
    return np.array(
        [Roughness.of(grid.z[block], grid.cell).sky_view_factor() - np.nanmean(scanned[block]) for block in blocks]
    )
