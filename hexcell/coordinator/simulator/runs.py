"""`simulate`: independent runs of a study, spread over the machine's cores."""

import contextlib
import time
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path

import loky
import msgspec
import numpy as np

from hexcell.coordinator.results import folder as results
from hexcell.coordinator.results.closing import Failure, close, interruptible
from hexcell.coordinator.results.logs import Logs
from hexcell.coordinator.results.statistics import Counts, Tally
from hexcell.coordinator.scenario.scenario import Scenario
from hexcell.coordinator.scenario.study import Study, prepare
from hexcell.coordinator.simulator.engine import Engine
from hexcell.coordinator.workers import in_order, processes
from hexcell.errors import InputError, RunError
from hexcell.nodes.allocation.board import central_board
from hexcell.nodes.calls import SERVED, SOURCE
from hexcell.units import SECOND

DEFAULT_RUNS = 20


@dataclass
class Run:
    seed: int
    tally: Tally
    injected: int = 0
    events: int = 0
    moves: int = 0
    reached: int = 0  # in simulated time


class Simulator:
    """A study's tables, built once for all its runs. Threads may share it."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.allocator = study.allocator()
        self._board = central_board(study.layout, study.radio, self.allocator)

    def new_run(self, seed: int) -> Run:
        study = self.study
        return Run(seed, Tally(len(study.layout), study.warmup, study.end, study.period))

    def complete(
        self, run: Run, check: Callable[[], None] = lambda: None, logs: Logs | None = None
    ) -> Run:
        """`check` may raise to stop early, and `run` then holds what was measured."""
        study = self.study
        engine = Engine(study.layout, self.allocator, self._board, log=logs is not None)
        for outcomes, changes in engine.run(
            study.traffic.batches(run.seed), study.warmup, study.end
        ):
            run.tally.add(outcomes)
            run.injected += int(np.count_nonzero(outcomes[:, SOURCE] < 0))
            run.events, run.moves = engine.events, engine.moves
            run.reached = int(outcomes[-1, SERVED]) if len(outcomes) else run.reached
            if logs:
                logs.add(outcomes, changes)
            check()
        run.reached = study.end
        return run


def simulate(
    scenario: Scenario,
    out: Path | None = None,
    log: bool = False,
    watch: Callable[[int, int], None] = lambda done, total: None,
) -> Path:
    """Returns the result folder. `watch` hears how many runs are done."""
    if log and (scenario.runs or 1) > 1:
        raise InputError(f"--log writes one run's logs, but runs is {scenario.runs}")
    is_fixed = scenario.trace is not None and not scenario.handoff
    if is_fixed and (scenario.runs or 1) > 1:
        raise InputError("a trace gives the same calls in every run, so runs must be 1")
    count = scenario.runs or (1 if log or scenario.trace else DEFAULT_RUNS)
    simulator = Simulator(prepare(replace(scenario, runs=count)))
    study = simulator.study
    folder, summary = results.begin(study.scenario, "simulate", out)

    first = simulator.new_run(scenario.seed)
    by_period = np.zeros_like(first.tally.by_period) if count > 1 else first.tally.by_period
    totals: list[Counts] = []
    injected = events = moves = 0
    failure: Failure | None = None
    started = time.perf_counter()
    watch(0, count)
    with interruptible() as check, contextlib.ExitStack() as stack:
        try:
            if count == 1:
                logs = Logs(folder, study.layout) if log else None
                if logs:
                    stack.callback(logs.close)
                simulator.complete(first, check, logs)
            else:
                seeds = range(scenario.seed, scenario.seed + count)
                for run in stack.enter_context(contextlib.closing(_runs(simulator, seeds, check))):
                    by_period += run.tally.by_period
                    totals.append(run.tally.total)
                    injected, events, moves = (
                        injected + run.injected,
                        events + run.events,
                        moves + run.moves,
                    )
                    watch(len(totals), count)
        except (RunError, KeyboardInterrupt) as error:
            failure = error

    if count == 1:
        totals, samples = [first.tally.total], first.tally.batches(first.reached + 1)
        injected, events, moves = first.injected, first.events, first.moves
    else:
        samples = np.array(totals, np.int64).reshape(-1, 2, 2)
    summary = msgspec.structs.replace(
        results.with_counts(summary, samples, injected, moves),
        runs=len(totals),
        events=events,
        measured_seconds=max((first.reached if count == 1 else study.end) - study.warmup, 0)
        / SECOND,
        wall_seconds=time.perf_counter() - started,
    )
    results.write_counts(folder, study, by_period)
    rows = ((scenario.seed + n, *results.columns_of(total)) for n, total in enumerate(totals))
    results.write_table(folder / "runs.csv", ("seed", *results.COUNT_COLUMNS), rows)
    close(folder, summary, failure, has_logs=log)
    return folder


def _runs(
    simulator: Simulator, seeds: range, check: Callable[[], None]
) -> Generator[Run, None, None]:
    if simulator.allocator.compiled:  # which releases the interpreter's lock
        with ThreadPoolExecutor(loky.cpu_count()) as threads:
            yield from in_order(
                threads,
                lambda seed: simulator.complete(simulator.new_run(seed), check),
                seeds,
                check,
            )
    else:
        with processes() as pool:
            yield from in_order(pool, partial(run_seed, simulator.study.scenario), seeds, check)


def run_seed(scenario: Scenario, seed: int) -> Run:
    """One run, for a worker process."""
    simulator = _simulator(scenario)
    return simulator.complete(simulator.new_run(seed))


@lru_cache(maxsize=2)
def _simulator(scenario: Scenario) -> Simulator:
    return Simulator(prepare(scenario))
