from itertools import pairwise, product

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from hexcell.allocation.minimiser import minimise


@settings(max_examples=400)
@given(st.data(), st.integers(1, 8), st.integers(0, 30), st.integers(1, 3))
def test_the_minimum_is_that_of_brute_force_over_all_vectors(data, size, b, spacing):
    def vector(elements):
        return np.array(data.draw(st.lists(elements, min_size=size, max_size=size)))

    def is_legal(choice):
        spaced = all(y - x >= spacing for x, y in pairwise(np.flatnonzero(choice)))
        return spaced and not (choice & ~allowed).any()

    def j(choice):
        return b * choice.sum() ** 2 + weight[choice].sum()

    weight, allowed = vector(st.integers(-200, 50)), vector(st.booleans())
    legal = [v for bits in product([False, True], repeat=size) if is_legal(v := np.array(bits))]
    choice = data.draw(st.sampled_from(legal)).copy()
    fewest = data.draw(st.integers(0, choice.sum()))
    most = data.draw(st.integers(fewest, size))

    minimise(weight, allowed, choice, b, fewest, most, spacing)

    assert is_legal(choice)
    assert fewest <= choice.sum() <= most
    assert j(choice) == min(j(v) for v in legal if fewest <= v.sum() <= most)


def test_the_quadratic_term_keeps_its_coefficient():
    """Without B on n², as section 2.3 prints it, a cell with one call would take every channel."""
    b, traffic = 45, 1
    choice = np.zeros(10, bool)
    minimise(np.full(10, -2 * b * traffic), np.ones(10, bool), choice, b, 0, 10, 1)
    assert choice.sum() == traffic
