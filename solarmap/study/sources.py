"""Turning the inputs that a recipe names into files: generated, downloaded, or as they are."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from solarmap.inputs.alignment import read_alignment
from solarmap.inputs.frame import Frame, parse_crs
from solarmap.inputs.landscape import write_landscape
from solarmap.inputs.traffic import TYPICAL
from solarmap.inputs.weather import CLIMATE_NAMES, read_weather
from solarmap.study.designs import PlacedDesigns, design_crs
from solarmap.study.recipe import Inputs, Recipe

#: Called with the share done (0 to 1) and what is being done.
Progress = Callable[[float, str], None]
GENERATED = "generated"


@dataclass
class Sources:
    """The recipe's inputs with a file in the place of everything that had to be made or fetched."""

    inputs: Inputs
    alignment_crs: str | None = None
    credits: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def is_name(kind: str, source: str) -> bool:
    """Whether an input is built in, not a file."""
    return source.lower() in {"weather": CLIMATE_NAMES, "traffic": (TYPICAL,)}.get(kind, ())


def source_of(inputs: Inputs, kind: str, folder: Path) -> str | Path | None:
    source: str | None = getattr(inputs, kind)
    return source and (source.lower() if is_name(kind, source) else folder / source)


def gather_sources(recipe: Recipe, folder: Path, progress: Progress) -> Sources:
    sources = Sources(recipe.inputs, credits=list(recipe.inputs.credits))
    if recipe.inputs.generated_seed is not None:
        progress(0.0, "Generating the landscape")
        _generate(folder / GENERATED, recipe.inputs.generated_seed)
        sources.credits.append("Heights, roads and buildings: a generated landscape, not a real place")
    if sources.inputs.alignment and not sources.inputs.dsm:
        _land_from_design(recipe, folder, sources)
    return sources


def _generate(folder: Path, seed: int) -> None:
    done = folder / "seed.txt"
    if not done.exists() or done.read_text() != str(seed):
        folder.mkdir(exist_ok=True)
        write_landscape(folder, seed)
        done.write_text(str(seed))


def _land_from_design(recipe: Recipe, folder: Path, sources: Sources) -> None:
    file = read_alignment(folder / str(sources.inputs.alignment))
    weather = source_of(sources.inputs, "weather", folder)
    hours = read_weather(weather) if weather and not (file.crs or recipe.inputs.crs or recipe.design.anchor) else None
    crs, notes = design_crs(file, recipe, (hours.latitude, hours.longitude) if hours else None)
    frame = Frame.around(crs, *file.designs[0].points[0, :2] / parse_crs(crs).axis_info[0].unit_conversion_factor)
    land = PlacedDesigns.of(file, crs, frame, recipe).write_land(folder / GENERATED)
    sources.inputs = sources.inputs.model_copy(update={"dsm": land.relative_to(folder).as_posix(), "z_unit": "m"})
    sources.alignment_crs = crs
    sources.notes += [
        *notes,
        "There is no height model: the land is generated from the design, without hills, trees or buildings.",
    ]
