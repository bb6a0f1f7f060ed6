"""The land before the motorway: relief, a hill, a canal and the streets."""

import numpy as np

from solarmap.inputs.landscape import plan
from solarmap.inputs.landscape.geometry import Curve, smoothstep
from solarmap.inputs.landscape.scene import Scene

PLAIN_LEVEL_M = 0.3
HILL_HEIGHT_M = 14.5
CANAL_HALF_WIDTH_M = 15.0
CANAL_LEVEL_M = -0.6
DIKE_LEVEL_M = 1.6
STREET_HALF_WIDTH_M = 3.0
PAVEMENT_WIDTH_M = 1.8
KERB_HEIGHT_M = 0.14
TRACK_HALF_WIDTH_M = 2.5


def shape_land(scene: Scene) -> np.ndarray:
    """Draw the ground, and return where it is high enough to be wooded."""
    summit = plan.MOTORWAY.pose(plan.HILL_M).moved(turn_deg=-22)
    across, along = summit.ahead_and_left(scene.x[None, :], scene.y[:, None])
    hill = np.exp(-((across / 190) ** 2) - (along / 400) ** 2)
    # Calm by the motorway, so that the cutting has the same depth for every seed.
    wildness = 0.15 + smoothstep(abs(along), 30, 200)
    knolls = wildness * (1.3 * scene.noise(35) + 0.25 * scene.noise(9))
    scene.ground[:] = PLAIN_LEVEL_M + 0.12 * scene.noise(60) + hill * (HILL_HEIGHT_M + knolls)
    wooded = hill * (1 + 0.15 * knolls) > 0.33
    scene.claimed |= hill > 0.2
    _dig_canal(scene)
    for street in plan.STREETS:
        _pave_street(scene, street)
    for track in plan.FOREST_TRACKS:
        _wear_track(scene, track)
    return wooded


def _dig_canal(scene: Scene) -> None:
    reach_m = CANAL_HALF_WIDTH_M + 15
    strip = scene.strip(plan.CANAL, reach_m)
    from_shore = abs(strip.offset_m) - CANAL_HALF_WIDTH_M
    dike = np.interp(from_shore, [0, 4, 8, 15], [CANAL_LEVEL_M, DIKE_LEVEL_M, DIKE_LEVEL_M, PLAIN_LEVEL_M])
    scene.ground[strip.cells] += (dike - scene.ground[strip.cells]) * smoothstep(from_shore, 15, 10)
    scene.water[strip.where(from_shore < 0)] = True
    scene.claimed[strip.cells] = True


def _pave_street(scene: Scene, street: Curve) -> None:
    strip = scene.strip(street, STREET_HALF_WIDTH_M + PAVEMENT_WIDTH_M)
    distance = abs(strip.offset_m)
    kerb = KERB_HEIGHT_M * smoothstep(distance, STREET_HALF_WIDTH_M + 0.4, STREET_HALF_WIDTH_M - 0.4)
    camber = 0.02 * np.maximum(STREET_HALF_WIDTH_M - distance, 0)
    level = PLAIN_LEVEL_M + camber - kerb
    # The lower of two streets wins, which opens the kerbs at junctions.
    before = scene.ground[strip.cells]
    scene.ground[strip.cells] = np.where(scene.paved[strip.cells], np.minimum(before, level), level)
    scene.paved[strip.cells] = scene.claimed[strip.cells] = True


def _wear_track(scene: Scene, track: Curve) -> None:
    strip = scene.strip(track, 2 * TRACK_HALF_WIDTH_M)
    hollow = 0.25 * smoothstep(abs(strip.offset_m), TRACK_HALF_WIDTH_M + 0.5, TRACK_HALF_WIDTH_M - 1)
    scene.ground[strip.cells] -= hollow
    scene.paved[strip.cells] = scene.claimed[strip.cells] = True
