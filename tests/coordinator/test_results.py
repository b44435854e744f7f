"""The result folder, the statistics in it, and the Python interface to both."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas
import pytest

import hexcell
from hexcell.coordinator.emulation import memory
from hexcell.coordinator.emulation.run import Watcher, emulate
from hexcell.coordinator.results import closing
from hexcell.coordinator.results.statistics import loss_rate, student_t
from tests.support import EXAMPLES, ROOT, in_memory, logs_of, rows_of, simulated

pytestmark = pytest.mark.usefixtures("work")

STORED = ROOT / "tests" / "stored"


@pytest.mark.parametrize(
    ("degrees", "t"), [(1, 12.706), (5, 2.571), (9, 2.262), (49, 2.010), (10**6, 1.960)]
)
def test_students_t(degrees, t):
    assert student_t(degrees) == pytest.approx(t, rel=0.001)


def test_the_interval_of_equal_samples_is_the_textbook_one():
    estimate = loss_rate(np.array([[10, 90], [20, 80], [30, 70]]))
    assert (estimate.mean, estimate.ci95) == pytest.approx((0.2, 4.303 * 0.1 / 3**0.5))


def test_one_runs_interval_covers_the_truth_about_95_times_in_100(command):
    command("sweep", "--policy", "fca", "--runs", 300, "--out", "sweep", "--no-report")
    runs = pandas.read_csv("sweep/runs.csv")
    covered = abs(runs.blocked / runs.offered - 0.21458) <= runs.blocking_ci95
    assert 0.89 <= covered.mean() <= 0.99


def test_the_summary_agrees_with_the_logs():
    result = in_memory(warmup=100, seconds=200)
    summary, calls = result.summary, pandas.DataFrame(result.table("calls")).query("arrival >= 100")
    delays = calls.served - calls.arrival
    assert (summary.calls.offered, summary.calls.blocked) == (
        len(calls),
        sum(calls.outcome == "blocked"),
    )
    assert result.table("cells")["offered"].tolist() == calls.groupby("cell").size().tolist()
    assert summary.setup_delay.mean == pytest.approx(delays.mean())
    assert [summary.setup_delay.p50, summary.setup_delay.p99] == pytest.approx(
        delays.quantile([0.5, 0.99]).tolist(), rel=0.01
    )
    takes = pandas.DataFrame(result.table("channels")).query("event == 'take'")
    moves = takes[takes.duplicated("call")].query("time >= 100")
    assert summary.moves_per_call == len(moves) / len(calls)
    links = pandas.DataFrame(result.table("links")).query("layer == 'protocol'")
    assert links[["messages", "frames", "bytes"]].sum().tolist() == [
        summary.messages.total,
        summary.frames,
        summary.bytes,
    ]
    assert summary.messages.per_call == links.measured_messages.sum() / len(calls)


def test_a_seed_gives_the_same_calls_under_every_policy_engine_and_length():
    def calls(result):
        return rows_of(result, "calls", "cell", "arrival", "duration")

    long = calls(simulated(log=True, warmup=0, seconds=9000, policy="fca"))
    for short in (calls(in_memory()), calls(in_memory(protocol="demand", policy="sbr"))):
        assert short == long[: len(short)] != []
    assert calls(in_memory(seed=2))[0] != long[0]


def test_the_saved_scenario_repeats_the_run_with_its_own_copies_of_the_inputs(command, work):
    shutil.copytree(EXAMPLES, "given")
    flags = "--policy", "given/my_policy.py:Packer", "--transport", "memory", "--json"
    assert command("emulate", "given/trace.toml", *flags, "--out", "first")[0] == 0
    shutil.rmtree("given")
    assert command("emulate", "first/scenario.toml", "--json", "--out", "second")[0] == 0
    assert logs_of(hexcell.load("first")) == logs_of(hexcell.load("second"))
    first, second = (
        tomllib.loads((work / run / "scenario.toml").read_text()) for run in ("first", "second")
    )
    assert first | {"defaulted": []} == second


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_file_as_windows_saves_it(encoding, recwarn):
    Path("s.toml").write_bytes(
        "# Café\r\nLoad = 150\r\nhandoff-holding = 30\r\nseparation = [3, 2]\r\n".encode(encoding)
    )
    assert hexcell.Scenario.from_file("s.toml") == hexcell.Scenario(
        load=150, handoff_holding=30, separation="3,2"
    )


def test_a_saved_scenarios_defaults_follow_the_flags_added_to_it(command):
    small = "--layout", "3x3", "--warmup", 0, "--seconds", 20, "--json"
    command("emulate", *small, "--transport", "memory", "--out", "token")
    assert command("emulate", "token/scenario.toml", "--protocol", "demand", "--json")[0] == 0
    scenario = hexcell.load("runs/latest").scenario
    assert (scenario.clock, scenario.delay, scenario.seconds) == ("continuous", 5, 20)
    command("simulate", *small, "--out", "many")
    assert command("simulate", "many/scenario.toml", "--log")[0] == 0


def test_with_no_call_lost_the_interval_is_not_zero():
    assert loss_rate(np.array([[0, 10], [0, 20]])).ci95 == 0.1


def test_a_run_interrupted_in_its_audit_says_that_it_is_unaudited(command, monkeypatch):
    def interrupt(folder):
        raise KeyboardInterrupt

    monkeypatch.setattr(closing, "audit", interrupt)
    status, _, errors = command("simulate", "--log", "--seconds", 10, "--out", "run")
    summary = hexcell.load("run").summary
    assert (status, summary.violations, "The results are in run" in errors) == (130, None, True)
    assert "the audit did not finish" in summary.error


def test_the_last_relays_are_counted_wherever_the_network_pauses(monkeypatch):
    settings = {"layout": "12x1", "policy": "bbb", "load": 9000, "seconds": 4}
    expected = in_memory(**settings).summary.messages.by_kind
    monkeypatch.setattr(memory, "_STEPS_A_CALL", 1)
    assert in_memory(**settings).summary.messages.by_kind == expected


def test_with_no_whole_slot_measured_there_is_no_figure_a_call():
    with pytest.warns(UserWarning, match="few slots"):
        assert in_memory(layout="3x3", slot=3600).summary.messages.per_call is None


def test_a_setting_that_does_nothing_gets_a_warning(command):
    status, _, errors = command("simulate", "--policy", "fca", "--coef-c", 2, "--runs", 1)
    assert (status, errors) == (0, "hexcell: warning: coef_c does nothing with policy fca\n")


def test_flags_override_the_file(command):
    Path("s.toml").write_text("load = 150\nseed = 9\nruns = 2")
    command("simulate", "s.toml", "--load", 50)
    scenario = hexcell.load("runs/latest").scenario
    assert (scenario.load, scenario.seed, scenario.runs) == (50, 9, 2)


def test_runs_in_one_second_get_folders_of_their_own():
    folders = [simulated(runs=1, seconds=1).folder for _ in range(3)]
    assert len(set(folders)) == 3
    assert Path("runs/latest").resolve() == folders[-1]


def test_an_interrupted_run_keeps_a_consistent_part():
    class Interrupter(Watcher):
        def progress(self, progress):
            if progress.calls:
                os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        emulate(
            hexcell.Scenario(transport="memory", warmup=0, seconds=1e6), Path("run"), Interrupter()
        )
    summary = hexcell.load("run").summary
    assert (summary.complete, summary.error, summary.violations) == (False, "interrupted", 0)
    assert summary.calls.offered > 0


@pytest.mark.parametrize("name", ["emulate", "simulate"])
def test_a_stored_folder_of_format_1_opens_and_repeats(name, command):
    folder = STORED / "format-1" / name
    stored, written = hexcell.load(folder), json.loads((folder / "summary.json").read_text())
    assert (
        stored.summary.calls.blocked
        == written["calls"]["blocked"]
        == stored.table("cells")["blocked"].sum()
        > 0
    )
    assert command("audit", folder)[0] == 0
    again = (
        hexcell.emulate(stored.scenario)
        if name == "emulate"
        else hexcell.simulate(stored.scenario, log=True)
    )
    assert logs_of(again) == logs_of(stored)


def test_a_folder_of_a_later_format_says_so():
    folder = shutil.copytree(STORED / "format-1" / "simulate", "later")
    Path(folder, "summary.json").write_text('{"format": 2}')
    with pytest.raises(hexcell.InputError, match="has format 2"):
        hexcell.load(folder)


def test_a_script_needs_no_main_guard_and_may_sit_beside_its_own_topology_py():
    for name in ("topology", "nodes", "coordinator"):
        Path(f"{name}.py").write_text("MINE = True")
    Path("script.py").write_text(
        "import hexcell, topology\n"
        f"small = dict(layout='3x3', seconds=60, policy='{EXAMPLES}/my_policy.py:Packer')\n"
        "runs = hexcell.simulate(hexcell.Scenario(runs=2, **small)).summary.runs\n"
        "stations = hexcell.emulate(hexcell.Scenario(**small)).summary.stations\n"
        "print(topology.MINE, runs, len(stations))\n"
    )
    assert subprocess.check_output([sys.executable, "script.py"], text=True) == "True 2 9\n"


def test_the_public_names():
    assert " ".join(hexcell.__all__) == (
        "Event HexcellError InputError Policy Result RunError Scenario View "
        "__version__ emulate load simulate"
    )
    assert all(getattr(hexcell, name) for name in hexcell.__all__)
