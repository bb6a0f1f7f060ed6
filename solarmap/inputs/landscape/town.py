"""The town, the works south of the motorway and a farm: which building stands where."""

from collections.abc import Callable

import numpy as np
import shapely

from solarmap.inputs.landscape import buildings, plan
from solarmap.inputs.landscape.buildings import STOREY_M, Building
from solarmap.inputs.landscape.geometry import Curve, Pose, Rectangle
from solarmap.inputs.landscape.scene import Scene

SETBACK_M = 14.5  # from the middle of the street to the middle of a house
STREET_CLEARANCE_M = 6.5
NEIGHBOUR_CLEARANCE_M = 5.0
GARDEN_DEPTH_M = 16.0
INFILL_M = 30.0  # gaps between gardens up to twice this wide are not farmed
HEDGED_SHARE = 0.55
OFFICE_HEIGHT_M = 45.0
OFFICE_OFFSET_M = -42.0

Design = Callable[[Pose, np.random.Generator], Building]

# Street, the stations built along, what stands there, and the gap between neighbours.
FRONTAGES: tuple[tuple[Curve, float, float, Design, float], ...] = (
    (plan.MIDDLE_STREET, 20, 310, buildings.terrace, 0),
    (plan.HIGH_STREET, 330, 540, buildings.terrace, 0),
    (plan.CRESCENT, 180, 350, buildings.terrace, 0),
    (plan.NORTH_LANE, 110, 150, buildings.l_shaped_house, 18),
    (plan.HIGH_STREET, 215, 690, buildings.house, 9),
    (plan.CRESCENT, 20, 510, buildings.house, 14),
    (plan.NORTH_LANE, 25, 170, buildings.house, 10),
)


def build_town(scene: Scene) -> tuple[list[Building], shapely.Geometry]:
    """Draw all buildings, and return them with the area of their gardens and yards."""
    town = _landmarks(scene.rng)
    for frontage in FRONTAGES:
        _line_street(town, *frontage, rng=scene.rng)
    for building in town:
        building.draw(scene)
    footprints = shapely.union_all([building.footprint for building in town])
    gardens = footprints.buffer(GARDEN_DEPTH_M + INFILL_M).buffer(-INFILL_M)
    scene.claimed[scene.cells_in(gardens)] = True
    for building in town:
        if building.kind.endswith("house") and scene.rng.random() < HEDGED_SHARE:
            _hedge_garden(scene, building)
    for street in plan.STREETS:
        _park_cars(scene, street, gardens)
    return town, gardens


def _landmarks(rng: np.random.Generator) -> list[Building]:
    works, farm = plan.WORKS_ROAD.pose, plan.WORKS_ROAD.pose(740, 24)
    flat_roofs = (
        ("office", Rectangle(plan.MOTORWAY.pose(plan.OFFICE_M, OFFICE_OFFSET_M), 44, 20), OFFICE_HEIGHT_M),
        ("shed", Rectangle(works(300, -30), 56, 32), 8.0),
        ("shed", Rectangle(works(345, 34), 72, 42), 9.5),
        ("shed", Rectangle(works(420, 27), 42, 28), 6.5),
        ("shed", Rectangle(works(485, -27), 38, 26), 7.0),
        ("flats", Rectangle(plan.CRESCENT.pose(385, -19), 38, 13), 4 * STOREY_M),
        ("flats", Rectangle(plan.CRESCENT.pose(440, -19), 38, 13), 4 * STOREY_M),
        ("school", Rectangle(plan.CHURCH_STREET.pose(190, 26), 34, 22), 4.5),
    )
    return [
        *(buildings.flat_roofed(*details, rng) for details in flat_roofs),
        buildings.church(Pose(962, 545, 0.05)),
        buildings.l_shaped_house(farm, rng),
        buildings.barn(Rectangle(farm.moved(30, 16, turn_deg=90), 42, 19)),
        buildings.barn(Rectangle(farm.moved(-2, 34), 26, 13)),
    ]


def _line_street(
    town: list[Building],
    street: Curve,
    start_m: float,
    end_m: float,
    design: Design,
    gap_m: float,
    rng: np.random.Generator,
) -> None:
    """Walk along both sides and add a building wherever one fits."""
    streets = shapely.union_all([other.line for other in plan.STREETS])
    for side, turn_deg in ((1, 0), (-1, 180)):
        station_m = start_m
        while station_m < end_m:
            building = design(street.pose(station_m, side * SETBACK_M).moved(turn_deg=turn_deg), rng)
            nearest_m = shapely.distance(building.footprint, [other.footprint for other in town]).min()
            if nearest_m > NEIGHBOUR_CLEARANCE_M and building.footprint.distance(streets) > STREET_CLEARANCE_M:
                town.append(building)
                station_m += building.blocks[0].outline.length_m + gap_m * rng.uniform(1, 2.2)
            station_m += 3


def _hedge_garden(scene: Scene, building: Building) -> None:
    house = building.blocks[0].outline
    plot = Rectangle(house.centre, house.length_m + 7, house.width_m + 12).moved(left_m=2)
    patch = scene.patch(plot)
    from_edge = np.minimum(plot.length_m / 2 - abs(patch.station_m), plot.width_m / 2 - patch.offset_m)
    free = ~scene.paved[patch.cells] & ~scene.covered[patch.cells]
    hedge = patch.where(free & (from_edge < 0.8))
    height_m = scene.rng.uniform(0.6, 1.5) + scene.rng.normal(0, 0.1, len(hedge[0]))
    scene.raise_to(hedge, scene.ground[hedge] + height_m)


def _park_cars(scene: Scene, street: Curve, gardens: shapely.Geometry) -> None:
    for station_m in np.arange(15, street.length_m - 15, 6):
        place = street.pose(station_m, scene.rng.choice([-2.1, 2.1]))
        if scene.rng.random() < 0.25 and shapely.contains_xy(gardens, *place.xy):
            for length_m, height_m in ((4.3, 0.9), (2.3, 1.45)):
                scene.raise_to(scene.patch(Rectangle(place, length_m, 1.7)).cells, scene.ground_at(place) + height_m)
