"""Curves and rectangles, in metres east and north of the landscape's south-west corner."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial import KDTree
from shapely import LineString, Polygon

VERTEX_SPACING_M = 2.0


def smoothstep(value: np.ndarray, start: float, end: float) -> np.ndarray:
    """Go from 0 at `start` to 1 at `end` without a kink."""
    share = np.clip((value - start) / (end - start), 0, 1)
    return share * share * (3 - 2 * share)


@dataclass(frozen=True)
class Pose:
    """A place and a heading (radians anticlockwise from east)."""

    x: float
    y: float
    heading: float

    def moved(self, ahead_m: float = 0, left_m: float = 0, turn_deg: float = 0) -> "Pose":
        cos, sin = float(np.cos(self.heading)), float(np.sin(self.heading))
        return Pose(
            self.x + ahead_m * cos - left_m * sin,
            self.y + ahead_m * sin + left_m * cos,
            self.heading + float(np.radians(turn_deg)),
        )

    def ahead_and_left(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        cos, sin = float(np.cos(self.heading)), float(np.sin(self.heading))
        east, north = x - self.x, y - self.y
        return east * cos + north * sin, north * cos - east * sin

    @property
    def xy(self) -> tuple[float, float]:
        return self.x, self.y


@dataclass(frozen=True)
class Rectangle:
    """Its length lies along the heading of its centre."""

    centre: Pose
    length_m: float
    width_m: float

    def moved(self, ahead_m: float = 0, left_m: float = 0) -> "Rectangle":
        return replace(self, centre=self.centre.moved(ahead_m, left_m))

    @property
    def polygon(self) -> Polygon:
        corners = ((1, 1), (-1, 1), (-1, -1), (1, -1))
        return Polygon([self.centre.moved(a * self.length_m / 2, b * self.width_m / 2).xy for a, b in corners])


class Curve:
    """A smooth line through waypoints, measured by station (m along it) and offset (m to its left)."""

    def __init__(self, waypoints: Sequence[tuple[float, float]]) -> None:
        knots = _lengths_so_far(np.array(waypoints))
        spline = CubicSpline(knots, waypoints, bc_type="natural")
        steps = np.linspace(0, knots[-1], round(knots[-1] / VERTEX_SPACING_M) + 1)
        self._vertices = spline(steps)
        self._stations = _lengths_so_far(self._vertices)
        east, north = spline(steps, 1).T
        self._headings = np.unwrap(np.arctan2(north, east))
        self.length_m = float(self._stations[-1])
        self.line = LineString(self._vertices).simplify(0.05)

    def pose(self, station_m: float, offset_m: float = 0) -> Pose:
        x, y, heading = (
            float(np.interp(station_m, self._stations, values)) for values in (*self._vertices.T, self._headings)
        )
        return Pose(x, y, heading).moved(left_m=offset_m)

    def stations_and_offsets(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        _, nearest = KDTree(self._vertices).query(np.column_stack([x, y]))
        east, north = x - self._vertices[nearest, 0], y - self._vertices[nearest, 1]
        cos, sin = np.cos(self._headings)[nearest], np.sin(self._headings)[nearest]
        return self._stations[nearest] + east * cos + north * sin, north * cos - east * sin


def _lengths_so_far(points: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
