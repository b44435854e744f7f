"""A set of cells on the hexagonal grid.

Inside Hexcell a cell is its index in the layout, 0 to n − 1. The number and the name that a user
gave it appear only in files and messages.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Final

from hexcell.errors import InputError
from hexcell.topology.hexes import DIRECTIONS, Hex, disc, rings_between

MAX_CELLS: Final = 10_000
MAX_COORDINATE: Final = 1_000_000


@dataclass(frozen=True)
class Layout:
    hexes: tuple[Hex, ...]  # distinct
    numbers: tuple[int, ...]  # distinct and ascending
    names: tuple[str, ...]  # "" where a cell has none

    @classmethod
    def of(cls, hexes: Sequence[Hex]) -> "Layout":
        """Unnamed cells, numbered from 0 in the order given."""
        return cls(tuple(hexes), tuple(range(len(hexes))), ("",) * len(hexes))

    def __len__(self) -> int:
        return len(self.hexes)

    def label(self, cell: int) -> str:
        """How a message to the user refers to the cell."""
        name = f" {self.names[cell]!r}" if self.names[cell] else ""
        return f"cell {self.numbers[cell]}{name}"

    def rings(self, a: int, b: int) -> int:
        return rings_between(self.hexes[a], self.hexes[b])

    @cached_property
    def links(self) -> tuple[dict[int, int], ...]:
        """For each cell, its adjacent cells by direction."""
        return tuple(
            {
                direction: self._cell_at[q + dq, r + dr]
                for direction, (dq, dr) in enumerate(DIRECTIONS)
                if (q + dq, r + dr) in self._cell_at
            }
            for q, r in self.hexes
        )

    def direction(self, cell: int, adjacent: int) -> int:
        (q, r), (to_q, to_r) = self.hexes[cell], self.hexes[adjacent]
        return DIRECTIONS.index((to_q - q, to_r - r))

    def within(self, cell: int, radius: int) -> list[int]:
        """The other cells up to `radius` rings away that links lead to, nearest ring first."""
        island = self._islands[cell]
        return [other for other in self._around(cell, radius) if self._islands[other] == island]

    @cached_property
    def span(self) -> int:
        """The most rings between any two cells."""
        axes = [[q * a + r * b for q, r in self.hexes] for a, b in ((1, 0), (0, 1), (1, 1))]
        return max(max(axis) - min(axis) for axis in axes)

    def require_linked(self, interference: int) -> None:
        """Refuse a layout in which interfering cells could never hear of each other."""
        if len(set(self._islands)) == 1:
            return
        for cell, island in enumerate(self._islands):
            for other in self._around(cell, interference):
                if self._islands[other] != island:
                    raise InputError(
                        f"{self.label(cell)} at {self.hexes[cell]} and {self.label(other)} at "
                        f"{self.hexes[other]} interfere, but no path of adjacent cells joins them"
                    )

    def _around(self, cell: int, radius: int) -> list[int]:
        q, r = self.hexes[cell]
        if 3 * radius * radius < len(self):
            found = (self._cell_at.get((q + dq, r + dr), cell) for dq, dr in disc(radius))
            ranked = [(self.rings(cell, other), other) for other in found]
        else:
            ranked = [(self.rings(cell, other), other) for other in range(len(self))]
        return [other for rings, other in sorted(ranked) if 0 < rings <= radius]

    @cached_property
    def _cell_at(self) -> dict[Hex, int]:
        return {at: cell for cell, at in enumerate(self.hexes)}

    @cached_property
    def _islands(self) -> list[int]:
        """For each cell, the lowest cell that a path of links joins it to."""
        islands = [-1] * len(self)
        for first in range(len(self)):
            unvisited = [first]
            while unvisited:
                cell = unvisited.pop()
                if islands[cell] < 0:
                    islands[cell] = first
                    unvisited.extend(self.links[cell].values())
        return islands


_GRID = re.compile(r"(?:(rect|rhombus):)?(\d{1,18})[x×](\d{1,18})")
_HEXAGON = re.compile(r"hexagon:(\d{1,18})")


def is_shape(text: str) -> bool:
    """Whether `text` spells a built-in shape rather than a file."""
    return bool(_GRID.fullmatch(text.lower()) or _HEXAGON.fullmatch(text.lower()))


def shape(text: str) -> Layout:
    """`7x7` (a rhombus), `rect:7x7` (offset rows) or `hexagon:3`. Sizes are columns × rows."""
    if grid := _GRID.fullmatch(text.lower()):
        columns, rows = int(grid[2]), int(grid[3])
        _check_size(text, columns * rows)
        shift = grid[1] == "rect"
        return Layout.of([(q - shift * (r // 2), r) for r in range(rows) for q in range(columns)])
    if hexagon := _HEXAGON.fullmatch(text.lower()):
        radius = int(hexagon[1])
        _check_size(text, 3 * radius * (radius + 1) + 1)
        return Layout.of(disc(radius))
    raise InputError(f"layout {text!r} is not a shape such as 7x7, rect:7x7 or hexagon:3")


def _check_size(text: str, cells: int) -> None:
    if not 1 <= cells <= MAX_CELLS:
        raise InputError(f"layout {text} has {cells:,} cells; it must have 1 to {MAX_CELLS:,}")
