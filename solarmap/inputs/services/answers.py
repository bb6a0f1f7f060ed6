"""Telling data from the error pages that services send with status 200."""

import html
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import rasterio
from rasterio.errors import RasterioError

from solarmap.inputs.services.failures import BadAnswerError

TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
ZIP = (b"PK\x03\x04",)


def gist(body: bytes) -> str:
    """The words of an error page, whether JSON, XML or HTML."""
    text = body.decode(errors="replace")
    with suppress(ValueError, AttributeError, RecursionError):
        fields = json.loads(text)
        text = next((str(fields[key]) for key in ("message", "detail", "description") if fields.get(key)), text)
    text = html.unescape(re.sub(r"(?is)<(style|script)\b.*?</\1>|<[^>]*>", " ", text))
    return "".join(filter(str.isprintable, " ".join(text.split())))[:200].rstrip(".")


def check_start(path: Path, starts: tuple[bytes, ...], expected: str) -> None:
    with path.open("rb") as file:
        start = file.read(8192).lstrip()
    if not start.startswith(starts):
        found = f'a message ("{gist(start)}")' if start.startswith((b"<", b"{")) else "something else"
        raise BadAnswerError(f"{found if start else 'nothing'} instead of {expected}")


@contextmanager
def json_answer(path: Path) -> Iterator[Any]:
    """The parsed answer. Failing to find something in it counts as a bad answer too."""
    check_start(path, (b"{",), "JSON")
    try:
        content = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        raise BadAnswerError("JSON that is cut off or damaged") from None
    try:
        yield content
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        raise BadAnswerError(f"JSON of another form than expected ({type(error).__name__}: {error})") from None


@contextmanager
def tiff_answer(path: Path) -> Iterator[rasterio.DatasetReader]:
    check_start(path, TIFF, "a GeoTIFF")
    try:
        with rasterio.open(path, driver="GTiff") as dataset:
            yield dataset
    except RasterioError:
        raise BadAnswerError("a GeoTIFF that is cut off or damaged") from None
