"""One emulation, from its scenario to its audited result folder."""

import contextlib
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Final

import msgspec

from hexcell.clock import AwakeClock
from hexcell.coordinator.conductor import Conductor, Patience
from hexcell.coordinator.expectation import expected_messages
from hexcell.coordinator.history import History
from hexcell.coordinator.hosts.cluster import Cluster
from hexcell.coordinator.hosts.deployment import deployment_for
from hexcell.coordinator.network import Network
from hexcell.coordinator.overhead import account
from hexcell.coordinator.planning import plan_for, with_defaults
from hexcell.errors import RunError
from hexcell.interrupts import interruptible
from hexcell.nodes.control import Totals
from hexcell.nodes.plan import Plan
from hexcell.results import folder as results
from hexcell.results.finish import finish_run
from hexcell.results.statistics import NEW, loss_rate
from hexcell.results.summary import Estimate, SetupDelay
from hexcell.scenario.prepared import prepare
from hexcell.scenario.scenario import Scenario
from hexcell.topology.layout import Layout
from hexcell.units import MILLISECOND, NEVER, SECOND

_WATCH_EVERY: Final = 0.25  # seconds


@dataclass(frozen=True)
class Progress:
    layout: Layout
    time: float  # simulated seconds, as are the next two
    warmup: float
    end: float
    elapsed: float  # on the wall clock, since the traffic started
    calls: int  # offered since the warm-up
    blocking: Estimate
    occupancy: list[int]  # channels in use in each cell
    messages: dict[str, int]  # so far, by kind


class Watcher:
    """Hears how a run is going. It cannot change the run."""

    def notice(self, text: str) -> None:
        """Something that the user should know, or do."""

    def progress(self, progress: Progress) -> None:
        pass


def emulate(given: Scenario, out: Path | None = None, watcher: Watcher | None = None) -> Path:
    """Returns the result folder."""
    begun = time.perf_counter()
    watcher = watcher or Watcher()
    prepared = prepare(given)
    scenario = with_defaults(prepared)
    plan = plan_for(prepared, scenario)
    deployment = (
        None if scenario.transport == "memory" else deployment_for(scenario, prepared.layout)
    )
    folder, summary = results.begin(given, replace(prepared, scenario=scenario), "emulate", out)

    history = History(prepared, folder, record=plan.record is not None)
    totals: list[Totals] = []
    conductor, failure = None, None
    with interruptible() as check, contextlib.ExitStack() as stack:
        stack.callback(history.close)
        started = ended = time.perf_counter()
        try:
            network: Network
            if deployment is None:
                # It loads numba, which a coordinator of real processes is lighter without.
                from hexcell.coordinator.memory import memory_network

                network = memory = memory_network(plan, prepared.allocator())
                patience = Patience(3 * plan.window / SECOND + 100_000 * _hop(plan), memory.seconds)
            else:
                network = cluster = stack.enter_context(Cluster(plan, deployment, folder))
                cluster.start(watcher.notice, check)
                # A cut link or a lost host is reported sooner than a stall.
                timeout = max(scenario.timeout, scenario.station_timeout)
                patience = Patience(2 * timeout + 1000 * _hop(plan) / plan.speed, AwakeClock())
            calls = prepared.traffic.batches(scenario.seed)
            conductor = Conductor(plan, network, calls, history, patience)
            started = time.perf_counter()
            totals = conductor.run(_ticker(plan, conductor, history, watcher, check))
            ended = time.perf_counter()
            history.close_until(NEVER)
            stations, size = network.measure()
            summary = msgspec.structs.replace(
                summary, stations=stations, memory_bytes=size, control=network.control
            )
        except (RunError, KeyboardInterrupt) as error:
            failure, totals, ended = error, [], time.perf_counter()

    reached = min(conductor.settled, plan.end) if conductor else 0
    injected = conductor.injected if conductor else 0
    summary = msgspec.structs.replace(
        results.with_counts(summary, history.tally.batches(reached), injected, history.moves),
        measured_seconds=max(reached - plan.warmup, 0) / SECOND,
        startup_seconds=(started if conductor else ended) - begun,
        wall_seconds=ended - started if conductor else 0.0,
        setup_delay=_setup_delay(plan, history, totals, injected),
    )
    results.write_counts(folder, prepared, history.tally.by_period)
    results.write_table(folder / "delays.csv", ("share", "delay"), history.delays.distribution())
    if totals:
        summary = account(
            folder,
            summary,
            plan,
            totals,
            expected_messages(plan, history.tally.by_period.sum(axis=0)),
        )
    finish_run(folder, summary, failure, has_logs=True)
    return folder


def _ticker(
    plan: Plan, conductor: Conductor, history: History, watcher: Watcher, check: Callable[[], None]
) -> Callable[[], None]:
    started = shown = time.perf_counter()

    def tick() -> None:
        nonlocal shown
        check()
        if (now := time.perf_counter()) - shown < _WATCH_EVERY:
            return
        shown, reached = now, min(conductor.settled, plan.end)
        watcher.progress(
            Progress(
                plan.layout,
                reached / SECOND,
                plan.warmup / SECOND,
                plan.end / SECOND,
                now - started,
                int(history.tally.total[NEW].sum()),
                loss_rate(history.tally.batches(reached)[:, NEW]),
                history.occupancy.tolist(),
                dict(conductor.messages()),
            )
        )

    return tick


def _hop(plan: Plan) -> float:
    """The most simulated seconds that a hop takes, as a unit for patience."""
    return max(plan.link.delay + plan.link.jitter, MILLISECOND) / SECOND


def _setup_delay(plan: Plan, history: History, totals: list[Totals], calls: int) -> SetupDelay:
    """Unreliable if, on average, the machine ran late by over a tenth of a hop."""
    if plan.clock == "slotted":
        return history.delays.summary()
    lateness = sum(t.lateness for t in totals) / max(sum(t.timers for t in totals), 1)
    lateness += sum(t.late_offers for t in totals) / max(calls, 1)
    allowed = plan.link.mean_delay / 10 or MILLISECOND
    return msgspec.structs.replace(
        history.delays.summary(), reliable=lateness <= allowed, lateness=lateness / SECOND
    )
