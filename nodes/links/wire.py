"""The frame: what one socket send carries. It is a MessagePack array of the fields below."""

from collections.abc import Callable
from functools import cache, reduce
from operator import or_
from typing import Final, Generic, TypeVar

import msgspec

from hexcell.nodes.messages import BadMessageError, Message, Natural

MAX_FRAME: Final = 1 << 20  # bytes. A larger frame is an error.
# libzmq drops the connection at a frame above this, without a word. The gap lets us say why.
MAX_SOCKET_FRAME: Final = 16 << 20

_Item = TypeVar("_Item")


class Frame(
    msgspec.Struct,
    Generic[_Item],
    array_like=True,
    omit_defaults=True,
    forbid_unknown_fields=True,
    gc=False,
):
    direction: Natural  # in which the sender lies, as the receiver sees it
    number: Natural  # from 1 on each link; 0 for a greeting or a bare acknowledgement
    acknowledges: Natural
    messages: list[_Item]
    sent: Natural | None = None  # on the sender's clock, where links are timed


encode: Final = msgspec.msgpack.Encoder().encode


@cache
def decoder(kinds: tuple[type[Message], ...]) -> Callable[[bytes], Frame[Message]]:
    """A function that decodes and validates frames of these kinds of message."""
    parse = msgspec.msgpack.Decoder(Frame[reduce(or_, kinds)]).decode  # type: ignore[misc]

    def decode(data: bytes) -> Frame[Message]:
        if len(data) > MAX_FRAME:
            raise BadMessageError(
                f"a frame of {len(data):,} bytes is over the limit of {MAX_FRAME:,}"
            )
        try:
            frame: Frame[Message] = parse(data)
        except (ValueError, RecursionError) as error:
            raise BadMessageError(f"a frame is malformed: {error}") from None
        return frame

    return decode
