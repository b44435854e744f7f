"""The in-memory network: every station's node in this process, on a simulated clock.

Frames cross at once and wait in the receiver's delay line, as they do on sockets. Given a plan,
everything here is deterministic.
"""

import os
from collections import deque
from heapq import heappop, heappush

from hexcell.allocation.board import Allocator
from hexcell.coordinator.network import StallError
from hexcell.nodes.control import Offer, Report, Start, Stop, Totals
from hexcell.nodes.links.sequencer import retry_for
from hexcell.nodes.node import Node
from hexcell.nodes.plan import Plan
from hexcell.nodes.protocols import protocol_named
from hexcell.nodes.station import Station
from hexcell.results.summary import StationUsage, Volume
from hexcell.topology.neighbourhood import neighbourhoods
from hexcell.units import NEVER, SECOND

_STEPS_A_CALL = 20_000


def memory_network(plan: Plan, allocator: Allocator) -> "MemoryNetwork":
    protocol = protocol_named(plan.protocol)
    retry = retry_for(plan.link, second=0, patience=0) if plan.link.loss else None
    everywhere = neighbourhoods(plan.layout, plan.radio.interference, plan.broadcast)
    nodes = [
        Node(plan, neighbourhood, Station(plan, neighbourhood, allocator, protocol), retry)
        for neighbourhood in everywhere
    ]
    return MemoryNetwork(plan, nodes)


class MemoryNetwork:
    control = Volume()

    def __init__(self, plan: Plan, nodes: list[Node]) -> None:
        self.now = 0
        self._layout, self._nodes = plan.layout, nodes
        self._ready: deque[int] = deque()  # cells that need a step now
        self._is_ready = [False] * len(nodes)
        self._timers: list[tuple[int, int]] = []  # time, cell
        self._alarm = [NEVER] * len(nodes)  # each cell's one live entry in `_timers`

    def seconds(self) -> float:
        return self.now / SECOND

    def send(self, order: Offer | Start | Stop) -> None:
        if isinstance(order, Stop):
            self._step(order.cell)  # its totals must include the relays that it still holds
        self._nodes[order.cell].obey(order)
        self._rouse(order.cell)

    def receive(self) -> list[Report | Totals]:
        """Run until a station has something to say."""
        replies: list[Report | Totals] = []
        ready, timers = self._ready, self._timers
        # Time must pass while the coordinator repeats `Stop`, or the links would never empty.
        may_wait = True
        for _ in range(_STEPS_A_CALL):
            if ready:
                cell = ready.popleft()
                self._is_ready[cell] = False
            elif timers and may_wait:
                time, cell = heappop(timers)
                if time != self._alarm[cell]:
                    continue
                self.now, self._alarm[cell] = max(time, self.now), NEVER
            elif replies:
                break
            else:
                raise StallError(
                    "the protocol stalled: nothing is in flight, and no station can go on"
                )
            node = self._step(cell)
            if node.replies:
                may_wait = isinstance(node.replies[-1], Totals)
                replies += node.replies
                node.replies.clear()
        return replies

    def measure(self) -> tuple[list[StationUsage], int | None]:
        return [
            StationUsage(number, "memory", os.getpid()) for number in self._layout.numbers
        ], None

    def _step(self, cell: int) -> Node:
        node, links = self._nodes[cell], self._layout.links[cell]
        node.step(self.now)
        self._set_alarm(cell)
        for direction, data in node.frames:
            other = links[direction]
            if self._nodes[other].receive(data, self.now):
                self._rouse(other)
            else:
                self._set_alarm(other)
        node.frames.clear()
        return node

    def _rouse(self, cell: int) -> None:
        if not self._is_ready[cell]:
            self._is_ready[cell] = True
            self._ready.append(cell)

    def _set_alarm(self, cell: int) -> None:
        wake = self._nodes[cell].wake
        if wake < self._alarm[cell]:
            self._alarm[cell] = wake
            heappush(self._timers, (wake, cell))
