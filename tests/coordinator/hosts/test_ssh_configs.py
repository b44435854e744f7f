"""Hosts as people reach them: by full names, through jump hosts, and with configs of their own."""

import contextlib
import re
import socket
import subprocess
import sys

import pytest

from tests.coordinator.hosts.running import EMULATE, ENDLESS, PATIENCE, stations_among, until

BRIEF = {"layout": "2x2", "seconds": 10}


def test_mpirun_keeps_a_names_domain(lab, spread):
    hosts = "beta.lab.test,desk.other.test"
    spread(launcher="mpi", hosts=hosts, layout="2x2", seconds=ENDLESS).await_progress()
    assert [len(stations_among(machine.processes())) for machine in lab.machines] == [0, 0, 2, 2]


@pytest.mark.parametrize("launcher", ["ssh", "mpi"])
def test_settings_for_a_persons_login_do_not_apply(spread, launcher):
    spread(launcher=launcher, hosts="cosy", **BRIEF).finish()


def test_two_jumps(lab, spread):
    spread(hosts="far", layout="2x2", seconds=ENDLESS).await_progress()
    for host, caller in zip(lab.hosts, lab.machines, strict=False):
        assert f" {caller.address}:" in host.run("ss -tnH sport = :22")


@pytest.mark.parametrize("host", ["shared", "behind-shared"])
def test_a_login_outlives_a_run_that_came_before_it(lab, spread, host):
    run = spread(hosts=host, layout="2x2", seconds=ENDLESS).await_progress()
    command = [*lab.desk.prefix, "ssh", "shared", "echo in; cat"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, env=lab.environment, **pipes) as login:
        assert login.stdout.readline() == b"in\n"
        run.process.terminate()
        run.finish(130)
        assert login.communicate(b"still in\n", PATIENCE)[0] == b"still in\n"


def test_many_hosts_behind_one_jump_host_with_few_descriptors(lab, spread):
    """Each of these names is host c. Both its sshd and a's have the default MaxStartups."""
    log = lab.folder / "sshd.log"
    before = len(log.read_text())
    limited = ("prlimit", "--nofile=40:", *EMULATE)
    agent = f"{sys.executable} -m hexcell.agent.main"  # which starts sooner than the whole command
    run = spread(command=limited, hosts="crowd[01-25]", layout="5x5", remote_command=agent)
    run.await_while_running(lambda: "1 on crowd25" in run.errors, "every agent to call")
    assert "MaxStartups" not in log.read_text()[before:]


@contextlib.contextmanager
def busy_jump_host(lab):
    """An sshd on a's port 2222 whose one place to log in is taken. Yields what takes it."""
    lab.a.start_sshd(lab.folder, 2222, MaxStartups=1)
    with lab.desk.network(), socket.create_connection((lab.a.address, 2222), PATIENCE) as login:
        assert login.recv(4) == b"SSH-"
        yield login


@pytest.mark.parametrize("launcher", ["ssh", "mpi"])
def test_a_dropped_connection_is_tried_again(lab, spread, launcher):
    log = lab.folder / "sshd.log"
    before = len(log.read_text())
    with busy_jump_host(lab):
        run = spread(launcher=launcher, hosts="guarded", timeout=PATIENCE, **BRIEF)
        until(lambda: "past MaxStartups" in log.read_text()[before:], "a dropped connection")
    assert not (run.finish().out / "logs").exists()


def test_a_jump_host_that_stays_busy_is_named(lab, spread):
    with busy_jump_host(lab):
        run = spread(hosts="guarded", timeout=2).finish(3)
    assert re.search("host guarded kept dropping the ssh connection.*MaxStartups", run.errors)
