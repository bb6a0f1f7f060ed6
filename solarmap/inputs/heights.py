"""A surface or terrain model of any size, in one file or many, read a window at a time."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely
from affine import Affine
from rasterio.enums import Resampling
from rasterio.warp import reproject
from rasterio.windows import Window

from solarmap.errors import InputError
from solarmap.inputs.frame import WGS84, Frame, crs_text, parse_crs, transform, transform_bounds
from solarmap.inputs.height_checks import refuse_mixed_models
from solarmap.inputs.height_files import RASTER_SUFFIXES, Z_UNITS, HeightFile
from solarmap.inputs.point_cloud import CLOUD_SUFFIXES, gridded, is_point_cloud
from solarmap.physics.grid import Bounds, Grid, widen

#: Finer data are averaged to this (m): a kilometre around a point must fit in memory.
FINEST_CELL_M = 0.25


@dataclass(frozen=True)
class Tile:
    file: HeightFile
    crs: str
    z_unit_m: float
    #: In the working CRS.
    bounds: Bounds


@dataclass(frozen=True)
class Heights:
    path: Path
    frame: Frame
    tiles: tuple[Tile, ...]
    cell: float
    #: A corner that all cells line up with.
    origin: tuple[float, float]

    @cached_property
    def _index(self) -> shapely.STRtree:
        return shapely.STRtree([shapely.box(*tile.bounds) for tile in self.tiles])

    @cached_property
    def extent(self) -> shapely.Geometry:
        # The buffer closes hairlines between tiles.
        boxes = shapely.buffer(self._index.geometries, 0.01, join_style="mitre")
        return shapely.union_all(boxes).simplify(0.05)

    @cached_property
    def bounds(self) -> Bounds:
        return tuple(shapely.total_bounds(self._index.geometries).tolist())

    def read(self, bounds: Bounds) -> Grid:
        """The cells that touch ``bounds``, cut to where there are tiles."""
        tiles = [self.tiles[i] for i in sorted(self._index.query(shapely.box(*bounds)))]
        if not tiles:
            return Grid(np.empty((0, 0), np.float32), bounds[0], bounds[3], self.cell)
        boxes = np.array([tile.bounds for tile in tiles])
        low = np.maximum(bounds[:2], boxes[:, :2].min(axis=0))
        high = np.minimum(bounds[2:], boxes[:, 2:].max(axis=0))
        first = np.floor((low - self.origin) / self.cell + 1e-4)
        size = (np.ceil((high - self.origin) / self.cell - 1e-4) - first).astype(int).clip(0)
        left, bottom = self.origin + first * self.cell
        grid = Grid(np.full(size[::-1], np.nan, np.float32), left, bottom + size[1] * self.cell, self.cell)
        for tile in tiles if grid.z.size else ():
            if not self._copy(tile, grid):
                self._warp(tile, grid)
        return grid

    def _copy(self, tile: Tile, grid: Grid) -> bool:
        """Fill in a tile whose cells are the grid's own. False if they are not."""
        unit, placed = self.frame.unit_m, tile.file.transform
        if unit is None or tile.crs != self.frame.source or placed.b or placed.d:
            return False
        row, column = (grid.top - placed.f * unit) / self.cell, (placed.c * unit - grid.left) / self.cell
        same_size = np.allclose([placed.a * unit, -placed.e * unit], self.cell, rtol=1e-7, atol=0)
        if not same_size or max(abs(row - round(row)), abs(column - round(column))) > 1e-3:
            return False
        row, column, (rows, columns) = round(row), round(column), tile.file.shape
        target = grid.z[max(row, 0) : max(row + rows, 0), max(column, 0) : max(column + columns, 0)]
        if target.size:
            window = Window(max(-column, 0), max(-row, 0), target.shape[1], target.shape[0])
            if len(self.tiles) == 1 and target.flags.c_contiguous:
                tile.file.read(window, tile.z_unit_m, out=target)
            else:
                np.copyto(target, tile.file.read(window, tile.z_unit_m), where=np.isnan(target))
        return True

    def _warp(self, tile: Tile, grid: Grid) -> None:
        target = grid.crop(tile.bounds)
        if not target.z.size:
            return
        left, bottom, right, top = transform_bounds(self.frame.working, tile.crs, widen(target.bounds, self.cell))
        corners = [~tile.file.transform * (x, y) for x in (left, right) for y in (bottom, top)]
        first = np.maximum(np.floor(np.min(corners, axis=0)) - 3, 0).astype(int)
        last = np.minimum(np.ceil(np.max(corners, axis=0)) + 3, tile.file.shape[::-1]).astype(int)
        if (last <= first).any():
            return
        warped = np.full(target.z.shape, np.nan, np.float32)
        reproject(
            tile.file.read(Window(*first, *(last - first)), tile.z_unit_m),
            warped,
            src_transform=tile.file.transform * Affine.translation(*first),
            src_crs=tile.crs,
            src_nodata=np.nan,
            dst_transform=target.affine,
            dst_crs=self.frame.working,
            dst_nodata=np.nan,
            # Bilinear would shave the tops off crowns, and so brighten the map.
            resampling=Resampling.cubic,
        )
        np.copyto(target.z, warped, where=np.isnan(target.z))


