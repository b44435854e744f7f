"""Loads, profiles, hand-offs and bursts, on both engines."""

import numpy as np
import pytest

from tests.support import (
    in_memory,
    logs_of,
    rows_of,
    simulated,
    trace_file,
    write_csv,
)

pytestmark = pytest.mark.usefixtures("work")


def test_with_hand_offs_fca_loses_new_calls_and_hand_offs_alike():
    summary = simulated(policy="fca", handoff=0.15, runs=10, seconds=50_000).summary
    assert summary.blocking.mean == pytest.approx(0.230, abs=0.003)
    assert summary.dropping.mean == pytest.approx(0.230, abs=0.007)
    assert summary.handoffs.offered / (
        summary.calls.offered - summary.calls.blocked
    ) == pytest.approx(0.15, abs=0.002)


@pytest.mark.slow
def test_a_hand_off_is_a_message_and_leaves_the_new_calls_as_they_were():
    moving, still = in_memory(handoff=0.5), in_memory()
    assert moving.summary.messages.by_kind["handoff"] == moving.summary.handoffs.offered > 50
    columns = "calls", "cell", "arrival", "duration"
    assert rows_of(moving, *columns) == rows_of(still, *columns)


def test_fca_with_hand_offs_is_still_fixed_by_the_scenario():
    settings = {"layout": "4x4", "policy": "fca", "channels": 21, "handoff": 0.5}
    assert logs_of(in_memory(**settings)) == logs_of(in_memory(**settings, jitter=30))


def test_each_cell_gets_its_own_load():
    layout = write_csv("hot.csv", "cell,q,r,load", [(7, 0, 0, 900), (8, 1, 0, ""), (9, 2, 0, 0)])
    cells = simulated(layout=layout, load=100, runs=50).table("cells")
    assert cells["cell"].tolist() == [7, 8, 9]
    assert cells["offered"] / 50 == pytest.approx([900, 100, 0], rel=0.04)


def test_a_profile_shapes_the_load_and_blocking_is_reported_by_period():
    result = simulated(profile="0:0.5, 1000:0, 2000:1.5", seconds=3000, period=1000, runs=10)
    periods = result.table("periods")
    offered, blocked = (periods[name].reshape(3, 49).sum(axis=1) for name in ("offered", "blocked"))
    assert np.unique(periods["start"]).tolist() == [900, 1900, 2900]
    assert offered / (10 * 49 * 200 / 3.6) == pytest.approx([0.5, 0, 1.5], rel=0.03)
    assert blocked[0] == 0 < blocked[2]


def test_calls_at_one_instant_and_of_no_length_are_served_in_order():
    calls = trace_file([(1, 0, 0), (1, 0, 5), (1, 0, 5), (6, 0, 1)])
    settings = {"layout": "2x1", "channels": 1, "trace": calls, "seconds": 20}
    for result in (
        simulated(log=True, **settings),
        in_memory(**settings),
        in_memory(protocol="demand", **settings),
    ):
        assert result.table("calls")["outcome"].tolist() == [
            "carried",
            "carried",
            "blocked",
            "carried",
        ]
        assert result.summary.violations == 0


@pytest.mark.slow
def test_a_burst_larger_than_any_message_is_all_served():
    calls = trace_file([(1, 0, 0.5)] * 20_000 + [(3, 1, 1)])
    for result in (
        simulated(log=True, layout="2x1", trace=calls, columns="duration=duration:s"),
        in_memory(layout="2x1", trace=calls, columns="duration=duration:s", seconds=10),
    ):
        assert (result.summary.calls.blocked, result.summary.violations) == (20_000 - 70, 0)
