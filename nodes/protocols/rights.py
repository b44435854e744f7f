"""A right for each channel and each pair of neighbours, which stays with its last user.

This is Chandy and Misra's drinking philosophers in our reading, with channels for bottles. A cell
may take a channel when it has that channel's right against every interfering cell, and it asks only
for those that it lacks. A holder gives a right up unless it uses the channel; if it has an older
claim, it answers once it has decided. A right is never in two places, so safety needs no broadcast,
no clock and no failure detector. When a neighbour does not answer in time, the cell chooses again
among the channels for which it needs nothing from that neighbour.

A cell that restarts has no rights until each neighbour has said which it holds. A neighbour that
has forgotten too falls back on the first split, and says that.
"""

from collections import deque
from collections.abc import Collection, Hashable, Iterable

from hexcell import InputError, Message, Protocol, Status


class Ask(Message):
    stamp: int  # on a Lamport clock. A call keeps its own, so that it ends up the oldest.
    channels: frozenset[int]
    news: tuple[Status, ...]


class Give(Message):
    """Answers an `Ask`. For a right that it leaves out, `news` shows the channel in use."""

    rights: frozenset[int]
    news: tuple[Status, ...]


class Gossip(Message):
    """In place of a broadcast: what the sender knows, and the receiver may not."""

    news: tuple[Status, ...]


class Rights(Protocol):
    messages = (Ask, Give, Gossip)
    decides_ends = True  # so that an end can move calls to channels whose rights are in hand

    timeout = 40.0  # hops' time that a neighbour has to answer
    prefer = -1  # choose first among channels for which it must ask no more neighbours than this
    recheck = False  # whether it asks the adjacent cells for news before it blocks a call
    gossip = 0  # adjacent cells, in turn, that it tells its news after a change

    def __init_subclass__(cls) -> None:
        """`--param` makes a subclass."""
        if not 0 <= cls.timeout <= 1e6 or cls.gossip < 0:
            raise InputError("rights needs a timeout of 0 to 1,000,000, and a gossip of 0 or more")

    def start(self) -> None:
        self._clock = self._stamp = 0
        self._claim: frozenset[int] = frozenset()
        self._is_asking = self._has_rechecked = False
        self._adjacent = deque(self.network.within(self.cell, 1))
        self._asks: dict[int, Ask] = {}  # that it has yet to answer
        self._forgotten = set(self.neighbours) if self.restarted else set()
        self._awaited = set(self._forgotten)  # at most one answer from each
        self._silent: set[int] = set()  # of those, the late ones
        self._lacking = {
            other: self.network.channels if self.restarted else self._first_lacking(other)
            for other in self.neighbours
        }

    def on_call(self) -> None:
        self._stamp = self._clock = self._clock + 1
        self._is_asking = True
        self._wait_for(())
        self._go_on()

    def on_message(self, sender: int, message: Ask | Give | Gossip) -> None:
        self.learn(*message.news)
        if isinstance(message, Ask):
            self._clock = max(self._clock, message.stamp)
            self._asks[sender] = message
        elif isinstance(message, Give):
            self._lacking[sender] -= message.rights
            self._heard(sender)
        self._go_on()

    def on_relay(self, sender: int, message: Ask | Give | Gossip) -> None:
        self.learn(*message.news)

    def on_timer(self, name: Hashable) -> None:
        self._silent |= self._awaited
        self._go_on()

    def on_restart(self, peer: int) -> None:
        if peer in self._forgotten:
            self._lacking[peer] = self._first_lacking(peer)
        self._asks.pop(peer, None)
        self._heard(peer)
        self.send(peer, Give(self._lacking[peer], self.news_for(peer)))
        self._go_on()

    def _go_on(self) -> None:
        if self._is_asking and self._awaited <= self._silent:
            if not self._claim or self._holders(self._claim):
                self._choose()
            if self._awaited <= self._silent:
                self._decide()
        self._answer()

    def _decide(self) -> None:
        before = self.status
        self.decide(self._usable(self.neighbours))
        self._claim = frozenset()
        self._is_asking = self._has_rechecked = False
        self.cancel_timer("answers")
        for _ in range(min(self.gossip, len(self._adjacent)) if self.status != before else 0):
            self._adjacent.rotate()
            if (other := self._adjacent[0]) not in self._silent:
                self.send(other, Gossip(self.news_for(other)))

    def _choose(self) -> None:
        """Claim what the policy wants for an arrival, and ask whoever must agree."""
        self._claim = frozenset()
        if self.due != "arrival":
            return
        usable = self._usable(self._silent)
        if self.prefer >= 0:
            self._claim = self.wanted(c for c in usable if len(self._holders([c])) <= self.prefer)
        self._claim = self._claim or self.wanted(usable)
        asked = self._holders(self._claim)
        if self.recheck and not self._claim and not self._has_rechecked:
            self._has_rechecked = True
            asked = set(self._adjacent) - self._silent
        self.send(asked, Ask(self._stamp, self._claim, (self.status,)))
        self._wait_for(asked)

    def _answer(self) -> None:
        for other, ask in list(self._asks.items()):
            needed = self._rights_for(other, ask.channels)
            is_older = (self._stamp, self.cell) < (ask.stamp, other)
            if not (is_older and needed & self._rights_for(other, self._claim)):
                del self._asks[other]
                given = needed - self._lacking[other] - self.status.channels
                self._lacking[other] |= given
                self.send(other, Give(given, self.news_for(other)))

    def _wait_for(self, cells: Iterable[int]) -> None:
        self._awaited.update(cells)
        if self._awaited - self._silent:
            self.set_timer("answers", self.timeout * self.network.hop)

    def _heard(self, other: int) -> None:
        for cells in (self._forgotten, self._awaited, self._silent):
            cells.discard(other)

    def _rights_for(self, other: int, channels: Iterable[int]) -> frozenset[int]:
        """To take a channel, a cell needs its right and those of the channels too close to it."""
        return self.network.too_close(self.cell, other, channels)

    def _holders(self, channels: Collection[int]) -> set[int]:
        """The neighbours that have rights which these channels need."""
        lacking = self._lacking
        return {other for other in lacking if lacking[other] & self._rights_for(other, channels)}

    def _usable(self, others: Iterable[int]) -> frozenset[int]:
        """The channels that need nothing from these neighbours."""
        barred = (self._rights_for(other, self._lacking[other]) for other in others)
        return self.network.channels.difference(*barred)

    def _first_lacking(self, other: int) -> frozenset[int]:
        """A right starts with the cell whose colour comes sooner after the channel's own."""
        network = self.network
        mine, theirs = network.colour(self.cell), network.colour(other)
        return frozenset(
            channel
            for channel in network.channels
            for own in [network.channel_colour(channel)]
            if (theirs - own) % network.colours < (mine - own) % network.colours
        )


PROTOCOL = Rights
