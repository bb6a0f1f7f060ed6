"""Any table with a time and the light: a logger's export, a spreadsheet, a download."""

import re

import numpy as np
import pandas as pd

from solarmap.errors import InputError
from solarmap.inputs.table import Table, has_header, sheet_table
from solarmap.inputs.table_source import Sheet
from solarmap.inputs.weather import headings
from solarmap.inputs.weather.record import END, START, Clock, Record, step_of
from solarmap.inputs.weather.timing import to_utc
from solarmap.physics.typical_year import TYPICAL_YEAR

_DATE = re.compile(r"(?:\w+_)?(?:date|datum)(?!_?(?:time|tijd))(?:_\w+)?")
_TIME = re.compile(
    r"(?:\w+_)?(?:date_?time|time_?stamp|time(?!_zone)|datum_?tijd|tijd|tijdstip|(?:uhr)?zeit|zeitstempel"
    r"|period_?(?:start|end))(?:_\w+)?"
)
_HOUR = ("hour", "hr", "hh", "uur", "stunde", "hour_utc", "hour_ending")


def _first(pattern: re.Pattern[str], keys: list[str]) -> str | None:
    matches = [key for key in keys if pattern.fullmatch(key)]
    return max(matches, key=lambda key: "utc" in key, default=None)


def _in_parts(keys: list[str]) -> bool:
    return bool({"month", "mo"} & set(keys) and {"day", "dy"} & set(keys))


def _is_header(keys: list[str]) -> bool:
    # pandas writes its index under no heading.
    has_index = keys[0] == "" and not any(key[:1].isdigit() for key in keys)
    if not (_first(_TIME, keys) or _first(_DATE, keys) or _in_parts(keys) or has_index):
        return False
    return bool({"ghi", "dni", "rain_min"} & headings.quantities(keys).keys())


def recognises(sheet: Sheet) -> bool:
    return has_header(sheet, _is_header)


def read(sheet: Sheet) -> Record:
    table, stamps, label = _stamps(sheet_table(sheet, _is_header))
    words = set(label.split("_"))
    position = END if words & {"end", "ending", "periodend"} else None
    position = START if words & {"start", "beginning", "periodstart"} else position
    if stamps.tz is not None or words & {"utc", "gmt"}:
        offset_h: float | None = 0.0
    else:
        stamps, offset_h = _in_stated_zone(table, stamps)
    stamps = stamps.tz_localize(None)

    interval_h = max(step_of(stamps) / pd.Timedelta(hours=1), 1 / 3600)
    values = pd.DataFrame(index=stamps)
    for quantity, (column, unit) in headings.quantities(table.columns).items():
        numbers = table.numbers(column)
        if quantity in ("ghi", "dhi", "dni"):
            values[quantity] = numbers * headings.watts_per_unit(unit, interval_h)
        elif quantity == "rain_min":
            values[quantity] = numbers / (1 if unit == "min_h" else interval_h)
        elif quantity != "diffuse_share":
            values[quantity] = headings.in_standard_unit(quantity, numbers, unit)
    return Record(sheet.path, sheet.path.stem, headings.place_of(table), Clock(offset_h, position), values)


def _stamps(table: Table) -> tuple[Table, pd.DatetimeIndex, str]:
    """The table without its margins, its stamps, and the headings that they came from."""
    date, time = _first(_DATE, table.columns), _first(_TIME, table.columns)
    if _in_parts(table.columns) and not date and not time:
        table = headings.without_margins(table, table.find("month") or "mo")
        return table, _from_parts(table), table.find(*_HOUR) or ""
    time = time or table.find(*_HOUR)
    if date and time and date != time and not table.text(time).head(5).str.contains(r"\d{4}\D\d|\d\D\d{4}").any():
        table = headings.without_margins(table, date)
        return table, table.times(date, time), f"{date}_{time}"
    column = _first(_TIME, table.columns) or date or ""
    table = headings.without_margins(table, column)
    return table, table.times(column), column


def _from_parts(table: Table) -> pd.DatetimeIndex:
    def part(default: int, *names: str) -> np.ndarray:
        column = table.find(*names)
        return np.full(len(table), float(default)) if column is None else table.numbers(column)

    month, day = part(1, "month", "mo"), part(1, "day", "dy")
    has_leap_day = ((month == 2) & (day == 29)).any()
    year = part(TYPICAL_YEAR + int(has_leap_day), "year", "yr")
    hours = part(0, *_HOUR) + part(0, "minute", "min") / 60
    in_range = (abs(year - 2000) < 200) & (abs(month) <= 12) & (abs(day) <= 31) & (hours >= 0) & (hours <= 24)
    numbers = np.where(in_range, year * 10_000 + month * 100 + day, 0).astype(int)
    dates = pd.to_datetime(numbers.astype(str), format="%Y%m%d", errors="coerce")
    if dates.hasnans:
        row = int(dates.isna().argmax())
        raise InputError(
            f"{table.path}, line {table.line(row)}: year {year[row]:g}, month {month[row]:g}, "
            f"day {day[row]:g}, hour {hours[row]:g} is not in the calendar. Correct or remove the row."
        )
    return dates + pd.to_timedelta(np.round(hours * 3600), unit="s")


def _in_stated_zone(table: Table, stamps: pd.DatetimeIndex) -> tuple[pd.DatetimeIndex, float | None]:
    """The stamps on a clock without summer time, and its offset from UTC if a title row gives one."""
    if seconds := headings.stated_number(table, "utc_offset_seconds"):
        return stamps, seconds / 3600
    fact = headings.stated(table, "time_?zone|tz|utc_offset")
    if fact is None:
        return stamps, None
    text = fact[1].replace("−", "-")
    if match := re.fullmatch(r"(?:UTC|GMT)?\s*(?:([-+]?)(\d\d?(?:[.,]\d+)?)(?::?(\d\d))?)?\s*h?", text):
        hours = float((match[2] or "0").replace(",", ".")) + int(match[3] or 0) / 60
        if hours <= 14:
            return stamps, -hours if match[1] == "-" else hours
    try:
        return to_utc(stamps, text), 0.0
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"{table.path}: the time zone '{text[:40]}' is unknown. Write it like UTC+1 or Europe/Amsterdam."
        ) from None
