"""How long after each outage the cells took to decide calls promptly again.

Only calls can show it, and a cell gets few. So the answer is two bounds: a cell had not recovered
while a call that came after the outage was still kept waiting, and had once one was prompt. A wait
that another outage may have caused shows nothing about this one.
"""

from collections import defaultdict
from collections.abc import Container, Sequence

from hexcell.results.summary import Recovery
from hexcell.units import NEVER, SECOND


class Recoveries:
    def __init__(self, spans: Sequence[range], struck: Sequence[Container[int]]) -> None:
        """Each outage's time, in order of their start, and its own cells."""
        self._ends, self._struck = [span.stop for span in spans], struck
        self._by_end = sorted(range(len(spans)), key=self._ends.__getitem__)
        # By outage: the first start of any that outlasts it.
        self._next = [next((s.start for s in spans if s.stop > end), NEVER) for end in self._ends]
        self._ended = 0  # how many have
        self._cleared: dict[int, int] = defaultdict(int)  # by cell: how many of those it is over
        self._waiting: dict[int, int] = {}  # by cell: how many had ended at its last slow call
        self._ailing: dict[tuple[int, int], int] = {}  # by cell and outage: known to be until then
        self._bounds: dict[tuple[int, bool], tuple[int, int]] = {}  # by outage, and if everywhere

    def add(self, cell: int, arrival: int, served: int, is_prompt: bool) -> None:
        """New calls, in order of arrival."""
        while self._ended < len(self._ends) and self._ends[self._by_end[self._ended]] <= arrival:
            self._ended += 1
        if is_prompt:
            self._clear(cell, self._ended, served)
            return
        self._waiting[cell] = self._ended
        for place in reversed(range(self._cleared[cell], self._ended)):
            if self._next[outage := self._by_end[place]] < served:
                break
            self._ailing[cell, outage] = served

    def close(self) -> list[tuple[Recovery, Recovery]]:
        """For each outage: of its own cells, and of all."""
        for cell, ended in self._waiting.items():
            self._clear(cell, ended, NEVER)
        return [(self._of(n, False), self._of(n, True)) for n in range(len(self._ends))]

    def _clear(self, cell: int, ended: int, recovered: int) -> None:
        """The cell is over the first so many outages to end."""
        for outage in self._by_end[self._cleared[cell] : ended]:
            end = self._ends[outage]
            ailing = min(self._ailing.pop((cell, outage), end), recovered)
            for everywhere in {True, cell not in self._struck[outage]}:
                low, high = self._bounds.get((outage, everywhere), (end, end))
                self._bounds[outage, everywhere] = max(low, ailing), max(high, recovered)
        self._cleared[cell] = max(self._cleared[cell], ended)

    def _of(self, outage: int, everywhere: bool) -> Recovery:
        times = self._bounds.get((outage, everywhere), ())
        return Recovery(*((t - self._ends[outage]) / SECOND if t < NEVER else None for t in times))
