"""The plain, slow skyline that the engine is held to: tiny steps over scipy's bilinear surface."""

import numpy as np
from scipy.ndimage import map_coordinates


def slow_skyline(grid, x, y, eye, convergence=0.0, radius=1000.0, steps_a_cell=16):
    reach = min(radius, np.hypot(*grid.z.shape) * grid.cell)
    distance = np.arange(1, reach / grid.cell * steps_a_cell + 1) * grid.cell / steps_a_cell
    bearing = np.radians(np.arange(360) - convergence)[:, None]
    column = (x + np.sin(bearing) * distance - grid.left) / grid.cell - 0.5
    row = (grid.top - y - np.cos(bearing) * distance) / grid.cell - 0.5
    heights = map_coordinates(grid.z.astype(float), [row, column], order=1, cval=np.nan)
    return np.degrees(np.arctan(np.nan_to_num((heights - eye) / distance).max(axis=1).clip(0)))
