"""Counts what crosses one link in one direction."""

from collections import defaultdict
from typing import Final

from msgspec import Struct

# Beside the kinds of message, these are counted.
HEADER: Final = "header"  # the frames that carry messages, and their bytes beyond the messages'
UPKEEP: Final = ("greeting", "ack", "resend")  # whole frames that are not the protocol's


class Count(Struct, array_like=True, gc=False):
    messages: int = 0
    frames: int = 0
    bytes: int = 0


class Meter(Struct):
    """By kind. Each thing sent is in one of the first two."""

    unmeasured: dict[str, Count]
    measured: dict[str, Count]
    received: dict[str, int]  # messages, on the way back

    @classmethod
    def new(cls) -> "Meter":
        return cls(defaultdict(Count), defaultdict(Count), defaultdict(int))

    def add_frame(self, kind: str, size: int, measured: bool) -> None:
        count = (self.measured if measured else self.unmeasured)[kind]
        count.frames += 1
        count.bytes += size
