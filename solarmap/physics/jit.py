"""How every numba kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile serially and without the GIL: numba's own threads are unsafe inside a web server."""
    # numba picks the cache folder now; left alone it would write inside the installed package.
    chosen = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = chosen or str(platformdirs.user_cache_path("solarmap") / "numba")  # type: ignore[attr-defined]
    try:
        compile_ = numba.njit(nogil=True, cache=True, error_model="numpy", fastmath={"contract"})
        return cast(Function, compile_(function))
    finally:
        numba.config.CACHE_DIR = chosen  # type: ignore[attr-defined]
