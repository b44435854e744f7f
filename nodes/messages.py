"""The messages that stations send under every protocol. A protocol defines its own beside them.

On the wire a message is a MessagePack array: its tag, then its fields in order.
"""

from typing import Annotated, ClassVar

from msgspec import Meta, Struct

Natural = Annotated[int, Meta(ge=0, le=2**62)]


class Message(Struct, array_like=True, frozen=True, gc=False, forbid_unknown_fields=True):
    kind: ClassVar[str]  # its name in the results

    source: Natural  # the cell that it started from
    turn: Natural  # the number of that cell's latest turn

    def __init_subclass__(cls) -> None:
        cls.kind = cls.__name__.lower()


class Status(Message, tag=0, frozen=True):
    """The channels that the source holds after its turn, one bit each, lowest first."""

    channels: bytes


class Handoff(Message, tag=1, frozen=True):
    """A call moves from the source to the adjacent cell."""

    call: Natural
    arrival: Natural
    duration: Natural


class BadMessageError(Exception):
    """A peer sent something that no correct station sends."""
