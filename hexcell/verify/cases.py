"""Small, hostile cases: odd layouts, few channels, bursts of calls, slow and lossy links."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, replace

import msgspec
import numpy as np

from hexcell.allocation.policies import reach_of
from hexcell.allocation.records import ARRIVAL, CALL, CALL_WIDTH, TARGET, Calls
from hexcell.allocation.spec import PolicySpec, Radio
from hexcell.nodes.plan import LinkModel, Plan
from hexcell.nodes.protocols import NONE
from hexcell.nodes.protocols.base import Alone, Protocol
from hexcell.topology.hexes import DIRECTIONS
from hexcell.topology.layout import Layout
from hexcell.units import MILLISECOND, NEVER

_FAST, _SLOW, _END = 3 * MILLISECOND, 40 * MILLISECOND, 400 * MILLISECOND


@dataclass(frozen=True)
class Case:
    plan: Plan
    protocol: type[Protocol]
    calls: Calls
    links: dict[tuple[int, int], LinkModel]  # by (sender, receiver); the rest are as in the plan

    def describe(self) -> str:
        plan = self.plan
        cells = " ".join(f"{cell}:({q},{r})" for cell, (q, r) in enumerate(plan.layout.hexes))
        radio = f"{plan.radio.channels} channels, interference {plan.radio.interference}"
        return f"cells {cells}; {radio}, {len(self.calls)} calls, {plan.clock} clock"


def plain_case(
    layout: Layout,
    radio: Radio,
    policy: PolicySpec,
    protocol: type[Protocol],
    calls: Sequence[tuple[int, ...]],
) -> Case:
    """On the continuous clock, with even links. `calls` are rows as in `calls`, less the number."""
    reach = reach_of(policy, layout, radio.interference)
    rows = np.array([(0, *call) for call in calls], np.int64).reshape(-1, CALL_WIDTH)
    rows = rows[np.argsort(rows[:, ARRIVAL], kind="stable")]
    rows[:, CALL] = np.arange(len(rows))
    plan = Plan(
        layout=layout,
        radio=radio,
        policy=policy,
        protocol=protocol.__name__ if reach else NONE,
        reach=reach,
        broadcast=reach,
        handoffs=bool((rows[:, TARGET] >= 0).any()),
        clock="continuous",
        slot=_END // 8,
        rounds=NEVER,
        warmup=0,
        end=_END,
        link=LinkModel(MILLISECOND),
        speed=1.0,
        window=_END,
        record=None,
    )
    return Case(plan, protocol if reach else Alone, rows, {})


def random_case(seed: int, policy: PolicySpec, protocol: type[Protocol]) -> Case:
    chance = random.Random(seed)
    layout = random_layout(chance, chance.randint(2, 10))
    interference = chance.choice([1, 2, 2, 2, 3])
    if policy.source:  # a user's policy may declare a fixed reach
        interference = min(interference, reach_of(policy, layout, 1) or interference)
    radio = Radio(chance.randint(1, 8), (1,) * (interference + 1))

    handoff = chance.choice([0, 0, 0.4])
    calls = []
    for _ in range(chance.randint(2, 6)):  # a burst
        time, spread = chance.randrange(_END - _SLOW), chance.choice([1, _FAST, _SLOW])
        for cell in chance.choices(range(len(layout)), k=chance.randint(1, len(layout) + 2)):
            target = (
                chance.choice([*layout.links[cell].values()]) if chance.random() < handoff else -1
            )
            duration, further = (chance.randrange(chance.choice([_FAST, _END])) for _ in range(2))
            calls.append((cell, time + chance.randrange(spread), duration, target, further))
    case = plain_case(layout, radio, policy, protocol, calls)

    loss, slow_share = chance.choice([0, 0, 0.05, 0.3]), chance.choice([0, 0.2, 0.5])
    links = {}
    for cell, adjacent in enumerate(layout.links):
        for other in adjacent.values():
            delay = _SLOW if chance.random() < slow_share else _FAST
            links[cell, other] = LinkModel(delay, chance.choice([0, delay]), loss, seed)
    plan = msgspec.structs.replace(case.plan, link=LinkModel(_SLOW, _SLOW, loss, seed))
    if not case.protocol.has_rounds:
        plan = msgspec.structs.replace(plan, broadcast=chance.randint(0, plan.reach))
    elif chance.random() < 0.5:
        plan = msgspec.structs.replace(plan, clock="slotted", rounds=_END // plan.slot + 2)
    return replace(case, plan=plan, links=links)


def random_layout(chance: random.Random, cells: int) -> Layout:
    """Connected, and anything from a blob to a winding line."""
    hexes, winding = [(0, 0)], chance.random()
    while len(hexes) < cells:
        q, r = hexes[-1] if chance.random() < winding else chance.choice(hexes)
        dq, dr = chance.choice(DIRECTIONS)
        if (q + dq, r + dr) not in hexes:
            hexes.append((q + dq, r + dr))
    return Layout.of(hexes)
