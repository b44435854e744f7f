"""When each station was dead or paused, as outages.csv has it."""

import math
from bisect import bisect_left
from collections import defaultdict
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from hexcell.audit.files import microseconds, rows

_start, _end = attrgetter("start"), attrgetter("end")


class Span(NamedTuple):
    kind: str
    cell: int
    peer: int | None
    start: int
    end: float  # infinite if it lasted


class Downtimes:
    def __init__(self, folder: Path) -> None:
        self.spans = sorted(_read(folder / "outages.csv"), key=_start)
        self._of: dict[tuple[str, int], list[Span]] = defaultdict(list)
        for span in self.spans:
            self._of[span.kind, span.cell].append(span)

    def next_death(self, cell: int, time: int) -> float:
        """At that time or later. It is infinite if there is none."""
        deaths = self._of["kill", cell]
        index = bisect_left(deaths, time, key=_start)
        return deaths[index].start if index < len(deaths) else math.inf


def _read(path: Path) -> list[Span]:
    if not path.exists():
        return []
    found = rows(
        path,
        kind=str,
        cell=int,
        peer=lambda text: int(text) if text else None,
        start=microseconds,
        end=lambda text: microseconds(text) if text else math.inf,
    )
    return [Span(*row) for row in found]
