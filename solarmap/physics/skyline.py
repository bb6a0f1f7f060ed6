"""The skyline engine: how high the surroundings stand in each direction, seen from a point."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from solarmap.physics.arrays import Array
from solarmap.physics.grid import Grid
from solarmap.physics.jit import kernel
from solarmap.physics.lanes import WIDTH
from solarmap.physics.ray_scan import Lines, lines_of, scan_quarter

AZIMUTHS = 360
RADIUS_M = 1000.0
OBSERVER_HEIGHT_M = 0.1
ALTERED_M = 100.0
DISTANT_M = 20_000.0
# Nearer than this (m), the few metres that a coarse model is off would show as a skyline.
_DISTANT_FROM_M = 300.0
# The earth's radius, lengthened by the usual refraction.
_EARTH_RADIUS_M = 6_371_000 / (1 - 0.13)

_BATCH = 2048
# A gap in a cover narrower than this, as between twin decks, does not end the cover.
_COVER_GAP_M = 8.0


@dataclass(frozen=True)
class Skylines:
    """The open sky of points: above ``horizon`` and below ``ceiling``.

    Both are degrees of elevation, shape (points, 360), the first column due north. There is no
    ``ceiling`` where nothing hangs overhead.
    """

    horizon: Array
    ceiling: Array | None = None

    def __len__(self) -> int:
        return len(self.horizon)

    def __getitem__(self, points: Array | slice | list[int]) -> "Skylines":
        return Skylines(self.horizon[points], None if self.ceiling is None else self.ceiling[points])

    def raised_to(self, horizon: Array) -> "Skylines":
        return Skylines(np.maximum(self.horizon, horizon, dtype=np.float32), self.ceiling)


def open_sky(points: int = 1) -> Skylines:
    return Skylines(np.zeros((points, AZIMUTHS), np.float32))


@dataclass(frozen=True)
class Relief:
    """A grid ready to be scanned. ``convergence`` is the true azimuth of grid north in degrees."""

    grid: Grid
    convergence: float = 0.0
    #: Coarse heights that reach much further, for mountains; see `distant_relief`.
    distant: "Relief | None" = None

    @cached_property
    def lines(self) -> tuple[Lines, Lines]:
        return lines_of(self.grid.z)

    def horizons(
        self, x: Array, y: Array, z: Array, radius: float = RADIUS_M, azimuths: int = AZIMUTHS, beyond: float = 0.0
    ) -> Array:
        """Skyline elevation (degrees, never below 0) for eyes at x, y, z (m); shape (points, azimuths).

        Eyes off the grid or without a height get NaN. A square that reaches ``beyond`` metres each way is
        left out, for another grid to fill in.
        """
        horizons = self._scan(x, y, z, beyond, radius, azimuths, None)
        if self.distant:
            mountains = self.distant.horizons(x, y, z, DISTANT_M, azimuths, _DISTANT_FROM_M)
            np.copyto(horizons, mountains, where=mountains > horizons)
        return horizons

    def horizons_and_distances(
        self, x: Array, y: Array, z: Array, radius: float = RADIUS_M, beyond: float = 0.0
    ) -> tuple[Array, Array]:
        """As `horizons`, and the distance (m) of what makes the skyline; 0 where nothing does."""
        distances = np.zeros((len(x), AZIMUTHS), np.float32)
        horizons = self._scan(x, y, z, beyond, radius, AZIMUTHS, distances)
        if self.distant:
            far = np.zeros_like(distances)
            mountains = self.distant._scan(x, y, z, _DISTANT_FROM_M, DISTANT_M, AZIMUTHS, far)
            horizons, distances = np.where(mountains > horizons, (mountains, far), (horizons, distances))
        return horizons, np.where(horizons > 0, distances, 0)

    def _scan(
        self, x: Array, y: Array, z: Array, beyond: float, radius: float, azimuths: int, distances: Array | None
    ) -> Array:
        rows, columns = self.grid.position(np.asarray(x, float), np.asarray(y, float))
        eyes = np.column_stack([rows, columns, np.asarray(z, float)])
        half = np.array(self.grid.z.shape) / 2
        on_grid = np.flatnonzero((np.abs(eyes[:, :2] + 0.5 - half) <= half).all(axis=1) & np.isfinite(eyes[:, 2]))
        # Neighbours look at the same cells, which are then still in the processor's cache.
        rows, columns = rows[on_grid], columns[on_grid]
        order = on_grid[np.lexsort((rows, columns, rows // 8, columns // 32, rows // 64))]
        quarters, skip = _quarters(self.convergence, azimuths), int(beyond / self.grid.cell)
        rise = np.full((len(eyes), azimuths), np.nan, np.float32)
        for start in range(0, len(order), _BATCH):
            points = order[start : start + _BATCH]
            for axis, sign, rays, drifts in quarters:
                found = np.empty((2, len(points), len(drifts)), np.float32)
                turned = np.ascontiguousarray(eyes[points][:, [axis, 1 - axis, 2]])
                crossways = self.lines[1 - axis].z
                scan_quarter(self.lines[axis], crossways, turned, sign, drifts, skip, radius / self.grid.cell, found)
                metres_per_line = np.float32(self.grid.cell) * np.hypot(np.float32(1), drifts[: len(rays)])
                rise[points[:, None], rays] = found[0, :, : len(rays)] / metres_per_line
                if distances is not None:
                    distances[points[:, None], rays] = found[1, :, : len(rays)] * metres_per_line
        np.arctan(rise, out=rise)
        rise *= np.float32(180 / np.pi)
        return rise


def distant_relief(grid: Grid, x: float, y: float, convergence: float) -> Relief:
    """The grid as seen from around x, y: sunk by the earth's curve."""
    east, north = grid.all_centres()
    sunk = ((east - x) ** 2 + (north - y) ** 2) / (2 * _EARTH_RADIUS_M)
    return Relief(grid.holding((grid.z - sunk).astype(np.float32)), convergence)


