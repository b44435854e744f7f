"""Nothing is lost or counted twice: outcomes, the figures made from them, and messages."""

import heapq
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Final

from hexcell.audit.files import Findings, Served, microseconds, rows
from hexcell.audit.spectrum import Spectrum

# Each count's column in cells.csv, and its place in summary.json.
_COUNTS: Final = {
    "offered": ("calls", "offered"),
    "blocked": ("calls", "blocked"),
    "handoffs": ("handoffs", "offered"),
    "dropped": ("handoffs", "dropped"),
}


class Accounts:
    def __init__(
        self,
        folder: Path,
        summary: dict[str, Any],
        warmup: int,
        spectrum: Spectrum,
        findings: Findings,
    ) -> None:
        self._folder, self._summary, self._warmup = folder, summary, warmup
        self._findings = findings
        self._counts: dict[str, Counter[int]] = {column: Counter() for column in _COUNTS}
        self._departures: dict[int, tuple[int, int]] = {}  # call -> the cell that it left, and when
        for call, cell, source, time in rows(
            folder / "handoffs.csv", call=int, cell=int, source=int, arrival=microseconds
        ):
            if not spectrum.are_adjacent(cell, source):
                findings.add(time, f"call {call} jumped from cell {source} to cell {cell}")
            if call in self._departures:
                findings.add(time, f"the hand-off of call {call} has more than one outcome")
            self._departures[call] = source, time
        self._handoffs = len(self._departures)

    def outcomes(self) -> Iterator[Served]:
        """Of new calls and hand-offs, in the order served. Read them all before the checks."""
        return heapq.merge(self._new_calls(), self._read("handoffs.csv", "handoffs", "dropped"))

    def check_counts(self) -> None:
        for column, (group, key) in _COUNTS.items():
            logged = self._counts[column]
            self._compare(f"{group}.{key}", self._summary[group][key], logged.total())
            for cell, stated in rows(self._folder / "cells.csv", cell=int, **{column: int}):
                self._compare(f"{column} for cell {cell}", stated, logged[cell])
        offered, blocked = self._counts["offered"].total(), self._counts["blocked"].total()
        self._compare(
            "blocking.mean",
            self._summary["blocking"]["mean"],
            blocked / offered if offered else None,
        )

    def check_links(self) -> None:
        sent: Counter[str] = Counter()
        for source, target, kind, count, received in rows(
            self._folder / "links.csv", source=int, target=int, kind=str, messages=int, received=int
        ):
            sent[kind] += count
            if count != received:
                link = f"from cell {source} to cell {target}"
                self._findings.add(
                    None, f"{count} {kind} messages were sent {link}, and {received} received"
                )
        self._compare("messages.total", self._summary["messages"]["total"], sent.total())
        if sent["handoff"] != self._handoffs:
            self._findings.add(
                None, f"{sent['handoff']} hand-offs were sent, and {self._handoffs} have an outcome"
            )

    def _compare(self, what: str, stated: object, logged: object) -> None:
        if stated != logged:
            self._findings.add(None, f"{what} is given as {stated}, but the logs have {logged}")

    def _new_calls(self) -> Iterator[Served]:
        """The file is in order of arrival, and no call is served before it arrives."""
        waiting: list[Served] = []
        expected = 0
        for call in self._read("calls.csv", "offered", "blocked"):
            if call.call < expected:
                self._findings.add(call.time, f"call {call.call} has more than one outcome")
            elif call.call > expected and self._findings.complete:
                self._findings.add(call.time, f"call {expected} has no outcome")
            expected = max(expected, call.call + 1)
            self._findings.calls += 1
            if call.carried and self._departures.get(call.call) == (call.cell, call.end):
                del self._departures[call.call]
            while waiting and waiting[0].time < call.arrival:
                yield heapq.heappop(waiting)
            heapq.heappush(waiting, call)
        yield from sorted(waiting)
        if self._findings.complete:
            self._compare("calls.injected", self._summary["calls"]["injected"], expected)
        for number, (cell, time) in self._departures.items():
            self._findings.add(
                time, f"call {number} handed off, but did not end in cell {cell} then"
            )

    def _read(self, name: str, offered: str, lost: str) -> Iterator[Served]:
        times = dict.fromkeys(("arrival", "duration", "served"), microseconds)
        for call, cell, arrival, duration, served, outcome in rows(
            self._folder / name, call=int, cell=int, **times, outcome=str
        ):
            if outcome not in ("carried", lost):
                self._findings.add(served, f"call {call} has the outcome {outcome!r}")
            if served < arrival:
                self._findings.add(served, f"call {call} was served before it arrived")
            if arrival >= self._warmup:
                self._counts[offered][cell] += 1
                self._counts[lost][cell] += outcome == lost
            yield Served(
                served,
                cell,
                call,
                arrival,
                arrival + duration,
                outcome == "carried",
                lost == "dropped",
            )
