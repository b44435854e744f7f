"""Runs what a sweep's folder still lacks. Each finished run is appended to runs.csv at once."""

import contextlib
import warnings
from collections.abc import Callable, Generator, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Final

from hexcell.errors import InputError, InputWarning, Kept, RunError
from hexcell.interrupts import interruptible
from hexcell.results.folder import new_folder, write_json
from hexcell.scenario.scenario import input_files
from hexcell.sweeps.grid import Files, Grid, read_grid, read_input
from hexcell.sweeps.job import Figures, Job, run_job, write_files
from hexcell.sweeps.journal import adding_to, finished_runs
from hexcell.sweeps.table import Row, tidy, write_tidy
from hexcell.version import build
from hexcell.workers import as_done, dask_workers, processes

_ON_A_CLUSTER: Final = 1000  # jobs submitted at once


def open_folder(grid: Grid, files: Files, out: Path | None, label: str = "sweep") -> Path:
    """A new folder for the sweep, or `out` if this very sweep was begun there."""
    if out and (out / "sweep.json").exists():
        if read_grid(out) != grid:
            raise InputError(f"{out} holds a different sweep, and results are never overwritten")
        return out
    folder = new_folder(out, label, claim="runs.csv")
    write_files(folder, files)
    write_json(folder / "sweep.json", grid)
    return folder


def read_sweep(folder: Path) -> tuple[Grid, list[Row]]:
    grid = read_grid(folder)
    return grid, tidy(grid, finished_runs(folder, grid))


def complete(
    folder: Path,
    scheduler: str | None = None,
    watch: Callable[[int, int], None] = lambda done, total: None,
) -> tuple[Grid, list[Row]]:
    grid = read_grid(folder)
    with adding_to(folder) as add, interruptible() as check:
        finished = finished_runs(folder, grid)
        done = {(run.point, run.seed) for run in finished}
        jobs = [job for job in _jobs(grid, folder) if (job.point, job.seed) not in done]
        total = len(finished) + len(jobs)
        if jobs and (others := {run.version for run in finished} - {build()}):
            text = (
                f"earlier runs were made by Hexcell {others.pop()}; see runs.csv's version column"
            )
            warnings.warn(text, InputWarning, 2)
        watch(count := len(finished), total)
        try:
            with contextlib.closing(_run(jobs, scheduler, check)) as results:
                for run in results:
                    add(run)
                    watch(count := count + 1, total)
        except BaseException as error:
            text = f"{count} of {total} runs are done. To go on: hexcell sweep --resume {folder}"
            Kept.note(error, folder, text)
            if isinstance(error, RunError):
                error.add_note("That uses the stored inputs. If you mend one, start a new sweep.")
            with contextlib.suppress(OSError):  # runs.csv has it all
                write_tidy(folder, tidy(grid, finished_runs(folder, grid)))
            raise
        write_tidy(folder, rows := tidy(grid, finished_runs(folder, grid)))
    return grid, rows


def _jobs(grid: Grid, folder: Path) -> Iterator[Job]:
    stored = cache(partial(read_input, folder))
    for index, point in enumerate(grid.points):
        scenario, digest = point.scenario, point.digest
        names = [path.as_posix() for path in input_files(scenario, folder).values()]
        files = tuple((name, stored(name)) for name in names)
        for seed in point.seeds:
            named = dict(zip(grid.axes, point.values, strict=True)) | {"seed": seed}
            label = ", ".join(f"{key} {value}" for key, value in named.items())
            yield Job(
                index, seed, grid.engine, scenario, files, build(), label, folder.absolute(), digest
            )


def _run(
    jobs: list[Job], scheduler: str | None, check: Callable[[], None]
) -> Generator[Figures, None, None]:
    if scheduler:
        with dask_workers(scheduler) as executor:
            yield from as_done(executor, run_job, jobs, check, _ON_A_CLUSTER)
    elif any(job.engine == "emulate" and job.scenario.transport != "memory" for job in jobs):
        for job in jobs:  # one run's processes fill the machine
            check()
            yield run_job(job)
    else:
        with processes() as pool:
            yield from as_done(pool, run_job, jobs, check)
