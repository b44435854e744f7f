"""Exclusion on demand, which is silent while no call waits.

Each interfering pair shares a fork, and a cell takes a turn when it has all of its own (Chandy and
Misra). It keeps them until they are asked for (Roucairol and Carvalho). A used fork is dirty, and
a dirty fork is handed over on request; a clean one is kept until its holder has had its turn. So a
cell that has had a turn yields to all that wait, and no cycle of waiting cells can form.

A fork comes with its last holder's latest channels. Without that fork the granter can only release
channels, so the knowledge never shows a used channel as free, with or without broadcasts. A grant
also brings what the granter knows of cells that the receiver does not hear by broadcast.
"""

from hexcell.nodes.knowledge import Knowledge
from hexcell.nodes.messages import BadMessageError, Message, Natural, Status
from hexcell.nodes.plan import Plan
from hexcell.nodes.protocols.base import Protocol
from hexcell.topology.neighbourhood import Neighbourhood


class Request(Message, tag=2, frozen=True):
    """The source asks for forks. One message serves all the targets that lie the same way."""

    targets: tuple[Natural, ...]
    news: tuple[Status, ...]


class Grant(Message, tag=3, frozen=True):
    target: Natural
    wanted_back: bool
    news: tuple[Status, ...]


class OnDemand(Protocol):
    kinds = (Request, Grant)
    releases_unlocked = True

    def __init__(
        self,
        plan: Plan,
        neighbourhood: Neighbourhood,
        known: Knowledge,
        outbox: list[tuple[int, Message]],
    ) -> None:
        super().__init__(plan, neighbourhood, known, outbox)
        self._missing = {other for other in neighbourhood.interfering if other < neighbourhood.cell}
        self._clean: set[int] = set()
        self._owed: set[int] = set()  # clean forks that have been asked for
        self._hungry = False
        # For each interfering cell, the cells that it sees but does not hear, and the newest turn
        # of each that this station has told it of.
        self._told = {
            other: {
                cell: 0
                for cell in known.latest
                if cell == neighbourhood.cell
                or plan.broadcast < plan.layout.rings(other, cell) <= plan.reach
            }
            for other in neighbourhood.interfering
        }

    def enter(self, wanted: bool) -> bool:
        if wanted and not self._hungry:
            self._hungry = True
            own = self._known.latest[self._neighbourhood.cell]
            self._forward(Request(own.source, own.turn, tuple(sorted(self._missing)), (own,)))
        return self._hungry and not self._missing

    def leave(self, turn: int) -> None:
        self._hungry = False
        self._clean.clear()
        for other in sorted(self._owed):
            self._grant(other)
        self._owed.clear()

    def receive(self, message: Message) -> bool:
        assert isinstance(message, Request | Grant)
        for status in message.news:  # a relay may as well listen too
            self._known.learn(status)
        if isinstance(message, Request):
            self._forward(message)
            if self._neighbourhood.cell in message.targets:
                self._asked(message.source)
        elif message.target != self._neighbourhood.cell:
            self._outbox.append((self._next_hop(message.source, message.target), message))
        elif self._hungry and message.source in self._missing:
            self._missing.remove(message.source)
            self._clean.add(message.source)
            if message.wanted_back:
                self._owed.add(message.source)
        else:
            raise BadMessageError("a fork came that this station had not asked for")
        return not self._missing

    def _asked(self, other: int) -> None:
        if other in self._missing or other not in self._told:
            raise BadMessageError("a request came for a fork that this station does not have")
        if other in self._clean:
            self._owed.add(other)
        else:
            self._grant(other)

    def _grant(self, other: int) -> None:
        self._missing.add(other)
        latest, told = self._known.latest, self._told[other]
        news = tuple(latest[cell] for cell, turn in told.items() if latest[cell].turn > turn)
        told.update((status.source, status.turn) for status in news)
        own = latest[self._neighbourhood.cell]
        grant = Grant(own.source, own.turn, other, self._hungry, news)
        self._outbox.append((self._next_hop(own.source, other), grant))

    def _forward(self, request: Request) -> None:
        ways: dict[int, list[int]] = {}
        for target in request.targets:
            if target != self._neighbourhood.cell:
                ways.setdefault(self._next_hop(request.source, target), []).append(target)
        for direction, targets in ways.items():
            onward = Request(request.source, request.turn, tuple(targets), request.news)
            self._outbox.append((direction, onward))


PROTOCOL = OnDemand
