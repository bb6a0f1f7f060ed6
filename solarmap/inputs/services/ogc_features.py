"""PDOK's OGC API Features services, in RD coordinates and paged to the end."""

import math
from dataclasses import dataclass
from pathlib import Path

import httpx
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from solarmap.inputs.features import MAX_FEATURES, attribute_key
from solarmap.inputs.services.addresses import service_named
from solarmap.inputs.services.answers import json_answer
from solarmap.inputs.services.downloader import Downloader
from solarmap.inputs.services.failures import BadAnswerError, ServiceError
from solarmap.inputs.services.transfer import Request
from solarmap.inputs.services.vectors import Feature
from solarmap.physics.grid import Bounds

Query = tuple[tuple[str, str], ...]

_RD = "http://www.opengis.net/def/crs/EPSG/0/28992"


@dataclass(frozen=True)
class _Page:
    features: dict[str, Feature]
    rows: int
    matched: int
    next_query: Query | None


@dataclass(frozen=True)
class Collection:
    service: str
    name: str

    def features(
        self, downloader: Downloader, box: Bounds | None, filters: dict[str, str] | None = None
    ) -> dict[str, Feature]:
        """By id, so that the answers for neighbouring boxes can be joined. Properties go by `attribute_key`."""
        name = service_named(self.service).name
        found: dict[str, Feature] = {}
        query: Query | None = _first_query(box, filters or {}, limit=1000)
        asked: set[Query] = set()
        rows = matched = 0
        while query is not None:
            if query in asked:
                raise ServiceError(f"{name} sends the same page again and again. Try again later.")
            if max(rows, len(asked) * 100) > MAX_FEATURES:
                raise ServiceError(f"{name} has more than {MAX_FEATURES:,} features here. Choose a smaller area.")
            asked.add(query)
            page = self._page(downloader, query)
            found |= page.features
            query, rows, matched = page.next_query, rows + page.rows, page.matched or matched
        if rows < matched:
            raise ServiceError(f"{name} sent only {rows} of its {matched} features. Choose a smaller area.")
        return found

    def features_in(self, downloader: Downloader, boxes: list[Bounds]) -> list[Feature]:
        return list({key: f for box in boxes for key, f in self.features(downloader, box).items()}.values())

    def sample(self, downloader: Downloader, box: Bounds, needed: tuple[str, ...]) -> str:
        """Says that a box which is known to hold features does, with the ``needed`` properties."""
        features = list(self._page(downloader, _first_query(box, {}, limit=5)).features.values())
        absent = [key for key in needed if not any(key in feature.properties for feature in features)]
        if absent:
            lack = f"no column {', '.join(absent)}" if features else "no features where there are some"
            raise ServiceError(
                f"{service_named(self.service).name} answers with {lack}. Update solarmap, or use files of your own."
            )
        return f"{len(features)} features of {self.name}"

    def _page(self, downloader: Downloader, query: Query) -> _Page:
        return downloader.fetch(Request(self.service, f"/collections/{self.name}/items", query), self._read)

    def _read(self, path: Path) -> _Page:
        with json_answer(path) as page:
            rows = page["features"]
            if page.get("numberReturned", len(rows)) != len(rows):
                raise BadAnswerError("a page with fewer features than it announces")
            features = {}
            for row in rows:
                properties = {attribute_key(key): value for key, value in (row["properties"] or {}).items()}
                if row["geometry"] and not (geometry := _geometry(row["geometry"])).is_empty:
                    features[str(row.get("id", row))] = Feature(properties, geometry)
            link = next((link["href"] for link in page.get("links", []) if link.get("rel") == "next"), None)
            return _Page(features, len(rows), int(page.get("numberMatched") or 0), link and self._query_of(link))

    def _query_of(self, link: str) -> Query:
        try:
            url = httpx.URL(link)
        except httpx.InvalidURL:
            raise BadAnswerError("a link to the next page that is no URL") from None
        if url.host and url.netloc not in {httpx.URL(base).netloc for base in service_named(self.service).urls}:
            raise BadAnswerError(f"a link to the next page on another host ({url.host})")
        return tuple(url.params.multi_items())


def _geometry(description: dict[str, object]) -> shapely.Geometry:
    try:
        geometry = shapely.force_2d(shape(description))
    except ShapelyError:
        raise BadAnswerError("a feature with a damaged geometry") from None
    # No part of the country lies this far south in RD, and every latitude does.
    if geometry.bounds[3] < 1000:
        raise BadAnswerError("degrees where RD coordinates were asked for")
    return geometry


def _first_query(box: Bounds | None, filters: dict[str, str], limit: int) -> Query:
    query = {"f": "json", "limit": str(limit), "crs": _RD, **filters}
    if box:
        edges = math.floor(box[0]), math.floor(box[1]), math.ceil(box[2]), math.ceil(box[3])
        query |= {"bbox": ",".join(map(str, edges)), "bbox-crs": _RD}
    return tuple(query.items())
