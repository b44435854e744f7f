"""The coordinator's part in a run: stream calls ahead, gather what was decided, and see it end.

It never decides, relays or paces a turn. It stays a few windows ahead of the stations, which
bounds its memory and theirs.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Final, NamedTuple, Protocol

import numpy as np

from hexcell.allocation.records import ARRIVAL, CALL_WIDTH, CELL, Calls
from hexcell.coordinator.network import Network, StallError
from hexcell.nodes.control import Offer, Report, Start, Stop, Totals
from hexcell.nodes.plan import Plan
from hexcell.units import SECOND

_OFFER_ROWS: Final = 4096
_WINDOWS_AHEAD: Final = 4


class Books(Protocol):
    """Where the reports go."""

    def add(self, report: Report) -> None: ...

    def close_until(self, until: int) -> None:
        """Everything that happened before `until` has been added."""


class Patience(NamedTuple):
    """How long the stations may make no headway."""

    seconds: float
    clock: Callable[[], float]


class Conductor:
    def __init__(
        self, plan: Plan, network: Network, calls: Iterator[Calls], books: Books, patience: Patience
    ) -> None:
        self.injected = 0
        self.settled = 0  # the time up to which all stations have reported
        self.reports: dict[int, Report] = {}  # each station's latest
        self._plan, self._network, self._books, self._patience = plan, network, books, patience
        self._cells = range(len(plan.layout))
        self._batches = calls
        self._unsent: Calls = np.empty((0, CALL_WIDTH), np.int64)
        self._horizon = 0
        self._headway, self._headway_at = -1, 0.0

    def run(self, tick: Callable[[], None]) -> list[Totals]:
        """`tick` is called several times a second, between steps, and may raise."""
        self._feed(0)
        for cell in self._cells:
            self._network.send(Start(cell))
        while not self._is_over():
            self._gather()
            tick()
            if len(self.reports) == len(self._cells):
                latest = max(report.time for report in self.reports.values())
                # On the continuous clock calls fall due whether or not the slowest is ready.
                self._feed(latest if self._plan.clock == "continuous" else self.settled)
                self._check_headway()
        return self._drain(tick)

    def _check_headway(self) -> None:
        slowest, now = min(self.reports.values(), key=_headway), self._patience.clock()
        if _headway(slowest) > self._headway:
            self._headway, self._headway_at = _headway(slowest), now
        elif now - self._headway_at > self._patience.seconds:
            raise StallError(
                f"{self._plan.layout.label(slowest.cell)} has been waiting for a turn since "
                f"{self._headway / SECOND:.3f} s, and the run cannot go on"
            )

    def _feed(self, reached: int) -> None:
        window = self._plan.window
        horizon = min((reached // window + _WINDOWS_AHEAD) * window, self._plan.end)
        if horizon <= self._horizon:
            return
        while not len(self._unsent) or self._unsent[-1, ARRIVAL] < horizon:
            if (batch := next(self._batches, None)) is None:
                break
            self._unsent = np.concatenate([self._unsent, batch])
        due, self._unsent = np.split(
            self._unsent, [np.searchsorted(self._unsent[:, ARRIVAL], horizon)]
        )
        self.injected += len(due)
        due = due[np.argsort(due[:, CELL], kind="stable")].astype("<i8")
        for cell, calls in enumerate(np.split(due, np.searchsorted(due[:, CELL], self._cells[1:]))):
            while len(calls) > _OFFER_ROWS:
                self._network.send(Offer(cell, calls[:_OFFER_ROWS].tobytes(), self._horizon))
                calls = calls[_OFFER_ROWS:]
            self._network.send(Offer(cell, calls.tobytes(), horizon))
        self._horizon = horizon

    def _gather(self) -> list[Totals]:
        totals = []
        for reply in self._network.receive():
            if isinstance(reply, Totals):
                totals.append(reply)
            else:
                self.reports[reply.cell] = reply
                self._books.add(reply)
        if len(self.reports) == len(self._cells):
            until = min(report.time for report in self.reports.values())
            if until > self.settled:
                self.settled = until
                self._books.close_until(until)
        return totals

    def _is_over(self) -> bool:
        reports = self.reports.values()
        if len(reports) < len(self._cells) or not all(report.finished for report in reports):
            return False
        return sum(report.handoffs_out for report in reports) == 0

    def _drain(self, tick: Callable[[], None]) -> list[Totals]:
        """Stop the stations, and ask until every link has delivered what it was given.

        A stopped station sends only in answer to a frame, so one such answer from all is final.
        """
        deadline = self._patience.clock() + self._patience.seconds
        while True:
            for cell in self._cells:
                self._network.send(Stop(cell))
            totals: dict[int, Totals] = {}
            while len(totals) < len(self._cells):
                totals |= {answer.cell: answer for answer in self._gather()}
                tick()
            is_empty = all(
                sent == totals[other].frames[cell][1]
                for cell, answer in totals.items()
                for other, (sent, _) in answer.frames.items()
            )
            if is_empty or self._patience.clock() > deadline:  # the audit reports what is missing
                return [totals[cell] for cell in self._cells]

    def messages(self) -> Counter[str]:
        """Received so far, by kind."""
        return sum((Counter(report.received) for report in self.reports.values()), Counter())


def _headway(report: Report) -> int:
    return min(report.time, report.next_event)
