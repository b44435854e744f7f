"""The wall clock, for timeouts."""

import time


class AwakeClock:
    """Seconds during which this process ran. Ctrl-Z or a closed lid is not the peer's silence."""

    def __init__(self) -> None:
        self._awake, self._read_at = 0.0, time.monotonic()

    def __call__(self) -> float:
        now = time.monotonic()
        self._awake += min(now - self._read_at, 1.0)
        self._read_at = now
        return self._awake