@dataclass(frozen=True)
class Altered:
    """A relief in which a patch has other heights, without a second copy of the whole."""

    whole: Relief
    patch: Relief

    def horizons(self, x: Array, y: Array, z: Array, radius: float) -> Array:
        """The patch must reach `ALTERED_M` beyond the eyes."""
        near = self.patch.horizons(x, y, z, min(radius, ALTERED_M))
        return np.maximum(near, self.whole.horizons(x, y, z, radius, beyond=ALTERED_M / 1.5), out=near)


@lru_cache(maxsize=64)
def _quarters(convergence: float, azimuths: int) -> list[tuple[int, int, Array, Array]]:
    """The rays by the axis and direction they mostly follow, with their sideways drift per line."""
    steps = grid_directions(convergence, azimuths)
    longer = np.abs(steps).argmax(axis=1)
    quarters = []
    for axis, sign in ((0, -1), (1, 1), (0, 1), (1, -1)):
        rays = np.flatnonzero((longer == axis) & (steps[:, axis] * sign > 0))
        # Adding 0 turns -0.0 into 0.0, by which the scan may divide.
        drifts = steps[rays, 1 - axis] / np.abs(steps[rays, axis]) + 0.0
        padded = np.pad(np.sort(drifts), (0, -len(rays) % WIDTH), mode="edge")
        quarters.append((axis, sign, rays[np.argsort(drifts)], padded.astype(np.float32)))
    return quarters


def grid_directions(convergence: float, azimuths: int = AZIMUTHS) -> Array:
    """Unit steps (row, column) towards evenly spaced true azimuths."""
    bearing = np.radians(np.arange(azimuths) * 360 / azimuths - convergence)
    return np.column_stack([-np.cos(bearing), np.sin(bearing)]).round(12)


def ceilings(underside: Grid, convergence: float, x: Array, y: Array, z: Array) -> Array:
    """Elevation (degrees) above which a deck or crown hides the sky, for eyes beneath it.

    ``underside`` holds the height of the cover's lower face, NaN where there is none.
    """
    eyes = np.column_stack([*underside.position(x, y), z])
    gap = _COVER_GAP_M / underside.cell
    rise = _lowest_edges(np.ascontiguousarray(underside.z), eyes, grid_directions(convergence), gap)
    return np.degrees(np.arctan(rise / np.float32(underside.cell)))


@kernel
def _lowest_edges(underside: Array, eyes: Array, steps: Array, gap: float) -> Array:
    rises = np.full((len(eyes), len(steps)), np.inf, np.float32)
    for point in range(len(eyes)):
        for ray in range(len(steps)):
            distance = covered_to = 0.0
            while distance - covered_to < gap:
                row = int(np.floor(eyes[point, 0] + steps[ray, 0] * distance + 0.5))
                column = int(np.floor(eyes[point, 1] + steps[ray, 1] * distance + 0.5))
                if not (0 <= row < underside.shape[0] and 0 <= column < underside.shape[1]):
                    break
                if not np.isnan(underside[row, column]):
                    covered_to = distance
                    rise = max(underside[row, column] - eyes[point, 2], 0.0) / (distance + 0.5)
                    rises[point, ray] = min(rises[point, ray], rise)
                distance += 1.0
    return rises
