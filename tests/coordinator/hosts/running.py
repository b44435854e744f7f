"""Runs of the real command, watched from outside."""

import contextlib
import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import psutil

import hexcell

HEXCELL = [sys.executable, "-m", "hexcell"]
EMULATE = (*HEXCELL, "emulate")
SOURCE = str(Path(hexcell.__file__).parent.parent)
ENDLESS = 1_000_000  # simulated seconds, for a run that the test itself ends
LONG = 800  # simulated seconds: most of the run is still to come when progress first shows
PATIENCE = 90  # seconds for what should take a few, so that a busy machine fails nothing

# It prints, so that there is a log, and it fails on purpose in one cell.
POLICY = """
import hexcell

class Highest(hexcell.Policy):
    def decide(self, view, event):
        if (view.q[0], view.r[0]) == (1, 1):
            print("deciding")
            {fault}
        channels = view.mine.copy()
        if not event.arrival:
            channels[event.channel] = False
        elif view.free.any():
            channels[view.free.nonzero()[0][-1]] = True
        return channels
"""


def write_policy(folder, fault="pass"):
    (folder / "mine.py").write_text(POLICY.format(fault=fault))
    return f"{folder}/mine.py:Highest"


def until(condition, what, seconds=PATIENCE):
    """The first true value of `condition`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(0.05)
    return value


def processes_where(test):
    found = []
    for process in map(_process, psutil.pids()):
        with contextlib.suppress(psutil.Error, OSError):
            if process and process.status() != psutil.STATUS_ZOMBIE and test(process):
                found.append(process)
    return found


def _process(pid):
    with contextlib.suppress(psutil.NoSuchProcess):
        return psutil.Process(pid)


def stations_among(processes):
    """A station is a fork of the fork server."""
    forks = [process for process in processes if "fork_server" in process.cmdline()[-1]]
    return [process for process in forks if process.parent() in forks]


class Run:
    """`hexcell emulate` on 4×4 cells. Every process that it starts here has `tmp` as its TMPDIR."""

    def __init__(self, folder, tmp, prefix=(), environment=None, command=EMULATE, **settings):
        self.out, self.tmp, self._errors = folder / "out", tmp, folder / "stderr"
        settings = {"layout": "4x4", "warmup": 0, "seconds": 100, "out": self.out} | settings
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
        ours = {"TMPDIR": str(tmp), "PYTHONPATH": SOURCE}
        with self._errors.open("a") as errors:
            self.process = subprocess.Popen(
                [*prefix, *command, "--no-report", "--no-central", *flags],
                env=os.environ | ours | (environment or {}),
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=errors,
                start_new_session=True,
            )

    @property
    def errors(self):
        return self._errors.read_text()

    @property
    def summary(self):
        return json.loads((self.out / "summary.json").read_text())

    @property
    def channels(self):
        return (self.out / "channels.csv").read_bytes()

    @property
    def decisions(self):
        """The rows of channels.csv so far."""
        with contextlib.suppress(FileNotFoundError):
            return self.channels.partition(b"\n")[2].count(b"\n")
        return 0

    def processes(self):
        return processes_where(lambda process: process.environ().get("TMPDIR") == str(self.tmp))

    def await_while_running(self, condition, what):
        def check():
            assert self.process.poll() is None, f"it ended before {what}:\n{self.errors}"
            return condition()

        return until(check, what)

    def await_progress(self):
        before = self.decisions
        self.await_while_running(lambda: self.decisions > before, "progress")
        return self

    def await_tickets(self):
        """The files named by the manual launcher's lines, by host."""
        self.await_while_running(lambda: "Waiting for the agents" in self.errors, "its tickets")
        lines = re.findall(r"^  (\S+): .* agent < (\S+)$", self.errors, re.MULTILINE)
        return {host: Path(file) for host, file in lines}

    def finish(self, status=0, seconds=PATIENCE):
        assert self.process.wait(seconds) == status, self.errors
        return self

    def assert_partial_results(self):
        assert not self.summary["complete"]
        assert self.summary["calls"]["offered"] > 0
        assert self.summary["violations"] == 0
        assert "marked incomplete" in self.errors, self.errors

    def assert_nothing_left(self, seconds=10):
        until(lambda: not self.processes(), "its processes to end", seconds)
        assert list(self.tmp.iterdir()) == []

    def kill_all(self):
        for process in self.processes():
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()
