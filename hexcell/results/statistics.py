"""Counts of calls and their delays, in memory that does not grow with the run."""

import math
from typing import Final

import numpy as np
from numpy.typing import NDArray

from hexcell.allocation.records import ARRIVAL, CARRIED, CELL, SERVED, SOURCE, UNSERVED, Outcomes
from hexcell.results.summary import SetupDelay
from hexcell.units import SECOND

Counts = NDArray[np.int64]

# The last two axes of counts. The last is as in an outcome, so its third entry is UNSERVED.
NEW, HANDED_OFF = range(2)
LOST, KEPT = range(2)

BATCHES: Final = 10
_SLICES: Final = 200  # so that a run cut short can still be split into batches


class Tally:
    """Outcomes of the measured period, by when calls arrived."""

    def __init__(self, cells: int, warmup: int, end: int, period: int) -> None:
        self._warmup, self._length, self._period = warmup, end - warmup, period
        self.by_period: Counts = np.zeros((-(-self._length // period), cells, 2, 3), np.int64)
        self._by_slice: Counts = np.zeros((_SLICES, 2, 3), np.int64)

    def add(self, outcomes: Outcomes) -> None:
        time = outcomes[:, ARRIVAL] - self._warmup
        if len(time) and time.min() < 0:
            outcomes, time = outcomes[time >= 0], time[time >= 0]
        fate = 3 * (outcomes[:, SOURCE] >= 0) + outcomes[:, CARRIED]
        place = time // self._period * self.by_period.shape[1] + outcomes[:, CELL]
        np.add.at(self.by_period.reshape(-1), 6 * place + fate, 1)
        np.add.at(self._by_slice.reshape(-1), 6 * (time * _SLICES // self._length) + fate, 1)

    @property
    def total(self) -> Counts:
        total: Counts = self._by_slice.sum(axis=0)
        return total

    def batches(self, until: int) -> Counts:
        """The counts so far, in equal stretches of time."""
        reached = min(max(-(-(until - self._warmup) * _SLICES // self._length), 1), _SLICES)
        parts = np.array_split(self._by_slice[:reached], min(BATCHES, reached))
        return np.array([part.sum(axis=0) for part in parts])


class Delays:
    """A histogram of the time from a new call's arrival to its decision, in bins 0.5% wide."""

    _STEP: Final = math.log(1.005)

    def __init__(self, warmup: int) -> None:
        self._warmup = warmup
        self._counts: Counts = np.zeros(8192, np.int64)
        self._sum = self._longest = 0

    def add(self, outcomes: Outcomes) -> None:
        calls = outcomes[(outcomes[:, ARRIVAL] >= self._warmup) & (outcomes[:, SOURCE] < 0)]
        calls = calls[calls[:, CARRIED] != UNSERVED]
        delays = np.maximum(calls[:, SERVED] - calls[:, ARRIVAL], 0)
        np.add.at(self._counts, np.rint(np.log1p(delays) / self._STEP).astype(np.int64), 1)
        self._sum += int(delays.sum())
        self._longest = int(delays.max(initial=self._longest))

    def quantile(self, share: float) -> float:
        """In seconds."""
        running = np.cumsum(self._counts)
        index = int(np.searchsorted(running, max(share * running[-1], 1)))
        return min(round(math.expm1(index * self._STEP)), self._longest) / SECOND

    def distribution(self) -> list[tuple[float, float]]:
        """Shares of the calls, each with the delay that they did not exceed."""
        shares = [n / 100 for n in range(100)] + [0.995, 0.999, 1.0]
        return [(share, self.quantile(share)) for share in shares if self._counts.any()]

    def summary(self) -> SetupDelay:
        if not (calls := int(self._counts.sum())):
            return SetupDelay()
        mean, longest = self._sum / calls / SECOND, self._longest / SECOND
        return SetupDelay(mean, self.quantile(0.5), self.quantile(0.99), longest)


def erlang_b(erlangs: float, channels: int) -> float:
    """The blocking of one group of channels under Poisson traffic."""
    blocking = 1.0
    for n in range(1, channels + 1):
        blocking = erlangs * blocking / (n + erlangs * blocking)
    return blocking
