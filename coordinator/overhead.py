"""The account of what crossed the links: links.csv, and its sums in the summary."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import msgspec

from hexcell.nodes.control import Totals
from hexcell.nodes.links.meter import HEADER, UPKEEP, Count
from hexcell.nodes.plan import Plan
from hexcell.results.folder import write_table
from hexcell.results.summary import Messages, Rates, Summary, Volume
from hexcell.units import SECOND


class _Row(NamedTuple):
    source: int
    target: int
    kind: str
    messages: int
    frames: int
    bytes: int
    received: int
    layer: str
    between_hosts: int
    measured_messages: int
    measured_frames: int
    measured_bytes: int


def account(
    folder: Path, summary: Summary, plan: Plan, totals: Sequence[Totals], expected: dict[str, float]
) -> Summary:
    """`summary` must have its calls and stations. `expected` comes from `expected_messages`."""
    rows = list(_rows(plan, totals, [station.host for station in summary.stations]))
    write_table(folder / "links.csv", _Row._fields, rows)
    protocol = [row for row in rows if row.layer == "protocol"]
    by_kind: dict[str, list[_Row]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: (row.kind == HEADER, row.kind)):
        by_kind[row.kind].append(row)
    upkeep = {kind: _volume(by_kind.pop(kind, [])) for kind in UPKEEP}
    if by_kind.keys() - {HEADER} <= expected.keys():
        expected = expected | {"all": sum(expected.values())}

    calls, seconds = summary.calls.offered, (plan.end - plan.warmup) / SECOND
    if plan.clock == "slotted" and not plan.measured_turns:
        calls = 0  # no whole turn was measured, so there is no figure a call
    rates = {}
    for kind, group in (*by_kind.items(), ("all", protocol)):
        amounts = (
            sum(row.measured_messages for row in group),
            sum(row.measured_frames for row in group),
            sum(row.measured_bytes for row in group),
        )
        messages, frames, size = (amount / calls if calls else None for amount in amounts)
        a_second = (amount / seconds for amount in amounts)
        in_theory = expected[kind] / calls if calls and kind in expected else None
        rates[kind] = Rates(messages, frames, size, *a_second, expected_per_call=in_theory)  # type: ignore[misc]
    total = _volume(protocol)
    counts = {kind: _volume(group).messages for kind, group in by_kind.items() if kind != HEADER}
    return msgspec.structs.replace(
        summary,
        rounds=max(answer.turns for answer in totals),
        messages=Messages(total.messages, counts, rates["all"].messages_per_call, rates),
        frames=total.frames,
        bytes=total.bytes,
        within_hosts=_volume([row for row in protocol if not row.between_hosts]),
        between_hosts=_volume([row for row in protocol if row.between_hosts]),
        upkeep=upkeep,
    )


def _rows(plan: Plan, totals: Sequence[Totals], hosts: list[str]) -> Iterable[_Row]:
    numbers = plan.layout.numbers
    for cell, answer in enumerate(totals):
        for other, meter in sorted(answer.meters.items()):
            received = totals[other].meters[cell].received
            for kind in sorted({*meter.unmeasured, *meter.measured, *received}):
                early, late = meter.unmeasured.get(kind, Count()), meter.measured.get(kind, Count())
                yield _Row(
                    numbers[cell],
                    numbers[other],
                    kind,
                    early.messages + late.messages,
                    early.frames + late.frames,
                    early.bytes + late.bytes,
                    received.get(kind, 0),
                    "upkeep" if kind in UPKEEP else "protocol",
                    int(hosts[cell] != hosts[other]),
                    late.messages,
                    late.frames,
                    late.bytes,
                )


def _volume(rows: list[_Row]) -> Volume:
    return Volume(
        sum(row.messages for row in rows),
        sum(row.frames for row in rows),
        sum(row.bytes for row in rows),
    )
