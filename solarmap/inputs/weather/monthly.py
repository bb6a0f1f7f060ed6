"""Tables of monthly normals, with the months down the side or across the top."""

import re

import numpy as np

from solarmap.errors import InputError
from solarmap.inputs.table import Table, column_key, has_header, sheet_table
from solarmap.inputs.table_source import Sheet
from solarmap.inputs.table_times import month_number
from solarmap.inputs.weather import headings
from solarmap.inputs.weather.record import MonthlyRecord
from solarmap.physics.typical_year import DAYS_IN_MONTH

_MONTH = ("month", "maand", "monat", "mois")
_FINER = {"day", "hour", "date", "time", "datetime", "timestamp"}
_TOTAL = re.compile("year|annual|total|sum|mean|average|jaar|jahr|totaal", re.IGNORECASE)
_MISSING_CODES = (-9999, -999, -99, 9999)


def _is_upright(keys: list[str]) -> bool:
    return bool(set(_MONTH) & set(keys)) and not _FINER & set(keys) and "ghi" in headings.quantities(keys)


def _is_across(keys: list[str]) -> bool:
    if len(keys) < 13:
        return False
    numbered = keys[0] in _MONTH and keys[1:13] == [str(month) for month in range(1, 13)]
    return numbered or set(range(1, 13)) <= {month_number(key) for key in keys}


def recognises(sheet: Sheet) -> bool:
    if has_header(sheet, _is_upright):
        return True
    return has_header(sheet, _is_across) and has_header(sheet, lambda keys: "ghi" in headings.quantities(keys))


def read(sheet: Sheet) -> MonthlyRecord:
    upright = has_header(sheet, _is_upright)
    table = sheet_table(sheet, _is_upright if upright else _is_across)
    values = {}
    for quantity, (numbers, unit) in (_read_upright(table) if upright else _read_across(table)).items():
        if np.isnan(numbers).all() and quantity != "ghi":
            continue
        if np.isnan(numbers).any():
            raise InputError(
                f"{sheet.path} has no {quantity} for month {np.isnan(numbers).argmax() + 1}. "
                "Give a value for each of the twelve months."
            )
        if quantity in ("ghi", "dhi"):
            hours = DAYS_IN_MONTH * 24.0
            values[quantity] = numbers * headings.watts_per_unit(unit or "kwh_m2", hours) * hours / 1000
        else:
            values[quantity] = headings.in_standard_unit(quantity, numbers, unit)
    if "diffuse_share" in values:
        values.setdefault("dhi", values["ghi"] * values.pop("diffuse_share"))
    return MonthlyRecord(sheet.path, sheet.path.stem, headings.place_of(table), values)


def _numbers(table: Table, column: str) -> np.ndarray:
    numbers = table.numbers(column)
    return np.where(np.isin(numbers, _MISSING_CODES), np.nan, numbers)


def _months(texts: list[str]) -> np.ndarray:
    """1 to 12 from names, numbers or dates; 0 for anything else."""
    # In 01/02/2024 the month is the short number that is not 1 throughout.
    parts = [[int(n) for n in re.findall(r"(?<!\d)\d\d?(?!\d)", re.sub(r"\.0$", "", text))] for text in texts]
    position = int(all(numbers[0] == 1 for numbers in parts if numbers))
    months = []
    for text, numbers in zip(texts, parts, strict=True):
        word = re.search(r"[^\W\d]{3,}", text)
        number = numbers[min(position, len(numbers) - 1)] if numbers else 0
        months.append(month_number(word[0]) or 0 if word else number if number <= 12 else 0)
    return np.array(months, dtype=int)


def _read_upright(table: Table) -> dict[str, tuple[np.ndarray, str]]:
    """Several years are averaged."""
    column = table.find(*_MONTH) or ""
    labels = table.text(column).tolist()
    months = _months(labels)
    for row in np.flatnonzero(months == 0).tolist():
        if months[:row].any() and months[row:].any() and not _TOTAL.match(labels[row]):
            raise InputError(
                f"{table.path}, line {table.line(row)}: '{labels[row][:40]}' is not a month. "
                "Write 1 to 12, or the month's name."
            )
    has_years = table.find("year", "jaar", "jahr") or any(re.search(r"\d{4}", label) for label in labels)
    table, months = table.select(months > 0), months[months > 0] - 1
    result = {}
    for quantity, (key, unit) in headings.quantities(table.columns).items():
        numbers, means = _numbers(table, key), np.full(12, np.nan)
        for month in range(12):
            given = numbers[(months == month) & ~np.isnan(numbers)]
            if len(set(given)) > 1 and not has_years:
                raise InputError(
                    f"{table.path} gives month {month + 1} several values. Keep one, or add a column 'year'."
                )
            means[month] = given.mean() if len(given) else np.nan
        result[quantity] = means, unit
    return result


def _read_across(table: Table) -> dict[str, tuple[np.ndarray, str]]:
    by_month = {month_number(key): key for key in reversed(table.columns)}
    side = next((key for key in table.columns if not month_number(key) and not key.isdigit()), "")
    labels = np.array([column_key(label) for label in table.text(side)])
    found = headings.quantities(labels.tolist())
    if "ghi" not in found:
        raise InputError(f"{table.path} has no row 'ghi' below the months. Add one, in kWh/m².")
    wanted = np.isin(labels, [label for label, _ in found.values()])
    table, labels = table.select(wanted), labels[wanted]
    grid = np.array([_numbers(table, by_month.get(month, str(month))) for month in range(1, 13)]).T
    result = {}
    for quantity, (label, unit) in found.items():
        rows = grid[labels == label]
        if not np.allclose(rows, rows[0], equal_nan=True):
            raise InputError(f"{table.path} has several rows '{label}'. Keep one.")
        result[quantity] = rows[0], unit
    return result
