"""The yardstick for the simulator: dBBB in SimPy and NumPy, written to be quick.

It keeps the weights up incrementally, as Hexcell does, and is given the same calls.
"""

from collections.abc import Generator

import numpy as np
import simpy

from hexcell.allocation.records import Calls
from hexcell.topology.layout import Layout

A, B, C, D = 7000, 45, 1.2625, 0.01


class Model:
    def __init__(self, layout: Layout, channels: int) -> None:
        self.events = self.blocked = 0
        q, r = np.array(layout.hexes).T
        dq, dr = q[:, None] - q, r[:, None] - r
        rings = np.maximum.reduce([abs(dq), abs(dr), abs(dq + dr)])
        distance = np.sqrt(np.maximum(dq * dq + dq * dr + dr * dr, 1))
        self._effect = np.select([rings == 0, rings <= 2, rings <= 4], [-D, A, -C / distance])
        self._weight = np.zeros((channels, len(layout)))
        self._held: list[set[int]] = [set() for _ in layout.hexes]
        self._world = simpy.Environment()

    def run(self, calls: Calls, end: int) -> None:
        self._world.process(self._arrivals(calls))
        self._world.run(end)

    def _arrivals(self, calls: Calls) -> Generator[simpy.Event, None, None]:
        for _, cell, arrival, duration, _, _ in calls.tolist():
            yield self._world.timeout(arrival - self._world.now)
            if self._allocate(cell, len(self._held[cell]) + 1):
                self._world.process(self._call(cell, duration))
            else:
                self.blocked += 1

    def _call(self, cell: int, duration: int) -> Generator[simpy.Event, None, None]:
        yield self._world.timeout(duration)
        self._allocate(cell, len(self._held[cell]) - 1)

    def _allocate(self, cell: int, traffic: int) -> bool:
        self.events += 1
        weight, held = self._weight[:, cell], self._held[cell]
        best = weight.argsort()[:traffic].tolist()
        if best and weight[best[-1]] >= B:  # Jₙ − Jₙ₋₁ is not negative at n = traffic
            best.pop()
        self._held[cell] = chosen = set(best)
        for channel in chosen - held:
            self._weight[channel] += self._effect[cell]
        for channel in held - chosen:
            self._weight[channel] -= self._effect[cell]
        return len(chosen) == traffic
