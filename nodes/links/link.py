"""One station's end of the link to an adjacent station."""

from collections.abc import Container

from msgspec import Raw

from hexcell.nodes.links.meter import HEADER, Meter
from hexcell.nodes.links.sequencer import Retry, Sequencer
from hexcell.nodes.links.wire import Frame, encode
from hexcell.nodes.messages import Message
from hexcell.topology.hexes import opposite


class Link:
    def __init__(
        self, direction: int, retry: Retry | None, timed: bool, frames: list[tuple[int, bytes]]
    ) -> None:
        self.meter = Meter.new()
        self.sequencer: Sequencer[list[Raw], Frame[Message]] = Sequencer(retry)
        self.greeted = False
        self._direction, self._from = direction, opposite(direction)
        self._timed = timed
        self._frames = frames  # where frames go, with their direction

    def greet(self) -> None:
        self.meter.add_frame("greeting", self._emit(0, [], None), measured=False)

    def send(
        self, messages: list[Message], now: int, measured: Container[int], measuring: bool
    ) -> None:
        """Frame the messages. Those whose turns are in `measured` count as measured."""
        meter, encoded, size = self.meter, [], 0
        for message in messages:
            data = encode(message)
            count = (meter.measured if message.turn in measured else meter.unmeasured)[message.kind]
            count.messages += 1
            count.bytes += len(data)
            size += len(data)
            encoded.append(Raw(data))
        framed = self._emit(self.sequencer.number(encoded, now), encoded, now)
        meter.add_frame(HEADER, framed - size, measuring)

    def keep_up(self, now: int, measured: bool) -> int:
        """Resend and acknowledge as due. Returns when that is next needed."""
        sequencer = self.sequencer
        if sequencer.resend_at <= now:
            for number, messages in sequencer.overdue(now):
                self.meter.add_frame("resend", self._emit(number, messages, now), measured)
        if sequencer.ack_at <= now:
            self.meter.add_frame("ack", self._emit(0, [], now), measured)
        return min(sequencer.resend_at, sequencer.ack_at)

    def _emit(self, number: int, messages: list[Raw], now: int | None) -> int:
        sent = now if self._timed else None
        data = encode(Frame(self._from, number, self.sequencer.acknowledgement(), messages, sent))
        self._frames.append((self._direction, data))
        return len(data)
