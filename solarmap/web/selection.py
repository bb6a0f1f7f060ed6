"""What the user has selected. It comes from the browser or a shared link, so it is checked like a file."""

from typing import Annotated, Any, Literal

import numpy as np
import shapely
from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from solarmap.errors import InputError, NoDataError
from solarmap.study.export import Scope
from solarmap.study.section import Stretch
from solarmap.study.store import Store

LatLon = tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-360, le=360)]]
_SNAP_M = 150.0


class Selection(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, str_max_length=200)

    def changed(self, **changes: Any) -> dict[str, Any]:
        """As the browser stores it, with some fields replaced."""
        kept = self.model_dump(mode="json", exclude_defaults=True)
        return {"kind": getattr(self, "kind", None), **kept, **changes}


class Overview(Selection):
    kind: Literal["study"] = "study"


class Place(Selection):
    kind: Literal["place"] = "place"
    at: LatLon
    fisheye: bool = False
    weighted: bool = False
    #: On a slope: the scheme to draw, if not the best.
    scheme: str | None = None

    def position(self, store: Store) -> tuple[float, float]:
        x, y = store.frame.from_degrees(*self.at)
        return float(x), float(y)


class Section(Selection):
    """By road and km, or by two places on the map."""

    kind: Literal["section"] = "section"
    road: str | None = None
    km_from: float | None = None
    km_to: float | None = None
    ends: tuple[LatLon, LatLon] | None = None
    carriageway: str | None = None
    shoulder_only: bool = False
    cover: str | None = None
    technology: str | None = None

    def stretch(self, store: Store) -> Stretch:
        if self.ends:
            road, start, end = _between(store, self.ends)
        else:
            road = self.road or ""
            start, end = -np.inf if self.km_from is None else self.km_from, np.inf if self.km_to is None else self.km_to
        return Stretch(road, start, end, self.carriageway or None, self.shoulder_only, self.cover).named_in(store)


class Search(Selection):
    kind: Literal["search"] = "search"
    text: str = ""


_ANY: TypeAdapter[Selection] = TypeAdapter(Annotated[Overview | Place | Section | Search, Field(discriminator="kind")])


def selection_of(stored: Any) -> Selection:
    try:
        return _ANY.validate_python(stored) if stored else Overview()
    except ValidationError as error:
        problem = error.errors()[0]
        field = str(problem["loc"][1]).replace("_", " ") if len(problem["loc"]) > 1 else "The link"
        raise InputError(f"{field.capitalize()} cannot be used. {problem['msg'].split(' found using')[0]}.") from None


def scope_of(store: Store, selection: Selection) -> Scope:
    if isinstance(selection, Section):
        return Scope(stretch=selection.stretch(store))
    return Scope(at=selection.position(store)) if isinstance(selection, Place) else Scope()


def _between(store: Store, ends: tuple[LatLon, LatLon]) -> tuple[str, float, float]:
    """The road that passes nearest to both places, and their km on it."""
    nearest: dict[str, dict[int, tuple[float, float]]] = {}
    for end, place in enumerate(ends):
        point = shapely.Point(*map(float, store.frame.from_degrees(*place)))
        for line in store.network.near(point.bounds, _SNAP_M) if store.network and point.is_valid else ():
            found = line.geometry.distance(point), float(line.km_at(np.array(line.geometry.project(point))))
            nearest.setdefault(line.road, {})[end] = min(found, nearest.get(line.road, {}).get(end, found))
    both = [(hits[0][0] + hits[1][0], road, hits[0][1], hits[1][1]) for road, hits in nearest.items() if len(hits) == 2]
    if not both:
        raise NoDataError("These two places are not on one road of this study. Click both ends on the same road.")
    _, road, start, stop = min(both)
    return road, start, stop
