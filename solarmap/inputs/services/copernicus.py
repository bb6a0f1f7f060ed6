"""Copernicus GLO-30, a 30 m surface model of the world in tiles of one degree."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.windows import Window

from solarmap.inputs.services.addresses import service_named
from solarmap.inputs.services.answers import TIFF, check_start, tiff_answer
from solarmap.inputs.services.delivery import Delivery, written_whole
from solarmap.inputs.services.downloader import Downloader
from solarmap.inputs.services.failures import BadAnswerError, MissingError
from solarmap.inputs.services.site import Site
from solarmap.inputs.services.transfer import Request
from solarmap.physics.arrays import Array
from solarmap.physics.grid import Bounds

FAR_TERRAIN_M = 20_000.0
_DEGREE_M = 110_500
# Two cells more than asked for, to interpolate in.
_SPARE_M = 60


def window_around(bounds: Bounds, reach_m: float) -> Bounds:
    """In degrees, like ``bounds``. It stops at the date line."""
    west, south, east, north = bounds
    rise = (reach_m + _SPARE_M) / _DEGREE_M
    run = rise / math.cos(math.radians(max(abs(south), abs(north))))
    return max(west - run, -180), south - rise, min(east + run, 180), north + rise


def corners_in(window: Bounds) -> list[tuple[int, int]]:
    """Latitude and longitude of the south-west corner of each tile."""
    latitudes = range(math.floor(window[1]), math.ceil(window[3]))
    return [(lat, lon) for lat in latitudes for lon in range(math.floor(window[0]), math.ceil(window[2]))]


def tile_name(latitude: int, longitude: int) -> str:
    north = f"{'S' if latitude < 0 else 'N'}{abs(latitude):02}"
    east = f"{'W' if longitude < 0 else 'E'}{abs(longitude):03}"
    return f"Copernicus_DSM_COG_10_{north}_00_{east}_00_DEM"


def download(
    downloader: Downloader, site: Site, reach_m: float, folder: Path, advance: Callable[[float], None]
) -> Delivery:
    """The cache keeps whole tiles; the study gets the part of each that it needs."""
    window = window_around(site.bounds_deg, reach_m)
    corners, files = corners_in(window), []
    for done, corner in enumerate(corners):
        advance(done / len(corners))
        target = folder / f"{tile_name(*corner)}.tif"
        if target.exists() or _fetch(downloader, corner, window, target):
            files.append(target)
    absent = len(corners) - len(files)
    note = f"Copernicus lacks {absent} of the {len(corners)} tiles around the area, as it does for open sea."
    return Delivery(tuple(files), (service_named("copernicus").credit,), notes=(note,) if absent else ())


def sample(downloader: Downloader) -> str:
    request = Request("copernicus", _path(52, 4), is_file=True, first_bytes=2048)
    downloader.fetch(request, lambda path: check_start(path, TIFF, "a GeoTIFF"))
    return "the start of a tile"


def _path(latitude: int, longitude: int) -> str:
    name = tile_name(latitude, longitude)
    return f"/{name}/{name}.tif"


def _fetch(downloader: Downloader, corner: tuple[int, int], window: Bounds, target: Path) -> bool:
    request = Request("copernicus", _path(*corner), keep_days=math.inf, is_file=True)
    try:
        z, placing = downloader.fetch(request, partial(_cropped, corner, window))
    except MissingError:
        return False
    if z.size:
        size = {"height": z.shape[0], "width": z.shape[1], "count": 1, "dtype": z.dtype}
        with (
            written_whole(target) as draft,
            rasterio.open(draft, "w", driver="GTiff", compress="deflate", **size, **placing) as out,
        ):
            out.write(z, 1)
    return bool(z.size)


def _cropped(corner: tuple[int, int], window: Bounds, path: Path) -> tuple[Array, dict[str, Any]]:
    latitude, longitude = corner
    with tiff_answer(path) as dataset:
        expected = longitude, latitude, longitude + 1, latitude + 1
        if not np.allclose(dataset.bounds, expected, rtol=0, atol=0.01) or max(dataset.shape) > 4000:
            raise BadAnswerError("another tile than the one asked for")
        # All of it, because damage outside this window would otherwise be cached.
        z = dataset.read(1)
        ends = np.array([~dataset.transform * (window[0], window[3]), ~dataset.transform * (window[2], window[1])])
        left, top = np.clip(np.floor(ends[0]), 0, z.shape[::-1]).astype(int)
        right, bottom = np.clip(np.ceil(ends[1]), 0, z.shape[::-1]).astype(int)
        placed = dataset.window_transform(Window(left, top, right - left, bottom - top))
        return z[top:bottom, left:right], {"transform": placed, "crs": dataset.crs, "nodata": dataset.nodata}
