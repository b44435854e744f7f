"""Which hosts a run uses, and which cells go on each. Bad settings are refused here."""

import re
import shutil
import warnings
from dataclasses import dataclass, replace
from typing import Final

from hexcell.agent.addresses import address_on
from hexcell.coordinator.hosts.host_list import Host, read_hosts
from hexcell.errors import InputError, InputWarning
from hexcell.scenario.scenario import Scenario
from hexcell.topology.layout import Layout
from hexcell.topology.placement import place

MAX_PROCESSES: Final = 2_000  # on one host
_PROGRAMS: Final = {"ssh": ("ssh", "the OpenSSH client"), "mpi": ("mpirun", "Open MPI")}


@dataclass(frozen=True)
class Deployment:
    scenario: Scenario
    hosts: tuple[Host, ...]
    ports: tuple[int, int] | None  # both ends included

    @property
    def is_local(self) -> bool:
        return not self.scenario.hosts


def deployment_for(scenario: Scenario, layout: Layout) -> Deployment:
    if scenario.hosts:
        hosts = _placed(read_hosts(scenario), layout)
        _check_launcher(scenario, hosts)
        _check_interface(scenario.interface)
    else:
        if scenario.launcher != "ssh" or scenario.interface:
            warnings.warn("launcher and interface do nothing without hosts", InputWarning, 2)
        hosts = [Host("localhost", cells=tuple(range(len(layout))))]
    # One port a station, and one for the coordinator, which may share a machine with them.
    needed = max(len(host.cells) for host in hosts) + 1 if scenario.transport == "tcp" else 1
    return Deployment(scenario, tuple(hosts), _ports(scenario.ports, needed))


def _placed(hosts: list[Host], layout: Layout) -> list[Host]:
    if len(hosts) > len(layout):
        raise InputError(f"there are more hosts ({len(hosts)}) than cells ({len(layout)})")
    regions = place(layout, [host.slots for host in hosts])
    for host, cells in zip(hosts, regions, strict=True):
        if len(cells) > MAX_PROCESSES:
            raise InputError(
                f"host {host.name} would get {len(cells):,} stations, past the limit of "
                f"{MAX_PROCESSES:,} on a host; add hosts or change their slots"
            )
    return [replace(host, cells=cells) for host, cells in zip(hosts, regions, strict=True)]


def _check_launcher(scenario: Scenario, hosts: list[Host]) -> None:
    if not scenario.remote_command.strip():
        raise InputError("remote_command is empty; it must run Hexcell, as in ~/venv/bin/hexcell")
    if scenario.launcher == "mpi" and any("@" in host.name for host in hosts):
        raise InputError("launcher mpi takes no user@ in a host's name; set User in ~/.ssh/config")
    if scenario.launcher in _PROGRAMS:
        program, package = _PROGRAMS[scenario.launcher]
        if not shutil.which(program):
            raise InputError(
                f"launcher {scenario.launcher} needs {program} on the PATH; install {package}, "
                "or use --launcher manual"
            )


def _check_interface(interface: str | None) -> None:
    if interface:
        try:
            address_on(interface)
        except LookupError as error:
            raise InputError(f"on this machine, {error}") from None


def _ports(text: str | None, needed: int) -> tuple[int, int] | None:
    if text is None:
        return None
    match = re.fullmatch(r"([0-9]{1,5})-([0-9]{1,5})", text.strip())
    first, last = map(int, match.groups()) if match else (0, 0)
    if not 1 <= first <= last <= 65535:
        raise InputError(
            f"ports must be a range within 1-65535, as in 40000-40099, not {text!r:.60}"
        )
    if last - first + 1 < needed:
        raise InputError(
            f"ports {first}-{last} are too few: {needed} are needed, one for each station on the "
            "fullest host and one for the coordinator"
        )
    return first, last
