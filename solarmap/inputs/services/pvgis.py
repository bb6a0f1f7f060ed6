"""A typical year for any place on land, from the European Commission's PVGIS."""

from pathlib import Path

from solarmap.inputs.services.addresses import service_named
from solarmap.inputs.services.answers import json_answer
from solarmap.inputs.services.delivery import Delivery
from solarmap.inputs.services.downloader import Downloader
from solarmap.inputs.services.failures import BadAnswerError
from solarmap.inputs.services.transfer import Request

_HOURS = 8760


def weather(downloader: Downloader, latitude: float, longitude: float, target: Path) -> Delivery:
    downloader.fetch(_request(latitude, longitude), _hours_in, target)
    note = f"The weather is PVGIS's typical year for {latitude:.3f}°, {longitude:.3f}°, without its own horizon."
    return Delivery((target,), (service_named("pvgis").credit,), notes=(note,))


def sample(downloader: Downloader, latitude: float, longitude: float) -> str:
    return f"a typical year of {downloader.fetch(_request(latitude, longitude), _hours_in)} hours"


def _request(latitude: float, longitude: float) -> Request:
    # The skyline is ours to apply; with PVGIS's as well, the mountains would count twice.
    query = (("lat", f"{latitude:.3f}"), ("lon", f"{longitude:.3f}"), ("usehorizon", "0"), ("outputformat", "json"))
    return Request("pvgis", "/tmy", query, max_bytes=20_000_000, keep_days=365)


def _hours_in(path: Path) -> int:
    with json_answer(path) as answer:
        light = {row["time(UTC)"]: float(row["G(h)"]) for row in answer["outputs"]["tmy_hourly"]}
    if len(light) < _HOURS:
        raise BadAnswerError(f"a year of only {len(light)} hours")
    return len(light)
