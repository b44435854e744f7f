"""`hexcell agent`: runs one host's stations for a coordinator, and relays between them."""

import contextlib
import os
import shutil
import signal
import sys
from typing import Final

import msgspec
import zmq

from hexcell.coordinator.hosts.brood import Brood
from hexcell.coordinator.hosts.children import private_folder
from hexcell.coordinator.hosts.line import Line
from hexcell.coordinator.hosts.orders import (
    Dismiss,
    FromAgent,
    Hello,
    Launch,
    Measure,
    Ticket,
    ToAgent,
    Trouble,
)
from hexcell.errors import InputError, RunError
from hexcell.nodes.links.curve import new_socket
from hexcell.nodes.links.sockets import Listening, connect
from hexcell.nodes.links.wire import encode
from hexcell.nodes.messages import BadMessageError
from hexcell.version import build

_decode_order: Final = msgspec.msgpack.Decoder(ToAgent).decode


def serve() -> None:
    """Read a ticket from standard input, and serve that run until it ends."""
    try:
        ticket = msgspec.json.decode(sys.stdin.buffer.readline(1 << 20), type=Ticket)
    except ValueError:
        raise InputError(
            "standard input holds no ticket; `emulate --launcher manual` makes them"
        ) from None
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: sys.exit(3))
    folder = ticket.folder or private_folder()
    try:
        with zmq.Context() as context, new_socket(context, zmq.DEALER) as socket:
            _Agent(ticket, folder, socket).run()
    finally:
        shutil.rmtree(folder, ignore_errors=True)


class _Agent:
    def __init__(self, ticket: Ticket, folder: str, socket: zmq.Socket[bytes]) -> None:
        self._ticket, self._folder, self._socket = ticket, folder, socket
        socket.routing_id = str(ticket.host).encode()
        connect(socket, ticket.coordinator, ticket.keys, ticket.coordinator_key)
        self._line = Line(lambda frame: socket.send(frame, zmq.DONTWAIT))
        self._poller = zmq.Poller()
        self._poller.register(socket, zmq.POLLIN)
        if ticket.tethered:
            self._poller.register(sys.stdin.fileno(), zmq.POLLIN)
        self._brood: Brood | None = None
        self._dismissed = self._troubled = False

    def run(self) -> None:
        self._tell(Hello(build()))
        try:
            while not self._dismissed:
                try:
                    self._step()
                except (RunError, BadMessageError, msgspec.MsgspecError, OSError) as error:
                    self._tell(Trouble(None, str(error), ""))
                self._line.keep_up()
                # A local coordinator may be suspended, and its death closes our standard input.
                if not self._ticket.folder and self._line.silence > self._ticket.timeout:
                    raise RunError(
                        f"the coordinator at {self._ticket.coordinator} has been silent for {self._ticket.timeout:g} s"
                    )
        finally:
            if self._brood:
                self._brood.close()

    def _step(self) -> None:
        for pipe in self._brood.pipes if self._brood else ():
            wanted = zmq.POLLIN | (zmq.POLLOUT if pipe.backlog else 0)
            self._poller.register(pipe.fileno(), 0 if pipe.closed else wanted)
        ready = {source for source, _ in self._poller.poll(100)}
        if sys.stdin.fileno() in ready and not os.read(sys.stdin.fileno(), 4096):
            self._dismissed = True
        with contextlib.suppress(zmq.Again):
            while True:
                for data in self._line.receive(self._socket.recv(zmq.DONTWAIT)):
                    self._obey(_decode_order(data), data)
        if self._brood:
            for pipe in self._brood.pipes:
                if pipe.backlog:
                    pipe.flush()
            for reply in self._brood.read(ready):
                self._tell(reply)
            if trouble := self._brood.check_health():
                self._tell(trouble)

    def _obey(self, order: ToAgent, data: bytes) -> None:
        if isinstance(order, Dismiss):
            self._dismissed = True
        elif isinstance(order, Launch):
            listening = Listening() if order.tcp else Listening(folder=self._folder)
            self._brood = Brood(order, self._ticket, self._folder, listening)
        elif self._brood and isinstance(order, Measure):
            for reply in self._brood.measure():
                self._tell(reply)
        elif self._brood and not isinstance(order, Measure):
            self._brood.stations[order.cell].send(data)

    def _tell(self, message: FromAgent) -> None:
        if not self._troubled:  # the first trouble ends the run, and the rest follows from it
            self._line.send(encode(message))
        self._troubled |= isinstance(message, Trouble)


if __name__ == "__main__":
    serve()