def height_files(path: Path, ground_only: bool = False) -> list[HeightFile]:
    """The file, or the files in the folder and below it."""
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the path to the heights.")
    paths = [path]
    if path.is_dir():
        suffixes = RASTER_SUFFIXES + CLOUD_SUFFIXES
        paths = sorted(p for p in path.rglob("*") if p.suffix.lower() in suffixes and not p.name.startswith("."))
        if not paths:
            raise InputError(f"{path} holds no {', '.join(suffixes)} files. Name the folder with the height tiles.")
    try:
        files = [HeightFile.open(gridded(p, ground_only) if is_point_cloud(p) else p) for p in paths]
    except OSError as error:
        raise InputError(f"{error.filename} cannot be read ({error.strerror}). Check its permissions.") from None
    refuse_mixed_models(path, files)
    return files


def open_heights(
    path: Path, crs: str | None = None, z_unit: str | None = None, frame: Frame | None = None, ground_only: bool = False
) -> Heights:
    """``crs`` is for files that name none. Without ``frame``, the heights set their own."""
    if z_unit and z_unit not in Z_UNITS:
        raise InputError(f"'{z_unit}' is no unit of height. Choose from: {', '.join(Z_UNITS)}.")
    files = height_files(path, ground_only)
    fallback = crs_text(parse_crs(crs)) if crs else next((f.crs for f in files if f.crs), frame and frame.source)
    if not fallback:
        raise InputError(f"{path} names no coordinate system. Give it with --crs, for example --crs EPSG:28992.")
    first = files[0]
    first_crs = first.crs or fallback
    centre = np.mean(np.reshape(first.bounds, (2, 2)), axis=0)
    try:
        frame = frame or Frame.around(first_crs, *centre)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not first.crs:
        _check_fits_crs(path, first_crs, *centre)
    tiles = tuple(_tile(file, file.crs or fallback, z_unit, frame) for file in files)
    first.check_values(tiles[0].z_unit_m)
    return Heights(path, frame, tiles, *_lattice(tiles, frame))


def _check_fits_crs(path: Path, crs: str, x: float, y: float) -> None:
    area = parse_crs(crs).area_of_use
    longitude, latitude = transform(crs, WGS84, x, y)
    if area and area.west < area.east:
        west, south, east, north = widen(area.bounds, 6)
        if not (west <= longitude <= east and south <= latitude <= north):
            raise InputError(f"{path} lies far outside the area that {crs} is meant for. Check --crs.")


def _tile(file: HeightFile, crs: str, z_unit: str | None, frame: Frame) -> Tile:
    system = parse_crs(crs)
    z_unit_m = Z_UNITS[z_unit] if z_unit else file.z_unit_m
    if z_unit_m is None and system.is_projected and system.axis_info[0].unit_conversion_factor != 1:
        raise InputError(
            f"{file.path} measures X and Y in feet and does not say what its heights are in. "
            "Give --z-unit m or --z-unit ft."
        )
    if frame.unit_m and crs == frame.source:
        left, bottom, right, top = (edge * frame.unit_m for edge in file.bounds)
        return Tile(file, crs, z_unit_m or 1.0, (left, bottom, right, top))
    return Tile(file, crs, z_unit_m or 1.0, transform_bounds(crs, frame.working, file.bounds))


def _lattice(tiles: tuple[Tile, ...], frame: Frame) -> tuple[float, tuple[float, float]]:
    """Cell size and origin: those of the finest tile, where its cells are square and true to scale."""
    tile = min(tiles, key=lambda tile: (tile.crs != tiles[0].crs, round(abs(tile.file.transform.determinant), 14)))
    placed, (rows, columns) = tile.file.transform, tile.file.shape
    if frame.unit_m and tile.crs == frame.source and not placed.b:
        sides = [abs(placed.a) * frame.unit_m, abs(placed.e) * frame.unit_m]
        return max(min(sides), FINEST_CELL_M), tile.bounds[:2]
    corners = [placed * (columns / 2 + right, rows / 2 + down) for right, down in ((0, 0), (1, 0), (0, 1))]
    middle, *neighbours = zip(*transform(tile.crs, frame.working, *np.transpose(corners)), strict=True)
    side = min(math.dist(middle, neighbour) for neighbour in neighbours)
    return max(float(f"{side:.2g}"), FINEST_CELL_M), (0.0, 0.0)
