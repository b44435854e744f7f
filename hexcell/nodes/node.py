"""A station with its links, still without I/O.

Bytes, orders and the time go in; bytes and replies come out. A process on ZeroMQ sockets and the
in-memory network both drive this one class: feed it, call `step`, empty `frames` and `replies`,
and come back by `wake`.
"""

from typing import Final

import numpy as np

from hexcell.errors import RunError
from hexcell.nodes.calls import ARRIVAL, CALL_WIDTH
from hexcell.nodes.control import Offer, Report, Start, Stop, Totals
from hexcell.nodes.links.delay_line import DelayLine
from hexcell.nodes.links.link import Link
from hexcell.nodes.links.sequencer import DeadLinkError, Retry
from hexcell.nodes.links.wire import Frame, decoder
from hexcell.nodes.messages import BadMessageError, Handoff, Message, Status
from hexcell.nodes.plan import LinkModel, Plan
from hexcell.nodes.recorder import Recorder
from hexcell.nodes.reporting import reports
from hexcell.nodes.station import Station
from hexcell.topology.chart import Chart
from hexcell.units import NEVER

_FRAME_MESSAGES: Final = 16  # even the largest messages then fit in a frame
_EVERY_TURN: Final = range(NEVER)


class LinkDownError(RunError):
    def __init__(self, message: str, peer: int) -> None:
        super().__init__(message)
        self.peer = peer  # the cell at the other end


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
        self.is_timed = timed = self._continuous or plan.link.is_impaired
        self.links = {way: Link(way, retry, timed, self.frames) for way in chart.links}
        self._delay_line = DelayLine(models or dict.fromkeys(chart.links, plan.link), chart.cell)
        self._decode = decoder((Status, Handoff, *station.protocol.kinds))
        self._recorder = plan.record and Recorder(plan, chart.cell, plan.record)
        self._measured_turns = range(plan.warmup // plan.slot + 1, plan.end // plan.slot + 1)
        self._skew = 0  # added to the caller's clock, to keep it from lagging a neighbour's
        self._next_report = plan.window
        self._reported_finished = False
        self._timers = self._lateness = self._late_offers = 0
        self._may_advance = True
        self._upkeep_at = NEVER  # no link needs to resend or acknowledge before this

    def obey(self, order: Offer | Start | Stop) -> None:
        self._may_advance = True
        match order:
            case Offer():
                calls = np.frombuffer(order.calls, "<i8").reshape(-1, CALL_WIDTH)
                self._station.offer(calls.tolist(), order.horizon)
                self._late_offers += int((self._station.time - calls[:, ARRIVAL]).clip(0).sum())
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
            frame = self._decode(data)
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
        wake = self._run_timers(now) if self.is_timed else NEVER
        if self._may_advance or self._continuous:
            wake = min(wake, self._advance(now))
        if self._station.outbox:
            self._send(now)
        if self._upkeep_at <= now:
            self._keep_up(now)
        if self._upkeep_at < wake:
            wake = self._upkeep_at
        self.wake = wake if wake == NEVER else wake - self._skew

    def report(self) -> None:
        """Pass on what has been decided so far."""
        sightings = self._recorder.sightings if self._recorder else []
        self.replies += reports(self._chart.cell, self._station, self.links.values(), sightings)
        self._reported_finished = self._station.finished

    def _run_timers(self, now: int) -> int:
        """Deliver the frames that are due. Returns when the next one is."""
        try:
            while (due := self._delay_line.next_due) <= now:
                self._note_lateness(now - due)
                self._deliver(self._delay_line.pop(), now)
        except BadMessageError as error:
            raise self._bad_input(error) from None
        return due

    def _deliver(self, frame: Frame[Message], now: int) -> None:
        link = self.links[frame.direction]
        if frame.acknowledges:
            link.sequencer.acknowledged(frame.acknowledges, now)
        for ready in link.sequencer.accept(frame.number, frame, now):
            for message in ready.messages:
                link.meter.received[message.kind] += 1
                self._may_advance |= self._station.receive(message)
                if self._recorder:
                    self._recorder.note(
                        message, self._chart.links[ready.direction], ready.sent, now
                    )
        if self._retries:
            self._upkeep_at = min(self._upkeep_at, link.sequencer.ack_at, link.sequencer.resend_at)

    def _advance(self, now: int) -> int:
        """Let the station take its turns. Returns when it next needs the time."""
        station, wake = self._station, NEVER
        self._may_advance = False
        if self._continuous and station.time < station.next_event <= now:
            self._note_lateness(now - station.next_event)
        try:
            station.advance(now)
        except BadMessageError as error:
            raise self._bad_input(error) from None
        if station.time >= self._next_report:
            self._next_report = (station.time // self._plan.window + 1) * self._plan.window
            self.report()
        elif station.time >= self._plan.end and station.finished != self._reported_finished:
            self.report()
        if self._continuous:
            for time in (station.next_event, self._plan.end, self._next_report):
                if now < time < wake:
                    wake = time
        return wake

    def _send(self, now: int) -> None:
        """Put the messages for each direction in one frame."""
        station = self._station
        measuring = self._plan.warmup <= station.time < self._plan.end
        # On the slotted clock a message belongs to its turn, however late it is relayed.
        turns = (_EVERY_TURN if measuring else ()) if self._continuous else self._measured_turns
        frames: dict[int, list[Message]] = {}
        try:
            for way, message in station.outbox:
                if way not in frames:
                    frames[way] = [message]
                elif len(frames[way]) < _FRAME_MESSAGES:
                    frames[way].append(message)
                else:
                    self.links[way].send(frames[way], now, turns, measuring)
                    frames[way] = [message]
            for way, messages in frames.items():
                self.links[way].send(messages, now, turns, measuring)
                if self._retries:
                    self._upkeep_at = min(self._upkeep_at, self.links[way].sequencer.resend_at)
        except DeadLinkError as error:
            raise self._dead_link(way, error) from None
        station.outbox.clear()

    def _keep_up(self, now: int) -> None:
        measuring = self._plan.warmup <= self._station.time < self._plan.end
        self._upkeep_at = NEVER
        for way, link in self.links.items():
            try:
                self._upkeep_at = min(self._upkeep_at, link.keep_up(now, measuring))
            except DeadLinkError as error:
                raise self._dead_link(way, error) from None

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
            late_offers=self._late_offers,
        )

    def _bad_input(self, error: BadMessageError) -> RunError:
        where = self._plan.layout.label(self._chart.cell)
        return RunError(f"{where} received bad input from a peer: {error}")

    def _dead_link(self, way: int, error: DeadLinkError) -> RunError:
        peer = self._chart.links[way]
        ends = map(self._plan.layout.label, (self._chart.cell, peer))
        return LinkDownError(f"the link from {' to '.join(ends)} is down: {error}", peer)
