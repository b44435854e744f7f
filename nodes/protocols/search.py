"""The basic search scheme of Dong and Lai, in our reading: ask every neighbour what it uses.

A cell with a call sends a timestamped request to every interfering cell. Each answers with its
channels, at once unless it has an older request of its own, and otherwise once it has decided.
That is Ricart and Agrawala's mutual exclusion, with the state carried in the answers: of two cells
that search together, the younger sees what the older took. Safety needs no broadcast.
"""

from collections.abc import Sequence

from hexcell import Message, Network, Protocol, Status


class Request(Message):
    stamp: int  # on a Lamport clock


class Answer(Message):
    news: tuple[Status, ...]


class Search(Protocol):
    messages = (Request, Answer)
    exclusive = fresh = True

    def start(self) -> None:
        self._clock = self._stamp = 0
        self._awaited: set[int] = set()  # the cell is searching while there are any
        self._deferred: set[int] = set()

    def on_call(self) -> None:
        self._stamp = self._clock = self._clock + 1
        self._awaited = set(self.neighbours)
        self.send(self.neighbours, Request(self._stamp))

    def on_message(self, sender: int, message: Request | Answer) -> None:
        if isinstance(message, Request):
            self._clock = max(self._clock, message.stamp)
            if self._goes_first(sender, message.stamp):
                self._deferred.add(sender)
            else:
                self._answer(sender)
            return
        self.learn(*message.news)
        self._awaited.remove(sender)
        if not self._awaited:
            self.decide()
            for other in sorted(self._deferred):
                self._answer(other)
            self._deferred.clear()

    def on_restart(self, peer: int) -> None:
        self._deferred.discard(peer)
        if self._awaited:  # even if it has answered: its clock has forgotten that
            self._awaited.add(peer)
            self.send(peer, Request(self._stamp))

    def _goes_first(self, other: int, stamp: int) -> bool:
        return bool(self._awaited) and (self._stamp, self.cell) < (stamp, other)

    def _answer(self, other: int) -> None:
        self.send(other, Answer(self.news_for(other)))

    @classmethod
    def expected(
        cls, network: Network, seconds: float, arrivals: Sequence[int]
    ) -> dict[type[Message], float]:
        """A ceiling, since calls that wait together share a search."""
        hops: dict[type[Message], float] = {Request: 0, Answer: 0}
        for cell, calls in enumerate(arrivals):
            neighbours = network.within(cell, network.interference)
            hops[Request] += calls * network.hops(cell, neighbours)
            hops[Answer] += calls * sum(network.hops(other, [cell]) for other in neighbours)
        return hops


PROTOCOL = Search
