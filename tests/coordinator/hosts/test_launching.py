"""Runs on three hosts that go well."""

import csv
import json
import os
import signal
import stat
from base64 import b64decode
from collections import Counter

import pytest

from tests.coordinator.hosts.running import ENDLESS, PATIENCE, write_policy

# mpirun and its ssh child both set the child's process group, and mpirun warns if it comes second.
HARMLESS = "plm:rsh: Warning: setpgid("


@pytest.mark.parametrize("launcher", ["ssh", "mpi", "manual"])
def test_every_launcher_repeats_the_one_machine_run(lab, spread, one_machine, launcher):
    run = spread(launcher=launcher).finish()
    assert run.channels == one_machine()
    summary = run.summary
    host_of = {str(station["cell"]): station["host"] for station in summary["stations"]}
    assert Counter(host_of.values()) == {"a": 6, "b": 5, "c": 5}
    within, between = summary["within_hosts"]["messages"], summary["between_hosts"]["messages"]
    assert 0 < between < within
    assert between + within == summary["messages"]["total"]
    for row in csv.DictReader((run.out / "links.csv").read_text().splitlines()):
        assert int(row["between_hosts"]) == (host_of[row["source"]] != host_of[row["target"]])
    logged = [line for log in run.out.glob("logs/*") for line in log.read_text().splitlines()]
    assert (run.out / "logs").exists() == bool(logged)
    assert [line for line in logged if HARMLESS not in line] == []
    assert not list(run.tmp.glob("hexcell-*"))
    lab.assert_nothing_left()


def test_a_host_file_with_slots_an_alias_a_jump_host_and_a_policy_that_only_the_desk_has(
    lab, spread, one_machine
):
    policy = write_policy(lab.desk.tmp)
    assert lab.a.run(f"ls {lab.desk.tmp}") == ""
    hosts = lab.desk.tmp / "hosts.txt"
    hosts.write_text(f"root@a slots=2\nalias address={lab.b.address}\nbehind\n")
    run = spread(hosts=hosts, policy=policy).finish()
    assert run.channels == one_machine(policy=policy) != one_machine()
    shares = Counter(station["host"] for station in run.summary["stations"])
    assert shares == {"root@a": 8, "alias": 4, "behind": 4}
    assert "deciding" in (run.out / "logs" / "cell-5.log").read_text()


def test_a_firewall_needs_only_ssh_and_the_named_ports(lab, spread, one_machine):
    for machine in lab.machines:
        machine.filter("tcp dport { 22, 20000-20006 } accept", "tcp flags == syn drop")
    run = spread(ports="20000-20006", interface="10.77.0.0/24").finish()
    assert run.channels == one_machine()


def test_manual_agents_keep_their_keys_secret_and_leave_at_ctrl_c(lab, spread):
    run = spread(launcher="manual", agents=False, seconds=ENDLESS, interface="lan")
    files = run.await_tickets()
    for file in files.values():
        assert stat.S_IMODE(file.stat().st_mode) == 0o600
        assert stat.S_IMODE(file.parent.stat().st_mode) == 0o700
    tickets = [files[host.name].read_bytes() for host in lab.hosts]
    agents = [*map(lab.start_agent, lab.hosts, tickets)]
    run.await_progress()
    assert not any(file.exists() for file in files.values())
    for machine in lab.machines:
        assert {place.partition(":")[0] for place in machine.listeners()} == {machine.address}
    seen = [repr((p.cmdline(), p.environ())).encode() for m in lab.machines for p in m.processes()]

    os.killpg(run.process.pid, signal.SIGINT)
    run.finish(130).assert_partial_results()
    assert [agent.wait(PATIENCE) for agent in agents] == [0, 0, 0]
    lab.assert_nothing_left()
    seen += [run.errors.encode(), *(f.read_bytes() for f in run.out.rglob("*") if f.is_file())]
    for ticket in tickets:
        secret = json.loads(ticket)["keys"]["secret"]
        assert not any(secret.encode() in text or b64decode(secret) in text for text in seen)
