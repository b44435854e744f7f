"""Exclusion on demand, which is silent while no call waits.

Each interfering pair shares a fork, and a cell decides when it has all of its own (Chandy and
Misra). It keeps them until they are asked for (Roucairol and Carvalho). A used fork is dirty, and
a dirty fork is handed over on request; a clean one is kept until its holder has decided. So a cell
that has decided yields to all that wait, and no cycle of waiting cells can form.

A fork comes with its last holder's latest channels. Without that fork the granter can only release
channels, so a used channel never looks free, with or without broadcasts. A grant also brings what
the granter knows of cells that the receiver does not hear by broadcast.

A cell that restarts gets a new, dirty fork from each neighbour. It yields to all, so it is in no
cycle either.
"""

from hexcell import Message, Protocol, Status


class Request(Message):
    news: tuple[Status, ...]


class Grant(Message):
    wanted_back: bool
    news: tuple[Status, ...]


class OnDemand(Protocol):
    messages = (Request, Grant)
    exclusive = fresh = True

    def start(self) -> None:
        self._coming = set(self.neighbours) if self.restarted else set()  # without a request
        self._missing = {other for other in self.neighbours if other < self.cell} | self._coming
        self._clean: set[int] = set()
        self._owed: set[int] = set()  # clean forks that have been asked for
        self._hungry = False

    def on_call(self) -> None:
        self._hungry = True
        self.send(self._missing - self._coming, Request((self.status,)))
        self._try_turn()

    def on_message(self, sender: int, message: Request | Grant) -> None:
        self.learn(*message.news)
        if isinstance(message, Request):
            self._asked(sender)
            return
        self._missing.remove(sender)
        if sender in self._coming:
            self._coming.remove(sender)
        else:
            self._clean.add(sender)
        if message.wanted_back:
            self._asked(sender)
        self._try_turn()

    def on_relay(self, sender: int, message: Request | Grant) -> None:
        self.learn(*message.news)

    def on_restart(self, peer: int) -> None:
        for forks in (self._coming, self._clean, self._owed):
            forks.discard(peer)
        self._grant(peer)

    def _try_turn(self) -> None:
        if self._hungry and not self._missing:
            self.decide()
            self._hungry = False
            self._clean.clear()
            for other in sorted(self._owed):
                self._grant(other)
            self._owed.clear()

    def _asked(self, other: int) -> None:
        if other in self._missing:
            raise RuntimeError("a request came for a fork that this station does not have")
        if other in self._clean:
            self._owed.add(other)
        else:
            self._grant(other)

    def _grant(self, other: int) -> None:
        self._missing.add(other)
        self.send(other, Grant(self._hungry, self.news_for(other)))


PROTOCOL = OnDemand
