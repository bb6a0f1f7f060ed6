"""Puts a file's stamps in UTC, and checks them against solar noon."""

import datetime as dt
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pvlib

from solarmap.inputs.weather.record import END, MIDDLE, START, Clock, Place, step_of

#: Clouds that favour the morning or the afternoon move the light's centre by less than this.
TOLERANCE_MIN = 20.0

_HOUR = pd.Timedelta(hours=1)
_POSITION_WORDS = {START: "start", MIDDLE: "middle", END: "end"}


@dataclass(frozen=True)
class Timing:
    #: Add this to a stamp to get the middle of its interval in UTC.
    to_middle: pd.Timedelta
    shift_min: float
    notes: tuple[str, ...]


def minutes_late(light: pd.Series, longitude: float) -> float:
    """How long after solar noon the light is centred, taking its stamps as UTC. NaN without light.

    Each time of day counts with its 90th percentile in the month, which leaves most clouds and gaps out.
    """
    light = light.dropna()
    if not (light > 0).any():
        return float("nan")
    times = pd.DatetimeIndex(light.index)
    clock_min = (times.hour * 60 + times.minute).to_numpy()
    equation_of_time = pvlib.solarposition.equation_of_time_spencer71(times.day_of_year.to_numpy())
    angle = 2 * np.pi * (clock_min + 4 * longitude + equation_of_time - 720) / 1440
    samples = pd.DataFrame({"light": light.to_numpy(), "x": np.cos(angle), "y": np.sin(angle)})
    slots = samples.groupby(times.month.to_numpy() * 144 + clock_min // 10)
    x, y = slots["light"].quantile(0.9) @ slots[["x", "y"]].mean()
    return float(np.arctan2(y, x) * 1440 / (2 * np.pi))


def to_utc(stamps: pd.DatetimeIndex, zone: str) -> pd.DatetimeIndex:
    """Civil times as naive UTC. Of an hour that comes twice, the first is summer time."""
    local = stamps.tz_localize(ZoneInfo(zone), ambiguous=~stamps.duplicated(), nonexistent=_HOUR)
    return local.tz_convert(None)


def _zone_at(place: Place) -> str:
    from tzfpy import get_tz  # slow to load, and most files name their zone

    return get_tz(place.longitude, place.latitude) or "UTC"


def _standard_offset_h(zone: str, year: int) -> float:
    offsets = (dt.datetime(year, month, 15, tzinfo=ZoneInfo(zone)).utcoffset() for month in (1, 7))
    return min(offset or dt.timedelta(0) for offset in offsets) / dt.timedelta(hours=1)


def without_summer_time(light: pd.Series, place: Place) -> tuple[pd.DatetimeIndex, str] | None:
    """If the light jumps by an hour when the place's clocks do: the stamps in UTC, and the zone."""
    zone, stamps = _zone_at(place), pd.DatetimeIndex(light.index)
    utc = to_utc(stamps, zone)
    summer = (stamps - utc) > (stamps - utc).min()
    jump = minutes_late(light[summer], place.longitude) - minutes_late(light[~summer], place.longitude)
    return (utc, zone) if 30 < jump % 1440 < 90 else None


def find_timing(light: pd.Series | None, stamps: pd.DatetimeIndex, clock: Clock, place: Place | None) -> Timing:
    """What the file leaves open about its clock is chosen to fit the sun. What then remains is its shift."""
    step = step_of(stamps)
    offsets = [clock.utc_offset_h or 0.0]
    if clock.utc_offset_h is None and place is not None and light is not None:
        offsets.insert(0, _standard_offset_h(_zone_at(place), stamps[0].year))
    if clock.stamp_position is not None:
        positions = [clock.stamp_position]
    else:
        positions = [MIDDLE, START, END] if stamps[0].minute else [START, END, MIDDLE]

    def to_middle(reading: tuple[float, float]) -> pd.Timedelta:
        return (step * (MIDDLE - reading[1]) - reading[0] * _HOUR).round("s")

    readings = [(offset, position) for offset in offsets for position in positions]
    as_stamped = np.nan if light is None or place is None else minutes_late(light, place.longitude)
    if np.isnan(as_stamped):
        return Timing(to_middle(readings[0]), 0.0, _assumption(clock, *readings[0], "by default"))

    def late(reading: tuple[float, float]) -> float:
        return (as_stamped + to_middle(reading).total_seconds() / 60 + 720) % 1440 - 720

    best = min(readings, key=lambda reading: round(abs(late(reading)), 3))
    notes = _assumption(clock, *best, "which fits the sun best")
    if abs(late(best)) < TOLERANCE_MIN:
        return Timing(to_middle(best), 0.0, notes)
    shift = round(late(best))
    direction = "late" if shift > 0 else "early"
    note = f"The file runs {abs(shift)} min {direction} against the sun; this is corrected."
    if abs(shift) > 150:
        note += " So large a shift may also mean a wrong longitude: check the place."
    return Timing(to_middle(best) - pd.Timedelta(minutes=shift), float(shift), (*notes, note))


def _assumption(clock: Clock, offset_h: float, position: float, reason: str) -> tuple[str, ...]:
    parts = []
    if clock.utc_offset_h is None:
        parts.append(f"UTC{offset_h:+g}" if offset_h else "UTC")
    if clock.stamp_position is None:
        parts.append(f"the {_POSITION_WORDS[position]} of each interval")
    return (f"The times are read as {' at '.join(parts)}, {reason}.",) if parts else ()
