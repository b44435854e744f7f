"""Turns what a station has decided into reports of bounded size."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, Final

import numpy as np

from hexcell.nodes.control import Report
from hexcell.nodes.links.link import Link
from hexcell.nodes.recorder import Sighting
from hexcell.nodes.station import Station

_ROWS: Final = 4096


def reports(
    cell: int, station: Station, links: Iterable[Link], sightings: list[Sighting]
) -> list[Report]:
    """Empties the station's outcomes and changes, and `sightings`."""
    received: Counter[str] = Counter()
    for link in links:
        received.update(link.meter.received)
    tables: tuple[list[Any], ...] = station.outcomes, station.changes, sightings
    starts = range(0, max(*map(len, tables), 1), _ROWS)
    pieces = [
        Report(
            cell,
            time=station.time if start == starts[-1] else 0,  # only the last vouches for the time
            next_event=station.next_event,
            finished=station.finished and start == starts[-1],
            handoffs_out=station.handoffs_out,
            received=dict(received),
            outcomes=np.array(station.outcomes[start : start + _ROWS], "<i8").tobytes(),
            changes=np.array(station.changes[start : start + _ROWS], "<i8").tobytes(),
            sightings=sightings[start : start + _ROWS],
        )
        for start in starts
    ]
    for table in tables:
        table.clear()
    return pieces
