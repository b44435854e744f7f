import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hexcell.topology.layout import Layout, shape
from hexcell.topology.placement import place, shares


def crossing(layout, regions):
    host = {cell: index for index, cells in enumerate(regions) for cell in cells}
    ends = [(a, b) for a, links in enumerate(layout.links) for b in links.values() if a < b]
    return sum(host[a] != host[b] for a, b in ends)


def test_three_equal_hosts_cut_at_most_23_of_the_papers_120_links():
    layout = shape("7x7")
    regions = place(layout, [1, 1, 1])
    assert [len(cells) for cells in regions] == [17, 16, 16]
    assert crossing(layout, regions) <= 23


@pytest.mark.parametrize("name", ["40x4", "4x40"])
def test_a_strip_is_cut_across(name):
    layout = shape(name)
    assert crossing(layout, place(layout, [1] * 4)) == 3 * 7


def test_the_largest_layout_is_cut_no_worse_than_into_square_blocks():
    layout = shape("100x100")
    blocks = [[] for _ in range(16)]
    for cell, (q, r) in enumerate(layout.hexes):
        blocks[q // 25 * 4 + r // 25].append(cell)
    assert crossing(layout, place(layout, [1] * 16)) <= 1.05 * crossing(layout, blocks)


@pytest.mark.parametrize(
    ("cells", "slots", "expected"),
    [(49, [4, 2, 1], [28, 14, 7]), (10, [1, 2], [3, 7]), (4, [1000, 1, 1], [2, 1, 1])],
)
def test_shares_follow_slots_and_leave_no_host_idle(cells, slots, expected):
    assert shares(cells, slots) == expected


def test_more_hosts_than_cells_is_misuse():
    with pytest.raises(ValueError, match="cannot be shared"):
        place(shape("1x2"), [1, 1, 1])


@settings(deadline=None)
@given(st.data())
def test_any_layout_is_divided_exactly_and_wherever_it_lies(data):
    coordinate = st.integers(-6, 6)
    hexes = data.draw(st.lists(st.tuples(coordinate, coordinate), min_size=1, unique=True))
    slots = data.draw(st.lists(st.integers(1, 9), min_size=1, max_size=len(hexes)))
    regions = place(Layout.of(hexes), slots)
    assert sorted(cell for cells in regions for cell in cells) == list(range(len(hexes)))
    assert [len(cells) for cells in regions] == shares(len(hexes), slots)
    assert place(Layout.of([(q + 1000, r - 77) for q, r in hexes]), slots) == regions
