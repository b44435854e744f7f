"""What must hold at every turn, judged from outside the stations."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hexcell.allocation.board import Allocator
from hexcell.nodes.plan import Plan
from hexcell.nodes.protocols.base import Protocol
from hexcell.nodes.station import Station
from hexcell.topology.neighbourhood import Neighbourhood

Past = tuple[int, ...]  # a vector clock: how many locked turns of each cell causally precede


class FaultError(Exception):
    def __init__(self, check: str, text: str, cells: Sequence[int] = ()) -> None:
        super().__init__(f"{check}: {text}")
        self.check, self.cells = check, tuple(cells)


class Turn(NamedTuple):
    cell: int
    locked: bool
    past: Past  # before the turn
    # If it decided under the lock: each interfering cell, and the channels that it was thought
    # to hold. Sets of channels are bit masks.
    view: tuple[tuple[int, int], ...]
    held: int  # after the turn


class Truth(NamedTuple):
    """The state of all cells, which no station has."""

    turns: Past
    held: tuple[int, ...]

    @classmethod
    def at_start(cls, cells: int) -> "Truth":
        return cls((0,) * cells, (0,) * cells)

    def after(self, turn: Turn) -> "Truth":
        turns, held = list(self.turns), list(self.held)
        turns[turn.cell] += turn.locked
        held[turn.cell] = turn.held
        return Truth(tuple(turns), tuple(held))


@dataclass(frozen=True)
class Counterexample:
    fault: str
    transcript: list[str]


class Watched(Station):
    """A station that also notes its turns, and what causally precedes them."""

    def __init__(
        self,
        plan: Plan,
        neighbourhood: Neighbourhood,
        allocator: Allocator,
        protocol: type[Protocol],
    ) -> None:
        super().__init__(plan, neighbourhood, allocator, protocol)
        self.past: Past = (0,) * len(plan.layout)
        self.turns: list[Turn] = []

    def witness(self, past: Past) -> None:
        """Note the past of a message that is being received."""
        self.past = tuple(map(max, self.past, past))

    def _take_turn(self, locked: bool) -> None:
        cell, latest = self._neighbourhood.cell, self.known.latest
        locked_against = [
            other for other in self._neighbourhood.interfering if locked and other in latest
        ]
        decides = self.next_event <= self.time
        view = tuple((other, _mask(latest[other].channels)) for other in locked_against if decides)
        super()._take_turn(locked)
        self.turns.append(Turn(cell, bool(locked_against), self.past, view, _mask(self._cell.mask)))
        self.past = tuple(
            n + (at == cell and bool(locked_against)) for at, n in enumerate(self.past)
        )


def judge(truth: Truth, turn: Turn, interfering: Sequence[int]) -> Truth:
    """The truth after a turn, or a `FaultError`. The gravest fault is the one reported."""
    cell = turn.cell
    for other in interfering:
        if shared := turn.held & truth.held[other]:
            raise FaultError(
                "interference",
                f"cells {cell} and {other} both hold {channels(shared)}",
                (cell, other),
            )
    for other in interfering:
        if turn.locked and turn.past[other] < truth.turns[other]:
            raise FaultError(
                "exclusion",
                f"cell {cell} took a turn concurrently with cell {other}",
                (cell, other),
            )
    for other, thought in turn.view:
        if unseen := truth.held[other] & ~thought:
            text = f"cell {cell} decided without knowing that cell {other} holds {channels(unseen)}"
            raise FaultError("stale view", text, (cell, other))
    return truth.after(turn)


def channels(mask: int) -> str:
    numbers = [str(channel) for channel in range(mask.bit_length()) if mask >> channel & 1]
    return f"channel{'s' * (len(numbers) > 1)} {', '.join(numbers)}" if numbers else "no channel"


def _mask(bits: bytes) -> int:
    return int.from_bytes(bits, "little")
