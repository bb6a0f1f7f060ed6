"""NREL's TMY3: local standard time, each row the hour that ends at its stamp."""

import pandas as pd

from solarmap.errors import InputError
from solarmap.inputs.table import has_header, sheet_table
from solarmap.inputs.table_source import Sheet
from solarmap.inputs.weather.headings import without_margins
from solarmap.inputs.weather.record import END, Clock, Place, Record

_COLUMNS = {
    "ghi": "ghi_w_m_2",
    "dhi": "dhi_w_m_2",
    "dni": "dni_w_m_2",
    "temp_air": "dry_bulb_c",
    "wind_speed": "wspd_m_s",
}


def _is_header(keys: list[str]) -> bool:
    return {"date_mm_dd_yyyy", "time_hh_mm", "etr_w_m_2", "ghi_w_m_2"} <= set(keys)


def recognises(sheet: Sheet) -> bool:
    return has_header(sheet, _is_header)


def read(sheet: Sheet) -> Record:
    table = without_margins(sheet_table(sheet, _is_header), "date_mm_dd_yyyy")
    try:
        _, name, _, *numbers = [row for row in table.preamble if len(row) == 7 and row[0].isdigit()][-1]
        zone, latitude, longitude, altitude_m = (float(text.replace(",", ".")) for text in numbers)
        if not -12 <= zone <= 14:
            raise ValueError(zone)
    except (IndexError, ValueError):
        raise InputError(
            f"{sheet.path}: a line above the header must give station, name, state, time zone, latitude, "
            "longitude and height, as TMY3 files do. Restore it, or download the file again."
        ) from None
    values = pd.DataFrame(
        {quantity: table.numbers(column) for quantity, column in _COLUMNS.items() if table.find(column)},
        index=table.times("date_mm_dd_yyyy", "time_hh_mm"),
    )
    place = Place.checked(sheet.path, latitude, longitude, altitude_m)
    return Record(sheet.path, name.title(), place, Clock(zone, END), values, credit="NREL, TMY3")
