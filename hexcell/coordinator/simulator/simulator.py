"""Runs of one study, counted."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hexcell.coordinator.results.logs import Logs
from hexcell.coordinator.results.statistics import Tally
from hexcell.coordinator.scenario.study import Study
from hexcell.coordinator.simulator.engine import Engine
from hexcell.nodes.allocation.board import central_board
from hexcell.nodes.calls import SERVED, SOURCE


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

    def run(self, seed: int, check: Callable[[], None] = lambda: None) -> Run:
        run = self.new_run(seed)
        self.complete(run, check, None)
        return run

    def complete(self, run: Run, check: Callable[[], None], logs: Logs | None) -> None:
        """`check` may raise to stop early, and `run` then holds what was measured."""
        study = self.study
        engine = Engine(study.layout, self.allocator, self._board, log=logs is not None)
        calls = study.traffic.batches(run.seed)
        for outcomes, changes in engine.run(calls, study.warmup, study.end):
            run.tally.add(outcomes)
            run.injected += int(np.count_nonzero(outcomes[:, SOURCE] < 0))
            run.events, run.moves = engine.events, engine.moves
            run.reached = int(outcomes[-1, SERVED]) if len(outcomes) else run.reached
            if logs:
                logs.add(outcomes, changes)
            check()
        run.reached = study.end
