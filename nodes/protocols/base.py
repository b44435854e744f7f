"""What a station asks of a protocol.

A turn takes no time: the station calls `leave` straight after an `enter` that succeeds. A protocol
must see to it that
- of two interfering cells' turns, one causally precedes the other;
- when it admits a station that wants a turn, the knowledge shows every channel that an interfering
  cell holds;
- a station that wants a turn gets one.
"""

from abc import ABC, abstractmethod
from typing import ClassVar

from hexcell.nodes.knowledge import Knowledge
from hexcell.nodes.messages import BadMessageError, Message, Status
from hexcell.nodes.plan import Plan
from hexcell.topology.neighbourhood import Neighbourhood


class Protocol(ABC):
    kinds: ClassVar[tuple[type[Message], ...]] = ()  # its own messages, with tags from 2 up
    # Whether all cells take turns in rounds, wanted or not. The slotted clock needs that.
    has_rounds: ClassVar[bool] = False
    # Whether a call's end is served at once, without `enter`. It can then take no new channel.
    releases_unlocked: ClassVar[bool] = False

    def __init__(
        self,
        plan: Plan,
        neighbourhood: Neighbourhood,
        known: Knowledge,
        outbox: list[tuple[int, Message]],
    ) -> None:
        self._neighbourhood, self._known, self._outbox = neighbourhood, known, outbox

    @abstractmethod
    def enter(self, wanted: bool) -> bool:
        """Whether to take a turn now. `wanted` says that there is something to decide."""

    @abstractmethod
    def leave(self, turn: int) -> None:
        """The turn is over, and the knowledge holds the station's own update."""

    def receive(self, message: Message) -> bool:
        """Handle one of `kinds`. False promises that `enter` would answer as before."""
        raise BadMessageError("this station takes part in no protocol")

    def hear(self, status: Status) -> bool:
        """The same for a broadcast, which the station has relayed already."""
        self._known.learn(status)
        return False

    def _next_hop(self, source: int, target: int) -> int:
        """The direction from here for a message between two interfering cells."""
        try:
            return self._neighbourhood.next_hop[source, target]
        except KeyError:
            raise BadMessageError("a message left its route") from None


class Alone(Protocol):
    """No exclusion, for a cell that keeps to its nominal channels or interferes with none."""

    def enter(self, wanted: bool) -> bool:
        return wanted

    def leave(self, turn: int) -> None:
        pass
