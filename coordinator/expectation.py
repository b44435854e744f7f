"""How many messages the measured period should take, where a closed form exists."""

from collections import Counter

from hexcell.nodes.plan import Plan
from hexcell.nodes.protocols import NONE
from hexcell.results.statistics import HANDED_OFF, KEPT, Counts
from hexcell.topology.neighbourhood import Neighbourhood, neighbourhoods


def expected_messages(plan: Plan, by_cell: Counts) -> dict[str, float]:
    """By kind. `by_cell` is as in `Tally.by_period`, summed over the periods."""
    expected: dict[str, float] = {"handoff": int(by_cell[:, HANDED_OFF].sum())}
    if plan.protocol == NONE:
        return expected
    everywhere = neighbourhoods(plan.layout, plan.radio.interference, plan.broadcast)
    # A carried call makes two updates. Events that share a turn share one, so this is a ceiling.
    updates = (2 * by_cell[:, :, KEPT].sum(axis=1)).tolist()
    expected["status"] = sum(
        updates[source] * len(onward)
        for neighbourhood in everywhere
        for source, onward in neighbourhood.relays.items()
    )
    if plan.protocol == "token" and (length := _round_length(plan, everywhere)):
        rounds = (plan.end - plan.warmup) / length
        expected |= {kind: rounds * count for kind, count in messages_a_round(everywhere).items()}
    return expected


def messages_a_round(everywhere: list[Neighbourhood]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for hops in _edges(everywhere).values():
        counts["token" if hops == 1 else "free"] += hops
    return counts


def hops_a_round(everywhere: list[Neighbourhood]) -> float:
    """The pace of the slowest cycle in the turn graph, when every hop takes one unit of time."""
    edges, rounds = _edges(everywhere), 120
    finished = [0] * len(everywhere)
    latest = []
    by_colour = sorted(everywhere, key=lambda neighbourhood: neighbourhood.colour)
    for _ in range(rounds):
        for neighbourhood in by_colour:
            waits = (
                finished[other] + edges[other, neighbourhood.cell]
                for other in neighbourhood.predecessors
            )
            finished[neighbourhood.cell] = max(waits, default=0)
        latest.append(max(finished))
    return (latest[-1] - latest[-1 - rounds // 2]) / (rounds // 2)


def _round_length(plan: Plan, everywhere: list[Neighbourhood]) -> float:
    """0 where it is not known."""
    if plan.clock == "slotted":
        return plan.slot
    return 0 if plan.link.jitter or plan.link.loss else hops_a_round(everywhere) * plan.link.delay


def _edges(everywhere: list[Neighbourhood]) -> Counter[tuple[int, int]]:
    """The hops on each edge of the turn graph."""
    return Counter(
        (source, target)
        for neighbourhood in everywhere
        for source, target in neighbourhood.next_hop
        if target in everywhere[source].successors
    )
