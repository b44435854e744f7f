"""Counts of calls and their intervals, in memory that does not grow with the run."""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import Final

import numpy as np
from numpy.typing import NDArray

from hexcell.allocation.records import ARRIVAL, CARRIED, CELL, SERVED, SOURCE, Outcomes
from hexcell.results.summary import Estimate, SetupDelay
from hexcell.units import SECOND

Counts = NDArray[np.int64]

# The last two axes of counts.
NEW, HANDED_OFF = range(2)
LOST, KEPT = range(2)

BATCHES: Final = 10
_SLICES: Final = 200  # so that a run cut short can still be split into batches


class Tally:
    """Outcomes of the measured period, by when calls arrived."""

    def __init__(self, cells: int, warmup: int, end: int, period: int) -> None:
        self._warmup, self._length, self._period = warmup, end - warmup, period
        self.by_period: Counts = np.zeros((-(-self._length // period), cells, 2, 2), np.int64)
        self._by_slice: Counts = np.zeros((_SLICES, 2, 2), np.int64)

    def add(self, outcomes: Outcomes) -> None:
        time = outcomes[:, ARRIVAL] - self._warmup
        if len(time) and time.min() < 0:
            outcomes, time = outcomes[time >= 0], time[time >= 0]
        fate = 2 * (outcomes[:, SOURCE] >= 0) + outcomes[:, CARRIED]
        place = time // self._period * self.by_period.shape[1] + outcomes[:, CELL]
        np.add.at(self.by_period.reshape(-1), 4 * place + fate, 1)
        np.add.at(self._by_slice.reshape(-1), 4 * (time * _SLICES // self._length) + fate, 1)

    @property
    def total(self) -> Counts:
        total: Counts = self._by_slice.sum(axis=0)
        return total

    def batches(self, until: int) -> Counts:
        """The counts so far, in equal stretches of time."""
        reached = min(max(-(-(until - self._warmup) * _SLICES // self._length), 1), _SLICES)
        parts = np.array_split(self._by_slice[:reached], min(BATCHES, reached))
        return np.array([part.sum(axis=0) for part in parts])


def loss_rate(samples: Counts) -> Estimate:
    """The share of calls lost, from independent samples of (lost, carried)."""
    lost, offered = samples[:, LOST], samples.sum(axis=1)
    if not offered.any():
        return Estimate()
    mean = float(lost.sum() / offered.sum())
    if np.count_nonzero(offered) < 2:
        return Estimate(mean)
    if mean in (0, 1):  # the samples show no spread, so use the rule of three
        return Estimate(mean, min(3 / int(offered.sum()), 1.0))
    return Estimate(mean, mean_of((lost - mean * offered) / offered.mean()).ci95)


def mean_of(samples: Sequence[float] | NDArray[np.float64]) -> Estimate:
    n = len(samples)
    if n < 2:
        return Estimate(float(samples[0]) if n else None)
    error = float(np.std(samples, ddof=1)) / math.sqrt(n)
    return Estimate(float(np.mean(samples)), student_t(n - 1) * error)


def student_t(degrees: int) -> float:
    """The 97.5% point of Student's t, to 0.1%. It saves depending on SciPy for one number."""
    if degrees <= 6:
        return (12.706, 4.303, 3.182, 2.776, 2.571, 2.447)[degrees - 1]
    z = NormalDist().inv_cdf(0.975)
    terms = (  # the Cornish-Fisher expansion
        z,
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
    )
    return float(sum(term / degrees**power for power, term in enumerate(terms)))


class Delays:
    """A histogram of the time from a new call's arrival to its outcome, in bins 0.5% wide."""

    _STEP: Final = math.log(1.005)

    def __init__(self, warmup: int) -> None:
        self._warmup = warmup
        self._counts: Counts = np.zeros(8192, np.int64)
        self._sum = self._longest = 0

    def add(self, outcomes: Outcomes) -> None:
        calls = outcomes[(outcomes[:, ARRIVAL] >= self._warmup) & (outcomes[:, SOURCE] < 0)]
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
