"""Loads the policy once, then forks a host's stations, so that they share its pages.

It runs as a module, with a pipe to the host's agent as stdin. It has
no ZeroMQ context and no thread, which makes forking safe. It stays as the stations' parent: it
reports their deaths, and when the pipe closes, for whatever reason, it kills them and removes
their folder.
"""

import contextlib
import faulthandler
import gc
import os
import select
import shutil
import signal
import socket
import sys
import traceback
from pathlib import Path
from typing import NoReturn

import msgspec

from hexcell.agent.forking import Death, Forking
from hexcell.allocation.board import Allocator
from hexcell.allocation.cell import warm_up
from hexcell.allocation.policies import load_allocator
from hexcell.errors import HexcellError
from hexcell.nodes.control import StationFailed
from hexcell.nodes.links.pipe import Pipe
from hexcell.nodes.links.sequencer import retry_for
from hexcell.nodes.links.sockets import Sockets
from hexcell.nodes.links.wire import encode
from hexcell.nodes.node import LinkDownError, Node
from hexcell.nodes.plan import Plan
from hexcell.nodes.process import Process
from hexcell.nodes.protocols import protocol_named
from hexcell.nodes.station import Station
from hexcell.topology.neighbourhood import Neighbourhood, neighbourhoods
from hexcell.units import ticks


def main(agent: Pipe) -> None:
    orders: list[bytes] = []
    while not orders:
        select.select([agent], [], [])
        orders = agent.receive()
        if agent.closed:
            return
    job = msgspec.msgpack.decode(orders[0], type=Forking)
    plan = job.plan
    cells: dict[int, int] = {}  # by pid
    try:
        allocator = load_allocator(plan.policy, plan.layout, plan.radio.interference)
        warm_up(plan.layout, plan.radio, allocator)
        protocol_named(plan.protocol)
        everywhere = neighbourhoods(plan.layout, plan.radio.interference, plan.broadcast)
        _favour_throughput(plan)
        gc.freeze()  # else each station's collector would write to, and so copy, every page
        for cell, descriptor in job.pipes.items():
            if (pid := os.fork()) == 0:
                _become_station(job, everywhere[cell], allocator, descriptor)
            cells[pid] = cell
        for descriptor in job.pipes.values():
            os.close(descriptor)
        while not agent.closed:
            select.select([agent], [agent] if agent.backlog else [], [], 0.1)
            agent.receive()
            agent.flush()
            while cells and (ended := os.waitpid(-1, os.WNOHANG))[0]:
                agent.send(encode(Death(cells.pop(ended[0]), os.waitstatus_to_exitcode(ended[1]))))
    finally:
        for pid in cells:
            os.kill(pid, signal.SIGKILL)
        for pid in cells:
            os.waitpid(pid, 0)
        if agent.closed:
            shutil.rmtree(job.folder, ignore_errors=True)


def _favour_throughput(plan: Plan) -> None:
    """On the slotted clock, let a station finish its step before the one that it woke runs."""
    if sys.platform == "linux" and plan.clock == "slotted":
        with contextlib.suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def _become_station(
    job: Forking, neighbourhood: Neighbourhood, allocator: Allocator, descriptor: int
) -> NoReturn:
    try:
        with job.log(neighbourhood.cell).open("a") as log:
            os.dup2(log.fileno(), sys.stdout.fileno())
            os.dup2(log.fileno(), sys.stderr.fileno())
        faulthandler.enable()
        faulthandler.register(signal.SIGUSR1)  # the agent asks a silent station where it is
        with Path(os.devnull).open() as nothing:  # in place of the parent's pipe
            os.dup2(nothing.fileno(), sys.stdin.fileno())
        for other in job.pipes.values():
            if other != descriptor:
                os.close(other)
        agent = Pipe(socket.socket(fileno=os.dup(descriptor)))  # a low number, for select()
        os.close(descriptor)
        try:
            _serve(job, neighbourhood, allocator, agent)
        except HexcellError as error:
            peer = error.peer if isinstance(error, LinkDownError) else None
            agent.send(encode(StationFailed(neighbourhood.cell, str(error), peer)))
            while agent.backlog:
                select.select([], [agent], [])
                agent.flush()
        os._exit(0)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)


def _serve(job: Forking, neighbourhood: Neighbourhood, allocator: Allocator, agent: Pipe) -> None:
    plan, retry = job.plan, None
    if plan.link.loss or job.listening.folder is None:
        retry = retry_for(plan.link, ticks(plan.speed), ticks(plan.speed * job.link_timeout))
    node = Node(
        plan,
        neighbourhood,
        Station(plan, neighbourhood, allocator, protocol_named(plan.protocol)),
        retry,
    )
    Process(
        node, neighbourhood, Sockets(job.listening, neighbourhood.cell, job.keys), agent, plan.speed
    ).run()


if __name__ == "__main__":
    main(Pipe(socket.socket(fileno=sys.stdin.fileno())))
