"""Settings about hosts are read, or refused in one line, before anything starts."""

import re

import pytest

from hexcell.agent import addresses
from hexcell.coordinator.hosts.deployment import deployment_for
from hexcell.errors import InputError, InputWarning
from hexcell.scenario.scenario import Scenario
from hexcell.topology.layout import shape


def deploy(layout="7x7", **settings):
    scenario = Scenario(**{"launcher": "manual", "transport": "tcp"} | settings)
    return deployment_for(scenario, shape(layout))


def refusal(**settings):
    with pytest.raises(InputError) as caught:
        deploy(**settings)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def test_a_host_file_as_a_windows_editor_saves_it(tmp_path):
    text = (
        "# the lab\r\nbig slots=3  # new\r\n\r\nme@small\taddress=10.0.0.5 slots=2\r\nbig\r\nx\r\n"
    )
    (tmp_path / "hosts").write_bytes(text.encode("utf-16"))
    hosts = deploy(hosts=tmp_path / "hosts").hosts
    assert [(host.name, host.address, len(host.cells)) for host in hosts] == [
        ("big", None, 28),
        ("me@small", "10.0.0.5", 14),
        ("x", None, 7),
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("node[08-10]", {"node08": 1, "node09": 1, "node10": 1}),
        ("a,n[9-10,3].lab,b", {"a": 1, "n9.lab": 1, "n10.lab": 1, "n3.lab": 1, "b": 1}),
        ("r[1-2]n[1-2]", {"r1n1": 1, "r1n2": 1, "r2n1": 1, "r2n2": 1}),
        ("a:4,me@b,a", {"a": 5, "me@b": 1}),
        ("10.0.0.[1-2]:3", {"10.0.0.1": 3, "10.0.0.2": 3}),
    ],
)
def test_lists_as_other_tools_write_them(tmp_path, text, expected):
    (tmp_path / "hosts").write_text(text)
    for hosts in (text, tmp_path / "hosts"):
        assert {host.name: host.slots for host in deploy(hosts=hosts).hosts} == expected


def test_open_mpis_host_file(tmp_path):
    (tmp_path / "hosts").write_text("a slots=4 max_slots=8\nb slots=2 max-slots=2\n")
    assert [host.slots for host in deploy(hosts=tmp_path / "hosts").hosts] == [4, 2]


def test_a_manual_hosts_name_that_is_nearly_a_files(work):
    (work / "machines").touch()
    with pytest.warns(InputWarning, match="did you mean machines"):
        assert deploy(hosts="machnies").hosts[0].name == "machnies"


@pytest.fixture
def job(monkeypatch, tmp_path):
    """The environment of a Slurm job, in which nothing is launched."""
    (tmp_path / "srun").touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    monkeypatch.setenv("SLURM_JOB_NODELIST", "gpu1,n[01-02]")
    monkeypatch.setenv("SLURM_JOB_CPUS_PER_NODE", "20,4(x2)")


def test_the_hosts_of_a_slurm_job(job):
    def shares(**settings):
        return {host.name: len(host.cells) for host in deploy(launcher="slurm", **settings).hosts}

    assert shares() == {"gpu1": 35, "n01": 7, "n02": 7}
    assert shares(hosts="n02") == {"n02": 49}
    assert "n03 is not a node of this Slurm job" in refusal(launcher="slurm", hosts="n[02-03]")


def test_the_example_ports_are_below_linuxs_ephemeral_ones(command):
    for text in (command("emulate", "--help")[1], refusal(hosts="a", ports="?")):
        assert int(re.search(r"\b\d{5}-(\d{5})", text)[1]) < 32768


@pytest.mark.parametrize(
    "name", ["-oProxyCommand=x", "-v", "a;b", "$(a)", "`a`", "a b", "a\nb", "me@-v", "", "a:b", "é"]
)
def test_a_name_cannot_be_an_option_or_shell_code(name):
    assert "is not a host" in refusal(hosts=f"good,{name}")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a\n-v", "line 2: '-v' is not a host"),
        ("a slots=0", "line 1: slots must be a whole number"),
        ("a slots=1.5", "line 1: slots must be a whole number"),
        ("a slots=1 slots=2", "line 1: a name may be followed by"),
        ("a cores=4", "line 1: a name may be followed by"),
        ("a address=b", "line 1: address must be an IPv4 address"),
        ("a address=0.0.0.0", "line 1: address must be an IPv4 address"),
        ("a address=10.0.0.1\na address=10.0.0.2", "line 2: a already has the address"),
        ("# nothing", "names 0 hosts"),
    ],
)
def test_a_bad_host_file(tmp_path, text, expected):
    (tmp_path / "hosts").write_text(text)
    assert expected in refusal(hosts=tmp_path / "hosts")


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"hosts": "absent/hosts"}, "there is no host file"),
        ({"hosts": "a,b,c", "layout": "1x2"}, "more hosts (3) than cells (2)"),
        ({"hosts": "a,b", "layout": "70x70"}, "host a would get 2,450 stations"),
        ({"hosts": [f"n{n}" for n in range(257)]}, "names 257 hosts"),
        ({"hosts": "n[1-999999999]"}, "stands for over 10,000 names"),
        ({"hosts": "n[4-1]"}, "has a bad range"),
        ({"hosts": "n[a-c]"}, "has a bad range"),
        ({"hosts": "n[1-4"}, "is not a host"),
        ({"hosts": "a:0"}, "slots must be a whole number"),
        ({"launcher": "slurm"}, "start Hexcell with sbatch or salloc"),
        ({"hosts": "a", "ports": "40000"}, "ports must be a range"),
        ({"hosts": "a", "ports": "9-1"}, "ports must be a range"),
        ({"hosts": "a", "ports": "65000-66000"}, "ports must be a range"),
        ({"hosts": "a,b,c", "ports": "40000-40016"}, "too few: 18 are needed"),
        ({"hosts": "a", "interface": "absent0"}, "matches none of"),
        ({"hosts": "a", "remote_command": " "}, "remote_command is empty"),
        ({"hosts": "me@a", "launcher": "mpi"}, "takes no user@"),
        ({"hosts": "a", "launcher": "mpi"}, "needs mpirun on the PATH"),
        ({"hosts": "a", "launcher": "ssh"}, "needs ssh on the PATH"),
    ],
)
def test_a_bad_setting(monkeypatch, tmp_path, settings, expected):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("SLURM_JOB_ID", raising=False)
    assert expected in refusal(**settings)


@pytest.mark.parametrize(
    ("peers", "expected"),
    [
        (["here"], ["127.0.0.1"]),
        (["near", "far"], ["10.0.0.1", "10.1.0.1"]),
        (["here", "far"], ["10.1.0.1", "10.1.0.1"]),
        (["hidden"], ["10.0.0.1"]),
    ],
)
def test_the_address_at_which_hosts_call_the_coordinator(monkeypatch, peers, expected):
    routes = {"here": "127.0.0.1", "near": "10.0.0.1", "far": "10.1.0.1"}
    monkeypatch.setattr(addresses, "address_towards", routes.get)
    monkeypatch.setattr(addresses, "own_addresses", routes.items)
    assert addresses.addresses_towards(peers) == expected
