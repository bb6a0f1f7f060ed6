"""Centre lines, with what their attributes say about name, type, width and km."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import shapely

from solarmap.data import shipped_table
from solarmap.errors import InputError
from solarmap.inputs.features import LAYER, parts_of, read_features

_NARROWEST_SHOULDER_M = 2.0
_WIDEST_M = 80.0
_LINES = ("LineString", "MultiLineString", "GeometryCollection")
# OpenStreetMap has many words for a tunnel, such as "avalanche_protector", so it is the noes that are listed.
_NO = ("", "-", "0", "no", "n", "false", "f", "nee", "nein", "non", "none", "null", "na", "n/a", "unknown")


@dataclass(frozen=True)
class RoadFile:
    #: Columns road, carriageway, type, lanes, width_m, shoulder_m, km_from, km_to (at the line's first and
    #: last vertex; NaN if unknown), travel (1 along the line, -1 against, 0 unknown) and link.
    lines: geopandas.GeoDataFrame
    #: Columns km and link.
    posts: geopandas.GeoDataFrame
    notes: tuple[str, ...]


def read_roads(path: Path) -> RoadFile:
    features = read_features(path)
    whole, notes = _roads_among(features[features.geom_type.isin(_LINES)])
    if whole.empty and notes:
        raise InputError(f"{path} holds no roads under the open sky. {' '.join(notes)}")
    joined = whole.geometry.mask(whole.geom_type == "MultiLineString", whole.geometry.line_merge(directed=True))
    parts = parts_of(whole.set_geometry(joined), "LineString")
    parts = parts[shapely.length(parts.geometry.array) > 0]
    if parts.empty:
        found = ", ".join(sorted(set(features.geom_type))) or "only empty geometries"
        raise InputError(f"{path} holds no lines ({found}). Roads are given by their centre lines.")
    attributes = [
        _Attributes(path, number, row) for number, row in zip(parts.index, parts.to_dict("records"), strict=True)
    ]
    lines = geopandas.GeoDataFrame([_described(a) for a in attributes], geometry=parts.geometry.array, crs=parts.crs)
    _share_km_among_parts(lines, parts.index.to_numpy())
    assumed = int(lines.pop("width_assumed").sum())
    note = f"{assumed} of {len(lines)} road lines have no width; it follows from their lanes or road type."
    return RoadFile(lines, posts_in(features), (*[note] * bool(assumed), *notes))


def _roads_among(lines: geopandas.GeoDataFrame) -> tuple[geopandas.GeoDataFrame, list[str]]:
    """Without the lines that say they are something else, and notes on what was done."""

    def words(column: str) -> pd.Series:
        return lines.get(column, pd.Series("", lines.index)).map(_as_text).astype(str).str.lower()

    highway, osm = words("highway").where(words("highway") != "", words("fclass")), shipped_table("roads")["no_road"]
    # In a file that is not OpenStreetMap's, a column such as "barrier" describes the road.
    untagged = (highway == "") & ("highway" in lines or "fclass" in lines)
    is_other = np.any([~words(key).isin(_NO) for key in osm["keys"]], axis=0) & untagged
    other, tunnel = highway.isin(osm["highways"]) | is_other, ~words("tunnel").isin(_NO)
    kept, notes = lines[~other & ~tunnel], []
    if other.any():
        notes.append(f"{other.sum()} lines are no roads, such as rails, water or steps, and are left out.")
    if (tunnel := tunnel & ~other).any():
        notes.append(f"{tunnel.sum()} lines in tunnels are left out.")
    if len(layers := kept[LAYER].unique()) > 1:
        notes.append(
            f"The lines of all these layers count as roads: {', '.join(layers[:12])}. Remove any that are not."
        )
    return kept, notes


def posts_in(features: geopandas.GeoDataFrame) -> geopandas.GeoDataFrame:
    """The hectometre posts among the features."""
    points = parts_of(features, "Point")
    hectometres = pd.to_numeric(points.get("hectomtrng", pd.Series(np.nan, points.index)), errors="coerce")
    links = [_as_text(link) for link in points.get("wvkid", [""] * len(points))]
    posts = {"km": hectometres.to_numpy(float) / 10, "link": links}
    return geopandas.GeoDataFrame(posts, geometry=points.geometry.array, crs=features.crs).dropna()


def _as_text(value: Any) -> str:
    if not np.isscalar(value) or pd.isna(value):
        return ""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value).strip()


@dataclass(frozen=True)
class _Attributes:
    path: Path
    number_in_file: int
    row: dict[str, Any]

    def text(self, *keys: str) -> str:
        return next(filter(None, (_as_text(self.row.get(key)) for key in keys)), "")

    def number(self, *keys: str, most: float = np.inf) -> float | None:
        """As OpenStreetMap and spreadsheets write them: 7.5, "7,5", "7.5 m", "24 ft" or "2;3"."""
        text = self.text(*keys)
        if text.lower() in ("", "-", "na", "n/a", "null", "none", "unknown"):
            return None
        match = re.match(r"(-?\d+(?:[.,]\d+)?)\s*(ft|feet|')?", text)
        value = float(match[1].replace(",", ".")) * (0.3048 if match[2] else 1) if match else np.nan
        # OpenStreetMap has free text, such as width=narrow, that its user cannot mend.
        if not value <= most and self.text("highway"):
            return None
        if not value <= most:
            raise InputError(
                f"{self.path}, feature {self.number_in_file + 1}: '{text[:30]}' is no usable {keys[0]}. "
                f"Give a number{f' up to {most:g}' if np.isfinite(most) else ''}, or leave it empty."
            )
        return value

    def km(self, *keys: str) -> float | None:
        """Also as chainage: "12+300" is km 12.3."""
        text = self.text(*keys)
        if "+" not in text:
            return self.number(*keys)
        if not (station := re.fullmatch(r"(?:km?)?\s*(\d+)\s*\+\s*(\d{3}(?:[.,]\d+)?)", text.lower())):
            raise InputError(
                f"{self.path}, feature {self.number_in_file + 1}: '{text[:30]}' is no km. Write it as 12.3 or 12+300."
            )
        return int(station[1]) + float(station[2].replace(",", ".")) / 1000


def _described(attributes: _Attributes) -> dict[str, Any]:
    tables = shipped_table("roads")
    highway = attributes.text("highway", "fclass").lower()
    kind, part = tables["nwb"].get(attributes.text("bstcode", "baansubsrt").upper(), ("road", ""))
    if kind == "motorway" and not _is_dutch_motorway(attributes):
        kind = "road"
    if highway:
        kind = "ramp" if highway.endswith("_link") else tables["osm"].get(highway, "road")
        part = "link" if kind == "ramp" else ""
    if attributes.text("type").lower() in tables["types"]:
        kind = attributes.text("type").lower()
    letter = attributes.text("hectolttr").strip("#")
    if letter and kind == "road" and not part:
        kind, part = "ramp", "ramp"
    side = attributes.text("rpecode", "carriagewayref").strip("#")
    km = [attributes.km(*keys) for keys in (("kmfrom", "beginkm"), ("kmto", "eindkm"))]
    one_way = attributes.text("oneway", "rijrichtng").lower() or ("yes" if highway.startswith("motorway") else "")
    return {
        "road": _name(attributes),
        "carriageway": attributes.text("carriageway") or " ".join(filter(None, (part, side, letter))),
        "type": kind,
        **_cross_section(attributes, tables["types"][kind]),
        "km_from": km[0] if None not in km and km[0] != km[1] else np.nan,
        "km_to": km[1] if None not in km and km[0] != km[1] else np.nan,
        "travel": {"yes": 1, "true": 1, "1": 1, "h": 1, "f": 1, "-1": -1, "t": -1}.get(one_way, 0),
        "link": attributes.text("wvkid"),
    }


def _is_dutch_motorway(attributes: _Attributes) -> bool:
    letter = attributes.text("wegnrhmp", "routeltr")[:1]
    return letter == "A" if letter else attributes.text("wegbehsrt", "wegbeheerd") in ("R", "")


def _name(attributes: _Attributes) -> str:
    name = attributes.text("road", "wegnrhmp") or re.sub(
        r"^([A-Z]) (\d)", r"\1\2", attributes.text("ref").split(";")[0]
    )
    if not name and attributes.text("routeltr") and attributes.text("routenr"):
        name = attributes.text("routeltr") + attributes.text("routenr")
    number = attributes.text("wegnummer").lstrip("0")
    if not name and number:
        # Old NWB files give no letter, and the number alone does not tell an A road from an N road.
        state_road = attributes.text("wegbehsrt", "wegbeheerd") == "R"
        name = f"{'Rijksweg' if state_road else 'Road'} {number}" if number.isdigit() else number
    return name or attributes.text("name", "sttnaam", "naam") or "Unnamed road"


def _cross_section(attributes: _Attributes, usual: dict[str, float]) -> dict[str, Any]:
    # GIS tables often write 0 or -1 for "not known".
    width = max(attributes.number("width", "widthm", "breedte", most=_WIDEST_M) or 0, 0)
    lanes = max(round(attributes.number("lanes", "rijstroken", most=20) or 0), 0)
    shoulder = attributes.number("shoulderm", "shoulderwidth", most=10)
    if shoulder is None and attributes.text("shoulder").lower() == "no":
        shoulder = 0.0
    spare = (usual["shoulder_m"] if shoulder is None else shoulder) + usual["edges_m"]
    if not lanes:
        lanes = max(round((width - spare) / usual["lane_m"]), 1) if width else int(usual["lanes"])
    full = width or lanes * usual["lane_m"] + spare
    if shoulder is None:
        room = min(full - lanes * usual["lane_m"] - usual["edges_m"], usual["lane_m"])
        shoulder = room if usual["shoulder_m"] and room >= _NARROWEST_SHOULDER_M else 0.0
    return {"lanes": lanes, "width_m": full, "shoulder_m": min(shoulder, full / 2), "width_assumed": not width}


def _share_km_among_parts(lines: geopandas.GeoDataFrame, feature: np.ndarray) -> None:
    length = pd.Series(shapely.length(lines.geometry.array))
    per_length = (lines["km_to"] - lines["km_from"]) / length.groupby(feature).transform("sum")
    lines["km_to"] = lines["km_from"] + length.groupby(feature).cumsum() * per_length
    lines["km_from"] = lines["km_to"] - length * per_length
