"""Running many jobs on this machine's cores."""

import contextlib
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Executor,
    Future,
    wait,
)
from itertools import islice
from typing import TypeVar

import loky
import psutil

from hexcell.errors import RunError

_Job = TypeVar("_Job")
_Done = TypeVar("_Done")


@contextlib.contextmanager
def processes() -> Iterator[Executor]:
    """One worker a core. loky, unlike multiprocessing, needs no `__main__` guard in the caller."""
    with tempfile.TemporaryDirectory(prefix="hexcell-workers-") as scratch:
        pool = loky.ProcessPoolExecutor(initializer=_follow, initargs=(os.getpid(), scratch))
        try:
            yield pool
        except BrokenExecutor as error:
            raise RunError(f"a worker process died: {error}") from None
        finally:
            pool.shutdown(kill_workers=True)


def _follow(parent: int, scratch: str) -> None:
    """Leave Ctrl-C and the removal of temporary files to the parent, and do not outlive it."""

    def watch() -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            while os.getppid() == parent:
                with contextlib.suppress(psutil.TimeoutExpired):
                    psutil.Process(parent).wait(1)
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(1)

    tempfile.tempdir = scratch
    os.dup2(2, 1)  # what a policy prints must not mix with the results
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def as_done(
    executor: Executor,
    work: Callable[[_Job], _Done],
    jobs: Iterable[_Job],
    check: Callable[[], None],
    at_once: int = 2 * loky.cpu_count(),
) -> Generator[_Done, None, None]:
    """The jobs' results as they come, with few jobs queued. It calls `check` while it waits."""
    waiting = iter(jobs)
    running: set[Future[_Done]] = set()
    while True:
        running |= {executor.submit(work, job) for job in islice(waiting, at_once - len(running))}
        if not running:
            return
        check()
        done, running = wait(running, timeout=0.2, return_when=FIRST_COMPLETED)
        yield from (future.result() for future in done)
