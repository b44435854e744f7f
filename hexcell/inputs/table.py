"""A CSV file as people save it: any common separator, under titles, among comments."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import Final

from hexcell.errors import InputError
from hexcell.inputs.fields import FieldError
from hexcell.inputs.header import Columns
from hexcell.inputs.text import find_encoding, shown

MAX_LINE: Final = 65_536  # characters
_HEADER_WITHIN: Final = 200  # lines
_SEPARATORS: Final = ",;\t|"
_DECLARED = re.compile(r'"?sep=([^"])', re.IGNORECASE)
_NUMERIC = re.compile(r"-?\d")


class Table:
    """Finds the header at once. Rows are streamed from the file each time they are asked for."""

    def __init__(
        self, path: Path, columns: Columns, encoding: str | None, *, max_bytes: int, max_lines: int
    ) -> None:
        self._path = path
        self._codec = find_encoding(path, encoding, max_bytes=max_bytes, max_lines=max_lines)
        top = [line for _, line in islice(self._lines(), _HEADER_WITHIN)]
        self.header_line, self.separator, self._titles = self._find_header(top, columns)
        try:
            self.positions = columns.locate(self._titles)
        except FieldError as error:
            raise self.error(self.header_line, error) from None
        for number, line in enumerate(top[: self.header_line - 1], 1):
            if not line.lstrip().startswith("#") and self._numbers_as_row(line) >= 2:
                raise self.error(number, "this row is above the header; move it or delete it")

    def error(self, line: int, cause: object) -> InputError:
        return InputError(f"{shown(self._path)}, line {line}: {cause}")

    def title(self, role: str) -> str:
        return self._titles[self.positions[role]] if role in self.positions else ""

    def rows(self, *roles: str) -> Iterator[tuple[int, list[str]]]:
        """Each row's line number and its trimmed fields for `roles`, with "" for those absent."""
        width = len(self._titles)
        picks = [self.positions.get(role, width) for role in roles]
        header = [self.title(role) for role in roles]
        padding = [""] * width
        lines = islice(self._lines(), self.header_line, None)
        for number, line in lines:
            if line.lstrip(" ").startswith("#"):
                self._require_comment(number, line.lstrip(" "))
                continue
            fields = (
                self._unquote(number, line, lines) if '"' in line else line.split(self.separator)
            )
            if len(fields) > width and "".join(fields[width:]).strip():
                raise self.error(
                    number,
                    f"has {len(fields)} fields but the header has {width}; "
                    f"put quotes around any value that holds {self.separator!r}",
                )
            fields += padding
            picked = [fields[at].strip() for at in picks]
            # Files that were joined end to end repeat their header.
            if picked != header and (picked[0] or "".join(fields).strip()):
                yield number, picked

    def values(self, *roles: str) -> Iterator[str]:
        """Every field of these columns. The file is not opened until the first is taken."""
        for _, fields in self.rows(*roles):
            yield from fields

    def _lines(self) -> Iterator[tuple[int, str]]:
        with self._path.open(encoding=self._codec) as file:
            for number, line in enumerate(iter(lambda: file.readline(MAX_LINE + 1), ""), 1):
                if len(line) > MAX_LINE:
                    raise self.error(number, f"is longer than {MAX_LINE:,} characters")
                yield number, line

    def _find_header(self, top: list[str], columns: Columns) -> tuple[int, str, list[str]]:
        declared = _DECLARED.match(top[0]) if top else None
        misses = []
        for number, line in enumerate(top, 1):
            for separator in declared[1] if declared else _SEPARATORS:
                titles = _split(line, separator)
                missing = columns.missing(titles)
                if not missing:
                    return number, separator, titles
                if any(titles):
                    misses.append((len(missing), -len(titles), number, missing))
        if not misses:
            raise InputError(f"{shown(self._path)}: is empty")
        *_, number, missing = min(misses)
        raise self.error(number, f"the header has no column {', '.join(missing)}; {columns.advice}")

    def _unquote(self, number: int, line: str, rest: Iterator[tuple[int, str]]) -> list[str]:
        """The fields of a row with quotes, which may take further lines from `rest`."""
        source = chain([line], (more for _, more in rest))
        try:
            return next(
                csv.reader(source, delimiter=self.separator, skipinitialspace=True, strict=True)
            )
        except csv.Error:
            cause = 'a quote is not closed at the end of its field; write a quote in a value as ""'
            raise self.error(number, cause) from None

    def _require_comment(self, number: int, line: str) -> None:
        """A cell may be called #1, and a spreadsheet writes #N/A: neither row may just vanish."""
        if not line.startswith("# ") and self._numbers_as_row(line):
            raise self.error(
                number,
                "could be a comment or a row; put a space after the #, or quotes around the value",
            )

    def _numbers_as_row(self, line: str) -> int:
        """How many numbers the line has in known columns, if it fills as many as a row must."""
        fields = _split(line, self.separator)
        known = [fields[at] for at in self.positions.values() if at < len(fields) and fields[at]]
        return sum(bool(_NUMERIC.match(field)) for field in known) if len(known) >= 3 else 0


def _split(line: str, separator: str) -> list[str]:
    """The trimmed fields of a line that need not be CSV at all."""
    with suppress(csv.Error):
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        return [field.strip() for field in fields]
    return []
