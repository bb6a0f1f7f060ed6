"""The skyline that one row of modules makes for the next, by the same engine as every other skyline."""

from functools import lru_cache

import numpy as np

from solarmap.physics.arrays import Array
from solarmap.physics.grid import Grid
from solarmap.physics.skyline import Relief

_CELLS_ACROSS = 40
_HALF_LENGTH_CELLS = 320


@lru_cache(maxsize=4096)
def _skyline_of_edge(height: float, rise_along: float) -> Array:
    """For an edge at distance 1 towards azimuth 0."""
    cell = 1 / _CELLS_ACROSS
    along = np.arange(-_HALF_LENGTH_CELLS, _HALF_LENGTH_CELLS + 1) * cell
    z = np.tile(height + rise_along * along - 10, (_CELLS_ACROSS + 3, 1)).astype(np.float32)
    z[:3] += 10
    grid = Grid(z, along[0] - cell / 2, (_CELLS_ACROSS + 2.5) * cell, cell)
    return Relief(grid).horizons(np.zeros(1), np.zeros(1), np.zeros(1))[0]


def edge_towards(azimuth: float, distance_m: float, height_m: float, rise_along: float = 0.0) -> Array:
    """Elevations (degrees) of a long straight edge that passes ``distance_m`` away towards ``azimuth``.

    It stands ``height_m`` above the eye there, and rises to the right by ``rise_along`` per metre. Of a
    neighbouring row only such an edge can stand against the sky.
    """
    if height_m <= 0 and not rise_along:
        return np.zeros(360, np.float32)
    edge = _skyline_of_edge(round(height_m / max(distance_m, 0.01), 2), round(rise_along, 1))
    turn = round(azimuth) % 360
    return np.concatenate([edge[-turn:], edge[:-turn]]) if turn else edge
