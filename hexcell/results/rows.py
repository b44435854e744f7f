"""A log read back one row at a time, since it may be larger than memory."""

import csv
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from hexcell.errors import InputError
from hexcell.topology.layout import Layout
from hexcell.units import ticks

Row = dict[str, str]
_Record = TypeVar("_Record")


def read_rows(path: Path, record: Callable[[Row], _Record]) -> Iterator[_Record]:
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            yield from map(record, csv.DictReader(file, restval=""))
    except KeyError as error:
        raise InputError(f"{path} is damaged: there is no column or cell {error}") from None
    except (OSError, ValueError, OverflowError, csv.Error) as error:
        raise InputError(f"{path} is damaged: {error}") from None


def cell_indices(layout: Layout) -> dict[str, int]:
    """By the number that a log gives the cell."""
    return {str(number): cell for cell, number in enumerate(layout.numbers)}


def time_in(seconds: str) -> int:
    return ticks(float(seconds))
