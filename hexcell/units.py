"""Time is counted in whole microseconds, so that every engine and host orders events alike."""

from typing import Final

SECOND: Final = 1_000_000
MILLISECOND: Final = 1_000
NEVER: Final = 2**62


def ticks(seconds: float) -> int:
    """Seconds as microseconds."""
    return round(seconds * SECOND)
