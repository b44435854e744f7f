"""What a station knows of the channels in use around it."""

from collections.abc import Iterable

from hexcell.nodes.messages import BadMessageError, Status


class Knowledge:
    def __init__(self, cell: int, visible: Iterable[int], channels: int) -> None:
        self._cell = cell
        self._size = (channels + 7) // 8
        # The newest update accepted from each cell within reach, and from the station's own.
        self.latest = {other: Status(other, 0, bytes(self._size)) for other in (cell, *visible)}
        # Those that the policy has yet to see. Most turns decide nothing, so they can wait.
        self.unread: dict[int, bytes] = {}

    def learn(self, status: Status) -> None:
        """Accept an update, unless it is old or about a cell out of reach."""
        known = self.latest.get(status.source)
        if known is None or known.turn >= status.turn:
            return
        if len(status.channels) != self._size:
            raise BadMessageError(f"a status has {len(status.channels)} bytes, not {self._size}")
        self.latest[status.source] = status
        if status.source != self._cell:
            self.unread[status.source] = status.channels
