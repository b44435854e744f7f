"""The paper's two protocol faults, shown by running its protocols as printed.

No emulation can choose these variants.
"""

from collections import Counter

from hexcell.allocation.spec import PolicySpec, Radio
from hexcell.nodes.messages import Status
from hexcell.nodes.plan import LinkModel
from hexcell.nodes.protocols.token import Free, Token, TokenPassing
from hexcell.topology.layout import shape
from hexcell.units import MILLISECOND, SECOND
from hexcell.verification.cases import Call, Case
from hexcell.verification.referee import Counterexample, Turn
from hexcell.verification.schedules import Trial
from hexcell.verification.transcript import Delivery, describe, lines

_GRID, _ONE_CHANNEL, _DBBB = shape("7x7"), Radio(1, (1, 1, 1)), PolicySpec("dbbb")


class Unguarded(TokenPassing):
    """Token passing that trusts the broadcast to have come first, as the paper does."""

    def on_status(self, status: Status) -> None:
        self.learn(status)

    def _apply_named(self) -> bool:
        return True


class Figure6(Unguarded):
    """The printed rule for whom to wait for: by row and column, not by who exists."""

    exclusive = fresh = False

    def start(self) -> None:
        q, r = _GRID.hexes[self.cell]
        self._is_bottom, self._frees = r == 6, 2 - (r < 2) - (q < 2)
        self._init()
        if self.network.colour(self.cell) == 0:  # Have_token_at_the_beginning
            self._token_flag, self._free_count = True, 0
        super().start()

    def on_message(self, sender: int, message: Token) -> None:
        if isinstance(message, Free):
            self._free_count -= 1
        else:
            self._token_flag = True
        self._try_turn()

    def _try_turn(self) -> None:
        while self._token_flag and self._free_count == 0 and self.decide():
            self._pass_on()
            self._init()

    def _init(self) -> None:
        self._token_flag, self._free_count = self._is_bottom, self._frees


def border_stall() -> Counterexample | None:
    stuck = _GRID.hexes.index((6, 2))
    trial = Trial(Case(_GRID, _ONE_CHANNEL, _DBBB, Figure6, [Call(stuck, 0, SECOND)]))
    if (fault := trial.run()) is None:
        return None
    turns = Counter(entry.what.cell for entry in trial.entries if isinstance(entry.what, Turn))
    for_it = [e for e in trial.entries if isinstance(e.what, Delivery) and e.what.receiver == stuck]
    return Counterexample(
        f"{fault.check}: {len(_GRID) - len(turns)} of 49 cells never got a turn, "
        f"and none got more than {max(turns.values())}",
        [
            f"Cell {stuck}, at (6,2) in the right-hand column, has a call waiting.",
            "Figure 6 has it wait for a Token from (6,3), and Frees from (4,2) and (7,0).",
            "There is no cell (7,0). This is all that is ever sent to it:",
            *lines(for_it, Figure6),
            f"It gets {turns[stuck]} turns. Those that wait for it stop, and the stall spreads.",
        ],
    )


def overtaking_token() -> Counterexample | None:
    first, between, second, slow = map(_GRID.hexes.index, [(2, 1), (4, 1), (4, 0), (3, 0)])
    calls = [Call(cell, 0, SECOND) for cell in (first, second)]
    links = {(first, slow): LinkModel(10 * MILLISECOND)}
    trial = Trial(Case(_GRID, _ONE_CHANNEL, _DBBB, Unguarded, calls, links=links))
    if (fault := trial.run()) is None:
        return None
    late = [d for d in trial.in_flight.deliveries if (d.sender, d.receiver) == (first, second)]
    return Counterexample(
        str(fault),
        [
            f"Cells {first} and {second} interfere. Each has a call, and there is one channel.",
            f"The turn goes by way of cell {between}, the broadcast by way of cell {slow}.",
            f"A hop takes 1 ms, except from cell {first} to cell {slow}, which takes 10 ms.",
            *lines(trial.entries, Unguarded, (first, between, second), among=True),
            *(f"still on its way: {describe(delivery, Unguarded)}" for delivery in late),
        ],
    )
