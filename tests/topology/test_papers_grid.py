"""The geometry on the paper's own grid, and the traps in its figures."""

from collections import Counter

import pytest

from hexcell.topology.hexes import colour
from hexcell.topology.layout import Layout, shape
from hexcell.topology.neighbourhood import neighbourhoods
from hexcell.topology.routes import broadcast_tree, figure_4
from hexcell.topology.turns import turn_graph, turn_order

GRID = shape("7x7")
CELLS = range(49)


def test_the_grid_is_a_rhombus_with_120_links_and_311_interfering_pairs():
    assert all(GRID.hexes[7 * r + q] == (q, r) for r in range(7) for q in range(7))
    assert sum(map(len, GRID.links)) == 2 * 120
    assert sum(len(GRID.within(cell, 2)) for cell in CELLS) == 2 * 311


def test_the_reuse_pattern_is_the_knights_move():
    assert all(colour((q, r), 2) == (4 * q - r) % 7 for q, r in GRID.hexes)


def test_routes_on_the_rhombus_are_exactly_figure_4():
    trees = [broadcast_tree(GRID, cell, 4) for cell in CELLS]
    assert trees == [figure_4(GRID, cell, 4) for cell in CELLS]
    assert sum(map(len, trees)) == 1490


@pytest.mark.parametrize(
    ("layout", "missed", "needed"),
    [
        (shape("rect:7x7"), 25, 1540),
        (Layout.of([at for at in GRID.hexes if at != (3, 3)]), 120, 1406),
    ],
)
def test_figure_4_misses_cells_on_a_grid_that_is_not_convex(layout, missed, needed):
    audiences = {cell: set(layout.within(cell, 4)) for cell in range(len(layout))}
    assert sum(map(len, audiences.values())) == needed
    assert sum(len(audiences[c] - figure_4(layout, c, 4).keys()) for c in audiences) == missed
    assert all(audiences[c] <= broadcast_tree(layout, c, 4).keys() for c in audiences)


def test_the_turn_order_on_the_rhombus_is_exactly_figure_6():
    offsets = Counter(
        (GRID.hexes[b][0] - GRID.hexes[a][0], GRID.hexes[b][1] - GRID.hexes[a][1])
        for a, successors in enumerate(turn_graph(GRID, 2))
        for b in successors
    )
    assert offsets == {(0, -1): 42, (2, 0): 35, (-1, 2): 30}


def test_free_is_relayed_as_figure_6_says():
    everywhere = neighbourhoods(GRID, 2, 4)
    centre, east, south = (GRID.hexes.index(at) for at in [(3, 3), (5, 3), (2, 5)])
    assert [everywhere[cell].next_hop[centre, east] for cell in (centre, centre + 1)] == [3, 3]
    assert [everywhere[cell].next_hop[centre, south] for cell in (centre, centre + 7)] == [4, 5]


def test_a_stations_neighbourhood_does_not_grow_with_the_grid():
    def largest(size):
        everywhere = neighbourhoods(shape(size), 2, 4)
        order = turn_order(shape(size), 2, 4)
        followed = (len(cells) for turns in order for cells in turns.after.values())
        return max(followed), max(
            len(neighbourhood.relays) + len(neighbourhood.next_hop) for neighbourhood in everywhere
        )

    assert largest("11x11") == largest("22x22")
