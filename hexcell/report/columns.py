"""A run's CSV file, read for drawing."""

from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from hexcell.errors import InputError
from hexcell.results.result import Result, TableName


class Columns(dict[str, NDArray[Any]]):
    """Asking for a column that the file lacks is bad input, not a bug."""

    def __init__(self, result: Result, name: TableName) -> None:
        super().__init__(result.table(name))
        self._path = result.folder / f"{name}.csv"

    def __missing__(self, column: str) -> NoReturn:
        raise InputError(f"{self._path} is damaged: it has no column {column!r}")


def share(lost: NDArray[Any], offered: NDArray[Any]) -> NDArray[np.float64]:
    """NaN where nothing was offered."""
    return np.asarray(lost / np.where(offered > 0, offered, np.nan), np.float64)
