"""Both searches for one protocol, as far as the first fault."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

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
    policy = prepare(replace(scenario, interference=1)).policy
    code = protocol_of(scenario)
    name = code.name.rpartition(":")[2]
    if found := search(policy, code, seeds, outages, watch):
        seed, counterexample = found
        yield Finding(f"{name} fails on seed {seed}", counterexample, seed)
        return
    share = {None: ", a third with outages", True: " with outages", False: ""}[outages]
    yield Finding(f"{name}: no fault in {len(seeds):,} hostile schedules{share}")

    for bound in BOUNDS if exhaustive else ():
        if bound.restarts and outages is False:
            continue
        explored = explore(policy, load_protocol(code), bound)
        if explored.found:
            yield Finding(f"{name} fails in the bounded case of {bound}", explored.found)
            return
        if explored.is_complete:
            yield Finding(
                f"{name}: no fault in any schedule of {bound} ({explored.states:,} states)"
            )
        else:
            yield Finding(
                f"{name}: no fault in {explored.states:,} states of {bound}, but there are more"
            )
