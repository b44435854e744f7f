"""A station's process: wait, feed the node, step it, and send what came out."""

import os
import select
import time
from typing import Final

import msgspec

from hexcell.nodes.control import Bound, Connect, Greeted, Order, Reply, Start
from hexcell.nodes.links.pipe import Pipe
from hexcell.nodes.links.sockets import Sockets
from hexcell.nodes.links.wire import encode
from hexcell.nodes.node import Node
from hexcell.topology.chart import Chart
from hexcell.units import SECOND

HEARTBEAT: Final = 1.0  # seconds: the longest that a healthy station says nothing

_decode_order: Final = msgspec.msgpack.Decoder(Order).decode


class Process:
    def __init__(
        self, node: Node, chart: Chart, sockets: Sockets, agent: Pipe, speed: float
    ) -> None:
        self._node, self._chart, self._sockets, self._agent = node, chart, sockets, agent
        self._rate = speed * SECOND  # of the node's clock, for each second of the wall clock
        self._start = 0.0
        self._connected = self._all_greeted = False

    def run(self) -> None:
        """Until the agent closes the pipe, or dies."""
        node, sockets, agent = self._node, self._sockets, self._agent
        self._tell(Bound(self._chart.cell, sockets.address, os.getpid()))
        heartbeat = time.monotonic() + HEARTBEAT
        watched = [sockets.signal, agent.fileno()]
        while not agent.closed:
            until = (
                min(heartbeat, self._start + node.wake / self._rate) if node.started else heartbeat
            )
            timeout = max(until - time.monotonic(), 0) if sockets.drained else 0
            readable, _, _ = select.select(watched, [agent] if agent.backlog else [], [], timeout)
            if agent.backlog:
                agent.flush()
            if watched[1] in readable:
                for data in agent.receive():
                    self._obey(_decode_order(data))
            for data in sockets.drain():
                node.receive(data, self._now())
            node.step(self._now())
            if is_heartbeat := time.monotonic() >= heartbeat:
                heartbeat = time.monotonic() + HEARTBEAT
            if not node.started:
                self._greet(is_heartbeat)
            elif is_heartbeat:
                node.report()
            if self._connected:
                sockets.send(node.frames)
                node.frames.clear()
            for reply in node.replies:
                self._tell(reply)
            node.replies.clear()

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
        missing = [self._chart.links[way] for way, link in links.items() if not link.greeted]
        is_news = self._connected and not missing and not self._all_greeted
        self._all_greeted |= is_news
        if is_heartbeat or is_news:
            self._tell(Greeted(self._chart.cell, missing))
        if is_heartbeat and self._connected:  # a connection that broke may have lost the first
            for link in links.values():
                link.greet()

    def _tell(self, reply: Reply) -> None:
        self._agent.send(encode(reply))
