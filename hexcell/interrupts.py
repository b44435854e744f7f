"""Stopping on a signal, at a moment when that is safe."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def interruptible() -> Iterator[Callable[[], None]]:
    """Put off a signal to stop until the yielded function is called, where stopping is safe.

    A second signal interrupts at once.
    """
    pending = False

    def note() -> None:
        nonlocal pending
        check()
        pending = True

    def check() -> None:
        if pending:
            raise KeyboardInterrupt

    with on_signal(note):
        yield check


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
