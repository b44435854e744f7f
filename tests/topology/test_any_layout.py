import pytest
from hypothesis import given
from hypothesis import strategies as st

from hexcell import InputError
from hexcell.topology.hexes import colour, colour_count, disc, rings_between
from hexcell.topology.layout import Layout, shape
from hexcell.topology.routes import broadcast_tree, path
from hexcell.topology.turns import turn_graph
from tests.support import layouts


@pytest.mark.parametrize(("radius", "count"), [(1, 3), (2, 7), (3, 12), (4, 19), (5, 27), (6, 37)])
def test_interfering_cells_never_share_a_colour(radius, count):
    colours = {at: colour(at, radius) for at in disc(9)}
    assert set(colours.values()) == set(range(colour_count(radius))) == set(range(count))
    for a in disc(3):
        assert [
            b for b in colours if colours[b] == colours[a] and rings_between(a, b) <= radius
        ] == [a]


@given(layouts, st.integers(0, 6))
def test_a_broadcast_reaches_its_audience_over_links(layout, radius):
    for source in range(len(layout)):
        tree = broadcast_tree(layout, source, radius)
        assert all(parent in layout.links[cell].values() for cell, parent in tree.items())
        audience = [c for c in range(len(layout)) if 0 < layout.rings(source, c) <= radius]
        routes = [path(tree, cell) for cell in audience]
        assert all(route[0] == source for route in routes)
        assert set(tree) == {cell for route in routes for cell in route[1:]}


@given(layouts, st.integers(1, 4))
def test_every_interfering_pair_lies_on_a_cycle_with_one_token(layout, radius):
    graph = turn_graph(layout, radius)
    colours = [colour(at, radius) for at in layout.hexes]
    cells = range(len(layout))
    tokens = [[99] * len(layout) for _ in cells]  # the fewest on any path, by Floyd and Warshall
    for a in cells:
        for b in graph[a]:
            tokens[a][b] = int(colours[b] < colours[a])
    for via in cells:
        for a in cells:
            for b in cells:
                tokens[a][b] = min(tokens[a][b], tokens[a][via] + tokens[via][b])
    assert all(tokens[a][a] > 0 for a in cells)  # a cycle with no token would never move
    assert all(tokens[a][b] + tokens[b][a] == 1 for a in cells for b in layout.within(a, radius))


def test_interfering_cells_with_no_path_between_them_are_refused_by_name():
    layout = Layout(((0, 0), (2, 0)), (4, 9), ("Harbour", ""))
    layout.require_linked(1)
    with pytest.raises(InputError, match=r"cell 4 'Harbour' at \(0, 0\) and cell 9 at \(2, 0\)"):
        layout.require_linked(2)


@pytest.mark.parametrize(
    ("text", "cells", "links"),
    [("1x1", 1, 0), ("5x1", 5, 4), ("rect:3x4", 12, 23), ("hexagon:3", 37, 90)],
)
def test_shapes(text, cells, links):
    assert (len(shape(text)), sum(map(len, shape(text).links)) // 2) == (cells, links)
