"""A base station, as a state machine without I/O.

Calls, messages and the time go in. Messages, outcomes and channel changes come out, in lists that
the caller empties. The protocol says when the station may take a turn; in a turn it serves, in
order, the events that are due, and broadcasts its channels if they changed (the paper's Figure 4,
whose routes are in `topology.routes`).
"""

from collections.abc import Iterable
from heapq import heappop, heappush
from typing import NamedTuple

from hexcell.allocation import faults
from hexcell.allocation.board import Allocator
from hexcell.allocation.cell import Cell
from hexcell.allocation.policies.user_file import PolicyError
from hexcell.nodes.knowledge import Knowledge
from hexcell.nodes.messages import BadMessageError, Handoff, Message, Status
from hexcell.nodes.plan import Plan
from hexcell.nodes.protocols.base import Alone, Protocol
from hexcell.topology.neighbourhood import Neighbourhood
from hexcell.units import NEVER


class _Due(NamedTuple):
    """An event to be served. The first two fields give the order."""

    time: int
    call: int
    arrival: bool
    duration: int
    source: int  # the cell that the call came from, or −1
    target: int  # the cell that it goes to afterwards, or −1
    further: int  # how long it lasts there


class Station:
    def __init__(
        self,
        plan: Plan,
        neighbourhood: Neighbourhood,
        allocator: Allocator,
        protocol: type[Protocol],
    ) -> None:
        self.outbox: list[tuple[int, Message]] = []  # with the direction of each
        self.outcomes: list[tuple[int, ...]] = []  # rows as in `calls`
        self.changes: list[tuple[int, ...]] = []
        self.turn = 0
        self.handoffs_out = 0  # sent, less received
        self.time = 0  # nothing will be decided at an earlier time
        self.next_event = NEVER  # when the earliest unserved event falls or fell due

        self._plan, self._neighbourhood = plan, neighbourhood
        self._cell = Cell(plan.layout, plan.radio, allocator, neighbourhood.cell)
        visible = plan.layout.within(neighbourhood.cell, allocator.reach)
        self.known = Knowledge(neighbourhood.cell, visible, plan.radio.channels)
        self.protocol = (protocol if neighbourhood.interfering else Alone)(
            plan, neighbourhood, self.known, self.outbox
        )
        self._agenda: list[_Due] = []
        self._horizon = 0
        self._last_turn = plan.rounds
        self._is_slotted = plan.clock == "slotted"
        # A hand-off travels ahead of its sender's status. Waiting for statuses at every turn
        # therefore keeps hand-offs from slipping to a later turn on a slower machine.
        self._needs_every_turn = plan.handoffs or isinstance(self.protocol, Alone)

    def offer(self, calls: Iterable[list[int]], horizon: int) -> None:
        """Take rows as in `calls`. With them, the station has all that arrive before `horizon`."""
        for call, _, arrival, duration, target, further in calls:
            self._schedule(_Due(arrival, call, True, duration, -1, target, further))
        self._horizon = horizon

    def receive(self, message: Message) -> bool:
        """Returns whether the message may have made a turn possible."""
        if type(message) is Status:
            onward = self._neighbourhood.relays.get(message.source)
            if onward is None or message.source == self._neighbourhood.cell:
                raise BadMessageError("a status left its broadcast's route")
            for direction in onward:
                self.outbox.append((direction, message))
            return self.protocol.hear(message)
        if type(message) is Handoff:
            if message.source not in self._neighbourhood.links.values():
                raise BadMessageError("a hand-off came from a cell that is not adjacent")
            due = _Due(message.arrival, message.call, True, message.duration, message.source, -1, 0)
            self._schedule(due)
            self.handoffs_out -= 1
            return True
        return self.protocol.receive(message)

    def advance(self, now: int) -> bool:
        """Take the turns that are possible. The slotted clock ignores `now`.

        Returns True if it stopped early, to give the caller a chance to show a sign of life.
        """
        if self._is_slotted:
            return self._advance_slots()
        self._advance_to(now)
        return False

    def stop(self) -> None:
        """Take no more turns, but go on relaying."""
        self._last_turn = self.turn

    @property
    def finished(self) -> bool:
        """Whether it has served all that it knows of, and no more calls will be offered."""
        if self._is_slotted:
            return self.turn == self._last_turn
        return min(self.time, self._horizon) >= self._plan.end and self.next_event == NEVER

    def _schedule(self, due: _Due) -> None:
        if due.time < self._plan.end:
            heappush(self._agenda, due)
            self.next_event = self._agenda[0].time

    def _advance_slots(self) -> bool:
        while self.turn < self._last_turn:
            time = self._plan.turn_time(self._neighbourhood.colour, self.turn + 1)
            is_due = self.next_event <= time
            if self._horizon < min(time + 1, self._plan.end):
                break
            if not self.protocol.enter(self._needs_every_turn or is_due):
                break
            self.time = time
            self._take_turn(locked=True)
            if is_due and not self.protocol.has_rounds:  # nothing else would make it wait
                return True
        return False

    def _advance_to(self, now: int) -> None:
        self.time = now
        while self.turn < self._last_turn:
            is_due = self.next_event <= now
            if is_due and self.protocol.releases_unlocked and not self._agenda[0].arrival:
                self._take_turn(locked=False)
            elif self.protocol.enter(is_due):
                self._take_turn(locked=True)
            else:
                return

    def _take_turn(self, locked: bool) -> None:
        self.turn += 1
        if self.next_event <= self.time:
            self._serve_due(locked)
        if locked:
            self.protocol.leave(self.turn)

    def _serve_due(self, locked: bool) -> None:
        if self.known.unread:
            self._cell.see(self.known.unread)
            self.known.unread.clear()
        changed = False
        while self.next_event <= self.time and (locked or not self._agenda[0].arrival):
            due = heappop(self._agenda)
            self.next_event = self._agenda[0].time if self._agenda else NEVER
            try:
                if due.arrival:
                    changed |= self._admit(due)
                else:
                    self._release(due, locked)
                    changed = True
            except PolicyError as error:
                where = self._plan.layout.label(self._neighbourhood.cell)
                raise faults.located(error, where, due.call, due.time, due.arrival) from None
        if changed:
            status = Status(self._neighbourhood.cell, self.turn, self._cell.mask)
            self.known.learn(status)
            self.outbox += [
                (direction, status) for direction in self._neighbourhood.relays[status.source]
            ]

    def _admit(self, due: _Due) -> bool:
        changes = self._log(self._cell.admit(due.call, due.source >= 0))
        carried = self._cell.carries(due.call)
        cell = self._neighbourhood.cell
        self.outcomes.append(
            (due.call, cell, due.time, due.duration, self.time, carried, due.source)
        )
        if carried:
            self._schedule(due._replace(time=due.time + due.duration, arrival=False))
        return changes > 0

    def _release(self, due: _Due, locked: bool) -> None:
        self._log(self._cell.release(due.call, due.target, may_take=locked))
        if due.target >= 0:
            handoff = Handoff(self._neighbourhood.cell, self.turn, due.call, due.time, due.further)
            self.outbox.append((self._plan.layout.direction(handoff.source, due.target), handoff))
            self.handoffs_out += 1

    def _log(self, changes: list[list[int]]) -> int:
        cell = self._neighbourhood.cell
        self.changes += [(call, cell, self.time, channel, take) for call, channel, take in changes]
        return len(changes)
