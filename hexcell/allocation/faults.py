"""Words for a policy's failure, the same on both engines."""

import numpy as np

from hexcell.allocation.board import Board
from hexcell.allocation.decision import FORBIDDEN, WRONG_COUNT
from hexcell.allocation.policies.user_file import PolicyError
from hexcell.errors import RunError
from hexcell.units import SECOND


def illegal(board: Board, cell: int, arrival: bool, fault: int) -> PolicyError:
    """Why `commit` refused `board.choice`."""
    chosen = np.flatnonzero(board.choice).tolist()
    if fault == WRONG_COUNT:
        held = int(board.used[cell].sum())
        wanted = f"{held} or {held + 1}" if arrival else held - 1
        return PolicyError(f"returned {len(chosen)} channels, where the cell needs {wanted}")
    if fault == FORBIDDEN:
        wrong = np.flatnonzero(board.choice & ~board.allowed).tolist()
        return PolicyError(f"took channels that are not free here: {wrong}")
    return PolicyError(f"returned channels less than {board.separation[0]} apart: {chosen}")


def located(error: PolicyError, where: str, call: int, time: int, arrival: bool) -> RunError:
    event = f"the {'arrival' if arrival else 'end'} of call {call} ({time / SECOND:.6f} s)"
    return RunError(f"in {where}, at {event}, the policy {error}")
