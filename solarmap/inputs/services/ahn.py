"""AHN, the Dutch 0.5 m surface and terrain models, in fixed 1 km tiles from PDOK's coverage service."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from solarmap.inputs.services.addresses import service_named
from solarmap.inputs.services.answers import tiff_answer
from solarmap.inputs.services.delivery import Delivery
from solarmap.inputs.services.downloader import Downloader
from solarmap.inputs.services.failures import BadAnswerError, RefusedError, ServiceError
from solarmap.inputs.services.site import RD, Site, squares_over
from solarmap.inputs.services.transfer import Request
from solarmap.physics.grid import Bounds

TILE_M = 1000
_CELL_M = 0.5


def download(
    downloader: Downloader, kind: str, site: Site, reach_m: float, folder: Path, advance: Callable[[float], None]
) -> Delivery:
    """``kind`` is "dsm" or "dtm". Tiles without heights are left out, so that a study knows where its data end."""
    tiles = squares_over(site.near(reach_m, RD), TILE_M)
    files = []
    for done, tile in enumerate(tiles):
        advance(done / len(tiles))
        target = folder / f"{kind}_{tile[0]:06.0f}_{tile[1]:06.0f}.tif"
        if target.exists() or _fetch(downloader, kind, tile, target):
            files.append(target)
    if not files:
        raise ServiceError(
            "AHN has no heights in this area: it is open water or lies abroad. "
            "Move the area, or use copernicus or a file of your own."
        )
    empty = len(tiles) - len(files)
    note = f"AHN has no {kind.upper()} in {empty} of the {len(tiles)} square kilometres around the area."
    return Delivery(tuple(files), (service_named("ahn").credit,), notes=(note,) if empty else ())


def sample(downloader: Downloader, box: Bounds) -> str:
    patch = box[0], box[1], box[0] + 50, box[1] + 50
    if not _fetch(downloader, "dsm", patch, None):
        raise ServiceError("AHN answers with no heights where there are some. Try again later.")
    return "50 x 50 m of heights"


def _fetch(downloader: Downloader, kind: str, tile: Bounds, target: Path | None) -> bool:
    query = (
        ("service", "WCS"),
        ("version", "2.0.1"),
        ("request", "GetCoverage"),
        ("coverageId", f"{kind}_05m"),
        ("format", "image/tiff"),
        ("subset", f"x({tile[0]:.0f},{tile[2]:.0f})"),
        ("subset", f"y({tile[1]:.0f},{tile[3]:.0f})"),
    )
    request = Request("ahn", query=query, max_bytes=40_000_000, keep_days=365, is_file=True)
    try:
        return downloader.fetch(request, partial(_has_heights, tile), target)
    except RefusedError as refusal:
        if re.search(r"not intersect|outside", refusal.said, re.IGNORECASE):
            return False
        raise


def _has_heights(tile: Bounds, path: Path) -> bool:
    with tiff_answer(path) as dataset:
        shape = round((tile[3] - tile[1]) / _CELL_M), round((tile[2] - tile[0]) / _CELL_M)
        if dataset.shape != shape or not np.allclose(dataset.bounds, tile, rtol=0, atol=0.01):
            raise BadAnswerError(f"{dataset.width} x {dataset.height} cells that are not the tile asked for")
        if dataset.count != 1 or not dataset.dtypes[0].startswith("float") or not dataset.crs:
            raise BadAnswerError("a picture instead of heights")
        z = dataset.read(1)
    heights = z[np.abs(z) < 9000]
    # One value throughout is a fill, whichever value the service uses beyond the border.
    return bool(heights.size and heights.min() < heights.max())
