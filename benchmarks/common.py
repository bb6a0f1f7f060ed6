"""Shared by the benchmarks: the real data, clocks, and one line of output per figure."""

import os
import sys
import time
from pathlib import Path

import numpy as np
import rasterio

from solarmap.physics.grid import Grid

DATA = Path(os.environ.get("SOLARMAP_TEST_DATA", Path(__file__).parents[2] / "shared" / "data")).resolve()
A44 = DATA / "a44"
ROTTERDAM = DATA / "weather" / "uurgeg_344_2011-2020.zip"

if not A44.is_dir():
    sys.exit(f"The benchmarks need the real test data, which are not in {DATA}. Set SOLARMAP_TEST_DATA.")


def a44_grid(margin_cells=0):
    """The A44's surface model, mirrored outwards."""
    with rasterio.open(A44 / "dsm.tif") as file:
        z = file.read(1, masked=True).filled(np.nan)
        left, top, cell = file.bounds.left, file.bounds.top, file.res[0]
    margin = margin_cells * cell
    return Grid(np.pad(z, margin_cells, mode="symmetric"), left - margin, top + margin, cell)


def timed(work, clock=time.perf_counter):
    start = clock()
    result = work()
    return clock() - start, result


def cpu_time(work):
    return timed(work, time.process_time)


def report(what, figure, target=""):
    print(f"{what:<66}{figure:>20}   {target}", flush=True)
