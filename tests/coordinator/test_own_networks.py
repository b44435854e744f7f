"""Users' own layouts, traffic and radio rules, on both engines."""

import numpy as np
import pytest

import hexcell
from hexcell.coordinator.results.statistics import erlang_b
from hexcell.topology.hexes import disc
from tests.support import (
    EXAMPLES,
    ODD_LAYOUTS,
    POLICIES,
    in_memory,
    layout_file,
    logs_of,
    rows_of,
    simulated,
    trace_file,
    write_csv,
)

pytestmark = pytest.mark.usefixtures("work")


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("layout", ODD_LAYOUTS)
def test_on_an_odd_layout_both_protocols_are_sound_and_agree_with_the_simulator(layout, policy):
    settings = {
        "layout": layout_file(ODD_LAYOUTS[layout]),
        "policy": policy,
        "channels": 11,
        "load": 500 if layout in ("single", "islands") else 200,
        "holding": 60,
        "warmup": 0,
        "seconds": 700,
    }
    central = simulated(log=True, **settings).summary
    assert (central.violations, central.calls.blocked > 0) == (0, True)
    for protocol in ("token", "demand"):
        summary = in_memory(protocol=protocol, **settings).summary
        assert (summary.violations, summary.calls.offered) == (0, central.calls.offered)
        assert abs(summary.blocking.mean - central.blocking.mean) <= central.blocking.ci95


@pytest.mark.parametrize("policy", POLICIES)
def test_one_cell_agrees_with_erlang_b(policy):
    summary = simulated(layout="1x1", channels=10, policy=policy, runs=8, seconds=300_000).summary
    assert summary.blocking.mean == pytest.approx(erlang_b(10, 10), abs=0.005)


def test_cells_that_all_interfere_agree_with_erlang_b_under_dca():
    summary = simulated(layout=layout_file(disc(1)), policy="dca", runs=8, seconds=100_000).summary
    assert summary.blocking.mean == pytest.approx(erlang_b(70, 70), abs=0.004)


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
        in_memory(seconds=80, **settings),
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


def test_with_hand_offs_fca_loses_new_calls_and_hand_offs_alike():
    summary = simulated(policy="fca", handoff=0.15, runs=10, seconds=50_000).summary
    assert summary.blocking.mean == pytest.approx(0.230, abs=0.003)
    assert summary.dropping.mean == pytest.approx(0.230, abs=0.007)
    assert summary.handoffs.offered / (
        summary.calls.offered - summary.calls.blocked
    ) == pytest.approx(0.15, abs=0.002)


def test_guard_channels_trade_new_calls_for_hand_offs():
    plain, guarded = (
        simulated(policy="fca", handoff=0.15, guard=guard).summary for guard in (0, 1)
    )
    assert guarded.dropping.mean < plain.dropping.mean / 2
    assert guarded.blocking.mean > plain.blocking.mean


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


def test_a_name_that_looks_like_a_formula_stays_text():
    layout = write_csv("named.csv", "cell,q,r,name", [(0, 0, 0, "=1+1"), (1, 1, 0, "<b>")])
    result = simulated(layout=layout)
    assert ",'=1+1," in (result.folder / "cells.csv").read_text()
    assert result.table("cells")["name"].tolist() == ["=1+1", "<b>"]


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


def test_a_burst_larger_than_any_message_is_all_served():
    calls = trace_file([(1, 0, 0.5)] * 20_000 + [(3, 1, 1)])
    for result in (
        simulated(log=True, layout="2x1", trace=calls),
        in_memory(layout="2x1", trace=calls, seconds=10),
    ):
        assert (result.summary.calls.blocked, result.summary.violations) == (20_000 - 70, 0)


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_the_example_runs_on_both_engines(example, command):
    assert command("simulate", example, "--log", "--out", "central")[0] == 0
    short = "--transport", "memory", "--warmup", 0, "--seconds", 120, "--json"
    assert command("emulate", example, *short, "--out", "distributed")[0] == 0
    assert hexcell.load("central").summary.calls.blocked > 0
    assert hexcell.load("distributed").summary.calls.offered > 0
