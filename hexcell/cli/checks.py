"""The commands that look for faults."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hexcell.cli.terminal import FAULT_FOUND, console, counting, reporting_interrupts
from hexcell.nodes import protocols
from hexcell.scenario.scenario import Scenario

if TYPE_CHECKING:
    from hexcell.verify.referee import Counterexample


def audit(folder: Annotated[Path, typer.Argument(metavar="DIR", help="A result folder.")]) -> None:
    """Check a result folder's logs."""
    from hexcell import audit
    from hexcell.cli.screen import verdict

    found = audit.audit(folder)
    console().print(f"Replayed {found.calls:,} calls and {found.changes:,} channel changes.")
    if not found.complete:
        console().print("The run is incomplete, so its links and its last calls were not checked.")
    console().print(verdict(found.violations, found.faults))
    if found.violations:
        raise typer.Exit(FAULT_FOUND)


def verify(
    protocol: Annotated[
        str | None,
        typer.Option(help=f"{' or '.join(protocols.NAMES)}. Default: each.", show_default=False),
    ] = None,
    policy: Annotated[
        str, typer.Option(help="A built-in policy, or your own as file.py:Class.")
    ] = "dbbb",
    schedules: Annotated[
        int, typer.Option(min=1, max=10**9, help="Seeded schedules a protocol.")
    ] = 1000,
    seed: Annotated[int, typer.Option(min=0, max=10**15, help="The first schedule's seed.")] = 1,
    exhaustive: Annotated[
        bool, typer.Option(help="Also try every schedule of a tiny case.")
    ] = True,
    as_printed: Annotated[
        bool, typer.Option("--as-printed", help="Show the two faults of the paper's own protocols.")
    ] = False,
) -> None:
    """Search message schedules for interference and stalls."""
    if as_printed:
        _show_printed_faults()
        return
    names = (
        [Scenario(protocol=protocol).protocol]
        if protocol
        else sorted(protocols.NAMES, reverse=True)
    )
    from hexcell.scenario.prepared import prepare
    from hexcell.verify.exhaustive import explore
    from hexcell.verify.seeded import search

    spec, out = prepare(Scenario(policy=policy, interference=1)).policy, console()
    for name in names:
        with counting(f"schedules of {name}") as watch:
            found = search(
                spec, protocols.protocol_named(name), range(seed, seed + schedules), watch
            )
        if found:
            _show(f"{name} fails on seed {found[0]}", found[1])
            flags = (
                f"--protocol {name} --policy {shlex.quote(policy)} --seed {found[0]} --schedules 1"
            )
            out.print(f"To replay it: hexcell verify {flags}")
            raise typer.Exit(FAULT_FOUND)
        out.print(f"{name}: no fault in {schedules:,} hostile schedules", style="green")
        if exhaustive:
            with reporting_interrupts():
                states, failure = explore(spec, protocols.protocol_named(name))
            if failure:
                _show(f"{name} fails in the bounded case", failure)
                raise typer.Exit(FAULT_FOUND)
            out.print(
                f"{name}: no fault in any schedule of the bounded case ({states:,} states)",
                style="green",
            )


def _show_printed_faults() -> None:
    """Finding them is a fault found, so the exit status is 1."""
    from hexcell.verify import printed

    with reporting_interrupts():
        failures = {
            "1. Figure 6 stalls at the border": printed.border_stall(),
            "2. A token overtakes the broadcast": printed.overtaking_token(),
        }
    for title, failure in failures.items():
        if failure:
            _show(title, failure)
    if any(failures.values()):
        raise typer.Exit(FAULT_FOUND)


def _show(title: str, failure: "Counterexample") -> None:
    out = console()
    out.print(title, style="bold")
    out.print("\n".join(f"  {line}" for line in failure.transcript))
    out.print(f"  {failure.fault}\n", style="bold red")
