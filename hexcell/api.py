"""The two engines, as functions."""

import sys
from os import PathLike
from pathlib import Path

from hexcell.errors import InputError
from hexcell.results.result import Result, load
from hexcell.scenario.scenario import Scenario

__all__ = ["emulate", "simulate"]


def emulate(
    scenario: Scenario | None = None,
    *,
    out: str | PathLike[str] | None = None,
    central: bool = True,
) -> Result:
    """Run the scenario once, on stations that exchange messages, and audit the run.

    The results go to the new folder `out`, by default under runs/. Raises `InputError` before
    anything starts, or `RunError` if the run breaks. The audit's count is `summary.violations`.
    With `central`, the central simulator then runs the same calls and others: `summary.central`.
    """
    from hexcell.coordinator import emulation

    class Printer(emulation.Watcher):
        def notice(self, text: str) -> None:
            print(text, file=sys.stderr)

    folder = None if out is None else Path(out)
    return load(
        emulation.emulate(_checked(scenario), folder, Printer(), "long run" if central else "none")
    )


def simulate(
    scenario: Scenario | None = None, *, out: str | PathLike[str] | None = None, log: bool = False
) -> Result:
    """Run the scenario `scenario.runs` times on the central simulator.

    With `log`, it makes one run, writes its calls and channel changes, and audits them.
    """
    from hexcell.simulator import runs

    return load(runs.simulate(_checked(scenario), None if out is None else Path(out), log))


def _checked(scenario: object) -> Scenario:
    if scenario is not None and not isinstance(scenario, Scenario):
        raise InputError(f"{scenario!r:.60} is not a Scenario; for a file, use Scenario.from_file")
    return scenario or Scenario()
