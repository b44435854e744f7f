"""What to tell the user when a host, a link or a station fails: where, why, and what to do."""

import contextlib
import re
from pathlib import Path
from typing import Final

from hexcell.agent.children import describe_exit, tail
from hexcell.agent.orders import Trouble
from hexcell.coordinator.hosts.deployment import Deployment
from hexcell.errors import RunError
from hexcell.topology.layout import Layout
from hexcell.version import build

_LAST_LINES: Final = 8
_WORDS: Final = r"\w"  # not blank lines, nor the rules that mpirun draws
# Of a stuck station's stack, only the innermost frames are of interest.
_OUTER_FRAMES: Final = re.compile(
    r"(most recent call first\):\n(?:  File .*\n){3})(?:  File .*\n)*"
)
_NOT_FOUND: Final = (126, 127)  # a shell's statuses for a command that it cannot run
_MISSING: Final = (
    "cannot run `{command}`: Hexcell is missing there, or not on the PATH. Install it, and give "
    "its path with --remote-command"
)
_DROPPED: Final = r"_exchange_identification: |Connection (closed|reset) by \S+ port"
# What ssh, mpirun, a shell or the agent printed, and what it means. The first match counts.
_SYMPTOMS: Final = {
    r"cannot reach the coordinator": (
        "cannot reach the coordinator: the port is blocked, or the address is on another network. "
        "Open a range of ports and name it with --ports, or choose the network with --interface"
    ),
    r"Could not resolve hostname": (
        "is unreachable: its name is unknown. Check the spelling, or add it to ~/.ssh/config"
    ),
    r"ssh: connect to .*Connection refused": (
        "refused ssh: nothing listens on its ssh port. Start sshd there, or set Port in "
        "~/.ssh/config"
    ),
    r"ssh: connect to |timed out during banner": (
        "is unreachable. Check that it is up, and that `ssh {host}` works from here"
    ),
    r"Host key verification failed": (
        "has an ssh host key that is unknown or has changed. Run `ssh {host}` once, and check it"
    ),
    r"Permission denied \(|Too many authentication failures": (
        "refused the ssh login. It must work without a prompt: run `ssh-copy-id {host}`, or load "
        "your key with `ssh-add`"
    ),
    r"attempt to run as root": (
        "was not started, as mpirun refuses to run as root. Use another account, or set "
        "OMPI_ALLOW_RUN_AS_ROOT=1 and OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1"
    ),
    r"(orted|prted): .*(not found|No such file)": (
        "has no Open MPI on its PATH. Install the same version there, or use --launcher ssh"
    ),
    r"No module named '?hexcell": _MISSING,
    r"open failed: |stdio forwarding (request )?failed": (
        "is unreachable from its jump host. Check the name, and that `ssh {host}` works from here"
    ),
    # Last, since ssh also says this when a jump fails for any of the reasons above.
    _DROPPED: (
        "kept dropping the ssh connection before the login. If its sshd or its jump host's is "
        "only busy (MaxStartups), a longer --timeout tries for longer"
    ),
}


def was_dropped(printed: str) -> bool:
    """Whether ssh failed only because an sshd hung up before the login."""
    return _symptom(printed) == _DROPPED


def _symptom(printed: str) -> str | None:
    return next((known for known in _SYMPTOMS if re.search(known, printed)), None)


