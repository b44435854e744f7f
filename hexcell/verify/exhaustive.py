"""Every schedule of one bounded case: three adjacent cells, two channels, one call each.

A step delivers the oldest message on one link, or makes one cell's next event due. Under a
protocol with rounds, each cell stops after `ROUNDS` turns. A station's state is its pickle, so each
of its steps is run once, however many global states share it.
"""

from collections import deque
from collections.abc import Iterator
from typing import Any, Final, NamedTuple

import msgspec

from hexcell.allocation.policies import load_allocator
from hexcell.allocation.records import CELL
from hexcell.allocation.spec import PolicySpec, Radio
from hexcell.errors import RunError
from hexcell.nodes.links.wire import encode
from hexcell.nodes.messages import BadMessageError, Message
from hexcell.nodes.protocols.base import Protocol
from hexcell.topology.layout import Layout
from hexcell.topology.neighbourhood import neighbourhoods
from hexcell.verify.cases import plain_case
from hexcell.verify.referee import (
    Counterexample,
    FaultError,
    Past,
    Truth,
    Turn,
    Watched,
    judge,
)
from hexcell.verify.snapshots import Snapshots
from hexcell.verify.transcript import Entry, Hop, lines

ROUNDS: Final = 3
MAX_STATES: Final = 2_000_000
_CELLS: Final = 3
_ARRIVAL, _END = 1, 2  # on each cell's own clock


class _Letter(NamedTuple):
    sender: int
    receiver: int
    message: int  # an index into `_Search._messages`
    past: Past


class _Local(NamedTuple):
    pickled: bytes
    time: int
    is_stuck: bool  # it still waits for a turn


class _World(NamedTuple):
    stations: tuple[int, ...]  # indices into `_Search._locals`
    mail: tuple[_Letter, ...]  # by link, oldest first
    truth: Truth


class _Step(NamedTuple):
    station: int
    turns: tuple[Turn, ...]
    sent: tuple[_Letter, ...]


def explore(policy: PolicySpec, protocol: type[Protocol]) -> tuple[int, Counterexample | None]:
    """How many states it reached, and the first fault, by its shortest schedule."""
    return _Search(policy, protocol).run()


