"""The built-in policies: the paper's claims about them, and that both engines run the same one."""

import random
from collections import Counter

import numpy as np
import pytest

from hexcell.allocation.board import central_board
from hexcell.allocation.decision import learn
from hexcell.allocation.nominal import nominal_channels
from hexcell.allocation.policies import load_allocator
from hexcell.allocation.spec import PolicySpec, Radio
from hexcell.results import paper
from hexcell.results.statistics import erlang_b
from hexcell.topology.layout import shape
from tests.support import (
    ODD_LAYOUTS,
    POLICIES,
    in_memory,
    layout_file,
    rows_of,
    simulated,
    trace_file,
)

pytestmark = pytest.mark.usefixtures("work")


def blocking(policy, **settings):
    return simulated(
        policy=policy, **{"runs": 4, "seconds": 40_000} | settings
    ).summary.blocking.mean


@pytest.mark.slow
def test_fca_agrees_with_erlang_b():
    assert erlang_b(10, 10) == pytest.approx(0.21458, abs=1e-5)
    assert blocking("fca", runs=20) == pytest.approx(erlang_b(10, 10), abs=0.002)


@pytest.mark.slow
def test_reproduce_agrees_with_tables_2_and_3(command):
    status, out, _ = command("reproduce", "--quick", "--no-report")
    assert (status, "Every figure agrees" in out, ".215/.21" in out) == (0, True, True)


def test_a_figure_far_from_the_papers_does_not_agree():
    verdicts = [
        paper.Comparison(policy, 200, ours, 0.001, 0).agrees
        for policy, ours in [
            ("dbbb", 0.132),
            ("dbbb", 0.130),
            ("dbbb", 0.138),
            ("bdcl", 0.14),
            ("bdcl", 0.148),
        ]
    ]
    assert verdicts == [True, False, False, True, False]


def test_dbbb_minimises_again_when_a_call_ends():
    result = simulated(log=True, warmup=0, seconds=600)
    arrivals = set(result.table("calls")["arrival"])
    changes = rows_of(result, "channels", "time", "event")
    takes_at_ends = Counter(
        time for time, event in changes if event == "take" and time not in arrivals
    )
    assert max(takes_at_ends.values()) > 1  # more than filling the channel that the call left


@pytest.mark.parametrize(
    "coefficients", [{"coef_a": 0}, {"coef_b": 0}, {"coef_b": 0.01, "coef_c": 1e5}, {"coef_e": 1e5}]
)
def test_no_coefficients_drop_a_call_or_take_an_interfering_channel(coefficients):
    assert simulated(log=True, warmup=0, seconds=600, **coefficients).summary.violations == 0


def test_the_weights_kept_up_are_the_papers_sums():
    layout, radio = shape("7x7"), Radio(8, (1, 1, 1))
    board = central_board(layout, radio, load_allocator(PolicySpec("bbb"), layout, 2))
    for seed in range(3):
        masks = np.random.default_rng(seed).integers(0, 256, (49, 1), np.uint8)
        learn(board, np.arange(49), masks)
    used = np.unpackbits(masks, axis=1, bitorder="little")
    for cell, (q, r) in enumerate(layout.hexes):
        a, w = np.zeros(8), np.zeros(8)
        for other, (oq, o_r) in enumerate(layout.hexes):
            dq, dr = oq - q, o_r - r
            if layout.rings(cell, other) > 2:
                reuse = 4.17625 * ((4 * dq - dr) % 7 != 0)
                w += used[other] * (reuse - 1.2625 / np.hypot(dq + dr / 2, dr * 3**0.5 / 2))
            elif other != cell:
                a += used[other]
        assert board.locks[cell].tolist() == a.tolist()
        assert board.weight[cell] / 1e6 == pytest.approx(w, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [{"load": 140}, {"load": 200}, {"load": 260}, {"layout": "rect:7x7"}, {"layout": "hexagon:3"}],
    ids=str,
)
def test_priced_blocks_less_than_dbbb(settings):
    short = settings | {"seconds": 10_000}
    assert blocking("priced", **short) < blocking("dbbb", **short)


@pytest.mark.slow
def test_priced_meets_its_published_figures():
    assert blocking("priced", load=200) <= 0.118
    assert blocking("priced", load=160) <= 0.023


@pytest.mark.slow
@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("layout", ["5x5", "concave"])
def test_events_many_slots_apart_give_the_same_decisions_on_both_engines(policy, layout):
    chance = random.Random(1)
    cells = 25 if layout == "5x5" else len(ODD_LAYOUTS[layout])
    # Arrivals fall on multiples of 20 s and ends 10 s off them, never two at once.
    ends = chance.sample(range(60, 130), 60)
    calls = [(20 * n, chance.randrange(cells), 20 * (end - n) + 10) for n, end in enumerate(ends)]
    calls += [(20 * n, chance.randrange(cells), 9000) for n in range(60, 130, 2)]
    settings = {
        "layout": layout if layout == "5x5" else layout_file(ODD_LAYOUTS[layout]),
        "trace": trace_file(calls),
        "channels": 14,
        "policy": policy,
        "seconds": 2600,
    }
    central, distributed = simulated(log=True, **settings), in_memory(**settings)
    for table, *columns in [
        ("calls", "call", "outcome"),
        ("channels", "cell", "channel", "event", "call"),
    ]:
        assert rows_of(central, table, *columns) == rows_of(distributed, table, *columns)
    assert 0 < central.summary.calls.blocked < 90


def test_a_policys_reach_sets_what_its_knowledge_costs():
    trace = trace_file([(1, 24, 500)])  # one update from the centre
    sent = {
        policy: in_memory(policy=policy, trace=trace, seconds=10).summary.messages.by_kind.get(
            "status", 0
        )
        for policy in POLICIES
    }
    assert sent == {"fca": 0, "sbr": 18, "dca": 42, "bdcl": 42, "bbb": 48, "dbbb": 42, "priced": 42}
    assert in_memory(policy="fca").summary.bytes == 0


def test_channels_that_the_pattern_does_not_divide_are_all_dealt():
    nominal = nominal_channels(shape("7x7"), Radio(73, (1, 1, 1)))
    assert nominal.sum(axis=0).tolist() == [1] * 73
    assert sorted(nominal.sum(axis=1)) == [10] * 4 + [11] * 3
