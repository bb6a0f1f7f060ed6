"""Each kind of traffic table, turned into the rows that `checked` takes."""

import re

import numpy as np
import pandas as pd

from solarmap.errors import InputError
from solarmap.inputs.frame import WGS84, transform
from solarmap.inputs.table import Table, column_key
from solarmap.inputs.traffic.counts import SHOULDER, WHOLE_CARRIAGEWAY, interval_minutes

KM_PER_MILE = 1.609344
FLOWS = ("flow_veh_h", "flow", "vehicles_per_hour")
COUNTS = ("count", "count_veh", "vehicles")
TIMES = ("time", "timestamp", "datetime", "date_time", "start")
PEMS_FLOW = re.compile(r"(?:lane_(\d+)_)?flow_veh_(?:(\d+)_minutes?|hour)")
# A van or bus of 8 to 9 m covers as much as a third of a lorry and two thirds of a car.
_MEDIUM_AS_LORRY = 0.35
_COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")


def _numbers(table: Table, *names: str) -> np.ndarray:
    column = table.find(*names)
    return table.numbers(column) if column else np.full(len(table), np.nan)


def _text(table: Table, *names: str) -> pd.Series:
    column = table.find(*names)
    return table.text(column) if column else pd.Series([""] * len(table), dtype=str)


def _bearing(text: str) -> float:
    word = column_key(text).replace("_", "").removesuffix("bound")
    short = [re.sub("orth|outh|ast|est", "", name) for name in _COMPASS]
    if word in _COMPASS or word in short:
        return 45.0 * (_COMPASS.index(word) if word in _COMPASS else short.index(word))
    return float(text) if re.fullmatch(r"\d+(\.\d+)?", text) else np.nan


def _bearings(texts: pd.Series) -> pd.Series:
    return texts.map({text: _bearing(text) for text in texts.unique()}).astype(float)


def _lanes(table: Table, *names: str) -> pd.Series:
    texts, numbers = _text(table, *names), {}
    for text in texts.unique():
        key = column_key(text).replace("_", "")
        if number := re.fullmatch(r"(?:(?:lane|rijstrook)[\W_]*)?(\d{1,2})(?:[.,]0*)?", text.lower()):
            numbers[text] = int(number[1])
        elif "shoulder" in key or key in ("vluchtstrook", "rushhourlane"):
            numbers[text] = SHOULDER
        elif key in ("", "all", "total", "alllanescompletecarriageway"):
            numbers[text] = WHOLE_CARRIAGEWAY
        else:
            raise InputError(
                f"{table.path}, line {table.line(int((texts == text).argmax()))}: '{text[:30]}' is no lane. "
                "Number the lanes from 1 at the median, or write 'shoulder' or 'all'."
            )
    return texts.map(numbers).astype(int)


def _rows(table: Table, **columns: object) -> pd.DataFrame:
    return pd.DataFrame({"row": np.arange(len(table)), **columns})


def ndw(table: Table) -> pd.DataFrame:
    """NDW Dexter: veh/h per lane in local time; a speed of -1 is none."""
    detector = _text(table, "id_meetlocatie", "naam_meetlocatie_mst")
    # A detector that delivered no minute reports a flow of 0, which is no empty lane.
    faulty = (_text(table, "technical_exclusion").str.lower() == "v") | (
        _numbers(table, "gebruikte_minuten_intensiteit") == 0
    )
    rows = _rows(
        table,
        detector=detector,
        lane=_lanes(table, "rijstrook_rijbaan"),
        time=table.times("start_meetperiode"),
        flow=np.where(faulty, np.nan, table.numbers("gem_intensiteit")),
        speed=_numbers(table, "gem_snelheid"),
        latitude=_numbers(table, "start_locatie_latitude"),
        longitude=_numbers(table, "start_locatie_longitude"),
        bearing=_bearings(_text(table, "rijrichting")),
        side=detector.str.upper().str.extract(r"\dHR([LR])\d", expand=False),
    )
    category = _text(table, "voertuigcategorie").str.lower()
    classed = ~category.isin(["", "anyvehicle"])
    return _with_length_classes(rows, category, classed) if classed.any() else rows


