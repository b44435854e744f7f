"""`priced`: a channel costs what it takes from the neighbours. It sees no farther than dBBB.

A channel's weight has three parts:
- a reward for each cell beyond interference that uses it, by where that cell lies;
- a price for each interfering cell that could use it if this cell did not, or could once one or
  two other users let go, which rises as that cell runs out of free channels;
- a small reward if it is nominal here, which keeps distant regions on one reuse pattern.

A new call is refused when even the cheapest channel would cost the neighbours more than one call.
"""

from typing import Final, NamedTuple

import numpy as np

from hexcell.nodes.allocation.board import FIRST, INTERFERING_END, Allocator, Board
from hexcell.nodes.allocation.compiled import kernel
from hexcell.nodes.allocation.interface import Event
from hexcell.nodes.allocation.minimiser import minimise
from hexcell.nodes.allocation.policies.penalty import SCALE, distance
from hexcell.nodes.allocation.serving import count
from hexcell.topology.hexes import colour, rings_between


class Terms(NamedTuple):
    same_colour: float  # reward for a user of the cell's own colour, at the reuse distance
    first_ring: float  # reward for any other user in the first ring beyond interference, × distance
    farther: float  # the same, for the rings after it
    nominal: float
    stay: float  # reward for a channel in use here, which saves a move
    price: float  # for a neighbour with no free channel
    relief: float  # the price is divided by (1 + relief × free channels) ** steepness
    steepness: float
    one_away: float  # the share of the price when one other user locks the channel there too
    two_away: float
    adjacent: float  # the factor for an adjacent neighbour
    crowded: float  # the price is multiplied by (share of a full neighbourhood it has) ** crowded
    busy: float  # the price is divided by 1 + busy × the neighbour's share of all channels
    worth: float  # of a new call
    reserve: float  # with hand-offs: what the cell's own last free channel is worth to them


FITTED: Final = Terms(
    0.95, 1.26, 1.26, 0.0, 0.01, 6.3, 0.74, 1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1000.0, 0.0
)

_STEPS: Final = 16  # of free channels; more than that are priced like the last
_ONE: Final = 1024  # factors are integers, in 1024ths
# Where each lies in `Board.constants`.
_NOMINAL, _STAY, _WORTH, _RESERVE, _ONE_AWAY, _TWO_AWAY, _ADJACENT, _BUSY, _PRICES = range(9)
_CROWDED: Final = _PRICES + _STEPS
_ALWAYS: Final = 2**45


def allocator(terms: Terms, interference: int, handoffs: bool) -> Allocator:
    def pull(dq: int, dr: int) -> int:
        if colour((dq, dr), interference) == 0:
            return round(-terms.same_colour * SCALE)
        first = rings_between((0, 0), (dq, dr)) == interference + 1
        return round(-(terms.first_ring if first else terms.farther) / distance(dq, dr) * SCALE)

    full = 3 * interference * (interference + 1)
    weights = [terms.nominal, terms.stay, terms.worth, terms.reserve if handoffs else 0]
    factors = [terms.one_away, terms.two_away, terms.adjacent, terms.busy]
    prices = [terms.price / (1 + terms.relief * n) ** terms.steepness for n in range(_STEPS)]
    crowding = [(max(n, 1) / full) ** terms.crowded for n in range(full + 1)]
    constants = [
        round(value * scale)
        for values, scale in ((weights, SCALE), (factors, _ONE), (prices, SCALE), (crowding, _ONE))
        for value in values
    ]
    return Allocator(2 * interference, lambda: decide, pull=pull, constants=constants)


@kernel
def decide(board: Board, cell: int, event: Event) -> None:
    constants, score = board.constants, board.score
    mine, nominal = board.used[cell], board.nominal[cell]
    for channel in range(len(mine)):
        reward = constants[_NOMINAL] * nominal[channel] + constants[_STAY] * mine[channel]
        score[channel] = board.weight[cell, channel] - reward
    first = board.bounds[cell, FIRST]
    for index in range(first + 1, board.bounds[cell, INTERFERING_END]):
        _add_prices(board, cell, index, index - first == event.to)

    calls = count(mine)
    worth = _ALWAYS
    if event.arrival and not event.handoff:
        worth = constants[_WORTH] - (constants[_RESERVE] if count(board.free) == 1 else 0)
    for channel in range(len(mine)):
        score[channel] -= worth
    fewest, most = (calls, calls + 1) if event.arrival else (calls - 1, calls - 1)
    minimise(score, board.allowed, board.choice, 0, fewest, most, board.separation[0])


@kernel
def _add_prices(board: Board, cell: int, index: int, receives_call: bool) -> None:
    constants, other = board.constants, board.seen[index]
    mine, theirs, locks = board.used[cell], board.used[other], board.locks[other]
    free = np.int32(0)
    for channel in range(len(mine)):
        free = np.int32(free + ((locks[channel] == 0) & (not theirs[channel])))
    neighbours = board.bounds[other, INTERFERING_END] - board.bounds[other, FIRST] - 1
    price = constants[_PRICES + min(free, _STEPS - 1)] * constants[_CROWDED + neighbours]
    price //= _ONE + constants[_BUSY] * count(theirs) // len(mine)
    if board.ring[index] == 1:
        price = price * constants[_ADJACENT] // _ONE
    one_away = price * constants[_ONE_AWAY] // _ONE
    two_away = price * constants[_TWO_AWAY] // _ONE
    if receives_call and free == 0:
        price = _ALWAYS  # leave the call a channel to land on
    for channel in range(len(mine)):
        others = locks[channel] - mine[channel]
        board.score[channel] += (
            (price if others == 0 else 0)
            + (one_away if others == 1 else 0)
            + (two_away if others == 2 else 0)
        )
