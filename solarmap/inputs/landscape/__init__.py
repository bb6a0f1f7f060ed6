"""The example's landscape: generated from a seed, and no real place."""

from solarmap.inputs.landscape.files import write_landscape

__all__ = ["write_landscape"]
