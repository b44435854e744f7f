"""What a result folder holds, however its run ended."""

import os
import signal
from pathlib import Path

import pandas
import pytest

import hexcell
from hexcell.coordinator.emulation import Watcher, emulate
from hexcell.results import run_saver
from tests.support import in_memory, simulated

pytestmark = pytest.mark.usefixtures("work")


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


def test_a_run_interrupted_in_its_audit_says_that_it_is_unaudited(command, monkeypatch):
    def interrupt(folder):
        raise KeyboardInterrupt

    monkeypatch.setattr(run_saver, "audit", interrupt)
    status, _, errors = command("simulate", "--log", "--seconds", 10, "--out", "run")
    summary = hexcell.load("run").summary
    assert (status, summary.violations, "The results are in run" in errors) == (130, None, True)
    assert "the audit did not finish" in summary.error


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
