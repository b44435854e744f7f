"""One station's end of the link to an adjacent station."""

from msgspec import Raw

from hexcell.nodes.links.meter import HEADER, Meter
from hexcell.nodes.links.sequencer import Retry, Sequencer
from hexcell.nodes.links.wire import MAX_FRAME, Frame, encode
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
        self._waiting: list[Raw] = []
        self._waiting_bytes = 0

    def greet(self) -> None:
        self.meter.add_frame("greeting", self._emit(0, [], None), measured=False)

    def add(self, message: Message, kind: str, measured: bool) -> bool:
        """Queue a message for the next frame. Returns whether that frame is now full."""
        data = encode(message)
        count = (self.meter.measured if measured else self.meter.unmeasured)[kind]
        count.messages += 1
        count.bytes += len(data)
        self._waiting.append(Raw(data))
        self._waiting_bytes += len(data)
        return self._waiting_bytes > MAX_FRAME // 2

    def flush(self, now: int, measured: bool) -> None:
        if messages := self._waiting:
            size = self._emit(self.sequencer.number(messages, now), messages, now)
            self.meter.add_frame(HEADER, size - self._waiting_bytes, measured)
            self._waiting, self._waiting_bytes = [], 0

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
