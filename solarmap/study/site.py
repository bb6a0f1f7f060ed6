"""A recipe's heights and roads, opened and checked against each other."""

from dataclasses import dataclass, field
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import shapely

from solarmap.errors import InputError
from solarmap.inputs.alignment import read_alignment
from solarmap.inputs.features import in_frame
from solarmap.inputs.frame import Frame, time_zone_at
from solarmap.inputs.heights import Heights, open_heights
from solarmap.inputs.roads import posts_in, read_roads
from solarmap.physics.grid import Bounds
from solarmap.study.designs import PlacedDesigns, design_crs
from solarmap.study.recipe import Inputs, Recipe
from solarmap.surfaces.network import Network, network_of
from solarmap.surfaces.scene import Scene
from solarmap.surfaces.slopes.segment import Slope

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
    #: Slopes that a design gives. Without any, they are looked for in the heights.
    designed: list[Slope] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def footprints_within(self, bounds: Bounds) -> shapely.Geometry | None:
        return None

    @property
    def bounds(self) -> Bounds:
        if self.network is None:
            return self.dsm.bounds
        return shapely.box(*self.network.table.total_bounds).buffer(75).intersection(self.dsm.extent).bounds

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


def open_site(recipe: Recipe, folder: Path, alignment_crs: str | None = None) -> Site:
    inputs = recipe.inputs
    dsm, dtm = open_height_models(inputs, folder)
    notes: list[str] = []
    lines, designed = [], []
    posts = posts_in(geopandas.GeoDataFrame(geometry=[], crs=dsm.frame.working))
    if inputs.roads:
        roads = read_roads(folder / inputs.roads)
        lines.append(_on_heights(in_frame(roads.lines, dsm.frame, inputs.crs), folder / inputs.roads, dsm, notes))
        posts = in_frame(roads.posts, dsm.frame, inputs.crs)
        notes += roads.notes
    if inputs.alignment:
        file = read_alignment(folder / inputs.alignment)
        placed = PlacedDesigns.of(
            file, alignment_crs or design_crs(file, recipe, dsm.frame.source)[0], dsm.frame, recipe
        )
        lines.append(_on_heights(placed.lines, folder / inputs.alignment, dsm, notes))
        designed = placed.slopes
        notes += [*file.notes, f"The designed road is taken as {placed.designs[0][1]:g} m wide (design.road_width_m)."]
    if not lines:
        return Site(dsm.frame, dsm, dtm, None, notes=notes)
    latitude, longitude = dsm.frame.to_degrees(*lines[0].geometry.iloc[0].coords[0])
    keep_left = time_zone_at(float(latitude), float(longitude)).startswith(_DRIVING_LEFT)
    return Site(dsm.frame, dsm, dtm, network_of(pd.concat(lines), posts, keep_left), designed, notes)


def _on_heights(lines: geopandas.GeoDataFrame, path: Path, dsm: Heights, notes: list[str]) -> geopandas.GeoDataFrame:
    kept = lines.iloc[np.sort(lines.sindex.query(dsm.extent, "intersects"))]
    if kept.empty:
        raise InputError(
            f"The roads in {path} lie outside the heights in {dsm.path}. "
            "Check that both cover the same area, and that their CRS is right."
        )
    if kept.intersection(dsm.extent).length.sum() < 0.99 * lines.length.sum():
        notes.append(f"Part of the roads in {path.name} lies outside the heights and is left out.")
    return kept
