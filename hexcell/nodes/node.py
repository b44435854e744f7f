"""A station with its links, still without I/O.

Bytes, orders and the time go in; bytes and replies come out. A process on ZeroMQ sockets and the
in-memory network both drive this one class: feed it, call `step`, empty `frames` and `replies`,
and come back by `wake`.
"""

from collections import Counter
from typing import Final

import numpy as np

from hexcell.errors import RunError
from hexcell.nodes.calls import CALL_WIDTH
from hexcell.nodes.control import Offer, Report, Start, Stop, Totals
from hexcell.nodes.links.delay_line import DelayLine
from hexcell.nodes.links.link import Link
from hexcell.nodes.links.sequencer import DeadLinkError, Retry
from hexcell.nodes.links.wire import Frame, decode
from hexcell.nodes.messages import BadMessageError, Handoff, Message, Status, kind_name
from hexcell.nodes.plan import LinkModel, Plan
from hexcell.nodes.recorder import Recorder
from hexcell.nodes.station import Station
from hexcell.topology.chart import Chart
from hexcell.units import NEVER

_REPORT_ROWS: Final = 4096


class Node:
    def __init__(
        self,
        plan: Plan,
        chart: Chart,
        station: Station,
        retry: Retry | None,
        models: dict[int, LinkModel] | None = None,  # by direction, in place of the plan's
    ) -> None:
        self.frames: list[tuple[int, bytes]] = []  # with the direction of each
        self.replies: list[Report | Totals] = []
        self.wake = NEVER
        self.started = False
        self._plan, self._chart, self._station = plan, chart, station
        self._continuous = plan.clock == "continuous"
        self._retries = retry is not None
        timed = self._continuous or plan.link.is_impaired
        self.links = {way: Link(way, retry, timed, self.frames) for way in chart.links}
        self._delay_line = DelayLine(models or dict.fromkeys(chart.links, plan.link), chart.cell)
        self._kinds = (Status, Handoff, *station.protocol.kinds)
        self._names = {kind: kind_name(kind) for kind in self._kinds}
        self._recorder = plan.record and Recorder(plan, chart.cell, plan.record)
        self._measured_turns = range(plan.warmup // plan.slot + 1, plan.end // plan.slot + 1)
        self._skew = 0  # added to the caller's clock, to keep it from lagging a neighbour's
        self._next_report = plan.window
        self._reported_finished = False
        self._timers = self._lateness = 0

    def obey(self, order: Offer | Start | Stop) -> None:
        match order:
            case Offer():
                calls = np.frombuffer(order.calls, "<i8").reshape(-1, CALL_WIDTH)
                self._station.offer(calls.tolist(), order.horizon)
            case Start():
                self.started = True
            case Stop():
                self._station.stop()
                self._next_report = NEVER
                self.report()
                self.replies.append(self._totals())

    def receive(self, data: bytes, now: int) -> bool:
        """Take a frame from the network. Returns whether it needs a `step` before `wake`."""
        try:
            frame = decode(data, self._kinds)
            if frame.direction not in self.links:
                raise BadMessageError(f"a frame came from direction {frame.direction}: no link")
            self.links[frame.direction].greeted = True
            if frame.sent is None:
                self._deliver(frame, now + self._skew)
                return True
        except BadMessageError as error:
            raise self._bad_input(error) from None
        self._skew = max(self._skew, frame.sent - now)
        self._delay_line.put(frame, frame.sent)
        self.wake = min(self.wake, self._delay_line.next_due - self._skew)
        return False

    def step(self, now: int) -> None:
        if not self.started:
            return
        now += self._skew
        station = self._station
        try:
            while (due := self._delay_line.next_due) <= now:
                self._note_lateness(now - due)
                self._deliver(self._delay_line.pop(), now)
        except BadMessageError as error:
            raise self._bad_input(error) from None
        if self._continuous and station.time < station.next_event <= now:
            self._note_lateness(now - station.next_event)
        station.advance(now)
        wake = min(self._send(now), self._delay_line.next_due)
        if station.time >= self._next_report:
            self._next_report = (station.time // self._plan.window + 1) * self._plan.window
            self.report()
        elif station.finished != self._reported_finished:
            self.report()
        if self._continuous:
            for time in (station.next_event, self._plan.end, self._next_report):
                wake = min(wake, time if time > now else NEVER)
        self.wake = NEVER if wake == NEVER else wake - self._skew

    def report(self) -> None:
        """Pass on what has been decided, in pieces of bounded size."""
        station = self._station
        tables = station.outcomes, station.changes
        sightings = self._recorder.sightings if self._recorder else []
        pieces = range(0, max(*map(len, tables), len(sightings), 1), _REPORT_ROWS)
        received: Counter[str] = Counter()
        for link in self.links.values():
            received.update(link.meter.received)
        for first in pieces:
            rows, is_last = slice(first, first + _REPORT_ROWS), first == pieces[-1]
            outcomes, changes = (np.array(table[rows], "<i8").tobytes() for table in tables)
            state = (
                station.time * is_last,
                station.next_event,
                station.finished and is_last,
                station.handoffs_out,
            )
            report = Report(
                self._chart.cell, *state, dict(received), outcomes, changes, sightings[rows]
            )
            self.replies.append(report)
        for table in (*tables, sightings):
            table.clear()
        self._reported_finished = station.finished

    def _deliver(self, frame: Frame[Message], now: int) -> None:
        link = self.links[frame.direction]
        if frame.acknowledges:
            link.sequencer.acknowledged(frame.acknowledges, now)
        if not frame.number:
            return
        for ready in link.sequencer.accept(frame.number, frame, now):
            for message in ready.messages:
                link.meter.received[self._names[type(message)]] += 1
                self._station.receive(message)
                if self._recorder:
                    self._recorder.note(
                        message, self._chart.links[ready.direction], ready.sent, now
                    )

    def _send(self, now: int) -> int:
        """Frame the station's messages. Returns when the links next need attention."""
        links, outbox = self.links, self._station.outbox
        measuring = self._plan.warmup <= self._station.time < self._plan.end
        wake = NEVER
        try:
            for way, message in outbox:
                # On the slotted clock a message belongs to its turn, however late it is relayed.
                measured = measuring if self._continuous else message.turn in self._measured_turns
                if links[way].add(message, self._names[type(message)], measured):
                    links[way].flush(now, measuring)
            for way, _ in outbox:
                links[way].flush(now, measuring)
            outbox.clear()
            if self._retries:
                for way in links:
                    wake = min(wake, links[way].keep_up(now, measuring))
        except DeadLinkError as error:
            ends = map(self._plan.layout.label, (self._chart.cell, self._chart.links[way]))
            raise RunError(f"the link from {' to '.join(ends)} is down: {error}") from None
        return wake

    def _note_lateness(self, lateness: int) -> None:
        self._timers += 1
        self._lateness += lateness

    def _totals(self) -> Totals:
        links = {self._chart.links[way]: link for way, link in self.links.items()}
        return Totals(
            self._chart.cell,
            turns=self._station.turn if self._station.protocol.has_rounds else 0,
            meters={cell: link.meter for cell, link in links.items()},
            frames={cell: (k.sequencer.sent, k.sequencer.received) for cell, k in links.items()},
            timers=self._timers,
            lateness=self._lateness,
        )

    def _bad_input(self, error: BadMessageError) -> RunError:
        where = self._plan.layout.label(self._chart.cell)
        return RunError(f"{where} received bad input from a peer: {error}")
