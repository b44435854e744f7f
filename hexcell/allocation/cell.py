"""One cell's channels, decided by its policy on its own board."""

import numba
import numpy as np

from hexcell.allocation import faults
from hexcell.allocation.board import Allocator, station_board
from hexcell.allocation.decision import commit, learn, survey
from hexcell.allocation.interface import Event
from hexcell.allocation.policies.user import view_of
from hexcell.allocation.spec import Radio
from hexcell.topology.layout import Layout

Change = list[int]  # call, channel, 1 for a take or 0 for a release


class Cell:
    def __init__(self, layout: Layout, radio: Radio, allocator: Allocator, cell: int) -> None:
        self._board, cells = station_board(layout, radio, allocator, cell)
        self._rows = {other: row for row, other in enumerate(cells)}
        self._decide = allocator.decider()
        self._channel_of: dict[int, int] = {}

    @property
    def mask(self) -> bytes:
        return np.packbits(self._board.used[0], bitorder="little").tobytes()

    def carries(self, call: int) -> bool:
        return call in self._channel_of

    def see(self, masks: dict[int, bytes]) -> None:
        """Put other cells' channels on the board."""
        rows = np.array([self._rows[cell] for cell in masks], np.int64)
        bits = np.frombuffer(bytearray().join(masks.values()), np.uint8)
        learn(self._board, rows, bits.reshape(len(rows), -1))

    def admit(self, call: int, handoff: bool) -> list[Change]:
        return self._serve(call, Event(True, handoff, -1, -1), may_take=True)

    def release(self, call: int, target: int, may_take: bool) -> list[Change]:
        """`target` is the cell that the call hands off to, or −1."""
        event = Event(False, target >= 0, self._channel_of.pop(call), self._rows.get(target, -1))
        return self._serve(call, event, may_take)

    def _serve(self, call: int, event: Event, may_take: bool) -> list[Change]:
        if not survey(self._board, 0, event, may_take):
            return []
        self._decide(self._board, 0, event)
        written = commit(self._board, 0, call, event)
        if written < 0:
            raise faults.illegal(self._board, 0, event.arrival, written)
        changes: list[Change] = self._board.changes[:written].tolist()
        self._channel_of.update((taker, channel) for taker, channel, take in changes if take)
        return changes


def warm_up(layout: Layout, radio: Radio, allocator: Allocator) -> None:
    """Compile, or load from the cache, all that a `Cell` calls, without running a user's policy."""
    board, _ = station_board(layout, radio, allocator, 0)
    event, decide = Event(True, False, -1, -1), allocator.decider()
    learn(board, np.zeros(0, np.int64), np.zeros((0, 1), np.uint8))
    survey(board, 0, event, True)
    commit(board, 0, 0, event)
    if allocator.compiled:
        decide.compile(tuple(map(numba.typeof, (board, 0, event))))  # type: ignore[attr-defined]
    else:
        view_of(board, 0)
