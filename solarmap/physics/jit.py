"""How every numba kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile serially and without the GIL: numba's own threads are unsafe inside a web server."""
    return _compiled(function)


def inner_loop(function: Function) -> Function:
    """A kernel that makes no arrays, and so runs without counting references to the ones it is given."""
    return _compiled(function, _nrt=False, forceinline=True)


def _compiled(function: Function, **options: Any) -> Function:
    config: Any = numba.config
    # numba picks the cache folder now; left alone it would write inside the installed package.
    chosen = config.CACHE_DIR
    config.CACHE_DIR = chosen or str(platformdirs.user_cache_path("solarmap") / "numba")
    try:
        compile_ = numba.njit(nogil=True, cache=True, error_model="numpy", fastmath={"contract"}, **options)
        return cast(Function, compile_(function))
    finally:
        config.CACHE_DIR = chosen
