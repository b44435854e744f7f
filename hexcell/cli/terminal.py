"""Where output goes."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import Final

import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

# Exit statuses, beside 0 for done and sound.
FAULT_FOUND: Final = 1
BAD_INPUT: Final = 2
BROKE: Final = 3
INTERRUPTED: Final = 130

LINE_EVERY: Final = 5.0  # seconds between lines of progress, when there is no terminal


def console(stderr: bool = False) -> Console:
    """Names and paths stay text: nothing is read as markup, and lines are not broken."""
    plain = Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)
    if not plain.is_terminal:
        plain.width = 200
    return plain


def complain(text: str) -> None:
    print(f"hexcell: {text}", file=sys.stderr)


@contextlib.contextmanager
def reporting_interrupts() -> Iterator[None]:
    """typer would swallow Ctrl-C, and with it the note on what was kept."""
    try:
        yield
    except KeyboardInterrupt as error:
        raise typer.Abort from error


@contextlib.contextmanager
def counting(things: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function that shows how many of all the things are done."""
    errors = console(stderr=True)
    columns = TextColumn(things), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    shown_at = time.monotonic()
    with reporting_interrupts(), contextlib.ExitStack() as stack:
        bar = Progress(*columns, console=errors, transient=True)
        task = bar.add_task(things, total=None)
        if errors.is_interactive:
            stack.enter_context(bar)

        def show(done: int, total: int) -> None:
            nonlocal shown_at
            bar.update(task, completed=done, total=total)
            if not errors.is_interactive and time.monotonic() - shown_at >= LINE_EVERY:
                shown_at = time.monotonic()
                errors.print(f"{done:,} of {total:,} {things}")

        yield show
