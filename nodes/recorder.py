"""Notes the messages that a station receives during the recorded period."""

from hexcell.nodes.messages import Packet
from hexcell.nodes.plan import Plan
from hexcell.topology.hexes import colour, colour_count
from hexcell.topology.routes import broadcast_tree, path

# Sent, received, the adjacent sender, the kind, and the message's source and turn.
Sighting = tuple[int, int, int, str, int, int]


class Recorder:
    def __init__(self, plan: Plan, cell: int) -> None:
        self.sightings: list[Sighting] = []
        self._plan, self._cell, self._period = plan, cell, range(*plan.record or (0,))
        # Bounds on what `note` may want: the turns if slotted, else the times of sending.
        self.first, self.end = self._period.start, self._period.stop
        if plan.clock == "slotted" and self._period:
            self.first, self.end = self.first // plan.slot, self.end // plan.slot + 2
        self._hops: dict[int, int] = {}

    def note(self, message: Packet, sender: int, sent: int | None, now: int) -> None:
        if self._plan.clock == "slotted" or sent is None:
            sent, now = self._nominal_times(message)
        if sent in self._period:
            kind = self._plan.kinds[message.kind]
            self.sightings.append((sent, now, sender, kind, message.source, message.turn))

    def _nominal_times(self, message: Packet) -> tuple[int, int]:
        """On the slotted clock hops take no time. Space them out after the turn that sent them."""
        plan, source = self._plan, message.source
        interference = plan.radio.interference
        radius = max(plan.broadcast, interference)
        if source not in self._hops:
            route = path(broadcast_tree(plan.layout, source, radius), self._cell)
            self._hops[source] = max(len(route) - 1, 1)
        hop = plan.slot // (colour_count(interference) * (radius + 1))
        start = plan.turn_time(colour(plan.layout.hexes[source], interference), message.turn)
        return start + (self._hops[source] - 1) * hop, start + self._hops[source] * hop
