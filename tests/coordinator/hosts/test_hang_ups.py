"""A terminal closes, on a host or at the coordinator."""

import signal

import pytest

from tests.coordinator.hosts.running import ENDLESS, PATIENCE, processes_where


def test_an_agent_ends_at_a_hang_up_unless_under_nohup(lab, spread):
    run = spread(launcher="manual", agents=False, hosts="a,b", layout="2x2", seconds=ENDLESS)
    tickets = {name: file.read_bytes() for name, file in run.await_tickets().items()}
    entries = lab.start_agent(lab.a, tickets["a"], "nohup"), lab.start_agent(lab.b, tickets["b"])
    run.await_progress()
    for entry in entries:  # nsenter
        (agent,) = processes_where(lambda process, parent=entry.pid: process.ppid() == parent)
        run.await_progress()
        agent.send_signal(signal.SIGHUP)
    assert "host b failed: its agent was stopped by a signal" in run.finish(3).errors
    assert [entry.wait(PATIENCE) for entry in entries] == [0, 3]


@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGHUP, 130), (signal.SIGKILL, -9)], ids=["hang-up", "killed"]
)
def test_unused_tickets_end_with_the_coordinator(spread, number, status):
    run = spread(launcher="manual", agents=False)
    assert [file.exists() for file in run.await_tickets().values()] == [True] * 3
    run.process.send_signal(number)
    run.finish(status).assert_nothing_left()
