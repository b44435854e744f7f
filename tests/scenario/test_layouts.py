"""Layouts other than the paper's, on both engines."""

import pytest

import hexcell
from hexcell.errors import InputWarning
from hexcell.results.statistics import erlang_b
from hexcell.scenario.prepared import prepare
from hexcell.topology.hexes import disc
from tests.support import (
    EXAMPLES,
    ODD_LAYOUTS,
    POLICIES,
    in_memory,
    layout_file,
    simulated,
    write_csv,
)

pytestmark = pytest.mark.usefixtures("work")


@pytest.mark.slow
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


def test_a_name_that_looks_like_a_formula_stays_text():
    layout = write_csv("named.csv", "cell,q,r,name", [(0, 0, 0, "=1+1"), (1, 1, 0, "<b>")])
    result = simulated(layout=layout)
    assert ",'=1+1," in (result.folder / "cells.csv").read_text()
    assert result.table("cells")["name"].tolist() == ["=1+1", "<b>"]


@pytest.mark.slow
@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_the_example_runs_on_both_engines(example, command):
    assert command("simulate", example, "--log", "--out", "central")[0] == 0
    short = "--transport", "memory", "--warmup", 0, "--seconds", 120, "--json"
    short += ("--outage", "kill:24@50:60") if example.stem == "outage" else ()
    assert command("emulate", example, *short, "--out", "distributed")[0] == 0
    assert hexcell.load("central").summary.calls.blocked > 0
    assert hexcell.load("distributed").summary.calls.offered > 0


def test_columns_serve_the_layout_and_the_trace():
    layout = write_csv("masts.csv", "Nr,col,row,Peak", [(5, 0, 1, 2), (6, 1, 2, 3)])
    scenario = {"layout": layout, "grid": "odd-r", "holding": 120}
    alone = prepare(hexcell.Scenario(**scenario, columns="cell=Nr,load=Peak:erlangs"))
    assert (alone.layout.rings(0, 1), alone.traffic.source.loads) == (1, (60, 90))
    trace = write_csv("log.csv", "start,To,duration", [(0, 6, 60)])
    both = prepare(
        hexcell.Scenario(layout=layout, grid="odd-r", trace=trace, columns="id=1,cell=To")
    )
    assert [reading.columns["cell"] for reading in both.readings] == ["'Nr'", "'To'"]


@pytest.mark.parametrize(
    ("settings", "doubt"),
    [
        ({"grid": "odd-r"}, "grid does nothing"),
        ({"columns": "q=a"}, "columns does nothing"),
        (
            {"layout": "masts.csv", "columns": "arrival=a,cell=b"},
            "no file is read for arrival, cell",
        ),
        ({"layout": "masts.csv", "load": 50}, "load does nothing"),
    ],
)
def test_a_setting_that_no_file_uses_is_named(settings, doubt):
    write_csv("masts.csv", "cell,q,r,load", [(0, 0, 0, 10)])
    with pytest.warns(InputWarning, match=doubt):
        prepare(hexcell.Scenario(**settings))
