"""How long after each outage the cells took to decide calls promptly again.

Only calls can show it, and a cell gets few. So the answer is two bounds: a cell had not recovered
while a call that came after the outage was still kept waiting, and had once one was prompt.
"""

from collections import defaultdict
from collections.abc import Container, Sequence

from hexcell.results.summary import Recovery
from hexcell.units import NEVER, SECOND


class Recoveries:
    def __init__(self, ends: Sequence[int], struck: Sequence[Container[int]]) -> None:
        """Each outage's end, and its own cells."""
        self._ends, self._struck = ends, struck
        self._by_end = sorted(range(len(ends)), key=ends.__getitem__)
        self._cleared: dict[int, int] = defaultdict(int)  # by cell: how many of those it is over
        self._slow: dict[int, tuple[int, int]] = {}  # by cell: when its last came, and was served
        self._bounds: dict[tuple[int, bool], tuple[int, int]] = {}  # by outage, and if everywhere

    def add(self, cell: int, arrival: int, served: int, is_prompt: bool) -> None:
        """New calls, in order of arrival."""
        if is_prompt:
            self._clear(cell, arrival, served)
        else:
            self._slow[cell] = arrival, served

    def close(self) -> list[tuple[Recovery, Recovery]]:
        """For each outage: of its own cells, and of all."""
        for cell, (arrival, _) in self._slow.items():
            self._clear(cell, arrival, NEVER)
        return [(self._of(n, False), self._of(n, True)) for n in range(len(self._ends))]

    def _clear(self, cell: int, arrival: int, recovered: int) -> None:
        """The cell is over the outages that had ended by `arrival`."""
        came, served = self._slow.get(cell, (-1, -1))
        while self._cleared[cell] < len(self._ends):
            outage = self._by_end[self._cleared[cell]]
            if (end := self._ends[outage]) > arrival:
                break
            self._cleared[cell] += 1
            ailing = min(served, recovered) if came >= end else end
            for everywhere in {True, cell not in self._struck[outage]}:
                low, high = self._bounds.get((outage, everywhere), (end, end))
                self._bounds[outage, everywhere] = max(low, ailing), max(high, recovered)

    def _of(self, outage: int, everywhere: bool) -> Recovery:
        times = self._bounds.get((outage, everywhere), ())
        return Recovery(*((t - self._ends[outage]) / SECOND if t < NEVER else None for t in times))
