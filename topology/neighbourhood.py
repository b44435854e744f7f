"""What one station is told of the geometry. Its size depends on radii, not on the grid."""

from dataclasses import dataclass, field
from functools import lru_cache

from hexcell.topology.hexes import colour
from hexcell.topology.layout import Layout
from hexcell.topology.routes import broadcast_tree, path
from hexcell.topology.turns import messengers, turn_graph


@dataclass(frozen=True)
class Neighbourhood:
    cell: int
    colour: int
    links: dict[int, int]  # direction -> adjacent cell
    interfering: list[int]
    # source -> the directions in which this cell sends or relays that source's broadcast
    relays: dict[int, list[int]] = field(default_factory=dict)
    # (source, target) -> the next direction between two interfering cells
    next_hop: dict[tuple[int, int], int] = field(default_factory=dict)
    # the cells whose turn this one waits for -> whether it waits in the first round too
    predecessors: dict[int, bool] = field(default_factory=dict)
    # the cells that wait for this one -> the cells whose updates they need named
    successors: dict[int, frozenset[int]] = field(default_factory=dict)


@lru_cache(maxsize=1)
def neighbourhoods(layout: Layout, interference: int, radius: int) -> list[Neighbourhood]:
    """Every cell's neighbourhood, for broadcasts that go `radius` rings."""
    everywhere = [
        Neighbourhood(
            cell, colour(at, interference), layout.links[cell], layout.within(cell, interference)
        )
        for cell, at in enumerate(layout.hexes)
    ]
    for neighbourhood in everywhere:
        _add_routes(everywhere, layout, neighbourhood.cell, interference, radius)
    _add_turns(everywhere, layout, interference, radius)
    return everywhere


def _add_routes(
    everywhere: list[Neighbourhood], layout: Layout, source: int, interference: int, radius: int
) -> None:
    everywhere[source].relays[source] = []
    tree = broadcast_tree(layout, source, radius)
    for cell in tree:
        everywhere[cell].relays[source] = []
    for cell, parent in tree.items():
        everywhere[parent].relays[source].append(layout.direction(parent, cell))

    tree = broadcast_tree(layout, source, interference)
    for target in everywhere[source].interfering:
        cells = path(tree, target)
        for cell in cells[1:]:
            everywhere[tree[cell]].next_hop[source, target] = layout.direction(tree[cell], cell)


def _add_turns(
    everywhere: list[Neighbourhood], layout: Layout, interference: int, radius: int
) -> None:
    graph = turn_graph(layout, interference)
    follows: list[set[int]] = [set() for _ in everywhere]
    for source in range(len(everywhere)):
        for cell in messengers(layout, graph, source, interference, radius):
            if cell != source:
                follows[cell].add(source)
    followed = [frozenset(cells) for cells in follows]
    for neighbourhood, successors in zip(everywhere, graph, strict=True):
        for successor in successors:
            neighbourhood.successors[successor] = followed[successor]
            everywhere[successor].predecessors[neighbourhood.cell] = (
                neighbourhood.colour < everywhere[successor].colour
            )
