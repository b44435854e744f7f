"""The recorded window of a run, as the data that the page's scripts play back."""

import csv
import heapq
from collections.abc import Iterator
from pathlib import Path
from typing import Final, NamedTuple

from hexcell.errors import InputError
from hexcell.report.columns import Columns
from hexcell.report.page import Section
from hexcell.results.result import Result
from hexcell.scenario.compound import recorded_period, separations
from hexcell.units import SECOND, ticks

MAX_EVENTS: Final = 40_000  # messages, and as many channel changes: about 2 MB of the page


class _Message(NamedTuple):
    """Times count from the window's start, and cells are indices, here as in `_Change`."""

    sent: int
    received: int
    source: int
    target: int
    kind: str
    origin: int
    turn: int


class _Change(NamedTuple):
    time: int
    cell: int
    channel: int
    take: int


def replay_section(result: Result, cells: Columns) -> Section:
    scenario, folder = result.scenario, result.folder
    end = ticks((scenario.warmup or 0) + (scenario.seconds or 0))
    if not (period := recorded_period(scenario.record, end)):
        note = "Nothing was recorded. For a replay, run again with --record FROM:TO, in seconds."
        return Section("Replay", note=note)
    start, stop = period
    length = min(stop, end) - start
    index = {str(number): cell for cell, number in enumerate(cells["cell"])}
    try:
        messages = heapq.nsmallest(MAX_EVENTS + 1, _messages(folder, index, start))
        held, changes = _channels(folder, index, start, length)
    except (OSError, KeyError, ValueError, csv.Error) as error:
        raise InputError(f"the logs in {folder} are damaged: {error}") from None
    if not messages and not changes:
        return Section("Replay", note=f"Nothing happened in the window {scenario.record} s.")

    notes = []
    if cuts := [events[-1][0] for events in (messages, changes) if len(events) > MAX_EVENTS]:
        shown = int(min(cuts))
        messages = [message for message in messages[:MAX_EVENTS] if message.sent <= shown]
        changes = [change for change in changes[:MAX_EVENTS] if change.time <= shown]
        notes.append(
            f"The recording is long, so only its first {shown / SECOND:.3f} s of "
            f"{length / SECOND:g} s are shown ({len(messages):,} messages). "
            "messages.csv has all of it."
        )
    if not messages:
        notes.append("No messages were sent in the window, so only the channels change.")
    elif scenario.clock == "slotted":
        notes.append("On the slotted clock hops take no time: they are spaced out after each turn.")
    replay = {
        "start": start,
        "cells": [*zip(*(cells[key].tolist() for key in ("cell", "q", "r", "name")), strict=True)],
        "channels": scenario.channels,
        "interference": scenario.interference,
        "separation": separations(scenario),
        "held": held,
        "changes": changes,
        "messages": messages,
    }
    return Section("Replay", note=" ".join(notes), replay=replay)


def _messages(folder: Path, index: dict[str, int], start: int) -> Iterator[_Message]:
    for row in _rows(folder / "messages.csv"):
        sent, received = (ticks(float(row[key])) - start for key in ("sent_at", "received_at"))
        ends = index[row["source"]], index[row["target"]]
        yield _Message(sent, received, *ends, row["kind"], index[row["origin"]], int(row["turn"]))


def _channels(
    folder: Path, index: dict[str, int], start: int, length: int
) -> tuple[list[list[int]], list[_Change]]:
    """The channels that each cell holds as the window opens, and the changes within it."""
    held: list[set[int]] = [set() for _ in index]
    changes: list[_Change] = []
    for row in _rows(folder / "channels.csv"):
        time, cell = ticks(float(row["time"])) - start, index[row["cell"]]
        channel, take = int(row["channel"]), row["event"] == "take"
        if time >= length or len(changes) > MAX_EVENTS:
            break
        if time >= 0:
            changes.append(_Change(time, cell, channel, int(take)))
        elif take:
            held[cell].add(channel)
        else:
            held[cell].discard(channel)
    return [sorted(channels) for channels in held], changes


def _rows(path: Path) -> Iterator[dict[str, str]]:
    """One at a time, since a log may be larger than memory."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        yield from csv.DictReader(file, restval="")
