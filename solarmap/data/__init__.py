"""Cited tables that ship with the package."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any


@cache
def shipped_table(name: str) -> dict[str, Any]:
    """The contents of ``<name>.toml``. Shared between callers, so not to be changed."""
    return tomllib.loads(files(__name__).joinpath(f"{name}.toml").read_text(encoding="utf-8"))
