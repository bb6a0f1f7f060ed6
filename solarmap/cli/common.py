"""Options and output that several commands share."""

import json
import math
import sys
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from solarmap.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from solarmap.inputs.frame import Frame

Crs = Annotated[str | None, Option("--crs", metavar="CRS", help="For files that name none, such as EPSG:28992.")]
ZUnit = Annotated[str | None, Option(metavar="UNIT", help="Unit of the heights, if not metres: ft, cm, mm or m.")]
Weather = Annotated[
    str | None,
    Option(metavar="PATH|NAME", help="A file; rotterdam, leeuwarden or xian; for a download, knmi or pvgis."),
]
At = Annotated[str | None, Option(metavar="X,Y", help="A position in the DSM's CRS.")]
LatLon = Annotated[str | None, Option(metavar="LAT,LON", help="A position in degrees, in place of --at.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]


def numbers(text: str, option: str, form: str) -> list[float]:
    """The numbers of an option that looks like ``form``, such as "X,Y"."""
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        values = []
    if len(values) != form.count(",") + 1 or not all(map(math.isfinite, values)):
        raise InputError(
            f"{option} '{text}' is not of the form {form}. Use commas between numbers, and decimal points."
        )
    return values


def span(text: str | None, option: str) -> tuple[float, float] | None:
    if not text:
        return None
    low, high = numbers(text, option, "LOW,HIGH")
    return low, high


def position(frame: "Frame", at: str | None, lat_lon: str | None) -> tuple[float, float]:
    """In the working CRS."""
    if bool(at) == bool(lat_lon):
        raise InputError("Give the position once: --at X,Y or --lat-lon LAT,LON.")
    x, y = (
        frame.from_source(*numbers(at, "--at", "X,Y"))
        if at
        else frame.from_degrees(*numbers(str(lat_lon), "--lat-lon", "LAT,LON"))
    )
    return float(x), float(y)


def print_json(facts: Mapping[str, Any]) -> None:
    # NaN is no JSON.
    print(json.dumps(json.loads(json.dumps(facts), parse_constant=lambda _: None)))


def print_facts(facts: Mapping[str, Any]) -> None:
    def text(value: Any) -> str:
        if isinstance(value, list):
            return ", ".join(map(text, value))
        return (
            f"{value:.{4 if abs(value) < 200 else 1}f}".rstrip("0").rstrip(".")
            if isinstance(value, float)
            else str(value)
        )

    width = max(map(len, facts))
    for key, value in facts.items():
        if key != "notes" and value is not None:
            print(f"{key:<{width}}  {text(value)}")
    print_notes(facts.get("notes", ()))


def print_rows(table: "pd.DataFrame", as_json: bool) -> None:
    if as_json:
        print_json({"rows": table.to_dict("records")})
        return
    words = {name: f"{{:<{cells.str.len().max()}}}".format for name, cells in table.select_dtypes("string").items()}
    print(
        table.to_string(
            index=False, formatters=words, float_format=lambda v: f"{v:,.{1 if abs(v) >= 10 else 2}f}", na_rep="-"
        )
    )


def print_notes(notes: Iterable[str], label: str = "Note") -> None:
    sys.stdout.flush()
    for note in notes:
        print(f"{label}: {note}", file=sys.stderr)
