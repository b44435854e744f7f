"""The coordinator's part in a run: inject calls and outages, gather decisions, and see it end.

It never decides, relays or paces a turn.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Protocol

from hexcell.allocation.records import Calls
from hexcell.coordinator.feed import Feed
from hexcell.coordinator.outages import Outages
from hexcell.coordinator.transport import StallError, Transport
from hexcell.coordinator.unserved import Unserved
from hexcell.nodes.control import Bound, Died, Paused, Report, Start, Stop, Totals
from hexcell.nodes.plan import Plan
from hexcell.scenario.outages import Outage
from hexcell.units import NEVER, SECOND


class ReportSink(Protocol):
    """Where the reports go."""

    def add(self, report: Report) -> None: ...

    def close_until(self, until: int) -> None:
        """Everything that happened before `until` has been added."""


class StallLimit(NamedTuple):
    """How long the stations may make no headway."""

    seconds: float
    clock: Callable[[], float]


class Conductor:
    def __init__(
        self,
        plan: Plan,
        transport: Transport,
        calls: Iterator[Calls],
        sink: ReportSink,
        limit: StallLimit,
        schedule: Sequence[Outage] = (),
    ) -> None:
        self.settled = 0  # the time up to which all running stations have reported
        self.outages = Outages(plan, schedule, transport.send, self._wake)
        self._plan, self._transport, self._sink, self._limit = plan, transport, sink, limit
        self._cells = range(len(plan.layout))
        self._feed = Feed(plan, calls, transport.send)
        self._unserved = Unserved(plan) if plan.patience < NEVER else None
        self._reports = {cell: Report(cell, 0) for cell in self._cells}  # each station's latest
        self._totals: dict[int, Totals] = {}  # each living station's, at the end
        self._of_the_dead: list[Totals] = []
        self._received_by_the_dead: Counter[str] = Counter()
        # Cells that may have decided more than they have told, until they report this time.
        self._unheard: dict[int, int] = {}
        self._offered_to: dict[int, int] = {}  # the horizon when each was paused
        self._headway, self._headway_at = -1, 0.0

    @property
    def injected(self) -> int:
        return self._feed.injected

    def run(self, tick: Callable[[], None]) -> list[Totals]:
        """Returns every life's totals. `tick` is called several times a second, and may raise."""
        self._offer(0)
        for cell in self._cells:
            self._transport.send(Start(cell))
        while not self._is_over():
            tick()
            if len(self.outages.down) == len(self._cells):  # no report will mark the time
                self._gather(min(self.outages.next_change, self._transport.now + self._plan.window))
            else:
                self._gather(self.outages.next_change)
            if self._plan.resilient:
                self.outages.advance(self._transport.now)
            # On the continuous clock calls fall due whether or not the slowest is ready.
            latest = max(report.time for report in self._reports.values())
            self._offer(
                max(latest, self.settled) if self._plan.clock == "continuous" else self.settled
            )
            self._check_headway()
        return self._drain(tick)

    def messages(self) -> Counter[str]:
        """Received so far, by kind."""
        counts = (Counter(report.received) for report in self._reports.values())
        return sum(counts, self._received_by_the_dead)

    def _running(self) -> list[Report]:
        down = self.outages.down
        return [report for cell, report in self._reports.items() if cell not in down]

    def _offer(self, reached: int) -> None:
        offered = self._feed.advance(reached, self.outages.down)
        if self._unserved:
            self._unserved.offered(offered)

    def _gather(self, until: int) -> None:
        for news in self._transport.receive(until):
            cell = news.cell
            match news:
                case Report():
                    self._reports[cell] = news
                    self._sink.add(self._unserved.noted(news) if self._unserved else news)
                    if news.time >= self._unheard.get(cell, NEVER):
                        del self._unheard[cell]
                case Totals():
                    self._totals[cell] = news
                case Paused():
                    self._unheard[cell], self._offered_to[cell] = NEVER, self._feed.horizon
                    self.outages.paused(cell, self._time_for(cell))
                case Died():
                    self._bury(news)
                case Bound():
                    self.outages.revived(cell)
        times = [report.time for report in self._running()]
        if (until := min(times) if times else self._transport.now) > self.settled:
            self.settled = until
            if self._unserved:
                self._sink.add(self._unserved.given_up(until, self._unheard))
            self._sink.close_until(until)

    def _time_for(self, cell: int) -> int:
        """Now, but after all that the cell has done, and all that the logs already have."""
        return max(self._transport.now, self.settled, self._reports[cell].time + 1)

    def _bury(self, death: Died) -> None:
        assert self._unserved
        cell, time = death.cell, self._time_for(death.cell)
        self._sink.add(self._unserved.died(cell, time))
        self._of_the_dead += [death.totals] if death.totals else []
        self._received_by_the_dead.update(self._reports[cell].received)
        self._reports[cell] = Report(cell, time)
        self._unheard.pop(cell, None)
        self.outages.died(cell, time)

    def _wake(self, cell: int, is_new: bool) -> int:
        assert self._unserved
        time = since = self._time_for(cell)
        if not is_new:
            self._unheard[cell], since = time, self._offered_to[cell]
        self._reports[cell] = Report(cell, time, received=self._reports[cell].received)
        self._transport.send(Start(cell, time))
        self._feed.offer(cell, self._unserved.waiting_calls(cell, since))
        return time

    def _check_headway(self) -> None:
        plan, now = self._plan, self._limit.clock()
        waits = [(min(r.time, r.next_event), r.finished, r.cell) for r in self._running()]
        reached, is_finished, cell = min(waits, default=(self.settled, True, 0))
        if self._headway < min(
            reached, plan.end + 2 * plan.patience if self._unserved else plan.end
        ):
            self._headway, self._headway_at = reached, now
        elif now - self._headway_at > self._limit.seconds + self._longest_wait():
            cause = "a hand-off has not arrived"
            if not is_finished:
                since = f"{reached / SECOND:.3f} s"
                cause = f"{plan.layout.label(cell)} has been waiting for a turn since {since}"
            raise StallError(f"{cause}, and the run cannot go on")

    def _longest_wait(self) -> float:
        return self._plan.patience / SECOND / self._plan.speed if self._unserved else 0

    def _is_over(self) -> bool:
        reports = self._running()
        if not all(report.finished for report in reports) or self.settled < self._plan.end:
            return False
        if self._unserved:
            return self._unserved.is_done and self.outages.is_settled
        return sum(report.handoffs_out for report in reports) == 0

    def _drain(self, tick: Callable[[], None]) -> list[Totals]:
        """Stop the stations, and ask until every link has delivered what it was given.

        A stopped station sends only in answer to a frame. Where links lose nothing for good, their
        numbers show when all have come. Elsewhere, two like answers with nothing unconfirmed do.
        """
        deadline = self._limit.clock() + self._limit.seconds
        earlier = None
        pause = 20 * self._plan.link.slowest if self._plan.resilient else NEVER  # probes never end
        while True:
            (totals := self._totals).clear()
            for report in self._running():
                self._transport.send(Stop(report.cell))
            while any(report.cell not in totals for report in self._running()):
                self._gather(min(self._transport.now + pause, NEVER))
                tick()
            living = [totals[report.cell] for report in self._running()]
            if self._plan.resilient:
                counts = [[sum(m.received) for m in each.meters.values()] for each in living]
                is_empty = counts == earlier and not any(each.is_waiting for each in living)
                earlier = counts
            else:
                is_empty = all(
                    sent == totals[other].frames[each.cell][1]
                    for each in living
                    for other, (sent, _) in each.frames.items()
                )
            if is_empty or self._limit.clock() > deadline:  # the audit reports what is missing
                return self._of_the_dead + living
