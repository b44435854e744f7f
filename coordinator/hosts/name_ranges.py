"""Lists of names in the short form of Slurm and pdsh, such as `login,node[01-04,07]`."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Final

from hexcell.errors import InputError

MAX_NAMES: Final = 10_000
_MAX_RANGES: Final = 8  # in one name

_OUTER_COMMA: Final = re.compile(r",(?![0-9,-]*\])")
_BRACKETS: Final = re.compile(r"\[([^\[\]]*)\]")
_RANGE: Final = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9}))?")


def expand(text: str) -> list[str]:
    every = (name for item in _OUTER_COMMA.split(text) for name in _names(item.strip()))
    names = list(islice(every, MAX_NAMES + 1))
    if len(names) > MAX_NAMES:
        raise InputError(f"{text!r:.60} stands for over {MAX_NAMES:,} names")
    return names


def _names(item: str) -> Iterator[str]:
    if item.count("[") > _MAX_RANGES or not (brackets := _BRACKETS.search(item)):
        yield item
        return
    for part in brackets[1].split(","):
        ends = _RANGE.fullmatch(part)
        if not ends or not (numbers := range(int(ends[1]), int(ends[2] or ends[1]) + 1)):
            raise InputError(f"{item!r:.60} has a bad range; write it as in node[01-04,07]")
        for number in numbers:
            start = f"{item[: brackets.start()]}{number:0{len(ends[1])}}"
            yield from (start + rest for rest in _names(item[brackets.end() :]))
