"""The paper's two protocol faults, shown by running its protocols as printed.

No emulation can choose these variants.
"""

from collections import Counter
from dataclasses import replace

from hexcell.allocation.spec import PolicySpec, Radio
from hexcell.nodes.knowledge import Knowledge
from hexcell.nodes.messages import Message, Status
from hexcell.nodes.plan import LinkModel, Plan
from hexcell.nodes.protocols.base import Protocol
from hexcell.nodes.protocols.token import Free, Token, TokenPassing
from hexcell.topology.layout import shape
from hexcell.topology.neighbourhood import Neighbourhood
from hexcell.units import MILLISECOND, SECOND
from hexcell.verify.cases import plain_case
from hexcell.verify.referee import Counterexample, Turn
from hexcell.verify.schedules import Trial
from hexcell.verify.transcript import Hop, describe, lines

_GRID, _ONE_CHANNEL, _DBBB = shape("7x7"), Radio(1, (1, 1, 1)), PolicySpec("dbbb")


class Figure6(TokenPassing):
    """The printed rule for whom to wait for: by row and column, not by who exists."""

    def __init__(
        self,
        plan: Plan,
        neighbourhood: Neighbourhood,
        known: Knowledge,
        outbox: list[tuple[int, Message]],
    ) -> None:
        super().__init__(plan, neighbourhood, known, outbox)
        q, r = plan.layout.hexes[neighbourhood.cell]
        self._is_bottom, self._frees = r == 6, 2 - (r < 2) - (q < 2)
        self._init()
        if neighbourhood.colour == 0:  # Have_token_at_the_beginning
            self._token_flag, self._free_count = True, 0

    def enter(self, wanted: bool) -> bool:
        return self._token_flag and self._free_count == 0

    def leave(self, turn: int) -> None:
        super().leave(turn)
        self._init()

    def receive(self, message: Message) -> bool:
        assert isinstance(message, Token)
        if message.target != self._neighbourhood.cell:
            return super().receive(message)
        if isinstance(message, Free):
            self._free_count -= 1
        else:
            self._token_flag = True
        return True

    def _init(self) -> None:
        self._token_flag, self._free_count = self._is_bottom, self._frees


class Unguarded(TokenPassing):
    """Token passing that trusts the broadcast to have come first, as the paper does."""

    def enter(self, wanted: bool) -> bool:
        return super().enter(wanted=False)

    def hear(self, status: Status) -> bool:
        return Protocol.hear(self, status)


def border_stall() -> Counterexample | None:
    stuck = _GRID.hexes.index((6, 2))
    trial = Trial(plain_case(_GRID, _ONE_CHANNEL, _DBBB, Figure6, [(stuck, 0, SECOND, -1, 0)]))
    if (fault := trial.run()) is None:
        return None
    turns = Counter(entry.what.cell for entry in trial.entries if isinstance(entry.what, Turn))
    for_it = [
        e
        for e in trial.entries
        if isinstance(e.what, Hop) and getattr(e.what.message, "target", -1) == stuck
    ]
    return Counterexample(
        f"{fault.check}: {len(_GRID) - len(turns)} of 49 cells never got a turn, "
        f"and none got more than {max(turns.values())}",
        [
            f"Cell {stuck}, at (6,2) in the right-hand column, has a call waiting.",
            "Figure 6 has it wait for a Token from (6,3), and Frees from (4,2) and (7,0).",
            "There is no cell (7,0). This is all that is ever sent to it:",
            *lines(for_it),
            f"It gets {turns[stuck]} turns. Those that wait for it stop, and the stall spreads.",
        ],
    )


def overtaking_token() -> Counterexample | None:
    first, relay, between, second, slow = map(
        _GRID.hexes.index, [(2, 1), (3, 1), (4, 1), (4, 0), (3, 0)]
    )
    calls = [(cell, 0, SECOND, -1, 0) for cell in (first, second)]
    case = plain_case(_GRID, _ONE_CHANNEL, _DBBB, Unguarded, calls)
    trial = Trial(replace(case, links={(first, slow): LinkModel(10 * MILLISECOND)}))
    if (fault := trial.run()) is None:
        return None
    on_the_way = [hop for hop in trial.in_flight if hop[:2] == (first, slow)]
    return Counterexample(
        str(fault),
        [
            f"Cells {first} and {second} interfere. Each has a call, and there is one channel.",
            f"The turn goes by way of cell {between}, the broadcast by way of cell {slow}.",
            f"A hop takes 1 ms, except from cell {first} to cell {slow}, which takes 10 ms.",
            *lines(trial.entries, (first, relay, between, second), among=True),
            *(f"still on its way: {describe(hop)}" for hop in on_the_way),
        ],
    )
