"""`simulate`: independent runs of a scenario, spread over the machine's cores."""

import contextlib
import time
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Final

import loky
import msgspec
import numpy as np

from hexcell.errors import InputError, RunError
from hexcell.interrupts import interruptible
from hexcell.results import folder as results
from hexcell.results.finish import EarlyEnd, finish_run
from hexcell.results.logs import Logs
from hexcell.results.statistics import Counts
from hexcell.results.summary import Summary
from hexcell.scenario.prepared import prepare
from hexcell.scenario.scenario import Scenario
from hexcell.simulator.simulator import Run, Simulator
from hexcell.units import SECOND
from hexcell.workers import as_done, processes

_DEFAULT_RUNS: Final = 20


def run_count(scenario: Scenario, log: bool = False) -> int:
    if (scenario.runs or 1) > 1:
        if log:
            raise InputError(f"--log writes one run's logs, but runs is {scenario.runs}")
        if scenario.trace and not scenario.handoff:
            raise InputError("a trace gives the same calls in every run, so runs must be 1")
    return scenario.runs or (1 if log or scenario.trace else _DEFAULT_RUNS)


def simulate(
    scenario: Scenario,
    out: Path | None = None,
    log: bool = False,
    watch: Callable[[int, int], None] = lambda done, total: None,
) -> Path:
    """Returns the result folder. `watch` hears how many runs are done."""
    count = run_count(scenario, log)
    simulator = Simulator(prepare(replace(scenario, runs=count)))
    folder, summary = results.begin(scenario, simulator.prepared, "simulate", out)
    sums = _Sums(simulator)
    failure: EarlyEnd | None = None
    watch(0, count)
    with interruptible() as check, contextlib.ExitStack() as stack:
        try:
            if count == 1:
                logs = Logs(folder, simulator.prepared.layout) if log else None
                if logs:
                    stack.callback(logs.close)
                run = simulator.new_run(scenario.seed)
                stack.callback(sums.add, run)  # also when it is cut short
                simulator.complete(run, check, logs)
            else:
                seeds = range(scenario.seed, scenario.seed + count)
                for run in stack.enter_context(contextlib.closing(_runs(simulator, seeds, check))):
                    sums.add(run)
                    watch(len(sums.totals), count)
        except (RunError, KeyboardInterrupt) as error:
            failure = error
    finish_run(folder, sums.write(folder, summary), failure, has_logs=log)
    return folder


class _Sums:
    """The runs so far, in memory that grows by a few numbers a run."""

    def __init__(self, simulator: Simulator) -> None:
        self.totals: dict[int, Counts] = {}  # by seed
        self._prepared, self._started = simulator.prepared, time.perf_counter()
        self._latest = simulator.new_run(0)
        self._by_period = self._latest.tally.by_period.copy()
        self._injected = self._events = self._moves = 0

    def add(self, run: Run) -> None:
        self.totals[run.seed], self._latest = run.tally.total, run
        self._by_period += run.tally.by_period
        self._injected += run.injected
        self._events += run.events
        self._moves += run.moves

    def write(self, folder: Path, summary: Summary) -> Summary:
        totals, latest = sorted(self.totals.items()), self._latest
        results.write_counts(folder, self._prepared, self._by_period)
        rows = ((seed, *results.columns_of(total)) for seed, total in totals)
        results.write_table(folder / "runs.csv", ("seed", *results.COUNT_COLUMNS), rows)
        samples = np.array([total for _, total in totals])
        if len(totals) < 2:
            samples = latest.tally.batches(latest.reached + 1)
        return msgspec.structs.replace(
            results.with_counts(summary, samples, self._injected, self._moves),
            runs=len(totals),
            events=self._events,
            measured_seconds=max(latest.reached - self._prepared.warmup, 0) / SECOND,
            wall_seconds=time.perf_counter() - self._started,
        )


def _runs(
    simulator: Simulator, seeds: range, check: Callable[[], None]
) -> Generator[Run, None, None]:
    if simulator.allocator.compiled:  # and so releases the interpreter's lock
        with ThreadPoolExecutor(loky.cpu_count()) as threads:
            yield from as_done(threads, partial(simulator.run, check=check), seeds, check)
    else:
        with processes() as pool:
            yield from as_done(
                pool, partial(_run_in_worker, simulator.prepared.scenario), seeds, check
            )


def _run_in_worker(scenario: Scenario, seed: int) -> Run:
    return _workers_simulator(scenario).run(seed)


@lru_cache(maxsize=1)
def _workers_simulator(scenario: Scenario) -> Simulator:
    return Simulator(prepare(scenario))
