"""A station with its protocol, router and links, still without I/O.

Bytes, orders and the time go in; bytes and replies come out. A process on ZeroMQ sockets and the
in-memory network both drive this one class: feed it, call `step`, empty `frames` and `replies`,
and come back by `wake`.
"""

from typing import Final

import numpy as np

from hexcell.allocation.records import ARRIVAL, CALL_WIDTH
from hexcell.errors import RunError
from hexcell.nodes.control import Offer, Start, Stop
from hexcell.nodes.dispatcher import Dispatcher
from hexcell.nodes.links.delay_line import DelayLine
from hexcell.nodes.links.link import Link, Measured
from hexcell.nodes.links.sequencer import DeadLinkError
from hexcell.nodes.links.wire import FRAME_PACKETS, MAX_FRAME, Frame, decode
from hexcell.nodes.messages import FIRST_OF_PROTOCOL, BadMessageError
from hexcell.nodes.reporting import Reporter
from hexcell.nodes.routing import Router
from hexcell.units import NEVER

_NOTHING: Final = Measured(0, 0, 0, frames=False)
_EVERYTHING: Final = Measured(0, NEVER, NEVER, frames=True)


class LinkDownError(RunError):
    def __init__(self, message: str, peer: int) -> None:
        super().__init__(message)
        self.peer = peer  # the cell at the other end


