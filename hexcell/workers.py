"""Running many jobs on this machine's cores, or on a Dask cluster."""

import contextlib
import os
import pickle
import pkgutil
import shutil
import signal
import tempfile
import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, Final, TypeVar

import loky
import psutil

from hexcell.errors import InputError, InputWarning, RunError

_Job = TypeVar("_Job")
_Done = TypeVar("_Done")

_COUNT_EVERY: Final = 2  # seconds between counts of a cluster's workers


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


@contextlib.contextmanager
def dask_workers(scheduler: str) -> Iterator[Executor]:
    """The workers of the Dask scheduler at this address. Only they need Hexcell."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install Hexcell with its [dask] extra") from None
    try:
        connect: Any = distributed.Client
        client = connect(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RunError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    is_over = threading.Event()
    with client:
        threading.Thread(target=_count_workers, args=(client, is_over), daemon=True).start()
        try:
            yield _Opaque(client.get_executor(pure=False))
        except (distributed.KilledWorker, CancelledError, ImportError, OSError) as error:
            cause = _lacking_hexcell(client) if isinstance(error, ImportError) else None
            raise RunError(cause or f"the Dask cluster could not run a job: {error!r}") from None
        finally:
            is_over.set()


class _Opaque(Executor):
    """Sends each call as bytes, which Dask does not unpickle until the task runs.

    Else the scheduler would need Hexcell, and a worker without it would die, telling nobody why.
    """

    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def submit(self, work: Callable[..., _Done], /, *args: Any, **options: Any) -> Future[_Done]:
        call = _CalledOnLoad(partial(work, *args, **options))
        return self._executor.submit(pickle.loads, pickle.dumps(call))


@dataclass(frozen=True)
class _CalledOnLoad:
    call: Callable[[], object]

    def __reduce__(self) -> tuple[Callable[[], object], tuple[()]]:
        return self.call, ()


def _count_workers(client: Any, is_over: threading.Event) -> None:
    """Having none is no error: some clusters start workers only once there are jobs."""
    had_some = True
    with contextlib.suppress(Exception):  # the client is closing, or the jobs will say what broke
        while not is_over.is_set():
            has_some = bool(client.nthreads())
            if had_some and not has_some:
                address = client.scheduler.address
                text = f"Dask has no workers, so the jobs wait. Start one: dask worker {address}"
                warnings.warn(text, InputWarning, 1)
            had_some = has_some
            is_over.wait(_COUNT_EVERY)


def _lacking_hexcell(client: Any) -> str | None:
    answers = client.run(pkgutil.resolve_name, "hexcell.version:__version__", on_error="return")
    lacking = sorted(worker for worker, answer in answers.items() if not isinstance(answer, str))
    if not lacking:
        return None
    return (
        f"Hexcell is missing on {len(lacking)} of Dask's {len(answers)} workers, such as "
        f"{lacking[0]}. Install the same version where each runs"
    )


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
