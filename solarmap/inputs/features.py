"""Vector files as people have them. Each is recognised by its content and cannot point at other files."""

import json
import shutil
import tempfile
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any

import charset_normalizer
import geopandas
import numpy as np
import pandas as pd
import pyogrio
import shapely
from defusedxml import DefusedXmlException, ElementTree
from pyogrio.errors import DataLayerError, DataSourceError
from shapely.errors import ShapelyError

from solarmap.errors import InputError
from solarmap.inputs.frame import WGS84, Frame, crs_text, parse_crs

MAX_UNPACKED_BYTES = 2 * 1024**3
MAX_FEATURES = 2_000_000
#: The column that names a feature's layer. No `attribute_key` has an underscore.
LAYER = "layer_name"
_ARCHIVED = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".gpkg", ".geojson", ".json", ".gml", ".kml")
_XML_ROOTS = {"kml": ".kml", "featurecollection": ".gml"}
_FORMATS = "GeoJSON, GeoPackage, shapefile, GML or KML"


def attribute_key(name: str) -> str:
    """One spelling for WVK_ID, wvk_id and wvkId."""
    return "".join(character for character in name.lower() if character.isalnum())


def read_features(path: Path) -> geopandas.GeoDataFrame:
    """All layers together, in two dimensions, with `attribute_key` columns. The CRS is None if unnamed."""
    if not path.is_file():
        raise InputError(f"{path} does not exist or is no file. Check the path.")
    try:
        with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            layers = [layer for layer in _layers(path, Path(scratch), path) if len(layer)]
    except (
        DataSourceError,
        DataLayerError,
        zipfile.BadZipFile,
        zlib.error,
        ElementTree.ParseError,
        ShapelyError,
        OSError,
    ):
        raise InputError(f"{path} is damaged, cut off or unreadable. Export it again as {_FORMATS}.") from None
    if not layers:
        raise InputError(f"{path} holds no features. Export it again with the features in it.")
    crs = next((layer.crs for layer in layers if layer.crs), None)
    features = pd.concat([_tidy(layer.to_crs(crs) if layer.crs else layer.set_crs(crs)) for layer in layers])
    if len(features) > MAX_FEATURES:
        raise InputError(f"{path} holds more than {MAX_FEATURES:,} features. Clip it to the study's area.")
    return features.reset_index(drop=True)


def in_frame(features: geopandas.GeoDataFrame, frame: Frame, crs: str | None = None) -> geopandas.GeoDataFrame:
    """In the working CRS. Features that name no CRS are in ``crs``, else in that of the heights."""
    if features.crs is None:
        features = features.set_crs(WGS84 if _could_be_degrees(features) else crs or frame.source)
    moved = features.to_crs(frame.working)
    return moved[np.isfinite(moved.bounds).all(axis=1)]


def parts_of(features: geopandas.GeoDataFrame, kind: str) -> geopandas.GeoDataFrame:
    """One row for each "Point", "LineString" or "Polygon" within the features, repaired where invalid."""
    parts = features.set_geometry(features.geometry.make_valid()) if kind == "Polygon" else features
    parts = parts.explode().explode()
    return parts[(parts.geom_type == kind) & ~parts.is_empty]


def json_of(path: Path) -> Any:
    """The contents of a JSON file in any common encoding."""
    raw = path.read_bytes()
    try:
        try:
            return json.loads(raw)
        except UnicodeDecodeError:
            return json.loads(str(charset_normalizer.from_bytes(raw, cp_isolation=["cp1252", "cp1250"]).best()))
    except (ValueError, RecursionError):
        raise InputError(f"{path} is damaged or cut off: it is not valid JSON. Export it again.") from None


def first_bytes(path: Path) -> bytes:
    """The start of a file, without the byte-order mark and zero bytes that an encoding adds to text."""
    with path.open("rb") as file:
        return file.read(65536).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")


def xml_root(path: Path) -> str:
    """The root element's name. Refuses entities, which could read other files."""
    try:
        with path.open("rb") as file:
            _, root = next(ElementTree.iterparse(file, events=("start",), forbid_dtd=True))
    except DefusedXmlException:
        raise InputError(f"{path} declares a DTD or XML entities, which are not read. Export it without.") from None
    except (ElementTree.ParseError, ValueError, LookupError):
        raise InputError(f"{path} is damaged: it is not valid XML. Export it again.") from None
    return str(root.tag).rpartition("}")[2].lower()


def _could_be_degrees(features: geopandas.GeoDataFrame) -> bool:
    return bool((np.abs(features.total_bounds) <= [180, 90, 180, 90]).all())


