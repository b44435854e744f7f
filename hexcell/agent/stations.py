"""The stations of one host, as its agent sees them: their pipes, their health and their cost."""

import contextlib
import os
import signal
import socket
from collections.abc import Iterator
from pathlib import Path
from typing import Final

import msgpack
import msgspec
import psutil

from hexcell.agent.children import allow_descriptors, describe_exit, end, start_module, tail
from hexcell.agent.forking import Forking
from hexcell.agent.orders import FromAgent, Launch, Log, Ticket, Trouble, Usage
from hexcell.clock import AwakeClock
from hexcell.errors import RunError
from hexcell.nodes.control import (
    Bound,
    Died,
    Kill,
    Order,
    Reply,
    Resume,
    Signal,
    StationFailed,
    Totals,
)
from hexcell.nodes.links.pipe import Pipe
from hexcell.nodes.links.sockets import Listening
from hexcell.nodes.links.wire import encode

_START_UP: Final = 300  # seconds for the stations to appear, a first compilation included
_decode_reply: Final = msgspec.msgpack.Decoder(Reply).decode


class LocalStations:
    def __init__(self, launch: Launch, ticket: Ticket, folder: str, listening: Listening) -> None:
        allow_descriptors(2 * len(launch.cells))
        pairs = {cell: socket.socketpair() for cell in launch.cells}
        self.stations = {cell: Pipe(ours) for cell, (ours, _) in pairs.items()}
        theirs = {cell: pair[1].fileno() for cell, pair in pairs.items()}
        self._job = Forking(launch.plan, theirs, folder, listening, ticket.keys, ticket.timeout)
        self._log = Path(folder, "fork-server.log")
        ours, its = socket.socketpair()
        with its, self._log.open("wb") as log:
            self._server = start_module(
                "hexcell.agent.fork_server",
                stdin=its,
                stdout=log,
                stderr=log,
                pass_fds=[*theirs.values()],
            )
        for _, far_end in pairs.values():
            far_end.close()
        self._to_server = Pipe(ours)
        self._to_server.send(encode(self._job))
        self._timeout = launch.station_timeout
        self._clock = AwakeClock()
        self._heard_at: dict[int, float] = {}  # of the running stations
        self._pids: dict[int, int] = {}  # of the living
        self._unborn = set(launch.cells)
        self._killed: set[int] = set()  # on the coordinator's orders
        self._asked: int | None = None  # the silent station that was asked for its stack

    @property
    def pipes(self) -> list[Pipe]:
        return [self._to_server, *self.stations.values()]

    def obey(self, order: Order, data: bytes) -> None:
        """`data` is the order, encoded."""
        cell = order.cell
        if isinstance(order, Signal):
            self._to_server.send(data)
            if isinstance(order, Kill):
                self._killed.add(cell)
            elif isinstance(order, Resume) and cell in self._pids:
                self._heard_at[cell] = self._clock()
        elif cell in self._pids:  # else it was sent before the coordinator heard of the death
            self.stations[cell].send(data)

    def read(self, readable: set[int]) -> Iterator[FromAgent]:
        """What came on the pipes with these descriptors."""
        for cell, pipe in self.stations.items():
            if pipe.fileno() in readable:
                yield from self._from_station(cell)
        if self._to_server.fileno() in readable:
            for news in map(_decode_reply, self._to_server.receive()):
                while self.stations[news.cell].has_input:  # its last words come first
                    yield from self._from_station(news.cell)
                self._heard_at.pop(news.cell, None)
                yield from self._mourn(news) if isinstance(news, Died) else [news]
            if self._to_server.closed:
                yield Trouble(
                    None, f"the fork server {describe_exit(self._server.wait())}", tail(self._log)
                )

    def _from_station(self, cell: int) -> Iterator[FromAgent]:
        for reply in map(_decode_reply, self.stations[cell].receive()):
            self._heard_at[cell] = self._clock()
            if isinstance(reply, Bound):
                self._pids[cell] = reply.pid
                self._unborn.discard(cell)
            if isinstance(reply, StationFailed):
                yield self._trouble(cell, reply.reason, reply.peer)
            else:
                yield reply

    def _mourn(self, death: Died) -> Iterator[FromAgent]:
        cell, was_bound = death.cell, self._pids.pop(death.cell, None) is not None
        if cell in self._killed or (self._job.plan.restarts and was_bound and death.status):
            self._killed.discard(cell)
            self.stations[cell].reset()
            with self._job.checkpoint(cell).open("rb") as file:  # a longer one's end may follow
                latest = msgpack.Unpacker(file, strict_map_key=False).unpack()
            totals = msgspec.convert(latest, Totals)
            yield msgspec.structs.replace(death, totals=totals)
        elif death.status:  # a station that exits with 0 has said why
            yield self._trouble(cell, f"the station {describe_exit(death.status)}")

    def check_health(self) -> Trouble | None:
        now = self._clock()
        if self._unborn and now > _START_UP:
            return Trouble(
                None, f"the stations did not start within {_START_UP} s", tail(self._log)
            )
        cell = min(self._heard_at, key=self._heard_at.__getitem__, default=None)
        silence = 0 if cell is None else now - self._heard_at[cell]
        if cell is None or silence <= self._timeout:
            return None
        if self._asked != cell:
            self._asked = cell
            with contextlib.suppress(ProcessLookupError):
                os.kill(self._pids[cell], signal.SIGUSR1)
        if silence < self._timeout + 0.3:  # time to write the stack to its log
            return None
        return self._trouble(
            cell,
            f"the station has been silent for {self._timeout:g} s: it is stopped, or its policy or "
            "protocol is stuck (raise --station-timeout if it is only slow)",
        )

    def measure(self) -> Iterator[Log | Usage]:
        for cell in self.stations:
            if text := tail(self._job.log(cell)):
                yield Log(cell, text)
        try:
            processes = {cell: psutil.Process(pid) for cell, pid in self._pids.items()}
            yield Usage(
                {cell: (_cpu_seconds(p), memory_of(p)) for cell, p in processes.items()},
                memory_of(psutil.Process()) + memory_of(psutil.Process(self._server.pid)),
            )
        except psutil.NoSuchProcess as error:
            raise RunError(f"process {error.pid} ended before it could be measured") from None

    def close(self) -> None:
        for pipe in self.pipes:
            pipe.close()
        end([self._server], grace=3 if self._pids else 0)

    def _trouble(self, cell: int, reason: str, peer: int | None = None) -> Trouble:
        return Trouble(cell, reason, tail(self._job.log(cell)), peer)


def memory_of(process: psutil.Process) -> int:
    """Its share of the pages that it uses (PSS), or where the system does not say, all of them."""
    with contextlib.suppress(psutil.AccessDenied, AttributeError):
        return int(process.memory_full_info().pss)
    return int(process.memory_info().rss)


def _cpu_seconds(process: psutil.Process) -> float:
    times = process.cpu_times()
    return round(times.user + times.system, 3)
