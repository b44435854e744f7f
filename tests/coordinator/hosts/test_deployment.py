"""Settings about hosts are read, or refused in one line, before anything starts."""

import pytest

from hexcell.agent import addresses
from hexcell.coordinator.hosts.deployment import deployment_for
from hexcell.errors import InputError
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
