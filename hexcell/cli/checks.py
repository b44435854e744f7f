"""The commands that look for faults."""

from pathlib import Path
from typing import Annotated

import typer

from hexcell.cli.terminal import FAULT_FOUND, console


def audit(folder: Annotated[Path, typer.Argument(metavar="DIR", help="A result folder.")]) -> None:
    """Check a result folder's logs."""
    from hexcell.cli.screen import verdict
    from hexcell.coordinator import audit

    found = audit.audit(folder)
    console().print(f"Replayed {found.calls:,} calls and {found.changes:,} channel changes.")
    if not found.complete:
        console().print("The run is incomplete, so its links and its last calls were not checked.")
    console().print(verdict(found.violations, found.faults))
    if found.violations:
        raise typer.Exit(FAULT_FOUND)
