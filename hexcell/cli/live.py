"""What the terminal shows while an emulation runs."""

import contextlib
from collections.abc import Iterator

from hexcell.cli.terminal import LINE_EVERY, console
from hexcell.coordinator.emulation.run import Progress, Watcher
from hexcell.figures import estimate


class _Lines(Watcher):
    def __init__(self) -> None:
        self._console, self._next = console(stderr=True), 0.0

    def notice(self, text: str) -> None:
        self._console.print(text)

    def progress(self, progress: Progress) -> None:
        if progress.elapsed >= self._next:
            self._next = progress.elapsed + LINE_EVERY
            self._console.print(
                f"{progress.time:,.0f} of {progress.end:,.0f} s, blocking {estimate(progress.blocking)}"
            )


@contextlib.contextmanager
def watching() -> Iterator[Watcher]:
    yield _Lines()
