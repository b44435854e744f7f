"""A call trace: when each call arrives, in which cell, and how long it lasts."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import Final

from hexcell.errors import InputError
from hexcell.inputs.dialect import Dialect
from hexcell.inputs.fields import FieldError, cell_name, cell_number, quoted
from hexcell.inputs.header import Columns
from hexcell.inputs.spool import Trace
from hexcell.inputs.table import Table
from hexcell.inputs.text import shown
from hexcell.inputs.times import MAX_SECONDS, Times
from hexcell.topology.layout import MAX_CELLS, Layout
from hexcell.units import NEVER, SECOND

__all__ = ["Trace", "read_trace"]

MAX_CALLS: Final = 100_000_000
MAX_BYTES: Final = 20_000_000_000
_SYNONYMS: Final = {
    "arrival": "arrivaltime arrived start starttime started startedat callstart begin time "
    "timestamp datetime",
    "cell": "cellid cellname cellnumber site siteid station basestation",
    "duration": "callduration holding holdingtime holdtime length calllength",
    "end": "endtime ended endedat callend stop stoptime finish departure",
}
_EXAMPLE: Final = '--columns "arrival=Start Time,cell=Site,end=Stop"'


def read_trace(path: Path, layout: Layout, dialect: Dialect, columns: str | None = None) -> Trace:
    """Check the whole file, and keep its calls. `columns` is the user's --columns."""
    chosen = _chosen(columns) if columns else {}
    lengths = [role for role in ("duration", "end") if role in chosen] or ["duration", "end"]
    wanted = Columns(
        {role: _SYNONYMS[role] for role in ("arrival", "cell", *lengths)},
        required=(["arrival"], ["cell"], lengths),
        advice=f"name the columns as in {_EXAMPLE}",
        chosen=chosen,
    )
    # Lines can be counted in a moment, whereas counting calls takes as long as reading them.
    table = Table(path, wanted, dialect.encoding, max_bytes=MAX_BYTES, max_lines=MAX_CALLS + 1)
    length = "duration" if "duration" in table.positions else "end"
    times = Times(table, length, dialect)
    try:
        trace = Trace(_calls(table, length, times, _cell_finder(layout)))
    except OSError as error:
        cause = f"cannot be copied to the temporary folder (TMPDIR): {error.strerror}"
        raise InputError(f"{shown(path)}: {cause}") from None
    if times.dated:
        trace.start_at_zero()
    return trace


def _chosen(columns: str) -> dict[str, str]:
    chosen: dict[str, str] = {}
    for pair in re.split(r",(?=[^,]*=)", columns):  # a title may hold a comma
        role, _, title = (part.strip() for part in pair.partition("="))
        role = role.lower()
        if role not in _SYNONYMS or not title or role in chosen or title in chosen.values():
            raise InputError(
                f"--columns cannot take {quoted(pair)}; give arrival, cell, duration or end "
                f"a column each, as in {_EXAMPLE}"
            )
        chosen[role] = title
    return chosen


def _calls(
    table: Table, length: str, times: Times, find_cell: Callable[[str], int]
) -> Iterator[tuple[int, int, int]]:
    earliest, latest = NEVER, -NEVER
    for line, (start, cell, lasts) in table.rows("arrival", "cell", length):
        try:
            arrival = times.instant("arrival", start)
            if arrival < earliest:
                earliest = arrival
            if arrival > latest:
                latest = arrival
            if latest - earliest > MAX_SECONDS * SECOND:
                raise FieldError(f"arrival {quoted(start)} is over {MAX_SECONDS:,} s from another")
            duration = times.until(arrival, lasts) if length == "end" else times.duration(lasts)
            yield arrival, find_cell(cell), duration
        except FieldError as error:
            raise table.error(line, error) from None
    if times.could_be_days(earliest, latest):
        raise table.error(
            table.header_line,
            f"arrivals such as {earliest / SECOND} could be a spreadsheet's dates in days; "
            "format them as dates and times, or title the column 'arrival (s)'",
        )


def _cell_finder(layout: Layout) -> Callable[[str], int]:
    by_number: dict[int | None, int] = {number: at for at, number in enumerate(layout.numbers)}
    by_name = {name: at for at, name in enumerate(layout.names) if name}

    @lru_cache(maxsize=2 * MAX_CELLS)
    def find(field: str) -> int:
        found = (by_number.get(cell_number(field)), by_name.get(cell_name(field)))
        cells = sorted({cell for cell in found if cell is not None})
        if not cells:
            raise FieldError(f"the layout has no cell with the number or name {quoted(field)}")
        if len(cells) > 1:
            both = " or ".join(map(layout.label, cells))
            raise FieldError(f"{quoted(field)} could be {both}; change that name in the layout")
        return cells[0]

    return find
