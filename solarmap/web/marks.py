"""What is drawn over the map to show a selection."""

from typing import Any

import dash_leaflet as dl
import numpy as np
import shapely

from solarmap.inputs.frame import Frame
from solarmap.physics.grid import Bounds
from solarmap.web.widgets import Node

_MARK = "#00d5ff"


def pin(latitude: float, longitude: float) -> Node:
    style: dict[str, Any] = {"color": "#10232b", "weight": 2, "fillColor": "#fff", "fillOpacity": 1}
    return dl.CircleMarker(center=[latitude, longitude], radius=6, interactive=False, **style)


def paths(frame: Frame, shapes: Any) -> list[list[list[float]]]:
    """Lines, and the rings of polygons, as lists of latitude and longitude."""
    parts = shapely.get_parts(shapes)
    lines = np.concatenate([parts[shapely.get_dimensions(parts) == 1], shapely.get_rings(parts)])
    points, line = shapely.get_coordinates(lines, return_index=True)
    degrees = np.column_stack(frame.to_degrees(*points.T)).round(7)
    return [part.tolist() for part in np.split(degrees, np.flatnonzero(np.diff(line)) + 1)]


def outline(frame: Frame, shapes: Any) -> list[Node]:
    positions: Any = paths(frame, shapes)
    return [
        dl.Polyline(positions=positions, color=colour, weight=weight, interactive=False)
        for colour, weight in (("#10232b", 4.5), (_MARK, 2))
    ]


def corners(frame: Frame, bounds: Bounds) -> list[list[float]]:
    latitude, longitude = frame.to_degrees(np.take(bounds, [0, 0, 2, 2]), np.take(bounds, [1, 3, 1, 3]))
    return [[float(latitude.min()), float(longitude.min())], [float(latitude.max()), float(longitude.max())]]
