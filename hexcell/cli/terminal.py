"""Where output goes."""

import contextlib
import sys
from collections.abc import Iterator
from typing import Final

import typer
from rich.console import Console

from hexcell.progress import Watch, showing

# Exit statuses, beside 0 for done and sound.
FAULT_FOUND: Final = 1
BAD_INPUT: Final = 2
BROKE: Final = 3
INTERRUPTED: Final = 130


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
def counting(things: str) -> Iterator[Watch]:
    """Yields a function that shows how many of all the things are done."""
    with reporting_interrupts(), showing(things, console(stderr=True)) as watch:
        yield watch
