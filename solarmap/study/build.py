"""Building a study: from its recipe to its results."""

import errno
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from solarmap.errors import StudyError
from solarmap.study.build_chunk import part_name
from solarmap.study.files import write_whole
from solarmap.study.finish import finish
from solarmap.study.job import Job
from solarmap.study.manifest import MANIFEST_NAME, Manifest, current_build
from solarmap.study.prepare import prepare
from solarmap.study.recipe import FILE_INPUTS, RECIPE_NAME, recipe_on_trial, revised_recipe
from solarmap.study.results import only_build, remove_other_builds, work_folder
from solarmap.study.site import Chunks
from solarmap.study.sources import Progress, gather_sources, is_name
from solarmap.study.workers import Task, run_here
from solarmap.surfaces.slopes.from_terrain import REACH_M

_BACKDROP_M = 400.0


def recipe_changes(folder: Path, options: Mapping[str, Any]) -> dict[str, Any]:
    """Options as ``solarmap build`` names them, turned into recipe entries. None leaves an entry as it is."""
    settings = {
        "cell": "model.cell_m",
        "method": "model.method",
        "cover": "road.cover",
        "daily_traffic": "road.daily_traffic",
        "anchor": "design.anchor",
    }
    changes = {}
    for option, value in options.items():
        if option in FILE_INPUTS and value is not None and not is_name(option, str(value)):
            # A file inside the study moves with it.
            path, home = Path(value).absolute(), folder.absolute()
            value = (path.relative_to(home) if path.is_relative_to(home) else path.resolve()).as_posix()
        if value is not None:
            changes[settings.get(option, f"inputs.{option}")] = value
    return changes


def build_study(
    folder: Path, changes: Mapping[str, Any] = {}, workers: int | None = None, progress: Progress = lambda *_: None
) -> Manifest:
    """Build the study, with ``changes`` to its recipe. Earlier results stay whole until the new ones are."""
    if not changes and not (folder / RECIPE_NAME).is_file():
        raise StudyError(f"{folder} has no {RECIPE_NAME}. Name the inputs, at least --dsm.")
    try:
        return _build(folder.absolute(), changes, workers, progress)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise StudyError(f"The disk of {folder} is full. Make room and run the same command; it resumes.") from None
        raise StudyError(
            f"{error.filename or folder} cannot be used: {error.strerror or error}. Check the path and its permissions."
        ) from None


def _build(folder: Path, changes: Mapping[str, Any], workers: int | None, progress: Progress) -> Manifest:
    recipe, text = revised_recipe(folder, changes)
    sources = gather_sources(recipe, folder, progress)
    progress(0.05, "Reading the inputs")
    prepared = prepare(recipe, folder, sources)
    with only_build(folder):
        current = current_build(folder)
        work = work_folder(folder, prepared.fingerprint, current)
        with recipe_on_trial(folder, text):
            layers, notes = _compute(prepared.job, work, workers, progress)
        described = {**dict(prepared.description), "layers": layers, "notes": (*prepared.description.notes, *notes)}
        manifest = Manifest(**described, built=datetime.now(UTC).isoformat(timespec="seconds"), build=work.name)
        write_whole(folder / MANIFEST_NAME, manifest.model_dump_json(indent=1).encode())
        remove_other_builds(folder, work)
    progress(1.0, "Done")
    return manifest


def _compute(job: Job, work: Path, workers: int | None, progress: Progress) -> tuple[list[str], list[str]]:
    tasks = plan(job)
    waiting = [task for task in tasks if not (work / part_name(task[0])).exists()]
    progress(0.1, "Computing skylines")
    for count, files in enumerate(run_here(job, waiting, workers), len(tasks) - len(waiting) + 1):
        for name, content in files.items():
            write_whole(work / name, content)
        progress(0.1 + 0.85 * count / len(tasks), f"Computing skylines: {count} of {len(tasks)} chunks")
    progress(0.95, "Writing the tables")
    return finish(job, work, [part_name(chunk) for chunk, _ in tasks])


def plan(job: Job) -> list[Task]:
    """The chunks to compute, each with whether it holds surfaces or only backdrop."""
    site, chunks = job.site, Chunks(job.recipe.model.cell_m)
    if site.network is None:
        raise StudyError("The study has no roads. Give them with --roads.")
    shapes = shapely.intersection(np.asarray(site.network.table.geometry.array), site.dsm.extent)
    shapes = shapes[~shapely.is_empty(shapes)]
    with_data = chunks.touching(shapely.get_parts(site.dsm.extent.buffer(-0.1)))
    with_surfaces = chunks.touching(
        shapes, site.network.table["width_m"].max() / 2 + REACH_M * job.recipe.slopes.enabled + 1
    )
    return [(chunk, chunk in with_surfaces) for chunk in sorted(chunks.touching(shapes, _BACKDROP_M) & with_data)]
