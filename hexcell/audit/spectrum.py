"""Who holds which channel, checked against the radio's rules at every take."""

import math
from collections import defaultdict
from typing import Any

from hexcell.audit.files import Findings

_ROUNDING = 1 + 1e-9


class Spectrum:
    def __init__(
        self,
        places: dict[int, tuple[int, int]],
        scenario: dict[str, Any],
        guard: int,
        findings: Findings,
    ) -> None:
        self._places, self._findings = places, findings
        self._channels, self._guard = scenario["channels"], guard
        self._threshold: float = scenario.get("threshold", math.inf)
        self._path_loss: float = scenario["path_loss"]
        self._holders: dict[int, set[int]] = defaultdict(set)
        self._held = dict.fromkeys(places, 0)

        reach = scenario["interference"]
        gaps = [int(gap) for gap in str(scenario.get("separation", 1)).split(",")] + [1] * reach
        cell_at = {place: cell for cell, place in places.items()}
        span = range(-reach, reach + 1)
        offsets = [(q, r, _rings(q, r)) for q in span for r in span if _rings(q, r) <= reach]
        # _rivals[cell][d]: the cells, itself too, that may not use a channel d away from its own.
        self._rivals = {
            cell: [
                {
                    cell_at[q + dq, r + dr]
                    for dq, dr, rings in offsets
                    if gaps[rings] > distance and (q + dq, r + dr) in cell_at
                }
                for distance in range(min(max(gaps), self._channels))
            ]
            for cell, (q, r) in places.items()
        }

    def held(self, cell: int) -> int:
        return self._held[cell]

    def rings(self, a: int, b: int) -> int:
        return _rings(*self._offset(a, b))

    def are_adjacent(self, a: int, b: int) -> bool:
        return a in self._places and b in self._places and self.rings(a, b) == 1

    def change(self, time: int, cell: int, channel: int, event: str, is_new_call: bool) -> None:
        holders = self._holders[channel]
        if event == "release" and cell in holders:
            holders.remove(cell)
            self._held[cell] -= 1
        elif event != "take" or cell in holders or not 0 <= channel < self._channels:
            self._findings.add(time, f"cell {cell} cannot {event} channel {channel}")
        else:
            for other, theirs in self._clashes(cell, channel):
                fault = (
                    f"cell {cell} took channel {channel} while cell {other} held channel {theirs}"
                )
                self._findings.add(time, fault)
            holders.add(cell)
            self._held[cell] += 1
            if self._threshold < math.inf:
                self._check_sums(time, channel)
            if self._guard and is_new_call:
                self._check_guard(time, cell)

    def _clashes(self, cell: int, channel: int) -> list[tuple[int, int]]:
        return [
            (other, theirs)
            for distance, rivals in enumerate(self._rivals[cell])
            for theirs in {channel - distance, channel + distance}
            for other in self._holders[theirs] & rivals
        ]

    def _check_sums(self, time: int, channel: int) -> None:
        holders = self._holders[channel]
        for cell in holders:
            offsets = (self._offset(cell, other) for other in holders if other != cell)
            power = sum((q * q + q * r + r * r) ** (-self._path_loss / 2) for q, r in offsets)
            if power > self._threshold * _ROUNDING:
                self._findings.add(
                    time, f"interference on channel {channel} in cell {cell} sums to {power:.4g}"
                )

    def _check_guard(self, time: int, cell: int) -> None:
        open_to_it = sum(
            all(other == cell for other, _ in self._clashes(cell, channel))
            for channel in range(self._channels)
        )
        if open_to_it - self._held[cell] < self._guard:
            self._findings.add(time, f"cell {cell} gave a guard channel to a new call")

    def _offset(self, a: int, b: int) -> tuple[int, int]:
        return self._places[a][0] - self._places[b][0], self._places[a][1] - self._places[b][1]


def _rings(q: int, r: int) -> int:
    return (abs(q) + abs(r) + abs(q + r)) // 2
