"""Showing how far a long call has got: in a notebook, on a terminal, or in a log."""

import contextlib
import importlib
import math
import time
from collections.abc import Callable, Iterator
from typing import Final

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

LINE_EVERY: Final = 5.0  # seconds between lines of progress, when there is no terminal
_REDRAW_EVERY: Final = 0.25  # seconds, in a notebook

Watch = Callable[[int, int], None]  # hears how many of how many are done


def in_notebook() -> bool:
    return Console().is_jupyter


def showing(things: str, errors: Console | None = None) -> contextlib.AbstractContextManager[Watch]:
    """A bar leaves nothing behind."""
    errors = errors or Console(stderr=True, highlight=False)
    if errors.is_jupyter:
        return _in_cell(things)
    return _bar(things, errors) if errors.is_interactive else _lines(things, errors)


@contextlib.contextmanager
def _bar(things: str, errors: Console) -> Iterator[Watch]:
    columns = TextColumn(things), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with Progress(*columns, console=errors, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(things, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextlib.contextmanager
def _lines(things: str, errors: Console) -> Iterator[Watch]:
    def show(done: int, total: int) -> None:
        errors.print(f"{done:,} of {total:,} {things}")

    yield _seldom(show, LINE_EVERY, time.monotonic())


@contextlib.contextmanager
def _in_cell(things: str) -> Iterator[Watch]:
    """Plain HTML, which unlike rich's bar needs no widgets."""

    def drawn(bar: str, text: str) -> dict[str, str]:
        return {"text/html": f"<progress {bar}></progress> {text}", "text/plain": text}

    def show(done: int, total: int) -> None:
        bar, text = f'value="{done}" max="{total}"', f"{done:,} of {total:,} {things}"
        output.update(drawn(bar, text), raw=True)

    display = importlib.import_module("IPython.display").display
    output = display(drawn("", "Starting…"), raw=True, display_id=True)
    try:
        yield _seldom(show, _REDRAW_EVERY, -math.inf)
    finally:
        output.update({"text/plain": ""}, raw=True)


def _seldom(show: Watch, every: float, shown_at: float) -> Watch:
    def watch(done: int, total: int) -> None:
        nonlocal shown_at
        if time.monotonic() - shown_at >= every:
            shown_at = time.monotonic()
            show(done, total)

    return watch
