"""Buildings: footprints, or CityJSON with the faces of their roofs."""

from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from solarmap.errors import InputError
from solarmap.inputs.features import first_bytes, json_of, parts_of, read_features
from solarmap.inputs.frame import crs_text, parse_crs

_NAMES = ("identificatie", "buildingid", "id", "osmid", "gmlid", "name")


def is_cityjson(path: Path) -> bool:
    start = first_bytes(path) if path.is_file() else b""
    return start.startswith(b"{") and (b'"CityJSON"' in start or b'"CityObjects"' in start)


def read_buildings(path: Path) -> geopandas.GeoDataFrame:
    """A row for each footprint (``is_roof`` false) and each known roof face (in 3D), with its ``building``.

    The parts of a building, which share its name and touch, are joined.
    """
    if is_cityjson(path):
        try:
            return _cityjson(path)
        except (KeyError, IndexError, TypeError, ValueError, AttributeError):
            raise InputError(f"{path} is damaged: it is not valid CityJSON. Export it again.") from None
    features = read_features(path)
    column = next((name for name in _NAMES if name in features and _tells_apart(features[name])), None)
    numbers = pd.Series(np.arange(1, len(features) + 1), features.index).astype(str)
    features["building"] = features[column].astype("string").fillna(numbers) if column else numbers
    features["building"] = _numbered_where_apart(features)
    parts = parts_of(features[["building", "geometry"]], "Polygon")
    if parts.empty:
        raise InputError(f"{path} holds no polygons. Buildings are given by their footprints, or as CityJSON.")
    shared = parts["building"].duplicated(keep=False)
    joined = parts[shared].dissolve("building", as_index=False)
    return pd.concat([parts[~shared], joined], ignore_index=True).assign(is_roof=False)


def _tells_apart(names: pd.Series) -> bool:
    """ArcGIS gives every new shape the Id 0."""
    return bool(names.notna().any() and (len(names) == 1 or names.astype("string").fillna("").nunique() > 1))


def _numbered_where_apart(features: geopandas.GeoDataFrame) -> pd.Series:
    names = features["building"].copy()
    for name, rows in features[names.duplicated(keep=False)].groupby("building"):
        shapes = rows.geometry.make_valid().array
        # A hundredth of their size is a hairline, in metres and in degrees.
        touching = shapely.STRtree(shapes).query(shapes, "dwithin", np.sqrt(np.median(shapely.area(shapes))) / 100)
        group = connected_components(coo_array((np.ones(touching.shape[1]), touching), (len(rows),) * 2))[1]
        names[rows.index] = [f"{name} ({number + 1})" if number else name for number in group]
    return names


def _cityjson(path: Path) -> geopandas.GeoDataFrame:
    city = json_of(path)
    scale = city.get("transform", {"scale": 1, "translate": 0})
    vertices = np.array(city["vertices"], float) * scale["scale"] + scale["translate"]
    outlines: dict[str, list[shapely.Polygon]] = {}
    rows = []
    for name, thing in city["CityObjects"].items():
        shapes = [shape for shape in thing.get("geometry", []) if "lod" in shape and float(shape["lod"]) > 0]
        if thing["type"] not in ("Building", "BuildingPart") or not shapes:
            continue
        building, finest = (thing.get("parents") or [name])[0], max(shapes, key=lambda shape: float(shape["lod"]))
        for rings, kind in _faces(finest):
            face = shapely.Polygon(vertices[rings[0]], [vertices[ring] for ring in rings[1:] if len(ring) > 2])
            if face.area > 1e-3 and kind != "WallSurface":
                outlines.setdefault(building, []).append(shapely.force_2d(face).buffer(0.01, join_style="mitre"))
                rows += [(building, True, face)] * (kind == "RoofSurface" and float(finest["lod"]) >= 2)
    if not outlines:
        raise InputError(f"{path} holds no buildings with a shape. Export it with LoD2 geometry.")
    rows += [
        (name, False, shapely.union_all(faces).buffer(-0.01, join_style="mitre")) for name, faces in outlines.items()
    ]
    code = str(city.get("metadata", {}).get("referenceSystem", "")).replace("/", ":").rpartition(":")[2]
    return geopandas.GeoDataFrame(
        rows, columns=["building", "is_roof", "geometry"], crs=(code and crs_text(parse_crs(code))) or None
    )


def _faces(shape: dict[str, Any]) -> list[tuple[list[list[int]], str | None]]:
    """Each face's rings and its kind, however deep the solids nest them."""
    semantics = shape.get("semantics") or {}
    faces, values = shape["boundaries"], semantics.get("values")
    while isinstance(faces[0][0][0], list):
        values = [
            value
            for part, known in zip(faces, values or [None] * len(faces), strict=True)
            for value in known or [None] * len(part)
        ]
        faces = [face for part in faces for face in part]
    kinds = [None if value is None else semantics["surfaces"][value]["type"] for value in values or [None] * len(faces)]
    return [(rings, kind) for rings, kind in zip(faces, kinds, strict=True) if len(rings[0]) > 2]
