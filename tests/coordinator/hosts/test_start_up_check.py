"""Each way in which a host can fail to start is named, with its cause and a remedy."""

import re
import shlex
import sys

import pytest

from tests.coordinator.hosts.running import EMULATE


def complaint(run):
    run.finish(3)
    assert not run.summary["complete"]
    return re.search(r"^hexcell: (.*)", run.errors, re.MULTILINE)[1]


@pytest.mark.parametrize(
    ("host", "launcher", "expected"),
    [
        ("nowhere", "ssh", "is unreachable: its name is unknown. Check the spelling"),
        ("nowhere", "mpi", "is unreachable: its name is unknown. Check the spelling"),
        ("beyond", "ssh", "is unreachable from its jump host. Check the name"),
        ("no-sshd", "ssh", "refused ssh: .* Start sshd"),
        ("no-login", "ssh", "refused the ssh login.* `ssh-copy-id no-login`"),
        ("unknown-key", "ssh", "has an ssh host key that is unknown.* `ssh unknown-key`"),
    ],
)
def test_ssh_fails(lab, spread, host, launcher, expected):
    run = spread(hosts=f"b,{host}", launcher=launcher)
    assert re.match(f"host {host} {expected}", complaint(run))
    assert re.search(r"^  \| .*(ssh:|denied|Host key|open failed)", run.errors, re.MULTILINE)
    assert f"Its log is {run.out}/logs/host-{host}.log" in run.errors
    lab.assert_nothing_left()


@pytest.mark.parametrize("launcher", ["ssh", "mpi"])
def test_a_mistyped_host_file_is_not_taken_for_a_host(lab, spread, launcher):
    (lab.desk.tmp / "machines").write_text("a\nb\n")
    command = ("env", f"--chdir={lab.desk.tmp}", *EMULATE)
    run = spread(command=command, hosts="machnies", launcher=launcher).finish(2)
    assert "machnies is neither a file nor a known host; did you mean machines?" in run.errors
    assert not run.out.exists()


def test_a_host_is_down(lab, spread):
    lab.b.filter("drop")
    assert complaint(spread(hosts="b", timeout=2)).startswith("host b is unreachable. Check that")


@pytest.mark.parametrize("launcher", ["ssh", "mpi"])
def test_hexcell_is_missing(spread, launcher):
    run = spread(hosts="a", launcher=launcher, remote_command="~/absent/hexcell")
    assert re.match("host a .* Hexcell is missing there.* --remote-command", complaint(run))


def test_mpirun_refuses_root(lab, spread, monkeypatch):
    monkeypatch.setitem(lab.environment, "OMPI_ALLOW_RUN_AS_ROOT", "0")
    assert "mpirun refuses to run as root" in complaint(spread(hosts="a", launcher="mpi"))


def test_another_version(lab, spread):
    older = "import hexcell.version as v, hexcell.cli as c; v.__version__ = '0.0.9'; c.main()"
    run = spread(hosts="a", remote_command=shlex.join([sys.executable, "-c", older]))
    assert re.match(r"host a has another version of Hexcell: 0\.0\.9.* Install", complaint(run))
    lab.assert_nothing_left()


def test_the_coordinators_port_is_blocked(lab, spread):
    lab.desk.filter("tcp flags == syn drop")
    run = spread(hosts="a", timeout=4)
    assert re.match("host a cannot reach the coordinator: the port is blocked", complaint(run))
    assert f"tcp://{lab.desk.address}:" in run.errors


def test_a_stations_port_is_blocked(lab, spread):
    lab.b.filter("tcp dport != 22 tcp flags == syn drop")
    assert re.match(
        f"host a cannot reach host b at {lab.b.address}:.* The port is blocked.* --ports",
        complaint(spread(hosts="a,b", layout="2x2", timeout=4)),
    )
    lab.assert_nothing_left()


def test_a_wrong_advertised_address(lab, spread):
    hosts = lab.desk.tmp / "wrong.txt"
    hosts.write_text(f"a\nb address={lab.c.address}\n")
    assert re.search(
        f"host b at {lab.c.address}:.* advertised address looks wrong.*{lab.b.address}.* address=",
        complaint(spread(hosts=hosts, layout="2x2", timeout=4)),
    )


def test_a_host_lacks_the_interface(lab, spread):
    run = spread(hosts="a", interface=f"{lab.desk.address}/32")
    assert re.match(rf"host a failed: interface .* lan \({lab.a.address}\)", complaint(run))


def test_one_ticket_is_used_twice(lab, spread):
    run = spread(launcher="manual", agents=False)
    ticket = run.await_tickets()["a"].read_bytes()
    for host in (lab.a, lab.b):
        lab.start_agent(host, ticket)
    assert complaint(run).startswith("two agents used the ticket of host a")
    assert list(run.tmp.iterdir()) == []