class Node:
    def __init__(
        self,
        dispatcher: Dispatcher,
        router: Router,
        links: dict[int, Link],  # by direction
        frames: list[tuple[int, bytes]],  # which the links fill
        delay_line: DelayLine | None,  # without one, frames carry no time and are never held
    ) -> None:
        self.station = station = dispatcher.station
        self._plan = plan = station.plan
        self._adjacent = plan.layout.links[station.cell]
        by_cell = {self._adjacent[way]: link for way, link in links.items()}
        self.reporter = Reporter(station, by_cell, dispatcher.protocol.has_rounds)
        self.links, self.frames, self.replies = links, frames, self.reporter.replies
        self._recorder = self.reporter.recorder
        self.wake = NEVER
        self.started = False
        self.is_timed = delay_line is not None

        self._dispatcher, self._router, self._delay_line = dispatcher, router, delay_line
        self._is_continuous = plan.clock == "continuous"
        self._early: list[bytes] = []  # frames that came before the start
        self._skew = 0  # to add to the caller's clock, so that it never lags a neighbour's
        self._running_since = 0  # what fell due earlier is not late through the machine's fault
        self._measured = _NOTHING
        self._milestone = 0  # in the station's time: when to report, or to measure differently
        self._next_report = plan.window
        self._upkeep_at = NEVER  # no link needs to resend or acknowledge before this
        self._advance_at = 0  # the dispatcher has nothing to do before this, or a message

    def obey(self, order: Offer | Start | Stop, clock: int) -> None:
        self._advance_at = 0
        match order:
            case Offer():
                calls = np.frombuffer(order.calls, "<i8").reshape(-1, CALL_WIDTH)
                self.station.offer(calls.tolist(), order.horizon)
                due = calls[:, ARRIVAL].clip(self._running_since)
                self.reporter.late_offers += int((self.station.time - due).clip(0).sum())
            case Start():
                self._start(order.time, clock)
            case Stop():
                self._dispatcher.stop()
                self._next_report = NEVER
                self.reporter.report()
                self.replies.append(self.reporter.totals())

    def receive(self, data: bytes, clock: int) -> bool:
        """Take a frame from the network. Returns whether it needs a `step` before `wake`."""
        try:
            if len(data) > MAX_FRAME:
                raise ValueError(f"its {len(data):,} bytes are over the limit of {MAX_FRAME:,}")
            frame = decode(data)
            link = self.links[frame.direction]
        except (ValueError, RecursionError) as error:
            raise self._bad_input(f"a frame is malformed: {error}") from None
        except KeyError:
            raise self._bad_input(
                f"a frame came from direction {frame.direction}: no link"
            ) from None
        if not self.started:
            link.greeted = True
            self._early.append(data)
            return False
        held, sent = self._delay_line, frame.sent
        if held is None or sent is None:
            self._deliver(link, frame, clock + self._skew)
            return True
        if sent > clock + self._skew:
            self._skew = sent - clock
        held.put(frame, sent)
        if (due := held.next_due - self._skew) < self.wake:
            self.wake = due
        return False

    def step(self, clock: int) -> None:
        if not self.started:
            return
        station, now = self.station, clock + self._skew
        wake = self._take_in(self._delay_line, now) if self._delay_line else NEVER
        if self._is_continuous:
            wake = self._keep_time(now, wake)
        else:  # the station's time passes in its turns
            if station.is_put_off or station.timers or self._advance_at <= now:
                self._advance_at = self._dispatcher.advance()
            if station.time >= self._milestone:
                self._pass_milestone()
        if self._router.outbox or self._upkeep_at <= now:
            self._send(now)
        if self._advance_at < wake:
            wake = self._advance_at
        if self._upkeep_at < wake:
            wake = self._upkeep_at
        self.wake = wake - self._skew if self._skew and wake < NEVER else wake

    def _take_in(self, held: DelayLine, now: int) -> int:
        """Deliver the frames that are due. Returns when the next one is."""
        if self._is_continuous:
            station = self.station
            before, station.time, self._router.now = station.time, now, now
            if station.next_event <= now:
                if station.next_event > before:
                    self._note_lateness(station.next_event, now)
                station.catch_up()
        while (due := held.next_due) <= now:
            self._note_lateness(due, now)
            frame = held.pop()
            self._deliver(self.links[frame.direction], frame, now)
        return due

    def _keep_time(self, now: int, wake: int) -> int:
        """Do what else the continuous clock has brought. Returns `wake`, or an earlier need."""
        station, router = self.station, self._router
        if station.timers or station.next_event <= now:
            self._advance_at = self._dispatcher.advance()
        else:
            self._advance_at = station.next_event
        if now >= self._milestone:
            self._pass_milestone()
        if router.wake <= now and self._next_report < NEVER:
            router.keep_up()
        milestone = self._milestone if now < self._milestone else self._next_report
        if milestone < wake:
            wake = milestone
        return router.wake if now < router.wake < wake else wake

    def _start(self, time: int, clock: int) -> None:
        self._skew, self._running_since = max(self._skew, time - clock), time
        if self.started:  # it resumes, and the coordinator waits to hear from it
            self._milestone = self._next_report = 0
        else:
            self.started = True
            self.station.time = self._router.now = time
            self._router.start()
            self._dispatcher.start()
            while self._early:
                self.receive(self._early.pop(0), clock)

    def _deliver(self, link: Link, arrived: Frame, now: int) -> None:
        received, recorder = link.meter.received, self._recorder
        try:
            for frame in link.accept(arrived, now):
                for packet in frame.packets:
                    try:
                        received[packet.kind] += 1
                    except IndexError:
                        raise BadMessageError(f"a letter is of kind {packet.kind}") from None
                    when = (frame.sent or 0) if self._is_continuous else packet.turn
                    if recorder.first <= when < recorder.end:
                        recorder.note(packet, self._adjacent[frame.direction], frame.sent, now)
                    self._router.receive(packet)
        except BadMessageError as error:
            raise self._bad_input(error) from None
        if link.upkeep_at < self._upkeep_at:
            self._upkeep_at = link.upkeep_at

    def _send(self, now: int) -> None:
        """Empty the outbox into a frame a direction, then resend and acknowledge what is due."""
        outbox, measured = self._router.outbox, self._measured
        try:
            for way, packets in outbox.items():
                link = self.links[way]
                while len(packets) > FRAME_PACKETS:
                    link.send(packets[:FRAME_PACKETS], now, measured)
                    packets = packets[FRAME_PACKETS:]
                link.send(packets, now, measured)
                if link.upkeep_at < self._upkeep_at:
                    self._upkeep_at = link.upkeep_at
            outbox.clear()
            if self._upkeep_at <= now:
                for way, link in self.links.items():  # noqa: B007 (the error names the way)
                    if link.upkeep_at <= now:
                        link.keep_up(now, measured.frames)
                upkeep_at = min(link.upkeep_at for link in self.links.values())
                self._upkeep_at = now if outbox else upkeep_at  # a link may have handed some back
        except DeadLinkError as error:
            peer = self._adjacent[way]
            ends = " to ".join(map(self._plan.layout.label, (self.station.cell, peer)))
            raise LinkDownError(f"the link from {ends} is down: {error}", peer) from None

    def _pass_milestone(self) -> None:
        plan, time = self._plan, self.station.time
        if time >= self._next_report:
            self._next_report = (time // plan.window + 1) * plan.window
            self.reporter.report()
        elif time >= plan.end and self.station.finished != self.reporter.said_finished:
            self.reporter.report()
        # After the end, every step must see whether the station has finished.
        self._milestone = min(self._next_report, plan.warmup if time < plan.warmup else plan.end)

        is_within = plan.warmup <= time < plan.end
        if not self._is_continuous:  # a message belongs to its turn, however late it is relayed
            turns = plan.measured_turns
            self._measured = Measured(turns.start, turns.stop, NEVER, is_within)
        elif time < plan.warmup:
            self._measured = _NOTHING
        elif is_within or not self._dispatcher.protocol.has_rounds:
            self._measured = _EVERYTHING  # after the end, it is still for measured calls
        else:  # whereas turns would go round without any
            self._measured = Measured(0, NEVER, FIRST_OF_PROTOCOL, frames=False)

    def _note_lateness(self, due: int, now: int) -> None:
        if due >= self._running_since:
            self.reporter.timers += 1
            self.reporter.lateness += now - due

    def _bad_input(self, cause: object) -> RunError:
        where = self._plan.layout.label(self.station.cell)
        return RunError(f"{where} received bad input from a peer: {cause}")
