"""Dates and times as people write them. Distinct dates and clock times are each parsed only once."""

import datetime as dt
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from solarmap.inputs.table_numbers import CellError

# English, Dutch, German and French, as far as needed to tell the months apart.
_MONTH_STEMS = (
    "jan|jän", "feb|f[eé]v", "mar|maa|mrt|mär|mrz", "apr|avr", "may|mei|mai", "jun|juin",
    "jul|juil", "aug|ao[uû]", "sep", "oct|okt", "nov", "d[eé]c|dez",
)  # fmt: skip
_STAMP = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)(?!\d)|\d{8}"
    r"|\d\d?[-. ]*[^\W\d]{3,9}[-., ]*(?:\d{4}|\d\d)(?!\d)|[^\W\d]{3,9}\.? \d\d?,? \d{4})[Tt\s:,_]*(.*)"
)
_CLOCK = re.compile(
    r"(?:(?P<hour>\d\d?)(?:[:.hu]?(?P<minute>[0-5]\d)(?::?(?P<second>[0-5]\d(?:[.,]\d+)?))?)?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<utc>z|utc|gmt)?"
    r"\s*(?:(?P<sign>[-+])(?P<zone_hour>0?\d|1[0-4])(?::?(?P<zone_minute>[0-5]\d))?)?",
    re.IGNORECASE,
)
_REMEDY = "Write it like 2024-01-31 14:30."


def month_number(name: str) -> int | None:
    """1 to 12 for a month's name or its abbreviation."""
    if not name.rstrip(".").isalpha():
        return None
    return next((i for i, stem in enumerate(_MONTH_STEMS, 1) if re.match(stem, name.lower())), None)


def parse_times(texts: Sequence[str]) -> pd.DatetimeIndex:
    """The moments in ``texts``: in UTC if they carry offsets, else naive."""
    matches = [_STAMP.fullmatch(text) for text in texts]
    if None in matches:
        position = matches.index(None)
        if re.fullmatch(r"\d{5}([.,]\d+)?", texts[position]):
            raise CellError(position, "looks like a spreadsheet's day number. Format the column as dates.")
        raise CellError(position, f"is not a date. {_REMEDY}")
    date_codes, dates = pd.factorize(np.array([match[1] for match in matches if match], dtype=object))
    clock_codes, clocks = pd.factorize(np.array([match[2] for match in matches if match], dtype=object))

    parsed = [_clock(text) for text in clocks]
    if None in parsed:
        raise CellError(int((clock_codes == parsed.index(None)).argmax()), f"has no valid time. {_REMEDY}")
    seconds, zoned = np.array(parsed, dtype=float).reshape(-1, 2)[clock_codes].T
    if zoned.any() and not zoned.all():
        raise CellError(
            int((zoned != zoned[0]).argmax()),
            "differs from the first row in having a UTC offset or not. Give all rows one, or none.",
        )
    try:
        days = _days(list(dates), has_clock=len(clocks) > 1)
    except CellError as error:
        raise CellError(int((date_codes == error.position).argmax()), error.complaint) from None
    times = pd.DatetimeIndex(days[date_codes] + np.round(seconds * 1e6).astype("timedelta64[us]"))
    return times.tz_localize("UTC") if zoned.any() else times


def _clock(text: str) -> tuple[float, bool] | None:
    """Seconds after midnight less any UTC offset, and whether there was one."""
    match = _CLOCK.fullmatch(text)
    if not match:
        return None
    hour = int(match["hour"] or 0)
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if match["half"].lower() == "p" else 0)
    seconds = hour * 3600 + int(match["minute"] or 0) * 60 + float((match["second"] or "0").replace(",", "."))
    if seconds > 24 * 3600:
        return None
    offset = int(match["zone_hour"] or 0) * 3600 + int(match["zone_minute"] or 0) * 60
    return seconds + (offset if match["sign"] == "-" else -offset), bool(match["utc"] or match["sign"])


def _date(text: str, day_first: bool) -> dt.date | None:
    numbers = re.findall(r"\d+", text)
    if word := re.search(r"[^\W\d]+", text):
        (day, year), month = numbers, str(month_number(word[0]) or 0)
    elif len(numbers) == 1:
        year, month, day = text[:4], text[4:6], text[6:]
    elif len(numbers[0]) == 4:
        year, month, day = numbers
    elif day_first or "." in text:  # nobody puts the month first between dots
        day, month, year = numbers
    else:
        month, day, year = numbers
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    try:
        return dt.date(century + int(year), int(month), int(day))
    except ValueError:
        return None


def _days(texts: list[str], has_clock: bool) -> np.ndarray:
    _refuse_short_year_in_front(texts)
    readings = [[_date(text, day_first) for text in texts] for day_first in (True, False)]
    valid = [np.array(dates, dtype="datetime64[D]") for dates in readings if None not in dates]
    if not valid:
        position = max(dates.index(None) for dates in readings)
        if any(dates[position] for dates in readings):
            raise CellError(position, f"has day and month in another order than the rows above. {_REMEDY}")
        raise CellError(position, f"is not a day of the calendar. {_REMEDY}")
    if len(valid) == 1 or (valid[0] == valid[1]).all():
        return valid[0]
    for days, other in (valid, valid[::-1]):
        could_be_months = not has_clock and (other == other.astype("datetime64[M]")).all()
        if _consecutive(days) and not _consecutive(other) and not could_be_months:
            return days
    raise CellError(
        int((valid[0] != valid[1]).argmax()),
        f"could have the day or the month first, and the other rows do not settle it. {_REMEDY}",
    )


def _consecutive(days: np.ndarray) -> bool:
    return bool((np.diff(np.unique(days)).astype(int) == 1).all())


def _refuse_short_year_in_front(texts: list[str]) -> None:
    """24/01/01, 24/01/02, 24/01/03 are more likely three days than three years."""
    short = {i: m for i, text in enumerate(texts) if (m := re.fullmatch(r"(\d\d)\W\d\d\W(\d\d)", text))}
    if len({m[2] for m in short.values()}) > max(2, len({m[1] for m in short.values()})):
        raise CellError(min(short), f"could have its two-digit year first or last. {_REMEDY}")
