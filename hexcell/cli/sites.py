"""The commands that prepare input files."""

from collections.abc import Callable

COMMANDS: tuple[Callable[..., None], ...] = ()
