"""The report of a sweep."""

from dataclasses import dataclass
from pathlib import Path

from hexcell.figures import Names, heading, setting, sweep_columns, sweep_notes
from hexcell.reports.curves import Curves, Row
from hexcell.reports.page import Chart, Page, Section, Table, Verdict
from hexcell.reports.single_run import audit_verdict
from hexcell.scenario.scenario import SETTINGS
from hexcell.sweeps.grid import Grid
from hexcell.sweeps.runner import read_sweep


@dataclass(frozen=True)
class Sweep:
    grid: Grid
    rows: list[Row]  # as in sweep.csv

    @classmethod
    def read(cls, folder: Path) -> "Sweep":
        return cls(*read_sweep(folder))

    @property
    def runs_done(self) -> int:
        return sum(row["runs"] for row in self.rows)

    @property
    def runs_planned(self) -> int:
        return sum(point.runs for point in self.grid.points)

    def verdicts(self) -> list[Verdict]:
        count = f"{self.runs_done:,} of {self.runs_planned:,} runs are done"
        found = []
        if self.runs_done < self.runs_planned:
            found.append(Verdict("warning", f"Incomplete: {count}; sweep --resume goes on"))
        elif self.grid.engine == "simulate":
            found.append(Verdict("plain", f"Complete: {count}"))
        if self.grid.engine == "emulate" and self.rows:
            found.append(audit_verdict(sum(row["violations"] for row in self.rows)))
            if any(row["setup_delay_reliable"] < 1 for row in self.rows):
                text = "Some set-up delays are UNRELIABLE: the machine ran late; lower --speed"
                found.append(Verdict("warning", text))
        return found

    def table(self, title: str, names: Names) -> Table:
        notes = " ".join(sweep_notes(self.grid, self.rows))
        return Table(title, sweep_columns(self.grid, self.rows, names), notes)

    @property
    def plotted(self) -> list[Row]:
        """The rows, with the policy even if it is not swept, since it gives a line its look."""
        return [{"policy": self.grid.points[0].settings["policy"]} | row for row in self.rows]

    def charts(self, names: Names) -> list[Chart]:
        return Curves(list(self.grid.axes), self.plotted, names, names.baseline(self.grid)).charts()

    def shared_settings(self) -> Table:
        first, *others = (point.settings for point in self.grid.points)
        shared = {
            key: setting(value)
            for key, value in first.items()
            if SETTINGS[key].applies_to(self.grid.engine)
            and all(other.get(key) == value for other in others)
        }
        columns = {"setting": list(shared), "value": list(shared.values())}
        return Table("Settings that all points share", columns, folded=True)


def sweep_page(sweep: Sweep, names: Names) -> Page:
    grid = sweep.grid
    sections = [
        Section("Results", tables=[sweep.table("Every point", names)]),
        Section("Plots", sweep.charts(names)),
        Section("Scenario", tables=[sweep.shared_settings()]),
    ]
    swept = " × ".join(
        f"{len(values)} values of {heading(key)}"
        if len(values) > 6
        else f"{heading(key)} {', '.join(names.of(key, value) for value in values)}"
        for key, values in grid.axes.items()
    )
    kind = "Sweep of emulations" if grid.engine == "emulate" else "Sweep on the central simulator"
    return Page(kind, swept or "One scenario", sweep.verdicts(), sections)
