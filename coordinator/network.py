"""What the coordinator needs of the stations, wherever they run."""

from typing import Protocol

from hexcell.errors import RunError
from hexcell.nodes.control import Offer, Report, Start, Stop, Totals
from hexcell.results.summary import StationUsage, Volume


class StallError(RunError):
    """Some station waits for a turn that does not come."""


class Network(Protocol):
    """Stations that have greeted each other and wait for `Start`. Failures raise `RunError`."""

    @property
    def control(self) -> Volume:
        """The traffic between the coordinator and the stations."""
        ...

    def send(self, order: Offer | Start | Stop) -> None: ...

    def receive(self) -> list[Report | Totals]:
        """Returns within a fraction of a second, perhaps with nothing."""
        ...

    def measure(self) -> tuple[list[StationUsage], int | None]:
        """Each station's use of its machine, and the bytes of memory that all processes use."""
        ...
