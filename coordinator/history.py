"""Merges the stations' reports into one history, and passes it to the logs and the statistics."""

import csv
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hexcell.allocation.records import (
    CARRIED,
    CELL,
    CHANGE_WIDTH,
    OUTCOME_WIDTH,
    SERVED,
    TAKE,
    TIME,
)
from hexcell.nodes.control import Report
from hexcell.results.logs import Logs
from hexcell.results.statistics import Delays, Tally
from hexcell.scenario.prepared import Prepared
from hexcell.units import SECOND


class _Merger:
    """Rows from all stations, let out by time. Each station's own order is kept."""

    def __init__(self, width: int, time_column: int) -> None:
        self._width, self._time = width, time_column
        self._pieces: list[NDArray[np.int64]] = [np.empty((0, width), np.int64)]

    def add(self, data: bytes) -> None:
        if data:
            self._pieces.append(np.frombuffer(data, "<i8").reshape(-1, self._width))

    def before(self, time: int) -> NDArray[np.int64]:
        rows = np.concatenate(self._pieces)
        is_ready = rows[:, self._time] < time
        self._pieces, rows = [rows[~is_ready]], rows[is_ready]
        return rows[np.lexsort((rows[:, CELL], rows[:, self._time]))]


class History:
    def __init__(self, prepared: Prepared, folder: Path, record: bool) -> None:
        self.tally = Tally(len(prepared.layout), prepared.warmup, prepared.end, prepared.period)
        self.delays = Delays(prepared.warmup)
        self.occupancy = np.zeros(len(prepared.layout), np.int64)  # channels in use
        self.moves = 0
        self._prepared = prepared
        self._logs = Logs(folder, prepared.layout)
        self._outcomes = _Merger(OUTCOME_WIDTH, SERVED)
        self._changes = _Merger(CHANGE_WIDTH, TIME)
        self._messages = (folder / "messages.csv").open("x", newline="") if record else None
        if self._messages:
            self._messages.write("sent_at,received_at,source,target,kind,origin,turn\n")

    def add(self, report: Report) -> None:
        self._outcomes.add(report.outcomes)
        self._changes.add(report.changes)
        if self._messages:
            numbers = self._prepared.layout.numbers
            csv.writer(self._messages, lineterminator="\n").writerows(
                (
                    f"{sent / SECOND:.6f}",
                    f"{received / SECOND:.6f}",
                    numbers[sender],
                    numbers[report.cell],
                    kind,
                    numbers[source],
                    turn,
                )
                for sent, received, sender, kind, source, turn in report.sightings
            )

    def close_until(self, until: int) -> None:
        outcomes, changes = self._outcomes.before(until), self._changes.before(until)
        self._logs.add(outcomes, changes)
        self.tally.add(outcomes)
        self.delays.add(outcomes)
        np.add.at(self.occupancy, changes[:, CELL], 2 * changes[:, TAKE] - 1)
        # Each take is either a carried call's first channel or a move.
        warmup = self._prepared.warmup
        takes = changes[changes[:, TIME] >= warmup, TAKE].sum()
        self.moves += int(takes - outcomes[outcomes[:, SERVED] >= warmup, CARRIED].sum())

    def close(self) -> None:
        self._logs.close()
        if self._messages:
            self._messages.close()
