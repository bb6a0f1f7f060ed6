"""A north-up grid of heights in metres."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from affine import Affine
from numpy.typing import ArrayLike

from solarmap.physics.arrays import Array
from solarmap.physics.jit import kernel

Bounds = tuple[float, float, float, float]


def widen(bounds: Bounds, margin: float) -> Bounds:
    return bounds[0] - margin, bounds[1] - margin, bounds[2] + margin, bounds[3] + margin


def within(bounds: Bounds, x: Array, y: Array) -> Array:
    return (bounds[0] <= x) & (x <= bounds[2]) & (bounds[1] <= y) & (y <= bounds[3])


@dataclass(frozen=True)
class Grid:
    """Heights (float32, NaN for no data) that belong to the centres of square cells."""

    z: Array
    left: float
    top: float
    cell: float

    @property
    def bounds(self) -> Bounds:
        rows, columns = self.z.shape
        return self.left, self.top - rows * self.cell, self.left + columns * self.cell, self.top

    def position(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        """Row and column as real numbers, whole at the centre of a cell."""
        return (self.top - np.asarray(y)) / self.cell - 0.5, (np.asarray(x) - self.left) / self.cell - 0.5

    def centre(self, row: ArrayLike, column: ArrayLike) -> tuple[Array, Array]:
        x = self.left + (np.asarray(column) + 0.5) * self.cell
        return x, self.top - (np.asarray(row) + 0.5) * self.cell

    def all_centres(self) -> tuple[Array, Array]:
        """x as a row and y as a column, which broadcast to the grid's shape."""
        return self.centre(np.arange(self.z.shape[0])[:, None], np.arange(self.z.shape[1]))

    def height_at(self, x: ArrayLike, y: ArrayLike) -> Array:
        """The continuous surface: bilinear among the neighbours that have data, NaN off the data."""
        row, column = np.broadcast_arrays(*self.position(x, y))
        return _bilinear(self.z, row.flatten(), column.flatten()).reshape(row.shape)

    def cell_at(self, x: ArrayLike, y: ArrayLike) -> Array:
        """The value of the cell that each position lies in, NaN off the grid."""
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        return _nearest(self.z, self.left, self.top, self.cell, x.ravel(), y.ravel()).reshape(x.shape)

    def crop(self, bounds: Bounds) -> "Grid":
        """The cells that touch ``bounds``, as a view."""
        rows, columns = self.z.shape
        first_row = int(np.clip(np.floor((self.top - bounds[3]) / self.cell + 1e-6), 0, rows))
        last_row = int(np.clip(np.ceil((self.top - bounds[1]) / self.cell - 1e-6), 0, rows))
        first_column = int(np.clip(np.floor((bounds[0] - self.left) / self.cell + 1e-6), 0, columns))
        last_column = int(np.clip(np.ceil((bounds[2] - self.left) / self.cell - 1e-6), 0, columns))
        return Grid(
            self.z[first_row:last_row, first_column:last_column],
            self.left + first_column * self.cell,
            self.top - first_row * self.cell,
            self.cell,
        )

    @property
    def affine(self) -> Affine:
        return Affine(self.cell, 0, self.left, 0, -self.cell, self.top)

    @classmethod
    def empty(cls, bounds: Bounds, cell: float) -> "Grid":
        """No data, on cells that line up with the CRS's origin and cover ``bounds``."""
        left, bottom = (np.floor(edge / cell + 1e-6) for edge in bounds[:2])
        right, top = (np.ceil(edge / cell - 1e-6) for edge in bounds[2:])
        z = np.full((int(top - bottom), int(right - left)), np.nan, np.float32)
        return cls(z, float(left * cell), float(top * cell), cell)

    def cells_in(self, shape: shapely.Geometry) -> tuple[Array, Array]:
        """Rows and columns of the cells whose centre lies in a polygon."""
        if shape.is_empty:
            return np.empty(0, int), np.empty(0, int)
        patch = self.crop(shape.bounds)
        shapely.prepare(shape)
        rows, columns = np.nonzero(shapely.contains_xy(shape, *patch.all_centres()))
        return rows + round((self.top - patch.top) / self.cell), columns + round((patch.left - self.left) / self.cell)

    def holding(self, z: Array) -> "Grid":
        """The same cells with other values."""
        return replace(self, z=z)


@kernel
def _bilinear(z: Array, rows: Array, columns: Array) -> Array:
    heights = np.full(len(rows), np.nan)
    for i in range(len(rows)):
        row, column = rows[i], columns[i]
        if not (-0.5 <= row <= z.shape[0] - 0.5 and -0.5 <= column <= z.shape[1] - 0.5):
            continue
        upper, left = int(np.floor(row)), int(np.floor(column))
        total = weights = 0.0
        for r in range(max(upper, 0), min(upper + 2, z.shape[0])):
            for c in range(max(left, 0), min(left + 2, z.shape[1])):
                if not np.isnan(z[r, c]):
                    weight = (1 - abs(row - r)) * (1 - abs(column - c))
                    total += weight * z[r, c]
                    weights += weight
        if weights > 1e-6:
            heights[i] = total / weights
    return heights


@kernel
def _nearest(z: Array, left: float, top: float, cell: float, x: Array, y: Array) -> Array:
    values = np.full(len(x), np.nan, np.float32)
    for i in range(len(x)):
        row, column = (top - y[i]) / cell, (x[i] - left) / cell
        if 0 <= row < z.shape[0] and 0 <= column < z.shape[1]:
            values[i] = z[int(row), int(column)]
    return values