def _tidy(layer: geopandas.GeoDataFrame) -> geopandas.GeoDataFrame:
    attributes = pd.DataFrame(layer.drop(columns=layer.geometry.name)).rename(columns=attribute_key)
    attributes[LAYER] = layer.attrs.get(LAYER, "")
    attributes = attributes.loc[:, ~attributes.columns.duplicated() & (attributes.columns != "geometry")]
    tidy = geopandas.GeoDataFrame(attributes, geometry=layer.geometry.force_2d())
    return tidy[~(shapely.is_missing(tidy.geometry.array) | tidy.is_empty)]


def _layers(path: Path, scratch: Path, named: Path) -> list[geopandas.GeoDataFrame]:
    start = first_bytes(path)
    if b"OGRVRT" not in start:
        if start.startswith(b"{"):
            return [_geojson(path, named)]
        if start.startswith(b"PK") and path == named:
            return [layer for member in _unpacked(path, scratch) for layer in _layers(member, scratch, named)]
        if start.startswith(b"SQLite format 3"):
            return _by_gdal(Path(shutil.copyfile(path, scratch / "copy.gpkg")) if path.suffix != ".gpkg" else path)
        if start.startswith(b"'\n") and path.suffix.lower() == ".shp":
            if not any(path.with_suffix(suffix).exists() for suffix in (".shx", ".SHX")):
                raise InputError(f"{named} lacks its .shx file. Keep .shp, .shx, .dbf and .prj together, or zip them.")
            return _by_gdal(path)
        if start.startswith(b"<") and (suffix := _XML_ROOTS.get(xml_root(path))):
            # GDAL writes a schema file beside a GML file, so it gets a copy.
            copy = Path(shutil.copyfile(path, Path(tempfile.mkdtemp(dir=scratch)) / f"copy{suffix}"))
            return _by_gdal(copy, {"DOWNLOAD_SCHEMA": "NO"} if suffix == ".gml" else {})
    raise InputError(f"{named} is no {_FORMATS} file. Export it as one of these.")


def _by_gdal(path: Path, options: dict[str, str] | None = None) -> list[geopandas.GeoDataFrame]:
    layers = []
    if options:
        # Listing the layers takes no options; this first look leaves the schema that it then uses.
        pyogrio.read_info(path, layer=0, **options)
    for name, geometry_type in pyogrio.list_layers(path):
        if geometry_type:
            limit = MAX_FEATURES + 1
            layers.append(pyogrio.read_dataframe(path, name, max_features=limit, on_invalid="fix", **(options or {})))
            layers[-1].attrs[LAYER] = name
    return layers


def _unpacked(path: Path, scratch: Path) -> list[Path]:
    with zipfile.ZipFile(path) as archive:
        members = [m for m in archive.infolist() if Path(m.filename).suffix.lower() in _ARCHIVED]
        members = [m for m in members if not Path(m.filename).name.startswith(".")]
        if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
            raise InputError(f"{path} unpacks to more than 2 GB. Clip it to the study's area.")
        if any(member.flag_bits & 1 for member in members):
            raise InputError(f"{path} is locked with a password. Unpack it first.")
        # Names are ours, so no member can land outside the scratch folder.
        stems = sorted({member.filename.rpartition(".")[0] for member in members})
        for member in members:
            stem, _, suffix = member.filename.rpartition(".")
            name = f"{stems.index(stem)}_{attribute_key(stem)[-40:]}.{suffix.lower()}"
            with archive.open(member) as source, (scratch / name).open("wb") as out:
                shutil.copyfileobj(source, out)
    return sorted(p for p in scratch.iterdir() if p.suffix not in (".shx", ".dbf", ".prj", ".cpg"))


def _geojson(path: Path, named: Path) -> geopandas.GeoDataFrame:
    document = json_of(path)
    try:
        single = document if document["type"] == "Feature" else {"geometry": document}
        features = document["features"] if document["type"] == "FeatureCollection" else [single]
        shapes = [json.dumps(feature["geometry"]) if feature.get("geometry") else None for feature in features]
        rows = [{**({"id": f["id"]} if "id" in f else {}), **(f.get("properties") or {})} for f in features]
        crs = ((document.get("crs") or {}).get("properties") or {}).get("name")
    except (KeyError, TypeError, AttributeError):
        raise InputError(f"{named} is JSON but not GeoJSON. Export it as {_FORMATS}.") from None
    geometry = shapely.from_geojson(np.array(shapes, object), on_invalid="ignore")
    layer = geopandas.GeoDataFrame(pd.DataFrame(rows, dtype=object), geometry=geometry)
    layer.attrs[LAYER] = path.stem
    return layer.set_crs(crs_text(parse_crs(str(crs)))) if crs else layer
