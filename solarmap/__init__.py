"""Where along a road is PV worth building? The names in ``__all__`` are public; all else is private."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from solarmap.errors import SolarmapError

if TYPE_CHECKING:
    from solarmap.api import Study, build, skylines

__all__ = ["SolarmapError", "Study", "build", "skylines"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line starts at once.
    if name in __all__:
        return getattr(import_module("solarmap.api"), name)
    raise AttributeError(f"module 'solarmap' has no attribute '{name}'")
