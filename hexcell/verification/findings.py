"""Both searches for one protocol, as far as the first fault."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from hexcell.errors import InputError
from hexcell.nodes.protocol import Protocol
from hexcell.nodes.protocols import load_protocol
from hexcell.scenario.code import protocol_of
from hexcell.scenario.prepared import prepare
from hexcell.scenario.scenario import Scenario
from hexcell.verification.exhaustive import BOUNDS, explore
from hexcell.verification.referee import Counterexample
from hexcell.verification.seeded import search


@dataclass(frozen=True)
class Finding:
    """What one search came to."""

    text: str
    counterexample: Counterexample | None = None
    seed: int | None = None  # that replays it


def findings(
    scenario: Scenario,
    seeds: range,
    exhaustive: bool = True,
    outages: bool | None = None,
    watch: Callable[[int, int], None] = lambda done, total: None,
) -> Iterator[Finding]:
    """Of the scenario, only the policy, the protocol and their parameters count."""
    prepared = prepare(replace(scenario, interference=1))
    policy, code = prepared.policy, protocol_of(scenario)
    protocol, name = load_protocol(code), code.name.rpartition(":")[2]
    if not prepared.reach:
        unused = f"{policy.name} sees no other cell, so {name} is never run"
        if code.source:
            raise InputError(f"{unused}; choose another --policy")
        name = f"{unused}. With no protocol"
    if found := search(policy, code, seeds, outages, watch):
        seed, counterexample = found
        yield Finding(f"{name} fails on seed {seed}", counterexample, seed)
        return
    share = {None: ", a third with outages", True: " with outages", False: ""}[outages]
    yield Finding(f"{name}: no fault in {len(seeds):,} hostile schedules{share}")

    for bound in BOUNDS if exhaustive else ():
        if bound.restarts and outages is False:
            continue
        explored = explore(policy, protocol, bound)
        case = bound.describe(has_timers=protocol.on_timer is not Protocol.on_timer)
        if explored.found:
            yield Finding(f"{name} fails in the bounded case of {case}", explored.found)
            return
        states = f"{explored.states:,} states"
        if explored.is_complete:
            yield Finding(f"{name}: no fault in any schedule of {case} ({states})")
        else:
            yield Finding(f"{name}: no fault in {states} of {case}, but there are more")
