"""A station's process: wait, feed the node, step it, and send what came out."""

import os
import select
import time
from typing import Final

import msgspec

from hexcell.nodes.control import HEARTBEAT, Bound, Connect, Greeted, Order, Reply, Start
from hexcell.nodes.links.pipe import Pipe
from hexcell.nodes.links.sockets import Sockets
from hexcell.nodes.links.wire import encode
from hexcell.nodes.node import Node
from hexcell.topology.neighbourhood import Neighbourhood
from hexcell.units import SECOND

_decode_order: Final = msgspec.msgpack.Decoder(Order).decode


class Process:
    def __init__(
        self, node: Node, neighbourhood: Neighbourhood, sockets: Sockets, agent: Pipe, speed: float
    ) -> None:
        self._node, self._neighbourhood, self._sockets, self._agent = (
            node,
            neighbourhood,
            sockets,
            agent,
        )
        self._rate = speed * SECOND  # of the node's clock, for each second of the wall clock
        self._start = 0.0
        self._heartbeat = time.monotonic() + HEARTBEAT
        self._connected = self._all_greeted = False

    def run(self) -> None:
        """Until the agent closes the pipe, or dies."""
        self._tell(Bound(self._neighbourhood.cell, self._sockets.address, os.getpid()))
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
            node.report()
        if self._connected:
            sockets.send(node.frames)
        for reply in node.replies:
            self._tell(reply)
        node.replies.clear()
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

    def _now(self) -> int:
        return int((time.monotonic() - self._start) * self._rate) if self._node.started else 0

    def _obey(self, order: Order) -> None:
        if isinstance(order, Connect):
            for direction, (address, key) in order.addresses.items():
                self._sockets.connect(direction, address, key)
                self._node.links[direction].greet()
            self._connected = True
            return
        if isinstance(order, Start):
            self._start = time.monotonic()
        self._node.obey(order)

    def _greet(self, is_heartbeat: bool) -> None:
        links = self._node.links
        missing = [
            self._neighbourhood.links[way] for way, link in links.items() if not link.greeted
        ]
        is_news = self._connected and not missing and not self._all_greeted
        self._all_greeted |= is_news
        if is_heartbeat or is_news:
            self._tell(Greeted(self._neighbourhood.cell, missing))
        if is_heartbeat and self._connected:  # a connection that broke may have lost the first
            for link in links.values():
                link.greet()

    def _tell(self, reply: Reply) -> None:
        self._agent.send(encode(reply))
