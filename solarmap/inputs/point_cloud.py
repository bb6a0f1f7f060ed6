"""LAS and LAZ files, gridded once into the cache so that they are read like any other heights."""

import hashlib
import os
import threading
from pathlib import Path

import laspy
import numpy as np
import rasterio
from affine import Affine
from scipy import ndimage

from solarmap.errors import InputError
from solarmap.inputs.folders import cache_folder
from solarmap.physics.arrays import Array

CLOUD_SUFFIXES = (".las", ".laz")
MAX_CELLS = 400_000_000
_GROUND, _NOISE = 2, (7, 18)
_CELLS = (0.5, 1.0, 2.0, 5.0)
_POINTS_PER_CELL = 1.5


def is_point_cloud(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"LASF"


def gridded(path: Path, ground_only: bool) -> Path:
    """A GeoTIFF of the highest point in each cell, or of the highest ground point."""
    status = path.stat()
    key = hashlib.sha256(f"{path.resolve()} {status.st_size} {status.st_mtime_ns} {ground_only}".encode())
    target = cache_folder("gridded") / f"{key.hexdigest()[:24]}.tif"
    if not target.exists():
        try:
            _write_grid(path, ground_only, target)
        except (laspy.LaspyException, ValueError, RuntimeError, EOFError):
            raise InputError(f"{path} is damaged or cut off. Download or export it again.") from None
    return target


def _write_grid(path: Path, ground_only: bool, target: Path) -> None:
    with laspy.open(path) as reader:
        header = reader.header
        (left, bottom, _), (right, top, _) = header.mins, header.maxs
        crs = header.parse_crs()
        if crs and crs.is_geographic:
            raise InputError(f"{path} is in degrees. Reproject the points to a CRS in metres or feet.")
        spacing = np.sqrt(_POINTS_PER_CELL * (right - left) * (top - bottom) / max(header.point_count, 1))
        cell = next((size for size in _CELLS if size >= spacing), _CELLS[-1])
        left, top = np.floor(left / cell) * cell, np.ceil(top / cell) * cell
        shape = int((top - bottom) / cell) + 1, int((right - left) / cell) + 1
        if shape[0] * shape[1] > MAX_CELLS:
            raise InputError(f"{path} spans more than {MAX_CELLS:,} cells. Split it into tiles in one folder.")
        z, count = np.full(shape, np.nan, np.float32), 0
        for points in reader.chunk_iterator(2_000_000):
            count += len(points)
            kind = np.asarray(points.classification)
            keep = (kind == _GROUND if ground_only else ~np.isin(kind, _NOISE)) & (np.asarray(points.withheld) == 0)
            rows = ((top - np.asarray(points.y)[keep]) / cell).astype(int).clip(0, shape[0] - 1)
            columns = ((np.asarray(points.x)[keep] - left) / cell).astype(int).clip(0, shape[1] - 1)
            np.fmax.at(z, (rows, columns), np.asarray(points.z, np.float32)[keep])
    if count < header.point_count:
        raise EOFError
    if np.isnan(z).all():
        raise InputError(f"{path} holds no {'ground ' if ground_only else ''}points. Use another file.")
    partial = target.with_suffix(f".{os.getpid()}.{threading.get_ident()}.part")
    profile = {"count": 1, "dtype": "float32", "nodata": np.nan, "tiled": True, "compress": "zstd", "predictor": 3}
    placed = {"crs": crs.to_wkt() if crs else None, "transform": Affine(cell, 0, left, 0, -cell, top)}
    with rasterio.open(partial, "w", "GTiff", shape[1], shape[0], **profile, **placed) as file:
        file.write(_close_gaps(z), 1)
    partial.replace(target)


def _close_gaps(z: Array) -> Array:
    """Give a cell that fell between the points the median of its neighbours. Water stays a hole."""
    known = np.isfinite(z)
    neighbours = ndimage.convolve(known.astype(np.uint8), np.ones((3, 3), np.uint8), mode="constant")
    rows, columns = np.nonzero(~known & (neighbours >= 4))
    padded = np.pad(z, 1, constant_values=np.nan)
    if len(rows):
        z[rows, columns] = np.nanmedian([padded[rows + i, columns + j] for i in range(3) for j in range(3)], axis=0)
    return z
