"""The logs of a run: calls.csv, handoffs.csv and channels.csv, written as the run goes."""

from pathlib import Path
from typing import TextIO

import numpy as np

from hexcell.allocation.records import CALL, OUTCOME_WIDTH, SOURCE, Changes, Outcomes
from hexcell.topology.layout import Layout
from hexcell.units import SECOND

_OUTCOME_HEADER = "call,cell,arrival,duration,served,outcome"
_EVENTS = "release", "take"


class Logs:
    def __init__(self, folder: Path, layout: Layout) -> None:
        self._numbers = layout.numbers
        self._calls = _create(folder / "calls.csv", _OUTCOME_HEADER)
        self._handoffs = _create(folder / "handoffs.csv", _OUTCOME_HEADER + ",source")
        self._channels = _create(folder / "channels.csv", "time,cell,channel,event,call")
        self._waiting: Outcomes = np.empty((0, OUTCOME_WIDTH), np.int64)  # for an earlier call
        self._next_call = 0

    def add(self, outcomes: Outcomes, changes: Changes) -> None:
        """Take what happened next, in the order in which it happened."""
        numbers, is_new = self._numbers, outcomes[:, SOURCE] < 0
        self._channels.writelines(
            f"{time / SECOND:.6f},{numbers[cell]},{channel},{_EVENTS[take]},{call}\n"
            for call, cell, time, channel, take in changes.tolist()
        )
        self._handoffs.writelines(
            f"{self._outcome(row, 'dropped')},{numbers[row[SOURCE]]}\n"
            for row in outcomes[~is_new].tolist()
        )
        waiting = np.concatenate([self._waiting, outcomes[is_new]])
        self._waiting = waiting[np.argsort(waiting[:, CALL], kind="stable")]
        gaps = np.flatnonzero(np.diff(self._waiting[:, CALL], prepend=self._next_call - 1) > 1)
        self._write_calls(int(gaps[0]) if len(gaps) else len(waiting))

    def close(self) -> None:
        with self._calls, self._handoffs, self._channels:
            self._write_calls(len(self._waiting))

    def _write_calls(self, count: int) -> None:
        rows, self._waiting = self._waiting[:count].tolist(), self._waiting[count:]
        self._calls.writelines(f"{self._outcome(row, 'blocked')}\n" for row in rows)
        if rows:
            self._next_call = max(self._next_call, rows[-1][CALL] + 1)

    def _outcome(self, row: list[int], lost: str) -> str:
        call, cell, arrival, duration, served, carried, _ = row
        times = f"{arrival / SECOND:.6f},{duration / SECOND:.6f},{served / SECOND:.6f}"
        return f"{call},{self._numbers[cell]},{times},{'carried' if carried else lost}"


def _create(path: Path, header: str) -> TextIO:
    file = path.open("x", encoding="ascii", newline="")
    file.write(header + "\n")
    return file
