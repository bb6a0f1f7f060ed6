"""Where solarmap keeps what it makes for itself."""

import os
from pathlib import Path

import platformdirs


def cache_folder(name: str) -> Path:
    """A folder whose contents can be made again. SOLARMAP_CACHE moves it."""
    folder = Path(os.environ.get("SOLARMAP_CACHE") or platformdirs.user_cache_path("solarmap")) / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def studies_folder() -> Path:
    """Where studies made in the browser go. SOLARMAP_STUDIES moves it."""
    return Path(os.environ.get("SOLARMAP_STUDIES") or platformdirs.user_data_path("solarmap") / "studies")
