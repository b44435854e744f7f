"""A station's process: wait, feed the node, step it, and send what came out."""

import os
import select
import time
from typing import Final

import msgspec

from hexcell.nodes.control import HEARTBEAT, Bound, Connect, Cut, Greeted, Offer, Reply, Start, Stop
from hexcell.nodes.links.pipe import Pipe
from hexcell.nodes.links.sockets import Sockets
from hexcell.nodes.links.wire import encode
from hexcell.nodes.node import Node
from hexcell.units import SECOND

_Order = Connect | Cut | Offer | Start | Stop
_decode_order: Final = msgspec.msgpack.Decoder(_Order).decode


class Process:
    def __init__(self, node: Node, sockets: Sockets, agent: Pipe, checkpoint: int | None) -> None:
        """`checkpoint` is a file's descriptor, if the run must outlive this process's death."""
        self._node, self._sockets, self._agent, self._checkpoint = node, sockets, agent, checkpoint
        self._cell, plan = node.station.cell, node.station.plan
        self._adjacent = plan.layout.links[self._cell]
        self._rate = plan.speed * SECOND  # of the node's clock, for each second of the wall clock
        self._start = 0.0
        self._heartbeat = time.monotonic() + HEARTBEAT
        self._connected = self._all_greeted = False

    def run(self) -> None:
        """Until the agent closes the pipe, or dies."""
        if self._checkpoint is not None:
            self._write_ahead(self._checkpoint)
        self._tell(Bound(self._cell, self._sockets.address, os.getpid()))
        while not self._agent.closed:
            had_frames = self._attend_to_all()
            if had_frames and self._node.started and not self._node.is_timed:
                self._attend_to_links()

    def _attend_to_all(self) -> bool:
        """Wait for a frame, an order or a timer. Returns whether frames came."""
        node, sockets, agent = self._node, self._sockets, self._agent
        until = self._heartbeat
        if node.started:
            until = min(until, self._start + node.wake / self._rate)
        timeout = max(until - time.monotonic(), 0) if sockets.drained and not node.replies else 0
        writable = [agent] if agent.backlog else []
        readable, _, _ = select.select([sockets.signal, agent.fileno()], writable, [], timeout)
        if agent.fileno() in readable:
            for data in agent.receive():
                self._obey(_decode_order(data))
        frames = sockets.drain()
        for data in frames:
            node.receive(data, self._now())
        node.step(self._now())
        if is_heartbeat := time.monotonic() >= self._heartbeat:
            self._heartbeat = time.monotonic() + HEARTBEAT
        if not node.started:
            self._greet(is_heartbeat)
        elif is_heartbeat:
            node.reporter.report()
        if self._checkpoint is not None and node.frames:
            self._write_ahead(self._checkpoint)
        if self._connected:
            sockets.send(node.frames)
        self._tell_replies()
        if writable:
            agent.flush()
        return bool(frames)

    def _attend_to_links(self) -> None:
        """The hot loop, for while frames flow and no timer needs precision."""
        node, sockets = self._node, self._sockets
        while not node.replies and (data := sockets.wait()) is not None:
            clock = time.monotonic()
            now = int((clock - self._start) * self._rate)
            node.receive(data, now)
            node.step(now)
            if node.frames:
                sockets.send(node.frames)
            if clock >= self._heartbeat:
                return

    def _write_ahead(self, checkpoint: int) -> None:
        """SIGKILL must lose no decision that a neighbour has heard of, and no count of a frame."""
        node = self._node
        if node.station.changes or node.station.outcomes:
            node.reporter.report()
        self._tell_replies()
        self._agent.wait_until_sent()
        os.pwrite(checkpoint, encode(node.reporter.totals()), 0)

    def _tell_replies(self) -> None:
        for reply in self._node.replies:
            self._tell(reply)
        self._node.replies.clear()

    def _now(self) -> int:
        return int((time.monotonic() - self._start) * self._rate) if self._node.started else 0

    def _obey(self, order: _Order) -> None:
        node = self._node
        if isinstance(order, Connect):
            for direction, (address, key) in order.addresses.items():
                self._sockets.connect(direction, address, key)
                node.links[direction].greet()
            self._connected = True
        elif isinstance(order, Cut):
            self._sockets.cut = frozenset(order.directions)
        else:
            if isinstance(order, Start) and not node.started:
                self._start = time.monotonic()
            node.obey(order, self._now())

    def _greet(self, is_heartbeat: bool) -> None:
        links = self._node.links
        missing = [self._adjacent[way] for way, link in links.items() if not link.greeted]
        is_news = self._connected and not missing and not self._all_greeted
        self._all_greeted |= is_news
        if is_heartbeat or is_news:
            self._tell(Greeted(self._cell, missing))
        if is_heartbeat and self._connected:  # a connection that broke may have lost the first
            for link in links.values():
                link.greet()

    def _tell(self, reply: Reply) -> None:
        self._agent.send(encode(reply))
