"""A recipe's heights and roads, opened and checked against each other."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import shapely

from solarmap.errors import InputError
from solarmap.inputs.features import in_frame
from solarmap.inputs.frame import Frame, time_zone_at
from solarmap.inputs.heights import Heights, open_heights
from solarmap.inputs.roads import read_roads
from solarmap.physics.grid import Bounds
from solarmap.study.recipe import Inputs
from solarmap.surfaces.network import Network, network_of
from solarmap.surfaces.scene import Scene

CHUNK_M = 512.0
Chunk = tuple[int, int]

_DRIVING_LEFT = (
    *("Europe/London", "Europe/Dublin", "Europe/Malta", "Asia/Nicosia", "Australia/", "Pacific/Auckland"),
    *("Asia/Tokyo", "Asia/Kolkata", "Asia/Karachi", "Asia/Dhaka", "Asia/Bangkok", "Asia/Jakarta"),
    *("Asia/Kuala_Lumpur", "Asia/Singapore", "Asia/Hong_Kong", "Africa/Johannesburg", "Africa/Nairobi"),
)


@dataclass(frozen=True)
class Chunks:
    """Squares that line up with the CRS's origin and hold whole map cells."""

    cell_m: float

    @property
    def size(self) -> float:
        return round(CHUNK_M / self.cell_m) * self.cell_m

    def at(self, x: float, y: float) -> Chunk:
        return int(x // self.size), int(y // self.size)

    def bounds(self, chunk: Chunk) -> Bounds:
        return chunk[0] * self.size, chunk[1] * self.size, (chunk[0] + 1) * self.size, (chunk[1] + 1) * self.size

    def touching(self, geometries: np.ndarray, distance: float = 0.0) -> set[Chunk]:
        found: set[Chunk] = set()
        for geometry, box in zip(geometries, shapely.bounds(geometries), strict=True):
            first, last = self.at(*(box[:2] - distance)), self.at(*(box[2:] + distance))
            i, j = np.mgrid[first[0] : last[0] + 1, first[1] : last[1] + 1].reshape(2, -1)
            squares = shapely.box(i * self.size, j * self.size, (i + 1) * self.size, (j + 1) * self.size)
            near = shapely.dwithin(geometry, squares, distance)
            found.update(zip(i[near].tolist(), j[near].tolist(), strict=True))
        return found


@dataclass(frozen=True)
class Site:
    frame: Frame
    dsm: Heights
    dtm: Heights | None
    network: Network | None
    notes: list[str] = field(default_factory=list)

    @property
    def bounds(self) -> Bounds:
        if self.network is None:
            return self.dsm.bounds
        return shapely.box(*self.network.table.total_bounds).buffer(50).intersection(self.dsm.extent).bounds

    @property
    def centre(self) -> tuple[float, float]:
        """Latitude and longitude."""
        latitude, longitude = self.frame.to_degrees(*np.reshape(self.bounds, (2, 2)).mean(axis=0))
        return float(latitude), float(longitude)

    def scene(self, bounds: Bounds, radius: float) -> Scene:
        return Scene.read(bounds, radius, self.dsm, self.dtm, self.network)


def open_height_models(inputs: Inputs, folder: Path) -> tuple[Heights, Heights | None]:
    if not inputs.dsm:
        raise InputError(f"The study {folder} has no surface model. Give one with --dsm.")
    dsm = open_heights(folder / inputs.dsm, inputs.crs, inputs.z_unit)
    if not inputs.dtm:
        return dsm, None
    dtm = open_heights(folder / inputs.dtm, inputs.crs, inputs.z_unit, dsm.frame, ground_only=True)
    if not dtm.extent.intersects(dsm.extent):
        raise InputError(f"{dtm.path} lies outside {dsm.path}. Use a terrain model of the same area, or none.")
    return dsm, dtm


def open_site(inputs: Inputs, folder: Path) -> Site:
    dsm, dtm = open_height_models(inputs, folder)
    notes: list[str] = []
    network = _network(folder / inputs.roads, inputs.crs, dsm, notes) if inputs.roads else None
    return Site(dsm.frame, dsm, dtm, network, notes)


def _network(path: Path, crs: str | None, dsm: Heights, notes: list[str]) -> Network:
    file = read_roads(path)
    lines = in_frame(file.lines, dsm.frame, crs)
    lines = lines.iloc[np.sort(lines.sindex.query(dsm.extent, "intersects"))]
    if lines.empty:
        raise InputError(
            f"The roads in {path} lie outside the heights in {dsm.path}. "
            "Check that both cover the same area, and that their CRS is right."
        )
    outside = (
        1 - shapely.length(lines.intersection(dsm.extent).array).sum() / shapely.length(lines.geometry.array).sum()
    )
    if outside > 0.01 or len(lines) < len(file.lines):
        notes.append(f"Part of the roads in {path.name} lies outside the heights and is left out.")
    notes += file.notes
    latitude, longitude = dsm.frame.to_degrees(*lines.geometry.iloc[0].coords[0])
    keep_left = time_zone_at(float(latitude), float(longitude)).startswith(_DRIVING_LEFT)
    return network_of(lines, in_frame(file.posts, dsm.frame, crs), keep_left)
