"""Farmland on whatever is left: parcels between ditches, with grass, furrows or maize."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from solarmap.inputs.landscape.geometry import Pose, Rectangle, smoothstep
from solarmap.inputs.landscape.scene import CELL_M, Scene, enlarge

PARCEL_WIDTH_M = (45.0, 105.0)
PARCEL_LENGTH_M = (170.0, 340.0)
DITCH_DEPTH_M = 0.8
DITCH_HALF_WIDTH_M = 2.4
DRAIN_SPACING_M = 15.0
FURROW_SPACING_M = 3.0
TRAMLINE_SPACING_M = 18.0
HEADLAND_M = 7.0
MAIZE_HEIGHT_M = 1.8


def lay_out_fields(scene: Scene) -> list[Rectangle]:
    """Draw the parcels and return them."""
    clearance_m = _distance_from_claimed(scene)
    tussocks = scene.noise(1.5)
    parcels = list(_parcels(scene.rng))
    for parcel in parcels:
        patch = scene.patch(parcel)
        clearance = clearance_m[patch.cells]
        from_side = np.minimum(parcel.length_m / 2 - abs(patch.station_m), parcel.width_m / 2 - abs(patch.offset_m))
        from_ditch = np.minimum(from_side, abs(clearance - DITCH_HALF_WIDTH_M - 2))
        on_plain = smoothstep(scene.ground[patch.cells], 2.5, 1.0)
        ditch = DITCH_DEPTH_M * smoothstep(from_ditch, DITCH_HALF_WIDTH_M, 0) * smoothstep(clearance, 2, 4)
        worked = smoothstep(from_ditch, HEADLAND_M - 2, HEADLAND_M) * (clearance > HEADLAND_M)
        use = scene.rng.choice(["meadow", "drained meadow", "ploughed", "maize"], p=[0.25, 0.35, 0.25, 0.15])
        relief = 0.018 * tussocks[patch.cells]
        if use == "drained meadow":
            relief -= 0.14 * smoothstep(_from_lines(patch.offset_m, DRAIN_SPACING_M), 1.8, 0)
        elif use == "ploughed":
            relief = 0.3 * relief + 0.035 * np.cos(2 * np.pi * patch.offset_m / FURROW_SPACING_M)
        elif use == "maize":
            tramlines = smoothstep(_from_lines(patch.offset_m, TRAMLINE_SPACING_M), 1.0, 0)
            crop = MAIZE_HEIGHT_M - 0.4 * tramlines + 2 * relief + scene.rng.normal(0, 0.05, len(relief))
            sown = patch.where(worked > 0.5)
            scene.raise_to(sown, scene.ground[sown] + crop[worked > 0.5])
        scene.ground[patch.cells] += worked * relief - on_plain * ditch
    return parcels


def _from_lines(offset_m: np.ndarray, spacing_m: float) -> np.ndarray:
    return abs(offset_m % spacing_m - spacing_m / 2)


def _distance_from_claimed(scene: Scene) -> np.ndarray:
    # Coarse and blurred: cheaper, and the ditches that follow it come out without stair steps.
    factor = 4
    distance = ndimage.distance_transform_edt(~scene.claimed[1::factor, 1::factor]) * factor * CELL_M
    return enlarge(ndimage.gaussian_filter(distance.astype(np.float32), 1.2), factor)


def _parcels(rng: np.random.Generator) -> Iterator[Rectangle]:
    """Long strips askew to the motorway, which came later and cut through them."""
    corner = Pose(-200, 20, float(np.radians(76)))
    right_m = 0.0
    while right_m < 2200:
        width_m = rng.uniform(*PARCEL_WIDTH_M)
        ahead_m = 0.25 * right_m - rng.uniform(80, 250)
        end_m = 0.25 * right_m + 760
        while ahead_m < end_m:
            length_m = rng.uniform(*PARCEL_LENGTH_M)
            yield Rectangle(corner.moved(ahead_m + length_m / 2, -right_m - width_m / 2), length_m, width_m)
            ahead_m += length_m
        right_m += width_m