class Diagnosis:
    """Keeps the result folder's logs, and makes the errors that point to them."""

    def __init__(self, deployment: Deployment, layout: Layout, folder: Path) -> None:
        self._scenario, self._layout, self._logs = deployment.scenario, layout, folder / "logs"
        self._names = [host.name for host in deployment.hosts]
        self._name_of = {cell: host.name for host in deployment.hosts for cell in host.cells}
        self.host_logs = [self._logs / f"host-{name}.log" for name in self._names]
        self._logs.mkdir()

    def keep_log(self, cell: int, text: str) -> None:
        self._station_log(cell).write_text(text, "utf-8")

    def drop_empty_logs(self) -> None:
        for log in self.host_logs:
            if not tail(log, 1):
                log.unlink(missing_ok=True)
        with contextlib.suppress(OSError):  # it is not empty
            self._logs.rmdir()

    def not_started(self, host: int, status: int | None) -> RunError:
        """`status` is that of the host's launcher, or None if it still runs."""
        name, symptom = self._names[host], _symptom(tail(self.host_logs[host]))
        if symptom or status in _NOT_FOUND:
            template = _SYMPTOMS[symptom] if symptom else _MISSING
            cause = template.format(host=name, command=self._scenario.remote_command)
        elif status is None:
            cause = "started no agent in time. If it is only slow, raise --timeout"
        else:
            cause = f"started no agent: the command {describe_exit(status)}"
        return _with_log(f"host {name} {cause}", self.host_logs[host], symptom or _WORDS)

    def other_version(self, host: int, version: str) -> RunError:
        return RunError(
            f"host {self._names[host]} has another version of Hexcell: {version}, not {build()}. "
            "Install the same one everywhere; `hexcell --version` shows it"
        )

    def no_greeting(self, source: int, target: int, address: str, own: list[str]) -> RunError:
        """`address` is what the target advertised, and `own` are the addresses of its host."""
        sender, receiver = self._name_of[source], self._name_of[target]
        place = address.removeprefix("tcp://")
        if address.startswith("tcp:") and place.partition(":")[0] not in own:
            cause = (
                f"The advertised address looks wrong, as {receiver} has only {', '.join(own)}. "
                "Correct address= in the host file, or forward the ports to it"
            )
        elif sender == receiver:
            cause = "The host is overloaded, or filters its own traffic. Try a longer --timeout"
        else:
            cause = (
                f"The port is blocked, or {sender} is not on that network. Open a range of ports "
                f"on {receiver} and name it with --ports, or choose the network with --interface"
            )
        ends = " to ".join(map(self._layout.label, (source, target)))
        return RunError(
            f"host {sender} cannot reach host {receiver} at {place}: no greeting went from {ends} "
            f"in {self._scenario.timeout:g} s. {cause}"
        )

    def agent_ended(self, host: int, status: int) -> RunError:
        message = f"the agent on host {self._names[host]} {describe_exit(status)}"
        return _with_log(message, self.host_logs[host])

    def lost(self, host: int) -> RunError:
        return RunError(
            f"host {self._names[host]} is lost: it has been silent for {self._scenario.timeout:g} "
            "s. Check the host and the network; a longer --timeout waits out a longer outage"
        )

    def trouble(self, host: int, trouble: Trouble, pids: dict[int, int]) -> RunError:
        name, cell, reason = self._names[host], trouble.cell, trouble.reason
        if cell is None:
            who, log = f"host {name}", self.host_logs[host]
        else:
            pid = f", pid {pids[cell]}" if cell in pids else ""
            who, log = f"{self._layout.label(cell)} (on {name}{pid})", self._station_log(cell)
        other = name if trouble.peer is None else self._name_of.get(trouble.peer, name)
        if other != name:
            reason += (
                f". Check the network between host {name} and host {other}; a longer --timeout "
                "waits out a longer outage"
            )
        _append(log, trouble.log)
        return _with_log(f"{who} failed: {reason}", log)

    def _station_log(self, cell: int) -> Path:
        return self._logs / f"cell-{self._layout.numbers[cell]}.log"


def _with_log(message: str, log: Path, wanted: str = _WORDS) -> RunError:
    """Quote the log's last lines that match `wanted`. The log gets the message too."""
    text = _OUTER_FRAMES.sub(r"\1", tail(log))
    lines = [line for line in text.splitlines() if re.search(wanted, line)]
    quoted = [f"  | {line[:300]}" for line in lines[-_LAST_LINES:]]
    _append(log, message)
    return RunError("\n".join([message, *quoted, f"Its log is {log}"]))


def _append(log: Path, text: str) -> None:
    with log.open("a", encoding="utf-8") as file:
        file.write(text if text.endswith("\n") or not text else f"{text}\n")
