"""A table of stations. Each row describes the segment that ends at it."""

import re
from pathlib import Path

import numpy as np

from solarmap.errors import InputError
from solarmap.inputs.alignment.design import USUAL_TILT_DEG, Bank, Design, DesignFile
from solarmap.inputs.table import NoHeaderError, Table, read_table
from solarmap.physics.arrays import Array

_STATION, _X, _Y = ("station_m", "station", "chainage_m", "chainage"), ("x", "x_m", "easting"), ("y", "y_m", "northing")
_FORMS = {
    "fill": "fill",
    "embankment": "fill",
    "cut": "cut",
    "cutting": "cut",
    **dict.fromkeys(("", "none", "-", "level", "wall", "bridge", "tunnel"), ""),
}
_LARGEST_M = 200.0


def is_alignment_header(columns: list[str]) -> bool:
    return all({*names} & {*columns} for names in (_STATION, _X, _Y))


def _refusal(table: Table, row: int, complaint: str) -> InputError:
    return InputError(f"{table.path}, line {table.line(row)}: {complaint}")


def read_stations(path: Path) -> DesignFile:
    try:
        table = read_table(path, is_alignment_header)
    except NoHeaderError:
        raise InputError(
            f"{path} is no alignment. Give LandXML, or a table with the columns station_m, x and y."
        ) from None
    if len(table) < 2:
        raise InputError(f"{path} has fewer than two stations. Add a row for each end of every segment.")
    stations = _stations(table)
    points = np.column_stack([_numbers(table, *_X), _numbers(table, *_Y)])
    for row in np.flatnonzero(np.isnan(stations + points.sum(axis=1))).tolist():
        raise _refusal(table, row, "the station, x or y is empty. Fill it in, or remove the row.")
    steps, chords = np.diff(stations), np.hypot(*np.diff(points, axis=0).T)
    for row in np.flatnonzero((steps <= 0) | (chords == 0)).tolist():
        raise _refusal(table, row + 1, "this station does not lie beyond the one before. Sort the rows by station.")
    for row in np.flatnonzero(np.abs(chords / steps - 1) > 0.5).tolist():
        complaint = (
            f"the stations are {steps[row]:.6g} m apart and the coordinates {chords[row]:.6g}. Give both in metres."
        )
        raise _refusal(table, row + 1, complaint)
    z = _numbers(table, "z", "z_m", "elevation_m")
    z = np.interp(stations, stations[np.isfinite(z)], z[np.isfinite(z)]) if np.isfinite(z).any() else np.zeros(len(z))
    banks = tuple(bank for side in ("left", "right") for bank in _banks(table, side, stations))
    width = _numbers(table, "road_width_m")
    road = next(filter(None, table.text("road")), "") if table.find("road") else ""
    design = Design(
        road or path.stem,
        stations,
        np.column_stack([points, z]),
        banks,
        float(np.nanmedian(width)) if (width > 0).any() else None,
    )
    graded = any(table.find(f"{side}_grade", f"{side}_tilt_deg") for side in ("left", "right"))
    note = f"The alignment gives no grades; its slopes are taken as {USUAL_TILT_DEG:.0f}°."
    return DesignFile((design,), notes=(note,) if banks and not graded else ())


def _numbers(table: Table, *names: str) -> Array:
    column = table.find(*names)
    return table.numbers(column) if column else np.full(len(table), np.nan)


def _stations(table: Table) -> Array:
    """In metres, or as on drawings: K1+028.91."""
    texts = table.text(str(table.find(*_STATION)))
    drawn = texts.str.extract(r"^[A-Za-z]*(\d+)\s*\+\s*(\d{3}(?:[.,]\d+)?)$")
    if drawn.isna().any(axis=None):
        return _numbers(table, *_STATION)
    return (1000 * drawn[0].astype(float) + drawn[1].str.replace(",", ".").astype(float)).to_numpy()


def _tilts(table: Table, side: str) -> Array:
    """A grade is "1:1.5", or just the 1.5: metres across for each metre of height."""
    tilts = _numbers(table, f"{side}_tilt_deg")
    for row, text in enumerate(table.text(f"{side}_grade") if table.find(f"{side}_grade") else ()):
        grade = re.fullmatch(r"(?:1\s*[:/]\s*)?(\d+(?:[.,]\d+)?)", text)
        if text and not grade:
            raise _refusal(table, row, f"'{text[:20]}' is no grade. Write it as 1:1.5, or as 1.5.")
        if grade:
            tilts[row] = np.degrees(np.arctan2(1, float(grade[1].replace(",", "."))))
    for row in np.flatnonzero((tilts < 3) | (tilts > 75)).tolist():
        raise _refusal(
            table, row, f"a slope of {tilts[row]:.0f}° cannot carry modules. Correct it, or give the form 'wall'."
        )
    return np.nan_to_num(tilts, nan=USUAL_TILT_DEG)


def _banks(table: Table, side: str, stations: Array) -> list[Bank]:
    if not table.find(f"{side}_form"):
        if table.find(f"{side}_width_m", f"{side}_height_m"):
            raise InputError(f"{table.path} gives {side} slopes without saying fill or cut. Add a column {side}_form.")
        return []
    words, tilts = table.text(f"{side}_form").str.lower().tolist(), _tilts(table, side)
    usable, lengths = _numbers(table, f"{side}_width_m"), _numbers(table, f"{side}_length_m")
    whole = _numbers(table, f"{side}_height_m") / np.sin(np.radians(tilts))
    banks = []
    for row in range(1, len(table)):
        if words[row] not in _FORMS:
            raise _refusal(
                table, row, f"'{words[row][:20]}' is no form of slope. Write fill, cut, wall, bridge or none."
            )
        if not (form := _FORMS[words[row]]):
            continue
        is_usable = bool(np.isfinite(usable[row]))
        # A height belongs to its station, so a segment has the mean of its two ends (Han's Eq. 4).
        both_ends = _FORMS.get(words[row - 1]) == form and np.isfinite(whole[row - 1])
        width = usable[row] if is_usable else (whole[row] + whole[row - int(both_ends)]) / 2
        span = stations[row] - stations[row - 1]
        length = span if np.isnan(lengths[row]) else lengths[row]
        if not (0 <= width <= _LARGEST_M and 0 <= length <= 1.5 * span):
            raise _refusal(
                table, row, f"the {side} slope needs a height or a width in metres, and a length that fits its segment."
            )
        if width > 0 and length > 0:
            banks.append(Bank(side, form, stations[row - 1], stations[row], tilts[row], width, length, is_usable))
    return banks
