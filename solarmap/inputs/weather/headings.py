"""What the headings and title rows of a home-made weather table say: quantities, units and the place."""

import re
from pathlib import Path

import numpy as np

from solarmap.errors import InputError
from solarmap.inputs.table import Table, column_key
from solarmap.inputs.weather.record import Place

_LIGHT = "(?:_horizontal)?(?:_solar)?(?:_(?:ir)?radia(?:nce|tion))?"
_NAMES = {
    "ghi": f"ghi|global{_LIGHT}|(?:total|solar)_(?:ir)?radia(?:nce|tion)|(?:ir)?radia(?:nce|tion)|g_h|h_h_m"
    "|globhor|shortwave_radiation|allsky_sfc_sw_dwn|globale_straling|globalstrahlung",
    "dhi": f"dhi|dif|(?:diffuse|scattered){_LIGHT}|gd_h|diffhor|diffuse_straling|diffusstrahlung",
    "dni": f"dni|bni|(?:direct|beam)_normal{_LIGHT}|beam_irradiance|gb_n",
    "diffuse_share": "kd|diffuse_fraction",
    "temp_air": "temp_air|(?:(?:air|ambient)_)?temp(?:erature|eratuur|eratur)?(?:_2m)?|t2m|t_?amb|t_air|air"
    "|dry_bulb(?:_temperature)?|t",
    "wind_speed": "wind_?speed(?:_10m)?|wind|ws10m|ws|wspd|windvel|windsnelheid|windgeschwindigkeit",
    "rain_min": "(?:rain|precipitation)_duration|rain(?=_min)",
}
_LIGHT_UNIT = r"(?:kw|w|kwh|wh|mj|kj|j)(?:_per)?_?c?m_?2(?:_per)?(?:_(?:d|day|mo|mth|month|h|hour))?"
# A heading is a name and at most a unit, so that "ghi_clear_sky" or "wind_direction" is not mistaken.
_UNITS = {
    "ghi": _LIGHT_UNIT,
    "dhi": _LIGHT_UNIT,
    "dni": _LIGHT_UNIT,
    "diffuse_share": "",
    "temp_air": "(?:deg(?:rees)?_?|o|a_)?(?:c|celsius|k|kelvin|f|fahrenheit)",
    "wind_speed": "m_?s(?:_1)?|km_?h|mph|kn|kt|knots",
    "rain_min": "min|minutes|min_h",
}
_HEADINGS = {name: re.compile(f"(?:{_NAMES[name]})(?:_({_UNITS[name]}))?") for name in _NAMES}
_WATT_HOURS = {"kwh": 1000, "wh": 1, "mj": 1e6 / 3600, "kj": 1e3 / 3600, "j": 1 / 3600}
_METRES_A_SECOND = {"kmh": 1 / 3.6, "mph": 0.44704, "kn": 0.51444, "kt": 0.51444, "knots": 0.51444}


def quantities(keys: list[str]) -> dict[str, tuple[str, str]]:
    """For each quantity among the column keys: its key, and its unit as written (or "")."""
    found: dict[str, tuple[str, str]] = {}
    for name, heading in _HEADINGS.items():
        if matches := [match for key in keys if (match := heading.fullmatch(key))]:
            best = max(matches, key=lambda match: match[0].startswith(name))
            found[name] = best[0], best[1] or ""
    return found


def watts_per_unit(unit: str, interval_h: np.ndarray | float) -> np.ndarray | float:
    """The mean W/m² that one ``unit`` of light in a row of ``interval_h`` hours amounts to."""
    match = re.match("kwh|wh|kw|w|mj|kj|j", unit)
    energy = match[0] if match else "w"
    per_m2 = 10_000 if "cm" in unit else 1
    if energy in ("w", "kw"):
        return per_m2 * (1000 if energy == "kw" else 1)
    hours = {"d": 24, "day": 24, "h": 1, "hour": 1}.get(unit.rsplit("_", 1)[-1], interval_h)
    return per_m2 * _WATT_HOURS[energy] / hours


def in_standard_unit(quantity: str, values: np.ndarray, unit: str) -> np.ndarray:
    """Temperature in °C, wind in m/s."""
    if quantity == "wind_speed":
        return values * _METRES_A_SECOND.get(unit.replace("_", ""), 1)
    if quantity == "temp_air" and unit.endswith(("k", "kelvin")):
        return values - 273.15
    if quantity == "temp_air" and unit.endswith(("f", "fahrenheit")):
        return (values - 32) / 1.8
    return values


def without_margins(table: Table, column: str) -> Table:
    """Drops a row of units above the data, and totals or a legend below: words where the time should be."""
    is_data = table.text(column).str.match(r"\d|[^\W\d]{3,9}\.? \d").to_numpy(dtype=bool)
    return table.select(np.logical_or.accumulate(is_data) & np.logical_or.accumulate(is_data[::-1])[::-1])


def stated(table: Table, name: str) -> tuple[str, str] | None:
    """The key and the text of a fact whose key starts with the pattern ``name``.

    It may stand in a title row after its label, under its label in the next row, or in a column of its own.
    """
    is_label = re.compile(f"(?:site_|station_)?(?:{name})(?:_|$)").match
    for row, below in zip(table.preamble, [*table.preamble[1:], []], strict=False):
        for i, cell in enumerate(row):
            label, value = re.split(r"[:=]|\s(?=[-+−]?\d)|$", cell, maxsplit=1)
            if not is_label(key := column_key(label)):
                continue
            after = row[i + 1] if i + 1 < len(row) else ""
            if re.fullmatch(r"\s*[-+−]?\d+", value or after) and (rest := row[i + (1 if value else 2) :]):
                # An unquoted decimal comma has split the number.
                value = (value or after) + ("." + rest[0] if rest[0].isdigit() else "")
            under = below[i] if i < len(below) and len(row) > 2 else ""
            texts = (text.strip() for text in (value, after, under))
            if text := next((t for t in texts if re.match(r"[-+−]?\.?\d|UTC|GMT|[A-Z][a-z]+/", t)), None):
                return key, text
    for key in table.columns:
        if is_label(key) and len(given := [text for text in table.text(key).unique() if text]) == 1:
            return key, given[0]
    return None


def stated_number(table: Table, name: str) -> float | None:
    fact = stated(table, name)
    match = re.match(r"[-+−]?\d*[.,]?\d+", fact[1]) if fact else None
    return float(match[0].replace(",", ".").replace("−", "-")) if match else None


def place_of(table: Table) -> Place | None:
    latitude, longitude = stated(table, "lat(?!_lon)|latitude"), stated(table, "lon|long|lng|longitude")
    if latitude is None and longitude is None:
        return None
    if latitude is None or longitude is None:
        raise InputError(f"{table.path} gives only one of latitude and longitude. Give both, or neither.")
    altitude_m = stated_number(table, "alt|altitude|elev|elevation") or 0.0
    return Place.checked(table.path, _degrees(table.path, *latitude), _degrees(table.path, *longitude), altitude_m)


def _degrees(path: Path, key: str, text: str) -> float:
    match = re.fullmatch(r"([-+−]?\d*[.,]?\d+)\s*(?:°|deg\w*)?\s*([NSEW]?)", text, re.IGNORECASE)
    if not match:
        raise InputError(f"{path}: the {key} '{text[:40]}' is not in decimal degrees. Write it like 51.96.")
    value = float(match[1].replace(",", ".").replace("−", "-"))
    is_negative = match[2].lower() in ("s", "w") or key.endswith(("_s", "_w", "_south", "_west"))
    return -abs(value) if is_negative else value
