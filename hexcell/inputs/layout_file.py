"""A layout file: where each cell is, with its name and its load if it has them."""

from collections.abc import Hashable
from itertools import islice
from pathlib import Path
from typing import Final

from hexcell.inputs.decimals import Decimals
from hexcell.inputs.dialect import Dialect
from hexcell.inputs.fields import FieldError, cell_name, cell_number, quoted
from hexcell.inputs.header import Columns, unit_of
from hexcell.inputs.table import Table
from hexcell.topology.layout import MAX_CELLS, MAX_COORDINATE, Layout

MAX_LOAD: Final = 1_000_000  # calls an hour
MAX_BYTES: Final = 20_000_000
_COLUMNS: Final = Columns(
    {
        "cell": "id cellid cellnumber",
        "q": "",
        "r": "",
        "name": "cellname",
        "load": "callsperhour callsh",
    },
    required=(["cell"], ["q"], ["r"]),
    advice="a layout has one column each for cell, q and r, and may have name and load",
)
_LOAD_UNITS: Final = (
    "",
    "callsh",
    "callshr",
    "callshour",
    "callsperhour",
    "callsanhour",
    "perhour",
)


def read_layout(path: Path, dialect: Dialect) -> tuple[Layout, tuple[float | None, ...]]:
    """The layout, and each cell's load in calls an hour, or None where the file gives none."""
    table = Table(path, _COLUMNS, dialect.encoding, max_bytes=MAX_BYTES, max_lines=MAX_BYTES)
    rows = _rows(table)
    numbered = all(cell_number(cell) is not None for _, (cell, *_) in rows)
    decimals = Decimals(dialect.decimal, table.separator, table.values("q", "r", "load"))
    first_lines: dict[Hashable, int] = {}
    cells = []
    for index, (line, (cell, q, r, name, load)) in enumerate(rows):
        try:
            if not cell:
                raise FieldError("the cell has no number or name")
            number = (cell_number(cell) or 0) if numbered else index
            name = cell_name(name if numbered else cell)
            at = _coordinate(decimals, "q", q), _coordinate(decimals, "r", r)
            for what, value in (("cell", number), ("name", name), ("position", at)):
                if value != "" and (first := first_lines.setdefault(value, line)) != line:
                    raise FieldError(f"duplicate {what} {value!r}, first given on line {first}")
            cells.append((number, at, name, _load(decimals, load)))
        except FieldError as error:
            raise table.error(line, error) from None
    numbers, hexes, names, loads = zip(*sorted(cells), strict=True)
    return Layout(hexes, numbers, names), loads


def _rows(table: Table) -> list[tuple[int, list[str]]]:
    if unit_of(title := table.title("load")) not in _LOAD_UNITS:
        raise table.error(table.header_line, f"column {quoted(title)} must be in calls an hour")
    rows = list(islice(table.rows("cell", "q", "r", "name", "load"), MAX_CELLS + 1))
    if not rows:
        raise table.error(table.header_line, "no cells follow the header")
    if len(rows) > MAX_CELLS:
        raise table.error(rows[-1][0], f"a layout may have at most {MAX_CELLS:,} cells")
    return rows


def _coordinate(decimals: Decimals, axis: str, field: str) -> int:
    value = decimals.read(field)
    if value is None or not value.is_integer() or abs(value) > MAX_COORDINATE:
        raise FieldError(f"{axis} {quoted(field)} is not an integer within ±{MAX_COORDINATE:,}")
    return int(value)


def _load(decimals: Decimals, field: str) -> float | None:
    if not field:
        return None
    value = decimals.read(field)
    if value is None or not 0 <= value <= MAX_LOAD:
        raise FieldError(f"load {quoted(field)} is not 0 to {MAX_LOAD:,} calls an hour")
    return value
