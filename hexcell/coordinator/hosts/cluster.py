"""The coordinator's side of a run on real processes: start the agents, and talk through them."""

import contextlib
import shutil
import subprocess
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import TracebackType
from typing import Final, Self, TypeVar

import msgspec
import psutil
import zmq

from hexcell.coordinator.hosts.brood import memory_of
from hexcell.coordinator.hosts.children import (
    describe_exit,
    end,
    private_folder,
    start_module,
    tail,
)
from hexcell.coordinator.hosts.deployment import Deployment
from hexcell.coordinator.hosts.line import Line
from hexcell.coordinator.hosts.orders import (
    Dismiss,
    FromAgent,
    Hello,
    Launch,
    Log,
    Measure,
    Ticket,
    ToAgent,
    Trouble,
    Usage,
)
from hexcell.coordinator.results.summary import Station, Volume
from hexcell.errors import RunError
from hexcell.nodes.control import Bound, Connect, Greeted, Offer, Report, Start, Stop, Totals
from hexcell.nodes.links.curve import new_keys, new_socket
from hexcell.nodes.links.sequencer import DeadLinkError
from hexcell.nodes.links.sockets import Listening, listen
from hexcell.nodes.links.wire import encode
from hexcell.nodes.messages import BadMessageError
from hexcell.nodes.plan import Plan
from hexcell.version import build

_decode: Final = msgspec.msgpack.Decoder(FromAgent).decode
_Wanted = TypeVar("_Wanted")


