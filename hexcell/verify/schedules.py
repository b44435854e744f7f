"""One case on the in-memory network, with a referee watching every turn and message."""

from collections import Counter, defaultdict, deque

import numpy as np

from hexcell.allocation.board import Allocator
from hexcell.allocation.policies import load_allocator
from hexcell.allocation.records import CALL, OUTCOME_WIDTH, SOURCE
from hexcell.coordinator.conductor import Conductor, Patience
from hexcell.coordinator.memory import MemoryNetwork
from hexcell.coordinator.network import StallError
from hexcell.errors import RunError
from hexcell.nodes.control import Report
from hexcell.nodes.links.sequencer import retry_for
from hexcell.nodes.links.wire import encode
from hexcell.nodes.messages import Message
from hexcell.nodes.node import Node
from hexcell.topology.neighbourhood import Neighbourhood, neighbourhoods
from hexcell.units import SECOND
from hexcell.verify.cases import Case
from hexcell.verify.referee import Counterexample, FaultError, Past, Truth, Watched, judge
from hexcell.verify.transcript import SHORT, Entry, Hop, lines

_PATIENCE = 500  # hops of the slowest link for which a call may wait


class Trial:
    def __init__(self, case: Case) -> None:
        plan = case.plan
        self.entries: list[Entry] = []
        self._case = case
        self._truth = Truth.at_start(len(plan.layout))
        # The hops on their way, by receiver and content, each with its causal past.
        self._in_flight: dict[tuple[int, bytes], deque[tuple[Hop, Past]]] = defaultdict(deque)
        self._outcomes: Counter[int] = Counter()
        allocator = load_allocator(plan.policy, plan.layout, plan.radio.interference)
        retry = retry_for(plan.link, second=0, patience=0) if plan.link.loss else None
        self.stations, nodes = [], []
        for neighbourhood in neighbourhoods(plan.layout, plan.radio.interference, plan.broadcast):
            models = {
                way: case.links.get((other, neighbourhood.cell), plan.link)
                for way, other in neighbourhood.links.items()
            }
            self.stations.append(_Refereed(case, neighbourhood, allocator, self))
            nodes.append(Node(plan, neighbourhood, self.stations[-1], retry, models))
        self._network = MemoryNetwork(plan, nodes)

    @property
    def in_flight(self) -> list[Hop]:
        return [hop for hops in self._in_flight.values() for hop, _ in hops]

    def run(self) -> FaultError | None:
        plan, calls = self._case.plan, self._case.calls
        limit = _PATIENCE * (plan.link.delay + plan.link.jitter) / SECOND
        conductor = Conductor(
            plan, self._network, iter([calls]), self, Patience(limit, self._network.seconds)
        )
        try:
            conductor.run(tick=lambda: None)
        except FaultError as fault:
            return fault
        except StallError as error:
            waiting = [cell for cell, s in enumerate(self.stations) if s.next_event <= s.time]
            return FaultError("starvation" if self.in_flight else "stall", str(error), waiting[:1])
        except RunError as error:
            return FaultError("error", str(error))
        if lost := self.in_flight:
            return FaultError(
                "missed delivery", f"cell {lost[0].receiver} never got a {lost[0].message.kind}"
            )
        if wrong := [call for call in range(len(calls)) if self._outcomes[call] != 1]:
            return FaultError(
                "lost call", f"call {wrong[0]} has {self._outcomes[wrong[0]]} outcomes"
            )
        return None

    def add(self, report: Report) -> None:
        outcomes = np.frombuffer(report.outcomes, "<i8").reshape(-1, OUTCOME_WIDTH)
        self._outcomes.update(outcomes[outcomes[:, SOURCE] < 0, CALL].tolist())

    def close_until(self, until: int) -> None:
        pass

    def arrive(self, cell: int, message: Message) -> Past:
        hops = self._in_flight[cell, encode(message)]
        if not hops:
            raise FaultError("duplicate", f"cell {cell} got a {message.kind} twice", [cell])
        hop, past = hops.popleft()
        self.entries.append(Entry(self._network.now, hop))
        return past

    def observe(
        self, station: Watched, neighbourhood: Neighbourhood, sent: list[tuple[int, Message]]
    ) -> None:
        for turn in station.turns:
            self.entries.append(Entry(self._network.now, turn))
            self._truth = judge(self._truth, turn, neighbourhood.interfering)
        station.turns.clear()
        for way, message in sent:
            hop = Hop(neighbourhood.cell, neighbourhood.links[way], message)
            self._in_flight[hop.receiver, encode(message)].append((hop, station.past))


class _Refereed(Watched):
    def __init__(
        self, case: Case, neighbourhood: Neighbourhood, allocator: Allocator, trial: Trial
    ) -> None:
        super().__init__(case.plan, neighbourhood, allocator, case.protocol)
        self._trial = trial

    def receive(self, message: Message) -> bool:
        self.witness(self._trial.arrive(self._neighbourhood.cell, message))
        earlier = len(self.outbox)
        may_advance = super().receive(message)
        self._trial.observe(self, self._neighbourhood, self.outbox[earlier:])
        return may_advance

    def advance(self, now: int) -> bool:
        earlier = len(self.outbox)
        has_more = super().advance(now)
        self._trial.observe(self, self._neighbourhood, self.outbox[earlier:])
        return has_more


def try_case(case: Case) -> Counterexample | None:
    trial = Trial(case)
    if (fault := trial.run()) is None:
        return None
    return Counterexample(
        str(fault), [case.describe(), *lines(trial.entries, fault.cells)[-SHORT:]]
    )
