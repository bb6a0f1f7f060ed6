"""Heights that are sound one by one, and wrong together. They are judged by a few patches."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely
from rasterio.windows import Window

from solarmap.errors import InputError
from solarmap.inputs.height_files import HeightFile
from solarmap.physics.arrays import Array
from solarmap.physics.grid import widen

if TYPE_CHECKING:
    from solarmap.inputs.heights import Heights

_PAIRS, _PATCH_CELLS, _PATCH_M = 4, 200, 100.0
_STANDING_M, _SAME_M = 2.0, 0.25


def refuse_mixed_models(folder: Path, files: list[HeightFile]) -> None:
    """Of two tiles of one place, one must not be the surface and the other the terrain."""
    boxes = shapely.box(*np.transpose([file.bounds for file in files]))
    first, second = shapely.STRtree(boxes).query(boxes)
    first, second = first[first < second], second[first < second]
    shared = shapely.intersection(boxes[first], boxes[second])
    twins = np.flatnonzero(
        shapely.area(shared) > np.maximum(shapely.area(boxes[first]), shapely.area(boxes[second])) / 2
    )
    for pair in twins[:: len(twins) // _PAIRS + 1]:
        a, b = files[first[pair]], files[second[pair]]
        if a.crs != b.crs or a.z_unit_m != b.z_unit_m or not np.allclose(a.transform[:5:4], b.transform[:5:4], atol=0):
            continue
        above = np.concatenate([_patch_difference(a, b, *place) for place in _spread_over(shared[pair])])
        for surface, terrain, sign in ((a, b, 1), (b, a, -1)):
            if _stands_on(sign * above):
                raise InputError(
                    f"{folder} holds two models of one place: {surface.path.name} has trees or buildings that "
                    f"{terrain.path.name} lacks. Keep surface and terrain in separate folders, for --dsm and --dtm."
                )


def refuse_unlike_models(dsm: "Heights", dtm: "Heights") -> None:
    """On open ground the two must agree, and elsewhere the surface is the higher."""
    patches = [np.empty(0)]
    for x, y in _spread_over(dsm.extent.intersection(dtm.extent)):
        patch = widen((x, y, x, y), _PATCH_M / 2)
        surface, terrain = dsm.read(patch), dtm.read(patch)
        patches.append((surface.z - terrain.height_at(*surface.all_centres())).ravel())
    above = np.sort(np.concatenate(patches))
    above = above[np.isfinite(above)]
    if not len(above):
        return
    alike = np.searchsorted(above, above + 2 * _SAME_M) - np.arange(len(above))
    usual = float(above[alike.argmax() + alike.max() // 2])
    # A wood has no usual height, and beside a large flat roof there is still some open ground.
    if abs(usual) > 2 * _SAME_M and alike.max() > len(above) / 5 and np.mean(np.abs(above) < _SAME_M) < 0.02:
        raise InputError(
            f"On open ground {dtm.path} lies {abs(usual):.1f} m {'below' if usual > 0 else 'above'} {dsm.path}. "
            "Give both in one vertical datum and unit, or build with --dtm none."
        )
    if _stands_on(-above):
        raise InputError(f"{dtm.path} has trees or buildings that {dsm.path} lacks. Swap the two, or give --dtm none.")


def _stands_on(above: Array) -> bool:
    """Often much higher and hardly ever much lower. Two surveys of one surface differ both ways."""
    higher = np.sum(above > _STANDING_M)
    return bool(higher > 0.01 * len(above) and np.sum(above < -_STANDING_M) < higher / 20)


def _spread_over(area: shapely.Geometry) -> Array:
    """x and y of up to sixteen places."""
    if area.is_empty:
        return np.empty((0, 2))
    left, bottom, right, top = area.bounds
    x, y = np.meshgrid(np.linspace(left, right, 9)[1::2], np.linspace(bottom, top, 9)[1::2])
    lines = shapely.shortest_line(area, shapely.points(x.ravel(), y.ravel()))
    return np.unique(shapely.get_coordinates(lines)[::2], axis=0)


def _patch_difference(a: HeightFile, b: HeightFile, x: float, y: float) -> Array:
    def patch(file: HeightFile) -> Array:
        column, row = (int(index) for index in ~file.transform * (x, y))
        size = min(_PATCH_CELLS, file.shape[1] - column), min(_PATCH_CELLS, file.shape[0] - row)
        return file.read(Window(column, row, *size), file.z_unit_m or 1.0)

    upper, lower = patch(a), patch(b)
    rows, columns = np.minimum(upper.shape, lower.shape)
    return (upper[:rows, :columns] - lower[:rows, :columns]).ravel()