class Cluster:
    """A `Network`, and a context manager that leaves no process behind."""

    def __init__(self, plan: Plan, deployment: Deployment, folder: Path) -> None:
        self._plan, self._scenario, self._hosts = plan, deployment.scenario, deployment.hosts
        self._logs = folder / "logs"
        self._host_of = {
            cell: index for index, host in enumerate(self._hosts) for cell in host.cells
        }
        self._context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
        self._socket = new_socket(self._context, zmq.ROUTER)
        self._socket.router_handover = True  # an agent that reconnects replaces its old self
        self._lines = [Line(partial(self._transmit, index)) for index in range(len(self._hosts))]
        self._agents: dict[int, subprocess.Popen[bytes]] = {}
        self._private: str | None = None
        self._pids: dict[int, int] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        for line in self._lines:
            with contextlib.suppress(DeadLinkError):
                line.send(encode(Dismiss()))
        for agent in self._agents.values():
            if agent.stdin:
                with contextlib.suppress(OSError):
                    agent.stdin.close()
        deadline = time.monotonic() + 4
        for agent in self._agents.values():
            end(agent, deadline - time.monotonic())
        self._socket.close(linger=500)
        self._context.term()
        if self._private:
            shutil.rmtree(self._private, ignore_errors=True)

    def start(self, notice: Callable[[str], None], check: Callable[[], None]) -> None:
        """Returns once every link has carried a greeting both ways."""
        is_tcp = self._scenario.transport == "tcp"
        own_keys, *keys = new_keys(1 + len(self._hosts))
        self._private = private_folder()
        address = listen(
            self._socket, Listening() if is_tcp else Listening(self._private), "control", own_keys
        )
        self._logs.mkdir()
        for index in range(len(self._hosts)):
            ticket = Ticket(
                index,
                address,
                own_keys.public,
                keys[index],
                self._scenario.timeout,
                True,
                self._private,
            )
            with self._agent_log(index).open("wb") as log:
                agent = start_module(
                    "hexcell.coordinator.hosts.agent",
                    stdin=subprocess.PIPE,
                    stdout=log,
                    stderr=log,
                    bufsize=0,
                )
            self._agents[index] = agent
            assert agent.stdin
            agent.stdin.write(msgspec.json.encode(ticket) + b"\n")

        for index, hello in self._collect(Hello, len(self._hosts), check):
            if hello.version != build():
                raise RunError(
                    f"host {self._hosts[index].name} has Hexcell {hello.version}, not {build()}"
                )
        for index, host in enumerate(self._hosts):
            self._tell(
                index, Launch(self._plan, host.cells, is_tcp, self._scenario.station_timeout)
            )
        bound = {reply.cell: reply for _, reply in self._collect(Bound, len(self._host_of), check)}
        self._pids = {cell: reply.pid for cell, reply in bound.items()}
        for cell, links in enumerate(self._plan.layout.links):
            addresses = {
                way: (bound[other].address, keys[self._host_of[other]].public)
                for way, other in links.items()
            }
            self._tell(self._host_of[cell], Connect(cell, addresses))
        self._await_greetings(check)

    @property
    def control(self) -> Volume:
        lines = self._lines
        return Volume(
            sum(line.messages for line in lines),
            sum(line.frames for line in lines),
            sum(line.bytes for line in lines),
        )

    def send(self, order: Offer | Start | Stop) -> None:
        self._tell(self._host_of[order.cell], order)

    def receive(self) -> list[Report | Totals]:
        return [message for _, message in self._poll() if isinstance(message, Report | Totals)]

    def measure(self) -> tuple[list[Station], int | None]:
        for index in range(len(self._hosts)):
            self._tell(index, Measure())
        usages = [usage for _, usage in self._collect(Usage, len(self._hosts), lambda: None)]
        use = {cell: figures for usage in usages for cell, figures in usage.stations.items()}
        stations = [
            Station(
                number,
                self._hosts[self._host_of[cell]].name,
                self._pids[cell],
                round(use[cell][0], 3),
                use[cell][1],
            )
            for cell, number in enumerate(self._plan.layout.numbers)
        ]
        others = memory_of(psutil.Process()) + sum(usage.overhead for usage in usages)
        return stations, others + sum(memory for _, memory in use.values())

    def _await_greetings(self, check: Callable[[], None]) -> None:
        missing = {cell: list(links.values()) for cell, links in enumerate(self._plan.layout.links)}
        deadline = time.monotonic() + self._scenario.timeout
        while any(missing.values()):
            check()
            missing |= {
                reply.cell: reply.missing for _, reply in self._poll() if isinstance(reply, Greeted)
            }
            if time.monotonic() > deadline and any(missing.values()):
                cell, others = next((cell, others) for cell, others in missing.items() if others)
                label = self._plan.layout.label
                raise RunError(f"{label(cell)} got no greeting from {label(others[0])}")

    def _collect(
        self, kind: type[_Wanted], count: int, check: Callable[[], None]
    ) -> list[tuple[int, _Wanted]]:
        found: list[tuple[int, _Wanted]] = []
        while len(found) < count:
            check()
            found += [
                (index, message) for index, message in self._poll() if isinstance(message, kind)
            ]
        return found

    def _poll(self) -> list[tuple[int, FromAgent]]:
        """Wait briefly for messages, each with its host. Any trouble raises."""
        messages: list[tuple[int, FromAgent]] = []
        if self._socket.poll(100):
            with contextlib.suppress(zmq.Again):
                for _ in range(1000):
                    messages += self._read(self._socket.recv_multipart(zmq.DONTWAIT))
        for index, message in messages:
            if isinstance(message, Trouble):
                raise RunError(self._describe(index, message))
            if isinstance(message, Log):
                self._station_log(message.cell).write_text(message.text, "utf-8")
        for index, line in enumerate(self._lines):
            line.keep_up()
            name, agent = self._hosts[index].name, self._agents.get(index)
            if agent and (status := agent.poll()) is not None:
                raise RunError(
                    f"the agent on {name} {describe_exit(status)}{_last_lines(self._agent_log(index))}"
                )
            if line.silence > self._scenario.timeout:
                raise RunError(f"host {name} has been silent for {self._scenario.timeout:g} s")
        return messages

    def _read(self, parts: list[bytes]) -> list[tuple[int, FromAgent]]:
        sender = parts[0].decode(errors="replace")
        if len(parts) != 2 or sender not in map(str, range(len(self._hosts))):
            raise RunError(
                "the coordinator received a frame from a peer that is none of its agents"
            )
        index = int(sender)
        try:
            return [(index, _decode(data)) for data in self._lines[index].receive(parts[1])]
        except (BadMessageError, ValueError) as error:
            raise RunError(f"host {self._hosts[index].name} sent bad input: {error}") from None

    def _describe(self, index: int, trouble: Trouble) -> str:
        host = self._hosts[index].name
        if trouble.cell is None:
            log, who = self._agent_log(index), f"host {host}"
        else:
            pid = f", pid {self._pids[trouble.cell]}" if trouble.cell in self._pids else ""
            log, who = (
                self._station_log(trouble.cell),
                f"{self._plan.layout.label(trouble.cell)} ({host}{pid})",
            )
        with log.open("a", encoding="utf-8") as file:
            file.write(trouble.log)
        is_news = trouble.reason not in trouble.log
        message = f"{who} failed: {trouble.reason}{_last_lines(log) if is_news else f'{chr(10)}Its log is {log}'}"
        if is_news:
            with log.open("a", encoding="utf-8") as file:
                file.write(f"{trouble.reason}\n")
        return message

    def _agent_log(self, index: int) -> Path:
        return self._logs / f"host-{index}.log"

    def _station_log(self, cell: int) -> Path:
        return self._logs / f"cell-{self._plan.layout.numbers[cell]}.log"

    def _tell(self, index: int, order: ToAgent) -> None:
        try:
            self._lines[index].send(encode(order))
        except DeadLinkError as error:
            raise RunError(f"host {self._hosts[index].name} is lost: {error}") from None

    def _transmit(self, index: int, frame: bytes) -> None:
        self._socket.send_multipart([str(index).encode(), frame], zmq.DONTWAIT)


def _last_lines(log: Path) -> str:
    lines = "".join(f"\n  | {line}" for line in tail(log).splitlines()[-8:])
    return f"{lines}\nIts log is {log}"
