"""An area once it is located, and the pieces in which its surroundings are fetched."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from solarmap.inputs.frame import WGS84, transform, utm_zone
from solarmap.inputs.services.area import NETHERLANDS
from solarmap.physics.grid import Bounds

RD = "EPSG:28992"
#: How far from a road its slopes and neighbouring buildings are taken (m).
ROADSIDE_M = 150.0


def moved(shape: shapely.Geometry, source: str, target: str) -> shapely.Geometry:
    return shapely.transform(shape, lambda xy: np.column_stack(transform(source, target, *xy.T)))


def box_in(bbox: Bounds, crs: str) -> shapely.Geometry:
    # The sides of a box in degrees bend on a map.
    return moved(shapely.box(*bbox).segmentize(0.01), WGS84, crs)


def metric_crs(degrees: shapely.Geometry) -> str:
    centre = degrees.centroid
    return RD if NETHERLANDS.distance(centre) < 1 else utm_zone(centre.y, centre.x)


@dataclass(frozen=True)
class Site:
    #: The box, or the road's lines, in ``crs``, which is in metres.
    shape: shapely.Geometry
    crs: str

    @classmethod
    def of_box(cls, bbox: Bounds) -> "Site":
        crs = metric_crs(shapely.box(*bbox))
        return cls(box_in(bbox, crs), crs)

    @classmethod
    def of_lines(cls, lines: list[shapely.Geometry], crs: str) -> "Site":
        degrees = moved(shapely.MultiLineString(lines), crs, WGS84)
        return cls(moved(degrees, WGS84, metric_crs(degrees)).simplify(2), metric_crs(degrees))

    def near(self, distance_m: float, crs: str) -> shapely.Geometry:
        # Part by part is far quicker than one buffer around thousands of lines.
        zones = shapely.buffer(shapely.get_parts(self.shape), max(distance_m, 0.01), quad_segs=4)
        return moved(shapely.union_all(zones), self.crs, crs)

    def outline(self, crs: str) -> shapely.Geometry:
        """What is studied: the box, or the road with its roadside."""
        return self.near(0 if self.shape.area else ROADSIDE_M, crs)

    @property
    def road_length_km(self) -> float:
        """From end to end, however many carriageways lie side by side. Junctions add up to a quarter."""
        return float(self.near(ROADSIDE_M, self.crs).area / (2 * ROADSIDE_M) / 1000)

    @property
    def bounds_deg(self) -> Bounds:
        return tuple(moved(self.shape, self.crs, WGS84).bounds)

    @property
    def centre(self) -> tuple[float, float]:
        """Latitude and longitude."""
        point = moved(self.shape.centroid, self.crs, WGS84)
        return point.y, point.x


def squares_over(shape: shapely.Geometry, side: float) -> list[Bounds]:
    """The squares of a fixed grid that the shape reaches into."""
    left, bottom, right, top = shape.bounds
    columns = range(math.floor(left / side), math.ceil(right / side))
    rows = range(math.floor(bottom / side), math.ceil(top / side))
    squares = [(x * side, y * side, (x + 1) * side, (y + 1) * side) for x in columns for y in rows]
    shapely.prepare(shape)
    return [square for square in squares if shape.intersects(shapely.box(*square))]


def boxes_over(shape: shapely.Geometry, side: float) -> list[Bounds]:
    """Tight boxes that cover the shape, so that a long road does not fetch the whole region."""
    pieces = (shape.intersection(shapely.box(*square)) for square in squares_over(shape, side))
    return [piece.bounds for piece in pieces if piece.area]
