"""The end of a run, however it came: keep what was measured, audit it, and say what happened."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from pathlib import Path

import msgspec

from hexcell.coordinator.audit import audit
from hexcell.coordinator.results.folder import write_summary
from hexcell.coordinator.results.summary import Summary
from hexcell.errors import RunError

Failure = RunError | KeyboardInterrupt


@contextlib.contextmanager
def interruptible() -> Iterator[Callable[[], None]]:
    """Put off Ctrl-C and SIGTERM until the yielded function is called, where stopping is safe.

    A second signal interrupts at once.
    """
    pending = False

    def note(*_: object) -> None:
        nonlocal pending
        if pending:
            raise KeyboardInterrupt
        pending = True

    def check() -> None:
        if pending:
            raise KeyboardInterrupt

    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                stack.callback(signal.signal, number, signal.signal(number, note))
        yield check


def close(folder: Path, summary: Summary, failure: Failure | None, has_logs: bool) -> None:
    """Write the final summary, then raise `failure` again with a note of the folder."""
    error = None if failure is None else str(failure) or "interrupted"
    summary = msgspec.structs.replace(summary, complete=failure is None, error=error)
    if has_logs:
        unaudited = "the audit did not finish; run `hexcell audit` on the folder"
        write_summary(folder, msgspec.structs.replace(summary, error=error or unaudited))
        try:
            found = audit(folder)
        except KeyboardInterrupt as interruption:
            interruption.add_note(f"The results are in {folder}, but {unaudited}.")
            raise
        summary = msgspec.structs.replace(summary, violations=found.violations, faults=found.faults)
    write_summary(folder, summary)
    if failure is not None:
        failure.add_note(f"What was measured is in {folder}, marked incomplete.")
        raise failure
