import contextlib
import os
import tempfile
from functools import cache
from pathlib import Path

import pytest

from tests.coordinator.hosts.lab import REMOTE_COMMAND, Lab, obstacle
from tests.coordinator.hosts.running import Run
from tests.coordinator.hosts.slurm import Slurm


def _short_folder(cleanup):
    """pytest's own folders have paths too long for ipc sockets."""
    return Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="test-", dir="/tmp")))


def _start(cleanup, parent, **settings):
    run = Run(Path(tempfile.mkdtemp(dir=parent)), _short_folder(cleanup), **settings)
    cleanup.callback(run.kill_all)
    return run


@pytest.fixture
def local(tmp_path):
    """Starts a run on this machine."""
    with contextlib.ExitStack() as cleanup:
        yield lambda **settings: _start(cleanup, tmp_path, **settings)


@pytest.fixture(scope="session")
def one_machine(tmp_path_factory):
    """Gives the channels.csv of an undisturbed run on this machine."""

    @cache
    def channels(**settings):
        with contextlib.ExitStack() as cleanup:
            return _start(cleanup, tmp_path_factory.mktemp("run"), **settings).finish().channels

    return channels


@pytest.fixture(scope="session")
def built_lab():
    if reason := obstacle():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    with contextlib.ExitStack() as cleanup:
        yield Lab(_short_folder(cleanup), cleanup)


@pytest.fixture
def lab(built_lab):
    yield built_lab
    built_lab.reset()


@pytest.fixture(scope="module")
def slurm(built_lab):
    with contextlib.ExitStack() as cleanup:
        yield Slurm(built_lab, _short_folder(cleanup), cleanup)


@pytest.fixture
def in_job(slurm, lab):
    """Starts a run from the lab's desk, by a command that asks Slurm for a job."""
    with contextlib.ExitStack() as cleanup:
        cleanup.callback(slurm.clear)
        where = {"prefix": [*lab.desk.prefix, "--wd=."], "environment": slurm.environment}
        yield lambda *command, **settings: _start(
            cleanup, slurm.folder, command=command, **where, **settings
        )


@pytest.fixture
def spread(lab):
    """Starts a run from the lab's desk. Manual agents are started too, unless `agents` is false."""
    with contextlib.ExitStack() as cleanup:

        def start(agents=True, **settings):
            settings = {"hosts": "a,b,c", "remote_command": REMOTE_COMMAND} | settings
            where = {"prefix": lab.desk.prefix, "environment": lab.environment}
            run = _start(cleanup, lab.desk.tmp, **where, **settings)
            if agents and settings.get("launcher") == "manual":
                run.tickets = {name: f.read_bytes() for name, f in run.await_tickets().items()}
                run.agents = [lab.start_agent(host, run.tickets[host.name]) for host in lab.hosts]
            return run

        yield start
