"""Token passing: the paper's Figure 6, with its two faults mended.

A cell takes a turn once each of its predecessors has (`topology.turns`). It waits for just the
senders that exist; the printed rule waits for ever at the border.

A token can overtake the broadcast that it should follow. So tokens name the updates made before
them, and a station applies exactly those: it waits for late ones and holds back early ones. What a
cell sees at its turn then follows from the order of turns alone, whatever the network does.
"""

from collections import deque

from hexcell.nodes.messages import BadMessageError, Message, Natural, Status
from hexcell.nodes.picture import Picture
from hexcell.nodes.plan import Plan
from hexcell.nodes.protocols.base import Protocol
from hexcell.topology.chart import Chart


class Token(Message, tag=2, frozen=True):
    """The source has had its turn. It goes to an adjacent cell."""

    target: Natural
    # For each cell with an update that the source has not named before: how many turns old it is.
    ages: dict[Natural, Natural]


class Free(Token, tag=3, frozen=True):
    """The same, to a cell farther off, through relays."""


class TokenPassing(Protocol):
    kinds = (Token, Free)
    has_rounds = True

    def __init__(
        self, plan: Plan, chart: Chart, picture: Picture, outbox: list[tuple[int, Message]]
    ) -> None:
        super().__init__(plan, chart, picture, outbox)
        self._awaited = {cell for cell, at_first in chart.predecessors.items() if at_first}
        self._named: dict[int, int] = {}  # cell -> the turn of its newest update named so far
        self._to_pass_on: dict[int, int] = {}  # those that changed since this cell's last turn
        self._early: dict[int, deque[Status]] = {
            cell: deque() for cell in plan.layout.within(chart.cell, plan.broadcast)
        }
        self._late: set[int] = set()

    def enter(self, wanted: bool) -> bool:
        # A cell with nothing to decide needs no picture, and passes the token on at once.
        return not self._awaited and not (wanted and self._late)

    def leave(self, turn: int) -> None:
        cell, news = self._chart.cell, self._to_pass_on
        if self._picture.latest[cell].turn == turn:
            news[cell] = turn
        for target, followed in self._chart.successors.items():
            direction = self._next_hop(cell, target)
            kind = Token if self._chart.links[direction] == target else Free
            ages = {other: turn - at for other, at in news.items() if other in followed}
            self._outbox.append((direction, kind(cell, turn, target, ages)))
        news.clear()
        self._awaited = set(self._chart.predecessors)

    def receive(self, message: Message) -> None:
        assert isinstance(message, Token)
        if message.target != self._chart.cell:
            self._outbox.append((self._next_hop(message.source, message.target), message))
            return
        if message.source not in self._awaited:
            raise BadMessageError("a token came that this station was not waiting for")
        self._awaited.remove(message.source)
        for cell, age in message.ages.items():
            turn = message.turn - age
            if turn > self._named.get(cell, 0):
                self._named[cell] = self._to_pass_on[cell] = turn
                if cell in self._early:
                    self._late.add(cell)
                    self._apply_named(cell)

    def hear(self, status: Status) -> None:
        if status.source in self._early:  # else this cell is only a relay on a detour
            self._early[status.source].append(status)
            if status.source in self._late:
                self._apply_named(status.source)

    def _apply_named(self, cell: int) -> None:
        early, named = self._early[cell], self._named[cell]
        while early and early[0].turn <= named:
            status = early.popleft()
            if status.turn == named:
                self._picture.learn(status)
                self._late.remove(cell)


PROTOCOL = TokenPassing