class _Search:
    def __init__(self, policy: PolicySpec, protocol: type[Protocol]) -> None:
        layout = Layout.of([(0, 0), (1, 0), (0, 1)])
        calls = [(cell, _ARRIVAL, _END - _ARRIVAL, -1, 0) for cell in range(_CELLS)]
        self._case = case = plain_case(layout, Radio(2, (1, 1)), policy, protocol, calls)
        # Without broadcasts, only a protocol's own messages can keep the views fresh.
        bounds = {"rounds": ROUNDS} if case.protocol.has_rounds else {"broadcast": 0}
        self._plan = plan = msgspec.structs.replace(case.plan, **bounds)
        self._neighbourhoods = neighbourhoods(layout, 1, plan.broadcast)
        self._snapshots = Snapshots()
        self._locals: list[_Local] = []
        self._numbers: dict[_Local, int] = {}
        self._messages: dict[bytes, int] = {}
        self._decoded: list[Message] = []
        self._steps: dict[tuple[int, _Letter | None], _Step] = {}

    def run(self) -> tuple[int, Counterexample | None]:
        allocator = load_allocator(self._plan.policy, self._plan.layout, 1)
        world, opening = _World((0,) * _CELLS, (), Truth.at_start(_CELLS)), list[Entry]()
        # Each world reached -> the one before it, and the cell and letter of the step between.
        parents: dict[_World, tuple[_World, int, _Letter | None] | None] = {}
        last: list[tuple[_World, int, _Letter | None]] = []
        try:
            for neighbourhood in self._neighbourhoods:
                station = Watched(self._plan, neighbourhood, allocator, self._case.protocol)
                station.offer(
                    self._case.calls[self._case.calls[:, CELL] == neighbourhood.cell].tolist(),
                    self._plan.end,
                )
                step = self._finish(station, neighbourhood.cell, 0)
                opening += [Entry(None, turn) for turn in step.turns]
                world = self._after(world, neighbourhood.cell, None, step)
            parents[world] = None
            frontier = deque([world])
            while frontier:
                world, last = frontier.popleft(), []
                moves = list(self._moves(world))
                self._check_rest(world, moves, len(parents))
                for cell, letter in moves:
                    last = [(world, cell, letter)]
                    following = self._after(world, cell, letter, self._step(world, cell, letter))
                    if following not in parents:
                        parents[following] = last[0]
                        frontier.append(following)
        except (FaultError, RunError, BadMessageError) as fault:
            while link := parents.get(world):
                last.append(link)
                world = link[0]
            entries = [entry for link in reversed(last) for entry in self._entries(*link)]
            return len(parents), Counterexample(
                str(fault), [self._case.describe(), *lines(opening + entries)]
            )
        return len(parents), None

    def _moves(self, world: _World) -> Iterator[tuple[int, _Letter | None]]:
        for cell, number in enumerate(world.stations):
            if self._locals[number].time < _END:
                yield cell, None
        for earlier, letter in zip((None, *world.mail), world.mail, strict=False):
            if earlier is None or earlier[:2] != letter[:2]:
                yield letter.receiver, letter

    def _check_rest(self, world: _World, moves: list[Any], states: int) -> None:
        if states > MAX_STATES:
            raise FaultError("livelock", f"the bounded case passed {MAX_STATES:,} states")
        for cell, number in enumerate(() if moves else world.stations):
            if self._locals[number].is_stuck:
                raise FaultError("stall", f"cell {cell} waits for a turn, and nothing is in flight")

    def _after(self, world: _World, cell: int, letter: _Letter | None, step: _Step) -> _World:
        truth, mail = world.truth, list(world.mail)
        for turn in step.turns:
            truth = judge(truth, turn, self._neighbourhoods[cell].interfering)
        if letter:
            mail.remove(letter)
        stations = (*world.stations[:cell], step.station, *world.stations[cell + 1 :])
        return _World(
            stations, tuple(sorted([*mail, *step.sent], key=lambda sent: sent[:2])), truth
        )

    def _step(self, world: _World, cell: int, letter: _Letter | None) -> _Step:
        key = world.stations[cell], letter
        if key not in self._steps:
            local = self._locals[key[0]]
            station = self._snapshots.restore(local.pickled)
            if letter:
                station.witness(letter.past)
                station.receive(self._decoded[letter.message])
            self._steps[key] = self._finish(station, cell, local.time + (letter is None))
        return self._steps[key]

    def _finish(self, station: Watched, cell: int, time: int) -> _Step:
        station.advance(time)
        sent = []
        for way, message in station.outbox:
            number = self._messages.setdefault(encode(message), len(self._decoded))
            if number == len(self._decoded):
                self._decoded.append(message)
            sent.append(_Letter(cell, self._neighbourhoods[cell].links[way], number, station.past))
        turns = tuple(station.turns)
        for output in (station.outbox, station.turns, station.outcomes, station.changes):
            output.clear()
        is_stuck = (
            station.turn < ROUNDS if station.protocol.has_rounds else station.next_event <= time
        )
        local = _Local(self._snapshots.save(station), time, is_stuck)
        if self._numbers.setdefault(local, len(self._locals)) == len(self._locals):
            self._locals.append(local)
        return _Step(self._numbers[local], turns, tuple(sent))

    def _entries(self, world: _World, cell: int, letter: _Letter | None) -> Iterator[Entry]:
        if letter:
            yield Entry(None, Hop(letter.sender, cell, self._decoded[letter.message]))
        else:
            is_new = self._locals[world.stations[cell]].time < _ARRIVAL
            yield Entry(None, f"cell {cell}'s call {'arrives' if is_new else 'ends'}")
        if step := self._steps.get((world.stations[cell], letter)):
            yield from (Entry(None, turn) for turn in step.turns)
