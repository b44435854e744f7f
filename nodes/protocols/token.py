"""Token passing: the paper's Figure 6, with its two faults mended.

A cell takes a turn once each of its predecessors has (`topology.turns`). It waits for just the
senders that exist; the printed rule waits for ever at the border.

A token can overtake the broadcast that it should follow. So tokens name the updates made before
them, and a station applies exactly those: it waits for late ones and holds back early ones. What a
cell sees at its turn then follows from the order of turns alone, whatever the network does.
"""

from hexcell.nodes.knowledge import Knowledge
from hexcell.nodes.messages import BadMessageError, Message, Natural, Status
from hexcell.nodes.plan import Plan
from hexcell.nodes.protocols.base import Protocol
from hexcell.topology.neighbourhood import Neighbourhood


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
        self,
        plan: Plan,
        neighbourhood: Neighbourhood,
        known: Knowledge,
        outbox: list[tuple[int, Message]],
    ) -> None:
        super().__init__(plan, neighbourhood, known, outbox)
        self._awaited = {cell for cell, at_first in neighbourhood.predecessors.items() if at_first}
        self._named: dict[int, int] = {}  # cell -> the turn of its newest update named so far
        self._to_pass_on: dict[int, int] = {}  # those that changed since this cell's last turn
        self._applied: dict[int, int] = {}  # those that the knowledge has
        # Updates in the order heard, from the newest named one on.
        self._heard: dict[int, list[Status]] = {
            cell: [] for cell in plan.layout.within(neighbourhood.cell, plan.broadcast)
        }
        self._routes = [
            (target, way, Token if neighbourhood.links[way] == target else Free, followed)
            for target, followed in neighbourhood.successors.items()
            for way in [neighbourhood.next_hop[neighbourhood.cell, target]]
        ]

    def enter(self, wanted: bool) -> bool:
        # A cell with nothing to decide needs no known, and passes the token on at once.
        return not self._awaited and (not wanted or self._apply_named())

    def leave(self, turn: int) -> None:
        cell, news = self._neighbourhood.cell, self._to_pass_on
        if self._known.latest[cell].turn == turn:
            news[cell] = turn
        for target, direction, kind, followed in self._routes:
            ages = {other: turn - at for other, at in news.items() if other in followed}
            self._outbox.append((direction, kind(cell, turn, target, ages)))
        news.clear()
        self._awaited = set(self._neighbourhood.predecessors)

    def receive(self, message: Message) -> bool:
        assert isinstance(message, Token)
        if message.target != self._neighbourhood.cell:
            self._outbox.append((self._next_hop(message.source, message.target), message))
            return False
        if message.source not in self._awaited:
            raise BadMessageError("a token came that this station was not waiting for")
        self._awaited.remove(message.source)
        named, turn = self._named, message.turn
        for cell, age in message.ages.items():
            if turn - age > named.get(cell, 0):
                named[cell] = self._to_pass_on[cell] = turn - age
        return not self._awaited

    def hear(self, status: Status) -> bool:
        heard = self._heard.get(status.source)
        if heard is None:  # this cell is only a relay on a detour
            return False
        if len(heard) > 1 and heard[1].turn <= self._named.get(status.source, 0):
            del heard[0]
        heard.append(status)
        return not self._awaited

    def _apply_named(self) -> bool:
        """Bring the knowledge up to the named updates, if all of them have come."""
        for cell, turn in self._named.items():
            heard = self._heard.get(cell)
            if heard is None or self._applied.get(cell) == turn:
                continue
            while heard and heard[0].turn < turn:
                del heard[0]
            if not heard:
                return False
            self._known.learn(heard.pop(0))
            self._applied[cell] = turn
        return True


PROTOCOL = TokenPassing
