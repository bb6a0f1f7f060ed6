"""Kinds of building, each a few roofed rectangles. The street lies to the right of a building's pose."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from shapely import Polygon, union_all

from solarmap.inputs.landscape.geometry import Pose, Rectangle
from solarmap.inputs.landscape.scene import Scene

PARAPET_HEIGHT_M = 0.5
PARAPET_WIDTH_M = 0.5
HOUSE_PITCH_DEG = (30.0, 45.0)
DWELLING_WIDTH_M = 5.6
STOREY_M = 3.0


@dataclass(frozen=True)
class Block:
    """A rectangle under one roof, whose ridge runs along its length."""

    outline: Rectangle
    eaves_m: float
    roof: Literal["gable", "hip", "flat", "parapet"] = "flat"
    pitch_deg: float = 0.0

    def height_m(self, ahead: np.ndarray, left: np.ndarray) -> np.ndarray:
        from_edge = self.outline.width_m / 2 - abs(left)
        if self.roof != "gable":
            from_edge = np.minimum(from_edge, self.outline.length_m / 2 - abs(ahead))
        if self.roof == "parapet":
            return self.eaves_m + PARAPET_HEIGHT_M * (from_edge < PARAPET_WIDTH_M)
        return self.eaves_m + np.tan(np.radians(self.pitch_deg)) * from_edge

    def fixture(self, ahead_m: float, left_m: float, size_m: tuple[float, float], rise_m: float) -> "Block":
        """A flat-topped box on this roof: a chimney, a dormer or plant."""
        roof_m = float(self.height_m(np.array(ahead_m), np.array(left_m)))
        return Block(Rectangle(self.outline.centre.moved(ahead_m, left_m), *size_m), roof_m + rise_m)


@dataclass(frozen=True)
class Building:
    kind: str
    blocks: list[Block]

    @cached_property
    def footprint(self) -> Polygon:
        return union_all([block.outline.polygon for block in self.blocks]).simplify(0.01)

    def draw(self, scene: Scene) -> None:
        floor_m = scene.ground_at(self.blocks[0].outline.centre)
        for block in self.blocks:
            patch = scene.patch(block.outline)
            scene.raise_to(patch.cells, floor_m + block.height_m(patch.station_m, patch.offset_m))
            scene.covered[patch.cells] = True


def house(place: Pose, rng: np.random.Generator) -> Building:
    outline = Rectangle(place.moved(turn_deg=rng.choice([0, 0, 90])), rng.uniform(10, 14), rng.uniform(7.5, 9.5))
    roof: Literal["gable", "hip"] = "hip" if rng.random() < 0.4 else "gable"
    main = Block(outline, rng.choice([3.2, 5.6]), roof, rng.uniform(*HOUSE_PITCH_DEG))
    blocks = [main]
    if rng.random() < 0.7:
        blocks.append(_chimney(main, rng.uniform(-2, 2)))
    if roof == "gable" and rng.random() < 0.5:
        blocks.append(_dormer(main, rng.uniform(-2, 2), rng.choice([-1, 1])))
    return Building(f"{roof}-house", blocks)


def l_shaped_house(place: Pose, rng: np.random.Generator) -> Building:
    pitch_deg = rng.uniform(*HOUSE_PITCH_DEG)
    main = Block(Rectangle(place, 16, 8), 3.4, "gable", pitch_deg)
    wing = Block(Rectangle(place.moved(4, 5.5, turn_deg=90), 11, 8), 3.4, "gable", pitch_deg)
    return Building("l-house", [main, wing, _chimney(main, -4)])


def terrace(place: Pose, rng: np.random.Generator) -> Building:
    dwellings = int(rng.integers(4, 7))
    outline = Rectangle(place, dwellings * DWELLING_WIDTH_M, 9.5)
    main = Block(outline, 5.6, "gable", rng.uniform(*HOUSE_PITCH_DEG))
    blocks = [main]
    for middle_m in (np.arange(dwellings) - (dwellings - 1) / 2) * DWELLING_WIDTH_M:
        blocks.append(_chimney(main, middle_m + 1.8))
        if rng.random() < 0.3:
            blocks.append(_dormer(main, middle_m, rng.choice([-1, 1])))
    return Building("terrace", blocks)


def flat_roofed(kind: str, outline: Rectangle, height_m: float, rng: np.random.Generator) -> Building:
    main = Block(outline, height_m, "parapet")
    plant = [
        main.fixture(
            share * outline.length_m,
            rng.uniform(-0.2, 0.2) * outline.width_m,
            (rng.uniform(2, 5), rng.uniform(1.5, 3)),
            rng.uniform(1, 2.5),
        )
        for share in rng.choice([-0.3, -0.1, 0.1, 0.3], rng.integers(2, 4), replace=False)
    ]
    return Building(kind, [main, *plant])


def church(place: Pose) -> Building:
    nave = Block(Rectangle(place, 32, 13), 9, "hip", 50)
    transept = Block(Rectangle(place.moved(5, turn_deg=90), 23, 9), 9, "gable", 50)
    tower = Block(Rectangle(place.moved(-16), 7.5, 7.5), 23, "hip", 73)
    return Building("church", [nave, transept, tower])


def barn(outline: Rectangle) -> Building:
    return Building("barn", [Block(outline, 3.5, "gable", 22)])


def _chimney(main: Block, ahead_m: float) -> Block:
    return main.fixture(ahead_m, 0.6, (1.0, 0.8), 1.3)


def _dormer(main: Block, ahead_m: float, side: int) -> Block:
    return main.fixture(ahead_m, side * main.outline.width_m / 4, (3.0, 2.6), 0.9)
