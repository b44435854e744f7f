"""The commands that run many scenarios."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from hexcell.cli.options import Out, ScenarioFile, scenario_from, with_settings
from hexcell.cli.reports import NoReport, reporting_early_ends, try_report
from hexcell.cli.terminal import FAULT_FOUND, console, counting
from hexcell.errors import InputError
from hexcell.scenario.scenario import SETTINGS

Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS",
        help="Run on this Dask scheduler, not on local cores.",
        show_default=False,
    ),
]


@with_settings("simulate", "emulate", repeatable=True)
def sweep(
    file: ScenarioFile = None,
    engine: Annotated[
        Literal["simulate", "emulate"], typer.Option(help="What runs each point.")
    ] = "simulate",
    out: Out = None,
    resume: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Finish an interrupted sweep.", show_default=False),
    ] = None,
    scheduler: Scheduler = None,
    no_report: NoReport = False,
    **flags: list[str] | None,
) -> None:
    """A grid of scenarios, on either engine.

    Give any setting several values, as in `--policy dbbb,priced --load 160,200`. Where a value has
    commas of its own, repeat the flag.
    """
    lists = {
        name: [
            part.strip()
            for text in texts
            for part in ([text] if SETTINGS[name].has_commas else text.split(","))
        ]
        for name, texts in flags.items()
        if texts
    }
    if resume and (file or out or lists):
        raise InputError("--resume takes its settings from the folder, so it allows no others")
    if unused := [
        name for name in lists if name != "runs" and not SETTINGS[name].applies_to(engine)
    ]:
        raise InputError(f"{unused[0]} has no effect on the simulator; add --engine emulate")
    fixed: dict[str, str | None] = {name: v[0] for name, v in lists.items() if len(v) == 1}
    base = scenario_from(file, fixed, is_varied=True)
    axes = {
        name: [SETTINGS[name].parse(name, text) for text in texts]
        for name, texts in lists.items()
        if len(texts) > 1
    }
    with reporting_early_ends(not no_report), counting("runs") as watch:
        from hexcell.cli.tables import show_sweep
        from hexcell.sweeps.grid import lay_out
        from hexcell.sweeps.runner import complete, open_folder

        folder = resume or open_folder(*lay_out(base, axes, engine), out)
        grid, rows = complete(folder, scheduler, watch)
    show_sweep(grid, rows)
    console().print(f"Results in {folder / 'sweep.csv'}")
    if not no_report and (report := try_report(folder)):
        console().print(f"Report in {report}")
    if violations := sum(int(row.get("violations") or 0) for row in rows):
        console().print(
            f"The audit FAILED: {violations:,} violations; those runs are in failed/.",
            style="bold red",
        )
        raise typer.Exit(FAULT_FOUND)


def reproduce(
    quick: Annotated[
        bool, typer.Option("--quick", help="8 runs of 20,000 s, not 50 of 100,000 s.")
    ] = False,
    out: Out = None,
    scheduler: Scheduler = None,
    no_report: NoReport = False,
) -> None:
    """The paper's Tables 2 and 3 and Figures 7 and 8, beside ours."""
    with reporting_early_ends(not no_report), counting("runs") as watch:
        from hexcell.cli.tables import show_comparison
        from hexcell.results import paper
        from hexcell.sweeps.grid import lay_out
        from hexcell.sweeps.runner import complete, open_folder

        base = paper.QUICK if quick else paper.FULL
        grid = lay_out(base, {"policy": [*paper.BLOCKING], "load": [*paper.LOADS]}, "simulate")
        folder = open_folder(*grid, out, "reproduce")
        _, rows = complete(folder, scheduler, watch)
    comparisons = [paper.Comparison.of(row, is_full_size=not quick) for row in rows]
    show_comparison(base, comparisons)
    console().print(f"Results in {folder}")
    if not no_report and (report := try_report(folder, paper_figures=True)):
        console().print(f"Report in {report}, beside figure-7 and figure-8 as SVG and PDF")
    if not all(comparison.agrees for comparison in comparisons):
        raise typer.Exit(FAULT_FOUND)
