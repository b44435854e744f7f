"""Separation, guard channels and summed interference."""

import pytest

from tests.support import (
    POLICIES,
    in_memory,
    simulated,
    trace_file,
)

pytestmark = pytest.mark.usefixtures("work")


@pytest.mark.slow
@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    "rules",
    [
        {"interference": 1},
        {"interference": 3},
        {"interference": 4},
        {"separation": "3,2"},
        {"separation": "1,3,2"},
        {"guard": 1},
    ],
    ids=str,
)
def test_radio_rules_hold_on_both_engines(policy, rules):
    settings = {
        "layout": "5x5",
        "channels": 30,
        "load": 900,
        "holding": 40,
        "handoff": 0.2,
        "policy": policy,
    } | rules
    central = simulated(log=True, warmup=0, seconds=80, **settings)
    for result in (
        central,
        in_memory(seconds=40, **settings),
        in_memory(seconds=40, protocol="demand", **settings),
    ):
        assert result.summary.violations == 0
        assert 0 < result.summary.calls.blocked < result.summary.calls.offered


def test_separation_within_a_cell_leaves_every_third_channel():
    calls = trace_file([(n, 0, 100) for n in range(6)])
    result = simulated(log=True, layout="1x1", channels=10, separation="3", trace=calls)
    assert sorted(result.table("channels")["channel"]) == [0, 3, 6, 9]


def test_additive_interference_protects_the_calls_in_progress():
    # Cell 2 gets 1/4 from each end. The ends would each get 1/4 + 1/16, which is allowed.
    calls = trace_file([(1, 2, 100), (2, 0, 100), (3, 4, 100)])
    settings = {"layout": "5x1", "channels": 1, "interference": 1, "path_loss": 2, "trace": calls}
    outcomes = [
        simulated(log=True, threshold=limit, **settings).table("calls")["outcome"].tolist()
        for limit in (0.2, 0.4, 0.5)
    ]
    assert outcomes == [
        ["carried", "blocked", "blocked"],
        ["carried", "carried", "blocked"],
        ["carried"] * 3,
    ]


@pytest.mark.parametrize("policy", POLICIES)
def test_additive_interference_passes_the_audit(policy):
    settings = {"policy": policy, "warmup": 0, "seconds": 500}
    summary = simulated(log=True, threshold=0.04, **settings).summary
    assert summary.violations == 0
    assert summary.blocking.mean > simulated(runs=1, **settings).summary.blocking.mean


def test_guard_channels_trade_new_calls_for_hand_offs():
    plain, guarded = (
        simulated(policy="fca", handoff=0.15, guard=guard).summary for guard in (0, 1)
    )
    assert guarded.dropping.mean < plain.dropping.mean / 2
    assert guarded.blocking.mean > plain.blocking.mean
