"""Starting one agent on each host, and ending whatever was started."""

import contextlib
import math
import os
import shlex
import shutil
import subprocess
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Final

import msgspec

from hexcell.agent.children import end, private_folder, start, start_module
from hexcell.agent.orders import Ticket
from hexcell.coordinator.hosts.deployment import Deployment
from hexcell.coordinator.hosts.host_list import Host

SSH_FAILED: Final = 255  # the status of ssh's own errors; any other is the remote command's
_GRACE: Final = 4  # seconds for dismissed agents to leave


class Launcher:
    """Starts a child process a host, which gets the ticket on its standard input."""

    is_tethered = True  # whether that input stays open for as long as the coordinator lives

    def __init__(self, deployment: Deployment) -> None:
        self._hosts, self._timeout = deployment.hosts, deployment.scenario.timeout
        self._command = f"{deployment.scenario.remote_command} agent"  # shell code, on purpose
        self._children: list[subprocess.Popen[bytes]] = []

    @property
    def patience(self) -> float:
        """Seconds for all agents to report: enough for ssh, and then an agent, to say why not."""
        return 2 * self._timeout + 10

    def locate(self, host: Host) -> str:
        """The name or address to look for in the routing table."""
        return host.address or host.name.rpartition("@")[2]

    def launch(self, tickets: Sequence[Ticket], logs: Sequence[Path]) -> None:
        for host, ticket, log in zip(self._hosts, tickets, logs, strict=True):
            with log.open("ab") as file:
                child = self._start(
                    host, stdin=subprocess.PIPE, stdout=file, stderr=file, bufsize=0
                )
            self._children.append(child)
            assert child.stdin
            with contextlib.suppress(BrokenPipeError):  # `exits` reports it
                child.stdin.write(_written(ticket))

    def all_reported(self) -> None:
        """Every agent has used its ticket."""

    def exits(self) -> dict[int, int]:
        """The exit status of each child that has ended, by host."""
        statuses = enumerate(child.poll() for child in self._children)
        return {host: status for host, status in statuses if status is not None}

    def may_outlive(self, status: int) -> bool:
        """Whether a running agent can carry on after its child here ended like this."""
        return False

    def close(self) -> None:
        for child in self._children:
            assert child.stdin
            child.stdin.close()
        end(self._children, _GRACE)

    def _start(self, host: Host, **streams: object) -> subprocess.Popen[bytes]:
        return start_module("hexcell.agent.main", **streams)


class Ssh(Launcher):
    def locate(self, host: Host) -> str:
        """The name may be an alias in the user's ssh config."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            query = ["ssh", "-G", "--", host.name]
            config = subprocess.run(query, input=b"", capture_output=True, timeout=self._timeout)
            for line in os.fsdecode(config.stdout).splitlines():
                if line.startswith("hostname ") and not host.address:
                    return line.removeprefix("hostname ")
        return super().locate(host)

    def may_outlive(self, status: int) -> bool:
        return status == SSH_FAILED

    def _start(self, host: Host, **streams: object) -> subprocess.Popen[bytes]:
        seconds = math.ceil(self._timeout)
        options = (
            "-T",  # a terminal would echo the ticket into the log
            "-oBatchMode=yes",
            f"-oConnectTimeout={seconds}",
            f"-oServerAliveInterval={seconds}",  # so that ssh to a lost host ends by itself
        )
        return start(["ssh", *options, "--", host.name, self._command], **streams)


class Mpi(Launcher):
    """One mpirun a host, since only rank 0 gets standard input and each ticket is a secret."""

    def _start(self, host: Host, **streams: object) -> subprocess.Popen[bytes]:
        # By default Open MPI would bind the agent, and so all its stations, to one core.
        options = ("-n", "1", "--host", host.name, "--bind-to", "none")
        return start(["mpirun", *options, "sh", "-c", self._command], **streams)


class Manual(Launcher):
    is_tethered = False

    def __init__(self, deployment: Deployment, notice: Callable[[str], None]) -> None:
        super().__init__(deployment)
        self._notice = notice
        self._folder: str | None = None

    @property
    def patience(self) -> float:
        return math.inf

    def launch(self, tickets: Sequence[Ticket], logs: Sequence[Path]) -> None:
        self._folder = private_folder()
        lines = ["Copy each host's ticket to it (tickets are secret), and run its line there:"]
        for host, ticket in zip(self._hosts, tickets, strict=True):
            file = Path(self._folder, f"{host.name}.ticket")
            file.touch(0o600)
            file.write_bytes(_written(ticket))
            lines.append(f"  {host.name}: {self._command} < {shlex.quote(str(file))}")
        self._notice("\n".join([*lines, "Waiting for the agents. Ctrl-C gives up."]))

    def all_reported(self) -> None:
        self.close()

    def close(self) -> None:
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)
            self._folder = None


def launcher_for(deployment: Deployment, notice: Callable[[str], None]) -> Launcher:
    if deployment.is_local:
        return Launcher(deployment)
    if deployment.scenario.launcher == "manual":
        return Manual(deployment, notice)
    return {"ssh": Ssh, "mpi": Mpi}[deployment.scenario.launcher](deployment)


def _written(ticket: Ticket) -> bytes:
    return msgspec.json.encode(ticket) + b"\n"
