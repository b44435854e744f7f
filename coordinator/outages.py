"""Makes the scheduled outages happen, restarts stations that crash, and logs what was down when.

Outages may overlap, and a real process takes a moment to die or start. So this keeps the state
that each station should be in beside the one that it is in, and takes one step at a time between.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from enum import Enum, auto
from heapq import heappop, heappush
from typing import Final

from hexcell.errors import RunError
from hexcell.nodes.control import Cut, Kill, Pause, Resume, Revive, Signal
from hexcell.nodes.plan import Plan
from hexcell.results.recording import Downtime
from hexcell.scenario.outages import Outage
from hexcell.units import NEVER, ticks

RESTART_AFTER: Final = 3.0  # real seconds after a crash: long enough to be seen
_CRASH_LOOP: Final = 5  # crashes of one cell,
_LOOP_WITHIN: Final = 30.0  # within these real seconds, end the run


class _State(Enum):
    RUNNING = auto()
    PAUSED = auto()
    DEAD = auto()
    CHANGING = auto()  # its parent has been told, and has not answered


class Outages:
    def __init__(
        self,
        plan: Plan,
        schedule: Sequence[Outage],
        send: Callable[[Cut | Signal], None],
        wake: Callable[[int, bool], int],  # starts a cell's clock, anew or not, and returns it
    ) -> None:
        self.happened: list[Outage] = []  # the schedule, and any crashes
        self.down: dict[int, Downtime] = {}  # by cell: the dead and the paused
        self.cut: dict[tuple[int, int], Downtime] = {}
        self._over: list[Downtime] = []
        self._plan, self._send, self._wake = plan, send, wake
        self._edges: list[tuple[int, bool, int]] = []  # a heap: time, is an end, which outage
        self._causes: Counter[tuple[str, object]] = Counter()  # in force, by kind and cell or link
        self._states: dict[int, _State] = {}
        self._doomed: set[int] = set()  # that must die, even if the outage is already over
        self._killed: set[int] = set()
        self._lives = 0
        for outage in schedule:
            self._add(outage)

    @property
    def next_change(self) -> int:
        return self._edges[0][0] if self._edges else NEVER

    @property
    def is_settled(self) -> bool:
        """Whether each station is running, or dead."""
        return set(self._states.values()) <= {_State.RUNNING, _State.DEAD}

    def downtimes(self, until: int) -> list[Downtime]:
        """What was down before that time, in order of its start."""
        over = [
            down._replace(end=None) if (down.end or 0) >= until else down for down in self._over
        ]
        begun = [*over, *self.down.values(), *self.cut.values()]
        return sorted((down for down in begun if down.start < until), key=lambda down: down.start)

    def advance(self, now: int) -> None:
        while self.next_change <= now:
            _, is_end, index = heappop(self._edges)
            outage = self.happened[index]
            for link in outage.links:
                self._causes["cut", link] += -1 if is_end else 1
                self._set_link(link, now)
            for cell in outage.cells if outage.kind != "cut" else ():
                self._causes["pause" if outage.kind == "pause" else "kill", cell] += (
                    -1 if is_end else 1
                )
                if outage.kind == "kill" and not is_end and not self._is_dead(cell):
                    self._doomed.add(cell)
                self._steer(cell)

    def died(self, cell: int, time: int) -> None:
        self._doomed.discard(cell)
        if not self._is_dead(cell):
            self._went_down("kill", cell, time)
        self._states[cell] = _State.DEAD
        if cell in self._killed:
            self._killed.remove(cell)
            self._steer(cell)
        else:
            self._crashed(cell, time)

    def paused(self, cell: int, time: int) -> None:
        self._went_down("pause", cell, time)
        self._states[cell] = _State.PAUSED
        self._steer(cell)

    def revived(self, cell: int) -> None:
        self._tell_cuts(cell)
        self._come_up(cell, is_new=True)
        self._steer(cell)

    def _add(self, outage: Outage) -> None:
        heappush(self._edges, (outage.start, False, len(self.happened)))
        end = outage.end
        if outage.kind == "pause":  # at last it must give its totals, too late to serve a call
            end = min(end, self._plan.end + self._plan.patience)
        if end < self._plan.end or outage.kind == "pause":
            heappush(self._edges, (end, True, len(self.happened)))
        self.happened.append(outage)

    def _crashed(self, cell: int, time: int) -> None:
        speed = self._plan.speed
        self._add(Outage("crash", (cell,), (), time, time + ticks(RESTART_AFTER * speed)))
        self.advance(time)
        since = time - ticks(_LOOP_WITHIN * speed)
        crashes = (o for o in self.happened if o.kind == "crash" and o.start >= since)
        if sum(crash.cells == (cell,) for crash in crashes) >= _CRASH_LOOP:
            raise RunError(
                f"{self._plan.layout.label(cell)} has crashed {_CRASH_LOOP} times in a row; "
                "run with --on-crash stop to see why"
            )

    def _steer(self, cell: int) -> None:
        state = self._states.get(cell, _State.RUNNING)
        order: Signal | None = None
        is_paused = self._causes["pause", cell] > 0
        if state is _State.CHANGING:
            return
        if state is _State.DEAD:
            if not self._causes["kill", cell]:
                self._lives += 1
                order = Revive(cell, self._lives)
        elif cell in self._doomed or self._causes["kill", cell]:
            self._killed.add(cell)
            order = Kill(cell)
        elif state is _State.RUNNING and is_paused:
            order = Pause(cell)
        elif state is _State.PAUSED and not is_paused:
            self._come_up(cell, is_new=False)
            self._send(Resume(cell))
        if order:
            self._states[cell] = _State.CHANGING
            self._send(order)

    def _is_dead(self, cell: int) -> bool:
        return cell in self.down and self.down[cell].kind == "kill"

    def _went_down(self, kind: str, cell: int, time: int) -> None:
        if cell in self.down:
            self._over.append(self.down[cell]._replace(end=time))
        self.down[cell] = Downtime(kind, cell, None, time, None)

    def _come_up(self, cell: int, is_new: bool) -> None:
        self._states[cell] = _State.RUNNING
        self._over.append(self.down.pop(cell)._replace(end=self._wake(cell, is_new)))

    def _set_link(self, link: tuple[int, int], now: int) -> None:
        if self._causes["cut", link] and link not in self.cut:
            self.cut[link] = Downtime("cut", *link, now, None)
        elif not self._causes["cut", link]:
            self._over.append(self.cut.pop(link)._replace(end=now))
        for cell in link:
            self._tell_cuts(cell)

    def _tell_cuts(self, cell: int) -> None:
        links = self._plan.layout.links[cell].items()
        self._send(
            Cut(cell, [way for way, to in links if (min(cell, to), max(cell, to)) in self.cut])
        )
