"""What happened in a schedule, in lines that a person can follow."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from hexcell.nodes.messages import Message, Status
from hexcell.units import MILLISECOND
from hexcell.verify.referee import Turn, channels

SHORT = 16  # lines


class Hop(NamedTuple):
    sender: int
    receiver: int
    message: Message


class Entry(NamedTuple):
    time: int | None  # on the network's clock, if it has one
    what: Hop | Turn | str


def lines(entries: Iterable[Entry], cells: Collection[int] = (), among: bool = False) -> list[str]:
    """Only the entries that involve `cells`, if given; with `among`, that involve no others."""
    involves = all if among else any
    return [
        _line(entry)
        for entry in entries
        if not cells or involves(cell in cells for cell in _cells(entry.what))
    ]


def describe(hop: Hop) -> str:
    message = hop.message
    text = f"cell {hop.sender} → cell {hop.receiver}: {message.kind}"
    if message.source != hop.sender:
        text += f" from cell {message.source}"
    if getattr(message, "target", hop.receiver) != hop.receiver:
        text += f" for cell {message.target}"  # type: ignore[attr-defined]
    if isinstance(message, Status):
        text += f" ({channels(int.from_bytes(message.channels, 'little'))})"
    return text


def _cells(what: Hop | Turn | str) -> tuple[int, ...]:
    if isinstance(what, Hop):
        return what.sender, what.receiver
    return (what.cell,) if isinstance(what, Turn) else ()


def _line(entry: Entry) -> str:
    what = entry.what
    if isinstance(what, Turn):
        what = f"cell {what.cell} takes a turn, and then holds {channels(what.held)}"
    elif isinstance(what, Hop):
        what = describe(what)
    return what if entry.time is None else f"{entry.time / MILLISECOND:8.1f} ms  {what}"
