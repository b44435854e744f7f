"""Checks a result folder by replaying its logs.

It reads only the folder's files, and shares no code with the geometry, policies or protocols, so a
mistake of theirs cannot hide itself.
"""

import heapq
import json
import tomllib
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

from hexcell.coordinator.audit.files import Findings, Served, microseconds, rows
from hexcell.coordinator.audit.spectrum import Spectrum
from hexcell.errors import InputError

__all__ = ["Findings", "audit"]


def audit(folder: Path) -> Findings:
    try:
        summary = json.loads((folder / "summary.json").read_bytes())
        scenario = tomllib.loads((folder / "scenario.toml").read_text("utf-8-sig"))
        if summary["engine"] == "simulate" and not (folder / "calls.csv").exists():
            raise InputError(f"{folder} has no logs to audit; simulate writes them with --log")
        return _Audit(folder, scenario, summary).run()
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot audit {folder}: {error.filename}: {error.strerror}") from None
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"cannot audit {folder}: its summary or scenario is damaged: {error!r}"
        ) from None


class _Audit:
    def __init__(self, folder: Path, scenario: dict[str, Any], summary: dict[str, Any]) -> None:
        self._folder, self._summary = folder, summary
        self._warmup = microseconds(scenario["warmup"])
        self._end = self._warmup + microseconds(scenario["seconds"])
        self._findings = Findings(summary["complete"])
        self._places = {
            cell: (q, r) for cell, q, r in rows(folder / "cells.csv", cell=int, q=int, r=int)
        }
        self._spectrum = Spectrum(self._places, scenario, self._findings)
        self._endings: dict[int, list[int]] = {cell: [] for cell in self._places}
        self._counts: Counter[str] = Counter()

    def run(self) -> Findings:
        served = heapq.merge(self._calls(), self._handoffs())
        changes = rows(
            self._folder / "channels.csv",
            time=microseconds,
            cell=int,
            channel=int,
            event=str,
            call=str,
        )
        latest = 0
        # At each instant the outcomes come first, so that a take can be told from a move.
        for time, happenings in groupby(heapq.merge(served, changes, key=_time), _time):
            if time < latest:
                self._findings.add(time, "the logs go back in time")
            latest = time
            self._replay(time, list(happenings))
        self._check_counts()
        if self._summary["complete"]:
            for cell in self._places:
                self._check_released(self._end, cell, self._end)
            if self._summary["engine"] == "emulate":
                self._check_links()
        return self._findings

    def _replay(self, time: int, happenings: list[tuple[Any, ...]]) -> None:
        """After one instant, each cell must hold as many channels as it has calls."""
        served_up_to: dict[int, int] = {}
        new_calls = set()
        for happening in happenings:
            cell = happening[1]
            if cell not in self._places:
                self._findings.add(time, f"cell {cell} is not in cells.csv")
            elif isinstance(happening, Served):
                served_up_to[cell] = max(served_up_to.get(cell, 0), happening.arrival)
                if happening.carried:
                    heapq.heappush(self._endings[cell], happening.end)
                    if not happening.handoff:
                        new_calls.add(str(happening.call))
            else:
                _, _, channel, event, call = happening
                served_up_to.setdefault(cell, 0)
                self._spectrum.change(time, cell, channel, event, is_new_call=call in new_calls)
                new_calls.discard(call)
                self._findings.changes += 1
        for cell, arrival in served_up_to.items():
            endings, held = self._endings[cell], self._spectrum.held(cell)
            while len(endings) > held and endings[0] <= time:
                heapq.heappop(endings)
            if len(endings) != held:
                self._findings.add(
                    time, f"cell {cell} holds {held} channels for {len(endings)} calls"
                )
            self._check_released(time, cell, arrival)

    def _check_released(self, time: int, cell: int, limit: int) -> None:
        """A cell serves its events in order, so calls that ended before `limit` must be gone."""
        endings = self._endings[cell]
        if endings and endings[0] < limit:
            self._findings.add(time, f"cell {cell} still holds a channel for a call that has ended")

    def _calls(self) -> Iterator[Served]:
        """In the order served. The file is in order of arrival, which is never later."""
        waiting: list[Served] = []
        expected = 0
        for call in self._outcomes("calls.csv", "blocked"):
            if call.call < expected:
                self._findings.add(call.time, f"call {call.call} has more than one outcome")
            elif call.call > expected and self._summary["complete"]:
                self._findings.add(call.time, f"call {expected} has no outcome")
            expected = max(expected, call.call + 1)
            self._findings.calls += 1
            while waiting and waiting[0].time < call.arrival:
                yield heapq.heappop(waiting)
            heapq.heappush(waiting, call)
        yield from sorted(waiting)
        if self._summary["complete"] and expected != self._summary["calls"]["injected"]:
            injected = self._summary["calls"]["injected"]
            self._findings.add(
                None, f"{injected} calls were injected, but calls.csv ends at {expected}"
            )

    def _handoffs(self) -> Iterator[Served]:
        for cell, source in rows(self._folder / "handoffs.csv", cell=int, source=int):
            self._counts["all hand-offs"] += 1
            if not self._spectrum.are_adjacent(cell, source):
                self._findings.add(None, f"a call jumped from cell {source} to cell {cell}")
        return self._outcomes("handoffs.csv", "dropped")

    def _outcomes(self, name: str, lost: str) -> Iterator[Served]:
        times = dict.fromkeys(("arrival", "duration", "served"), microseconds)
        for call, cell, arrival, duration, served, outcome in rows(
            self._folder / name, call=int, cell=int, **times, outcome=str
        ):
            if outcome not in ("carried", lost):
                self._findings.add(served, f"call {call} has the outcome {outcome!r}")
            if served < arrival:
                self._findings.add(served, f"call {call} was served before it arrived")
            if arrival >= self._warmup:
                self._counts[name] += 1
                self._counts[lost] += outcome == lost
            is_handoff = lost == "dropped"
            yield Served(
                served, cell, call, arrival, arrival + duration, outcome == "carried", is_handoff
            )

    def _check_counts(self) -> None:
        for group, key, counted in (
            ("calls", "offered", "calls.csv"),
            ("calls", "blocked", "blocked"),
            ("handoffs", "offered", "handoffs.csv"),
            ("handoffs", "dropped", "dropped"),
        ):
            stated, logged = self._summary[group][key], self._counts[counted]
            if stated != logged:
                self._findings.add(
                    None, f"{group}.{key} is {stated} in summary.json, but {logged} in the logs"
                )

    def _check_links(self) -> None:
        handoffs = 0
        for source, target, kind, sent, received in rows(
            self._folder / "links.csv", source=int, target=int, kind=str, messages=int, received=int
        ):
            handoffs += sent * (kind == "handoff")
            if sent != received:
                link = f"from cell {source} to cell {target}"
                self._findings.add(
                    None, f"{sent} {kind} messages were sent {link}, and {received} received"
                )
        if handoffs != (outcomes := self._counts["all hand-offs"]):
            self._findings.add(
                None, f"{handoffs} hand-offs were sent, and {outcomes} have an outcome"
            )


def _time(happening: tuple[Any, ...]) -> int:
    time: int = happening[0]
    return time