def _with_length_classes(rows: pd.DataFrame, category: pd.Series, classed: pd.Series) -> pd.DataFrame:
    """Classes are named by their limits, as in "greaterThan 5.60 and lessThanOrEqualTo 12.20"."""

    def as_lorry(name: str) -> float:
        limits = [float(number.replace(",", ".")) for number in re.findall(r"\d+(?:[.,]\d+)?", name)]
        shortest = min(limits) if len(limits) > 1 or (limits and re.search("greater|groter|>", name)) else 0.0
        return 1.0 if shortest >= 11 else _MEDIUM_AS_LORRY if shortest >= 5 else 0.0

    keys = ["detector", "lane", "time"]
    parts = rows.assign(category=category)[classed & (rows["flow"] >= 0)].drop_duplicates([*keys, "category"])
    parts["lorries"] = parts["flow"] * parts.pop("category").map({name: as_lorry(name) for name in category.unique()})
    parts["timed"] = parts["flow"].where(parts["speed"] > 0, 0)
    parts["speed"] *= parts["timed"]
    summed = dict.fromkeys(parts.columns.drop(keys), "first") | dict.fromkeys(
        ["flow", "lorries", "timed", "speed"], "sum"
    )
    totals = parts.groupby(keys).agg(summed)
    totals["lorries"] /= totals["flow"]
    totals["speed"] /= totals.pop("timed")
    stated = rows[~classed].join(totals["lorries"], on=keys)
    only_classed = totals[~totals.index.isin(pd.MultiIndex.from_frame(stated[keys]))]
    return pd.concat([stated, only_classed.reset_index()], ignore_index=True)


def england(table: Table) -> pd.DataFrame:
    """National Highways' WebTRIS site reports: a carriageway's count per 15 minutes, by length class."""
    count = table.numbers("total_carriageway_flow")
    long = _numbers(table, "total_flow_vehicles_above_11_6m")
    medium = _numbers(table, "total_flow_vehicles_6_61m_11_6m")
    site = " ".join(cell for row in table.preamble for cell in row).lower()
    place, heading = re.search(r"gps ref\W+(\d{5,6})\W+(\d{4,7})", site), re.search(r"(\w+bound)\W*$", site)
    longitude, latitude = transform("EPSG:27700", WGS84, *map(float, place.groups())) if place else (np.nan, np.nan)
    return _rows(
        table,
        detector="site",
        lane=WHOLE_CARRIAGEWAY,
        time=table.times("local_date", "local_time"),
        flow=count * 4,
        speed=_numbers(table, "speed_value"),
        lorries=np.minimum((long + _MEDIUM_AS_LORRY * medium) / np.where(count > 0, count, np.nan), 1),
        latitude=float(latitude),
        longitude=float(longitude),
        bearing=_bearing(heading[1]) if heading else np.nan,
    )


def pems(table: Table) -> pd.DataFrame:
    """Caltrans PeMS: a column of counts and one of mph for each lane."""
    stamp = next((name for name in table.columns if re.fullmatch(r"\d+_minutes?|hour", name)), "5_minutes")
    times, lanes = table.times(stamp), []
    for match in filter(None, map(PEMS_FLOW.fullmatch, table.columns)):
        speed = _numbers(table, f"lane_{match[1]}_speed_mph" if match[1] else "speed_mph") * KM_PER_MILE
        flow = table.numbers(match[0]) * 60 / int(match[2] or 60)
        lanes.append(
            _rows(table, detector="site", lane=int(match[1] or WHOLE_CARRIAGEWAY), time=times, flow=flow, speed=speed)
        )
    return pd.concat(lanes, ignore_index=True)


def plain(table: Table) -> pd.DataFrame:
    """The table described in docs/your-data.md."""
    in_mph = table.find("speed_mph")
    rows = _rows(
        table,
        detector=_text(table, "detector", "site"),
        lane=_lanes(table, "lane"),
        time=_plain_times(table),
        flow=_numbers(table, *FLOWS, *COUNTS),
        speed=table.numbers(in_mph) * KM_PER_MILE if in_mph else _numbers(table, "speed_km_h", "speed_kmh", "speed"),
        lorries=_numbers(table, "lorry_share_pct", "lorries_pct") / 100,
        latitude=_numbers(table, "latitude", "lat"),
        longitude=_numbers(table, "longitude", "lon"),
        bearing=_bearings(_text(table, "bearing_deg", "direction")),
    )
    # One site often counts both ways, and some files tell their sites apart by position alone.
    place = (rows["latitude"].astype(str) + "," + rows["longitude"].astype(str)).where(rows["detector"] == "")
    worded = _text(table, "bearing_deg", "direction").str.lower().replace("", np.nan)
    for part in (rows["bearing"].astype(str).where(rows["bearing"].notna(), worded), place):
        if (differs := part.groupby(rows["detector"]).transform("nunique") > 1).any():
            rows["detector"] = rows["detector"].mask(differs, (rows["detector"] + " " + part.fillna("")).str.strip())
    if not table.find(*FLOWS):
        rows["flow"] *= 60 / interval_minutes(rows)
    return rows


def _plain_times(table: Table) -> pd.DatetimeIndex:
    clock = table.find(*TIMES)
    if not table.find("date"):
        return table.times(clock or "time")
    if clock or not table.find("hour") or table.text("hour").str.contains(":").any():
        return table.times("date", clock or table.find("hour"))
    hours = table.numbers("hour")
    # Hours that run from 1 to 24 are named by their end.
    return table.times("date") + pd.to_timedelta(hours - (np.nanmax(hours, initial=0) == 24), unit="h")
