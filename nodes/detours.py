"""Which links a station believes to work, and the shortest ways over those."""

from collections import deque

from hexcell.nodes.messages import Routing
from hexcell.topology.layout import Layout


class Detours:
    def __init__(self, layout: Layout, cell: int) -> None:
        self.latest: dict[int, Routing] = {}  # from each cell that has ever had news
        self._links, self._cell = layout.links, cell
        self._start_search()

    def learn(self, news: Routing) -> bool:
        """Returns whether it was news."""
        known = self.latest.get(news.source)
        if known and known.turn >= news.turn:
            return False
        self.latest[news.source] = news
        self._start_search()
        return True

    def way_to(self, target: int) -> int | None:
        """The first direction on a shortest path, if there is one. It searches only that far."""
        ways, frontier = self._ways, self._frontier
        while target not in ways and frontier:
            cell = frontier.popleft()
            for way, other in self._links[cell].items():
                if other not in ways and self._hears(cell, other) and self._hears(other, cell):
                    ways[other] = way if cell == self._cell else ways[cell]
                    frontier.append(other)
        return ways.get(target)

    def _hears(self, cell: int, other: int) -> bool:
        return cell not in self.latest or other not in self.latest[cell].silent

    def _start_search(self) -> None:
        self._ways: dict[int, int | None] = {self._cell: None}
        self._frontier = deque([self._cell])
