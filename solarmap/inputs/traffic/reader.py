"""Choosing the reader for a source of traffic."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from solarmap.data import shipped_table
from solarmap.errors import InputError
from solarmap.inputs.table import NoHeaderError, Table, read_table
from solarmap.inputs.traffic import formats
from solarmap.inputs.traffic.counts import Counts, checked

TYPICAL = "typical"


def _format_of(columns: list[str]) -> tuple[Callable[[Table], pd.DataFrame], str] | None:
    if "gem_intensiteit" in columns:
        return formats.ndw, "Traffic: NDW (Nationaal Dataportaal Wegverkeer)"
    if "total_carriageway_flow" in columns:
        return formats.england, "Traffic: National Highways"
    if {*columns} & {*formats.FLOWS, *formats.COUNTS} and {*columns} & {*formats.TIMES, "date"}:
        return formats.plain, ""
    if any(map(formats.PEMS_FLOW.fullmatch, columns)):
        return formats.pems, "Traffic: Caltrans PeMS"
    return None


def is_traffic_header(columns: list[str]) -> bool:
    return _format_of(columns) is not None


def read_traffic(source: str | Path) -> Counts:
    if source == TYPICAL:
        return _typical()
    try:
        table = read_table(Path(source), is_traffic_header)
    except NoHeaderError:
        raise InputError(
            f"{source} is no traffic table. Use an export of NDW Dexter, WebTRIS or PeMS, a table with the "
            f"columns time, flow_veh_h and speed_km_h, or --traffic {TYPICAL}."
        ) from None
    known = _format_of(table.columns)
    if not known or not len(table):
        raise InputError(f"{source} has no rows below its header. Export a period with measurements.")
    return checked(table, known[0](table), known[1])


def _typical() -> Counts:
    profile = shipped_table("traffic")
    days = [profile["weekday"]] * 5 + [profile["weekend"]] * 2
    week = {
        "time": pd.date_range("2019-09-16", periods=168, freq="h"),
        "flow": np.concatenate([day["flow_veh_h"] for day in days], dtype=float),
        "speed": np.concatenate([np.broadcast_to(day["speed_km_h"], 24) for day in days], dtype=float),
    }
    records = pd.DataFrame({"detector": TYPICAL, "lane": 1, **week, "lorries": 0.0})
    detectors = pd.DataFrame(np.nan, [TYPICAL], ["latitude", "longitude", "bearing", "side"])
    return Counts("a typical busy motorway", records, detectors, profile["source"], generated=True)
