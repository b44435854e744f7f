"""A station with its links, still without I/O.

Bytes, orders and the time go in; bytes and replies come out. A process on ZeroMQ sockets and the
in-memory network both drive this one class: feed it, call `step`, empty `frames` and `replies`,
and come back by `wake`.
"""

from typing import Final

import numpy as np

from hexcell.allocation.records import ARRIVAL, CALL_WIDTH
from hexcell.errors import RunError
from hexcell.nodes.control import Offer, Report, Start, Stop, Totals
from hexcell.nodes.links.delay_line import DelayLine
from hexcell.nodes.links.endpoint import DeadDirectionError, Endpoint
from hexcell.nodes.links.sequencer import Retry
from hexcell.nodes.links.wire import Frame, decoder
from hexcell.nodes.messages import BadMessageError, Handoff, Message, Status
from hexcell.nodes.plan import LinkModel, Plan
from hexcell.nodes.recorder import Recorder
from hexcell.nodes.reporting import reports
from hexcell.nodes.station import Station
from hexcell.topology.neighbourhood import Neighbourhood
from hexcell.units import NEVER

_EVERY_TURN: Final = range(NEVER)
_NO_TURN: Final = range(0)


class LinkDownError(RunError):
    def __init__(self, message: str, peer: int) -> None:
        super().__init__(message)
        self.peer = peer  # the cell at the other end


class Node:
    def __init__(
        self,
        plan: Plan,
        neighbourhood: Neighbourhood,
        station: Station,
        retry: Retry | None,
        models: dict[int, LinkModel] | None = None,  # by direction, in place of the plan's
    ) -> None:
        self.replies: list[Report | Totals] = []
        self.wake = NEVER
        self.started = False
        self._plan, self._neighbourhood, self._station = plan, neighbourhood, station
        self._continuous = plan.clock == "continuous"
        self.is_timed = self._continuous or plan.link.is_impaired
        models = models or dict.fromkeys(neighbourhood.links, plan.link)
        self._endpoint = Endpoint(
            list(neighbourhood.links),
            decoder((Status, Handoff, *station.protocol.kinds)),
            retry,
            DelayLine(models, neighbourhood.cell) if self.is_timed else None,
        )
        self.links, self.frames = self._endpoint.links, self._endpoint.frames
        self._recorder = plan.record and Recorder(plan, neighbourhood.cell, plan.record)
        self._measured_turns = plan.measured_turns
        self._may_advance = True
        self._next_report = plan.window
        self._reported_finished = False
        self._timers = self._lateness = self._late_offers = 0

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

    def receive(self, data: bytes, clock: int) -> bool:
        """Take a frame from the network. Returns whether it needs a `step` before `wake`."""
        endpoint = self._endpoint
        try:
            if ready := endpoint.receive(data, clock):
                self._deliver(ready, clock + endpoint.skew)
        except BadMessageError as error:
            raise self._bad_input(error) from None
        if endpoint.delay_line is None:
            return True
        self.wake = min(self.wake, endpoint.delay_line.next_due - endpoint.skew)
        return bool(ready)

    def step(self, clock: int) -> None:
        if not self.started:
            return
        endpoint, station, plan = self._endpoint, self._station, self._plan
        now, wake = clock + endpoint.skew, NEVER
        try:
            if endpoint.delay_line:
                while (wake := endpoint.delay_line.next_due) <= now:
                    self._note_lateness(now - wake)
                    self._deliver(endpoint.accept(endpoint.delay_line.pop(), now), now)
            if self._may_advance or self._continuous:
                wake = min(wake, self._advance(now))
            measuring = plan.warmup <= station.time < plan.end
            if station.outbox:
                # On the slotted clock a message belongs to its turn, however late it is relayed.
                turns = self._measured_turns
                if self._continuous:
                    turns = _EVERY_TURN if measuring else _NO_TURN
                endpoint.send(station.outbox, now, turns, measuring)
            if endpoint.upkeep_at <= now:
                endpoint.keep_up(now, measuring)
        except BadMessageError as error:
            raise self._bad_input(error) from None
        except DeadDirectionError as error:
            peer = self._neighbourhood.links[error.direction]
            ends = " to ".join(map(plan.layout.label, (self._neighbourhood.cell, peer)))
            raise LinkDownError(f"the link from {ends} is down: {error}", peer) from None
        if endpoint.upkeep_at < wake:
            wake = endpoint.upkeep_at
        self.wake = wake if wake == NEVER else wake - endpoint.skew

    def report(self) -> None:
        """Pass on what has been decided so far."""
        sightings = self._recorder.sightings if self._recorder else []
        self.replies += reports(
            self._neighbourhood.cell, self._station, self.links.values(), sightings
        )
        self._reported_finished = self._station.finished

    def _deliver(self, frames: list[Frame[Message]], now: int) -> None:
        for frame in frames:
            for message in frame.messages:
                self._may_advance |= self._station.receive(message)
                if self._recorder:
                    sender = self._neighbourhood.links[frame.direction]
                    self._recorder.note(message, sender, frame.sent, now)

    def _advance(self, now: int) -> int:
        """Let the station take its turns. Returns when it next needs the time."""
        station, wake = self._station, NEVER
        if self._continuous and station.time < station.next_event <= now:
            self._note_lateness(now - station.next_event)
        self._may_advance = station.advance(now)
        if station.time >= self._next_report:
            self._next_report = (station.time // self._plan.window + 1) * self._plan.window
            self.report()
        elif station.time >= self._plan.end and station.finished != self._reported_finished:
            self.report()
        if self._continuous:
            for time in (station.next_event, self._plan.end, self._next_report):
                if now < time < wake:
                    wake = time
        return now if self._may_advance else wake

    def _note_lateness(self, lateness: int) -> None:
        self._timers += 1
        self._lateness += lateness

    def _totals(self) -> Totals:
        links = {self._neighbourhood.links[way]: link for way, link in self.links.items()}
        return Totals(
            self._neighbourhood.cell,
            turns=self._station.turn if self._station.protocol.has_rounds else 0,
            meters={cell: link.meter for cell, link in links.items()},
            frames={cell: (k.sequencer.sent, k.sequencer.received) for cell, k in links.items()},
            timers=self._timers,
            lateness=self._lateness,
            late_offers=self._late_offers,
        )

    def _bad_input(self, error: BadMessageError) -> RunError:
        where = self._plan.layout.label(self._neighbourhood.cell)
        return RunError(f"{where} received bad input from a peer: {error}")
