"""Running a build's chunks side by side."""

import os
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice

from solarmap.study.build_chunk import build_chunk
from solarmap.study.job import Job
from solarmap.study.site import Chunk

Task = tuple[Chunk, bool]


def run_here(job: Job, tasks: list[Task], workers: int | None) -> Iterator[dict[str, bytes]]:
    """Each chunk's files as it finishes. Few chunks are under way at a time, so memory stays level."""
    workers = workers or min(os.cpu_count() or 1, 8)
    waiting, running = iter(tasks), set[Future[dict[str, bytes]]]()
    with ThreadPoolExecutor(workers) as pool:
        while running := running | {
            pool.submit(build_chunk, job, *task) for task in islice(waiting, workers - len(running))
        }:
            done, running = wait(running, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in done)
