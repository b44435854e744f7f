"""All of one station's links: frames in and out, the link model, and resending."""

from collections.abc import Callable, Container
from typing import Final

from hexcell.nodes.links.delay_line import DelayLine
from hexcell.nodes.links.link import Link
from hexcell.nodes.links.sequencer import DeadLinkError, Retry
from hexcell.nodes.links.wire import Frame
from hexcell.nodes.messages import BadMessageError, Message
from hexcell.units import NEVER

_FRAME_MESSAGES: Final = 16  # even the largest messages then fit in a frame


class DeadDirectionError(Exception):
    def __init__(self, direction: int, cause: DeadLinkError) -> None:
        super().__init__(cause)
        self.direction = direction


class Endpoint:
    def __init__(
        self,
        directions: list[int],
        decode: Callable[[bytes], Frame[Message]],
        retry: Retry | None,
        delay_line: DelayLine | None,  # without one, frames carry no time and are never held
    ) -> None:
        self.frames: list[tuple[int, bytes]] = []  # to be sent, with the direction of each
        self.links = {
            way: Link(way, retry, delay_line is not None, self.frames) for way in directions
        }
        self.delay_line = delay_line
        self.skew = 0  # to add to the caller's clock, so that it never lags a neighbour's
        self.upkeep_at = NEVER  # no link needs to resend or acknowledge before this
        self._decode, self._retries = decode, retry is not None

    def receive(self, data: bytes, clock: int) -> list[Frame[Message]]:
        """Returns the frames that are now in order. Timed ones wait in the delay line."""
        frame = self._decode(data)
        if frame.direction not in self.links:
            raise BadMessageError(f"a frame came from direction {frame.direction}: no link")
        self.links[frame.direction].greeted = True
        if frame.sent is None or self.delay_line is None:
            return self.accept(frame, clock + self.skew)
        self.skew = max(self.skew, frame.sent - clock)
        self.delay_line.put(frame, frame.sent)
        return []

    def accept(self, frame: Frame[Message], now: int) -> list[Frame[Message]]:
        link = self.links[frame.direction]
        if frame.acknowledges:
            link.sequencer.acknowledged(frame.acknowledges, now)
        ready = link.sequencer.accept(frame.number, frame, now)
        for each in ready:
            for message in each.messages:
                link.meter.received[message.kind] += 1
        if self._retries:
            self.upkeep_at = min(self.upkeep_at, link.sequencer.ack_at, link.sequencer.resend_at)
        return ready

    def send(
        self, outbox: list[tuple[int, Message]], now: int, measured: Container[int], measuring: bool
    ) -> None:
        """Empty the outbox into one frame a direction. See `Link.send` for the rest."""
        frames: dict[int, list[Message]] = {}
        try:
            for way, message in outbox:
                if way not in frames:
                    frames[way] = [message]
                elif len(frames[way]) < _FRAME_MESSAGES:
                    frames[way].append(message)
                else:
                    self.links[way].send(frames[way], now, measured, measuring)
                    frames[way] = [message]
            for way, messages in frames.items():
                self.links[way].send(messages, now, measured, measuring)
                if self._retries:
                    self.upkeep_at = min(self.upkeep_at, self.links[way].sequencer.resend_at)
        except DeadLinkError as error:
            raise DeadDirectionError(way, error) from None
        outbox.clear()

    def keep_up(self, now: int, measuring: bool) -> None:
        self.upkeep_at = NEVER
        for way, link in self.links.items():
            try:
                self.upkeep_at = min(self.upkeep_at, link.keep_up(now, measuring))
            except DeadLinkError as error:
                raise DeadDirectionError(way, error) from None
