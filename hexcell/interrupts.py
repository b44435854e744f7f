"""Stopping on a signal, at a moment when that is safe."""

import contextlib
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator

GRACE = 30.0  # seconds; longer than a policy takes to compile


@contextlib.contextmanager
def interruptible() -> Iterator[Callable[[], None]]:
    """Put off a signal to stop until the yielded function is called, where stopping is safe.

    A second signal interrupts at once. So does the first after `GRACE` seconds, saying where: a
    user's code may loop for ever.
    """
    pending = False
    overdue = threading.Timer(GRACE, _insist)
    overdue.daemon = True

    def note() -> None:
        nonlocal pending
        check()
        pending = True
        overdue.start()

    def check() -> None:
        if pending:
            overdue.cancel()
            raise KeyboardInterrupt

    try:
        with on_signal(note):
            yield check
    finally:
        overdue.cancel()


def _insist() -> None:
    main = threading.main_thread().ident
    assert main
    where = "".join(traceback.format_stack(sys._current_frames()[main], limit=3))
    print(f"It has not stopped in {GRACE:g} s, and is at:\n{where}", end="", file=sys.stderr)
    signal.pthread_kill(main, signal.SIGINT)


@contextlib.contextmanager
def on_signal(act: Callable[[], None]) -> Iterator[None]:
    """Call `act` on Ctrl-C, on SIGTERM, and on a hang-up unless that is ignored, as by nohup."""

    def handle(number: int, _: object) -> None:
        if number == signal.SIGHUP:  # a terminal that closes may send it twice
            signal.signal(number, signal.SIG_IGN)
        act()

    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    is_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, handle) for number in numbers if is_main}
    try:
        yield
    finally:
        for number, handler in before.items():
            if signal.getsignal(number) is handle:
                signal.signal(number, handler)
