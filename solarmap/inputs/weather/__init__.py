"""Weather files and built-in climates, turned into whole years of checked hours.

One module a format gives a ``Record`` of what the file says; ``hourly`` and ``normals`` make a ``Weather``.
"""

from solarmap.inputs.weather.normals import CLIMATE_NAMES
from solarmap.inputs.weather.reader import looks_like_weather, read_weather

__all__ = ["CLIMATE_NAMES", "looks_like_weather", "read_weather"]
