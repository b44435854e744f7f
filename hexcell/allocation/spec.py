"""What allocation is told: the radio's rules, and which code to run."""

from msgspec import Struct

Param = bool | int | float | str


class Radio(Struct, frozen=True):
    """The rules that every allocation must obey."""

    channels: int
    # The least distance between two channels in use: within a cell, then for each interfering ring.
    separation: tuple[int, ...]
    guard: int = 0  # free channels that a cell keeps for hand-offs
    additive: tuple[float, float] | None = None  # path-loss exponent, threshold

    @property
    def interference(self) -> int:
        return len(self.separation) - 1


class Code(Struct, frozen=True):
    """A policy or a protocol, in a form that can travel."""

    name: str  # a built-in's, or `file.py:Class`
    source: str | None = None  # the file's text, so that hosts need no shared file system
    params: dict[str, Param] = {}  # those that the user set
    files: dict[str, bytes] = {}  # its helpers and data, by their paths from the file's folder


class PolicySpec(Code, frozen=True):
    coefficients: dict[str, float] = {}  # those of A to E that the user set
    packing: int | None = None
