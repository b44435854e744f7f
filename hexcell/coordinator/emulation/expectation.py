"""How many messages the measured period should take, where a closed form exists."""

from collections import Counter

from hexcell.coordinator.results.statistics import Counts
from hexcell.nodes.plan import Plan
from hexcell.nodes.protocols import NONE
from hexcell.topology.chart import Chart, draw_charts


def expected_messages(plan: Plan, by_cell: Counts) -> dict[str, float]:
    """By kind. `by_cell` is as in `Tally.by_period`, summed over the periods."""
    expected: dict[str, float] = {"handoff": int(by_cell[:, 1].sum())}
    if plan.protocol == NONE:
        return expected
    charts = draw_charts(plan.layout, plan.radio.interference, plan.broadcast)
    # A carried call makes two updates. Events that share a turn share one, so this is a ceiling.
    updates = (2 * by_cell[:, :, 1].sum(axis=1)).tolist()
    expected["status"] = sum(
        updates[source] * len(onward) for chart in charts for source, onward in chart.relays.items()
    )
    if plan.protocol == "token" and (length := _round_length(plan, charts)):
        rounds = (plan.end - plan.warmup) / length
        expected |= {kind: rounds * count for kind, count in messages_a_round(charts).items()}
    return expected


def messages_a_round(charts: list[Chart]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for hops in _edges(charts).values():
        counts["token" if hops == 1 else "free"] += hops
    return counts


def hops_a_round(charts: list[Chart]) -> float:
    """The pace of the slowest cycle in the turn graph, when every hop takes one unit of time."""
    edges, rounds = _edges(charts), 120
    finished = [0] * len(charts)
    latest = []
    by_colour = sorted(charts, key=lambda chart: chart.colour)
    for _ in range(rounds):
        for chart in by_colour:
            waits = (finished[other] + edges[other, chart.cell] for other in chart.predecessors)
            finished[chart.cell] = max(waits, default=0)
        latest.append(max(finished))
    return (latest[-1] - latest[-1 - rounds // 2]) / (rounds // 2)


def _round_length(plan: Plan, charts: list[Chart]) -> float:
    """0 where it is not known."""
    if plan.clock == "slotted":
        return plan.slot
    return 0 if plan.link.jitter or plan.link.loss else hops_a_round(charts) * plan.link.delay


def _edges(charts: list[Chart]) -> Counter[tuple[int, int]]:
    """The hops on each edge of the turn graph."""
    return Counter(
        (source, target)
        for chart in charts
        for source, target in chart.next_hop
        if target in charts[source].successors
    )
