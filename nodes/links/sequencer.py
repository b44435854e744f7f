"""Numbers what one end of a connection sends, and puts what it receives in order.

With a `Retry`, it also keeps each payload until the other end acknowledges it. Times are in
microseconds on the caller's own clock.
"""

from collections import deque
from dataclasses import dataclass
from typing import Final, Generic, NamedTuple, TypeVar

from hexcell.nodes.messages import BadMessageError
from hexcell.nodes.plan import LinkModel
from hexcell.units import MILLISECOND, NEVER

WINDOW: Final = 50_000  # the most payloads kept, unacknowledged or out of order
_RESEND_BURST: Final = 256

_Out = TypeVar("_Out")
_In = TypeVar("_In")


class Retry(NamedTuple):
    ack_after: int  # how long an acknowledgement waits for a payload to ride on
    resend_after: int
    give_up_after: int


class DeadLinkError(Exception):
    """The other end has stopped acknowledging."""


@dataclass(slots=True)
class _Unacknowledged(Generic[_Out]):
    number: int
    payload: _Out
    sent: int


class Sequencer(Generic[_Out, _In]):
    def __init__(self, retry: Retry | None) -> None:
        self.sent = 0
        self.received = 0  # in order, without a gap
        self.ack_at = NEVER
        self.resend_at = NEVER
        self._retry = retry
        self._unacknowledged: deque[_Unacknowledged[_Out]] = deque()
        self._ahead: dict[int, _In] = {}
        self._waiting_since = 0

    def number(self, payload: _Out, now: int) -> int:
        self.sent += 1
        if self._retry:
            if len(self._unacknowledged) == WINDOW:
                raise DeadLinkError(f"{WINDOW:,} frames are unacknowledged")
            if not self._unacknowledged:
                self.resend_at, self._waiting_since = now + self._retry.resend_after, now
            self._unacknowledged.append(_Unacknowledged(self.sent, payload, now))
        return self.sent

    def acknowledgement(self) -> int:
        """What to acknowledge in a frame that is being sent."""
        self.ack_at = NEVER
        return self.received if self._retry else 0

    def acknowledged(self, number: int, now: int) -> None:
        if number > self.sent:
            raise BadMessageError(f"frame {number} was acknowledged, but never sent")
        kept = self._unacknowledged
        if self._retry and kept and kept[0].number <= number:
            while kept and kept[0].number <= number:
                kept.popleft()
            self.resend_at = kept[0].sent + self._retry.resend_after if kept else NEVER
            self._waiting_since = now

    def accept(self, number: int, payload: _In, now: int) -> list[_In]:
        """The payloads that are now in order: none for number 0, a duplicate, or after a gap."""
        if self._retry and number and self.ack_at == NEVER:
            self.ack_at = now + self._retry.ack_after
        if number != self.received + 1:
            if number > self.received + WINDOW:
                raise BadMessageError(f"frame {number} came after frame {self.received}")
            if number > self.received:
                self._ahead[number] = payload
            return []
        self.received = number
        ready = [payload]
        while self._ahead and self.received + 1 in self._ahead:
            self.received += 1
            ready.append(self._ahead.pop(self.received))
        return ready

    def overdue(self, now: int) -> list[tuple[int, _Out]]:
        """The numbered payloads to send again."""
        if not self._retry or now < self.resend_at:
            return []
        if now - self._waiting_since > self._retry.give_up_after:
            raise DeadLinkError("nothing sent on it is acknowledged")
        again = []
        for kept in self._unacknowledged:
            if kept.sent + self._retry.resend_after <= now:
                kept.sent = now
                again.append((kept.number, kept.payload))
                if len(again) == _RESEND_BURST:
                    break
        self.resend_at = self._unacknowledged[0].sent + self._retry.resend_after
        return again


def retry_for(link: LinkModel, second: int, patience: int) -> Retry:
    """Timers for links that can lose frames.

    `second` is one second of the wall clock on the links' clock, or 0 in memory, and `patience` is
    how long a link may be cut.
    """
    slowest = max(link.delay + link.jitter, MILLISECOND)
    if not link.loss:  # only a broken connection loses frames, so there is no hurry
        resend_after = second + 3 * slowest
        return Retry(second // 10, resend_after, patience + resend_after)
    resend_after = 3 * slowest + slowest // 4 + second // 50
    return Retry(slowest, resend_after, patience + 200 * resend_after)
