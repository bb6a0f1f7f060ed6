"""The rasters that the landscape is drawn on. Row 0 is the southernmost."""

from dataclasses import dataclass

import numpy as np
from affine import Affine
from rasterio.features import rasterize
from scipy import ndimage
from shapely import Geometry

from solarmap.inputs.landscape.geometry import Curve, Pose, Rectangle

CELL_M = 0.5
WIDTH_M = 2000
HEIGHT_M = 700
SHAPE = (round(HEIGHT_M / CELL_M), round(WIDTH_M / CELL_M))
NOTHING_M = -100.0  # below all ground, so that the higher of the two is the ground

Cells = tuple[np.ndarray, np.ndarray]
Window = tuple[slice, slice]


@dataclass(frozen=True)
class Strip:
    """The cells beside a curve, with their stations and offsets."""

    cells: Cells
    station_m: np.ndarray
    offset_m: np.ndarray

    def where(self, chosen: np.ndarray) -> Cells:
        return self.cells[0][chosen], self.cells[1][chosen]


class Scene:
    """The ground, what stands on it, and where a survey would have holes."""

    def __init__(self, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self.x = (np.arange(SHAPE[1], dtype=np.float32) + 0.5) * CELL_M
        self.y = (np.arange(SHAPE[0], dtype=np.float32) + 0.5) * CELL_M
        self.ground = np.zeros(SHAPE, np.float32)
        self.tops = np.full(SHAPE, NOTHING_M, np.float32)
        self.water = np.zeros(SHAPE, bool)
        self.covered = np.zeros(SHAPE, bool)  # by a roof or a deck
        self.paved = np.zeros(SHAPE, bool)
        self.claimed = np.zeros(SHAPE, bool)  # no farmland

    def cell(self, x: float, y: float) -> tuple[int, int]:
        """The nearest cell, also for a place beyond the edge."""
        return min(max(int(y / CELL_M), 0), SHAPE[0] - 1), min(max(int(x / CELL_M), 0), SHAPE[1] - 1)

    def ground_at(self, place: Pose) -> float:
        return float(self.ground[self.cell(*place.xy)])

    def window(self, west: float, south: float, east: float, north: float) -> Window:
        (first_row, first_column), (last_row, last_column) = self.cell(west, south), self.cell(east, north)
        return slice(first_row, last_row + 1), slice(first_column, last_column + 1)

    def cells_in(self, area: Geometry) -> Cells:
        rows, columns = self.window(*area.bounds)
        corner = Affine(CELL_M, 0, columns.start * CELL_M, 0, CELL_M, rows.start * CELL_M)
        shape = (rows.stop - rows.start, columns.stop - columns.start)
        row, column = np.nonzero(rasterize([area], shape, transform=corner, dtype="uint8"))
        return row + rows.start, column + columns.start

    def strip(self, curve: Curve, reach_m: float) -> Strip:
        rows, columns = self.cells_in(curve.line.buffer(reach_m))
        return Strip((rows, columns), *curve.stations_and_offsets(self.x[columns], self.y[rows]))

    def patch(self, rectangle: Rectangle) -> Strip:
        """A rectangle's cells, measured from its centre."""
        rows, columns = self.window(*rectangle.polygon.bounds)
        ahead, left = rectangle.centre.ahead_and_left(self.x[None, columns], self.y[rows, None])
        inside = (abs(ahead) <= rectangle.length_m / 2) & (abs(left) <= rectangle.width_m / 2)
        row, column = np.nonzero(inside)
        return Strip((row + rows.start, column + columns.start), ahead[inside], left[inside])

    def raise_to(self, cells: Cells | Window, height_m: np.ndarray | float) -> None:
        self.tops[cells] = np.maximum(self.tops[cells], height_m)

    def noise(self, size_m: float) -> np.ndarray:
        """Smooth noise with a standard deviation of 1 and bumps of about this radius."""
        factor = max(1, round(size_m / CELL_M / 2))
        coarse = self.rng.standard_normal((SHAPE[0] // factor + 1, SHAPE[1] // factor + 1), np.float32)
        coarse = ndimage.gaussian_filter(coarse, 2)
        return enlarge(coarse / coarse.std(), factor)


def enlarge(coarse: np.ndarray, factor: int) -> np.ndarray:
    """Interpolate a raster of cells `factor` times as wide to the scene's cells."""
    wide = ndimage.uniform_filter1d(coarse.repeat(factor, axis=1), factor, axis=1)[:, : SHAPE[1]]
    return ndimage.uniform_filter1d(wide.repeat(factor, axis=0), factor, axis=0)[: SHAPE[0]]
