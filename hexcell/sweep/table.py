"""sweep.csv: one tidy row for each point, from the runs finished so far."""

from collections import defaultdict
from pathlib import Path
from typing import Final

import numpy as np

from hexcell.inputs.fields import as_text
from hexcell.results.folder import write_table
from hexcell.results.statistics import loss_rate, mean_of
from hexcell.results.summary import Estimate
from hexcell.sweep.grid import Grid, Value
from hexcell.sweep.job import Figures

Row = dict[str, Value | None]

_AVERAGED_IN_EMULATE: Final = (
    "messages_per_call",
    "expected_per_call",
    "frames_per_call",
    "bytes_per_call",
    "messages_per_second",
    "bytes_per_second",
    "setup_delay_mean",
    "setup_delay_p50",
    "setup_delay_p99",
    "setup_delay_reliable",
)


def tidy(grid: Grid, finished: list[Figures]) -> list[Row]:
    by_point: dict[tuple[Value, ...], list[Figures]] = defaultdict(list)
    for run in sorted(finished, key=lambda run: (run.point, run.seed)):
        by_point[grid.points[run.point].values].append(run)
    first = tuple(values[0] for values in grid.axes.values())[:1]
    return [
        dict(zip(grid.axes, values, strict=True))
        | _row(runs, by_point.get(first + values[1:], []), grid.engine)
        for values, runs in by_point.items()
    ]


def write_tidy(folder: Path, rows: list[Row]) -> None:
    cells = ([as_text(v) if isinstance(v, str) else v for v in row.values()] for row in rows)
    if rows:
        write_table(folder / "sweep.csv", list(rows[0]), cells)


def _row(runs: list[Figures], baseline: list[Figures], engine: str) -> Row:
    blocking = loss_rate(np.array([(run.blocked, run.offered - run.blocked) for run in runs]))
    dropping = loss_rate(np.array([(run.dropped, run.handoffs - run.dropped) for run in runs]))
    difference = _paired(runs, baseline)
    row: Row = {
        "runs": len(runs),
        "offered": sum(run.offered for run in runs),
        "blocked": sum(run.blocked for run in runs),
        "blocking": blocking.mean,
        "blocking_ci95": blocking.ci95 if len(runs) > 1 else runs[0].blocking_ci95,
        "difference": difference.mean,
        "difference_ci95": difference.ci95,
        "dropping": dropping.mean,
        "dropping_ci95": dropping.ci95,
    }
    for name in ("moves_per_call", *(_AVERAGED_IN_EMULATE if engine == "emulate" else ())):
        row[name] = mean_of([v for run in runs if (v := getattr(run, name)) is not None]).mean
    if engine == "emulate":
        row["violations"] = sum(run.violations or 0 for run in runs)
    return row


def _paired(runs: list[Figures], baseline: list[Figures]) -> Estimate:
    """Blocking less the baseline's, seed by seed."""
    theirs = {run.seed: run.blocked / run.offered for run in baseline if run.offered}
    return mean_of(
        [
            run.blocked / run.offered - theirs[run.seed]
            for run in runs
            if run.offered and run.seed in theirs
        ]
    )
