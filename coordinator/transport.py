"""What the coordinator needs of the stations, wherever they run."""

from typing import Protocol

from hexcell.errors import RunError
from hexcell.nodes.control import (
    Bound,
    Cut,
    Died,
    Offer,
    Paused,
    Report,
    Signal,
    Start,
    Stop,
    Totals,
)
from hexcell.results.summary import StationUsage, Volume

# `Bound` comes from a station that has restarted.
News = Report | Totals | Died | Paused | Bound


class StallError(RunError):
    """Some station waits for a turn that does not come."""


class Transport(Protocol):
    """Stations that have greeted each other and wait for `Start`. Failures raise `RunError`."""

    @property
    def control(self) -> Volume:
        """The traffic between the coordinator and the stations."""
        ...

    @property
    def now(self) -> int:
        """On the continuous clock, the simulated time."""
        ...

    def send(self, order: Offer | Start | Stop | Cut | Signal) -> None: ...

    def receive(self, until: int) -> list[News]:
        """Returns within a fraction of a second, and by `until`, perhaps with nothing."""
        ...

    def measure(self) -> tuple[list[StationUsage], int | None]:
        """Each station's use of its machine, and the bytes of memory that all processes use."""
        ...
