"""Starting our own modules as child processes, and ending children for certain."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import hexcell


def start_module(module: str, **options: Any) -> subprocess.Popen[bytes]:
    """In a session of its own, so that a terminal's Ctrl-C reaches only the coordinator."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # a thread would make forking unsafe
    # The child must find this very Hexcell, and -P keeps the working folder from shadowing anything.
    home = str(Path(hexcell.__path__[0]).parent)
    start = f"import runpy, sys; sys.path.append({home!r}); runpy.run_module({module!r}, run_name='__main__')"
    command = [sys.executable, "-P", "-u", "-c", start]
    return subprocess.Popen(command, env=environment, start_new_session=True, **options)


def end(child: subprocess.Popen[bytes], grace: float) -> None:
    """Give a child that leads a session `grace` seconds to leave, then kill its whole group."""
    with contextlib.suppress(subprocess.TimeoutExpired):
        child.wait(max(grace, 0))
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(child.pid, signal.SIGKILL)
    child.wait()


def private_folder() -> str:
    """With a path short enough for ipc sockets, whose limit is near 100 bytes."""
    is_short = len(os.fsencode(tempfile.gettempdir())) < 60
    return tempfile.mkdtemp(prefix="hexcell-", dir=None if is_short else "/tmp")


def describe_exit(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    hint = " (by hand, or for lack of memory?)" if -status == signal.SIGKILL else ""
    return f"was killed by signal {-status}, {signal.strsignal(-status)}{hint}"


def tail(log: Path, size: int = 1 << 18) -> str:
    with contextlib.suppress(OSError), log.open("rb") as file:
        file.seek(max(log.stat().st_size - size, 0))
        return file.read(size).decode(errors="replace")
    return ""
