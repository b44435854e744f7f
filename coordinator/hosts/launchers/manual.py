"""Agents that the user starts, from tickets written to files."""

import contextlib
import shlex
from collections.abc import Callable, Sequence
from pathlib import Path

from hexcell.agent.children import tethered_folder
from hexcell.agent.orders import Ticket
from hexcell.coordinator.hosts.deployment import Deployment
from hexcell.coordinator.hosts.launchers.base import Launcher


class Manual(Launcher):
    is_tethered = False

    def __init__(self, deployment: Deployment, notice: Callable[[str], None]) -> None:
        super().__init__(deployment)
        self._notice = notice
        self._files = contextlib.ExitStack()

    def issue(self, tickets: Sequence[Ticket], logs: Sequence[Path]) -> None:
        folder = self._files.enter_context(tethered_folder())
        lines = ["Copy each host's ticket to it (tickets are secret), and run its line there:"]
        for host, ticket in zip(self._hosts, tickets, strict=True):
            file = Path(folder, f"{host.name}.ticket")
            file.touch(0o600)
            file.write_bytes(ticket.line())
            lines.append(f"  {host.name}: {self._command} < {shlex.quote(str(file))}")
        self._notice("\n".join([*lines, "Waiting for the agents. Ctrl-C gives up."]))

    def poll(self, absent: list[int]) -> dict[int, int]:
        if not absent:
            self.close()
        return {}

    def close(self) -> None:
        self._files.close()
