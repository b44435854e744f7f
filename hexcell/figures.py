"""How numbers are written for people, in the terminal and in reports alike."""

from typing import TYPE_CHECKING, Any

from hexcell.results.summary import Estimate, Summary
from hexcell.scenario.scenario import Scenario
from hexcell.topology.layout import is_shape

if TYPE_CHECKING:  # it would load numba
    from hexcell.sweep.grid import Grid

NOTHING = "–"
PACE_NOTE = "Token messages a call depend on the slot, or on the link delay."
PAIRED_NOTE = "± is the 95% interval. Differences are paired by seed."


def estimate(value: Estimate, sign: str = "") -> str:
    """`sign` is "+" for a difference."""
    if value.mean is None:
        return NOTHING
    return f"{value.mean:{sign}.4f}" + ("" if value.ci95 is None else f" ± {value.ci95:.4f}")


def amount(value: float | None) -> str:
    if value is None:
        return NOTHING
    places = 0 if value >= 1000 or value == 0 else 1 if value >= 10 else 2
    return f"{value:,.{places}f}"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return NOTHING
    return f"{amount(seconds * 1000)} ms" if 0 < seconds < 1 else f"{amount(seconds)} s"


def megabytes(size: float) -> str:
    return f"{amount(size / 1e6)} MB"


def setting(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def title(scenario: Scenario, summary: Summary) -> str:
    layout, traffic = scenario.layout, f"{scenario.load:g} calls/h"
    if not is_shape(layout):
        layout, traffic = "a layout file", f"its loads or {traffic}"
    if scenario.trace or scenario.profile:
        traffic = "a trace" if scenario.trace else f"{traffic} with a profile"
    runs = f"{summary.runs} runs of " if summary.runs > 1 else ""
    length = f"{runs}{round(summary.measured_seconds, 3):,.12g} s measured"
    policy = scenario.policy.rpartition(":")[2]
    return f"{policy} on {layout}, {traffic}, {length}, seed {scenario.seed}"


def pace_note(scenario: Scenario) -> str:
    pace = (
        f"the slot ({scenario.slot:g} s)"
        if scenario.clock == "slotted"
        else f"the link delay ({scenario.delay:g} ms)"
    )
    return f"Token and free messages a call depend on {pace}."


def overhead_columns(summary: Summary) -> dict[str, list[str]]:
    """A row for each kind of message, one for the frames' headers, and their sum."""
    rates = summary.messages.rates

    def of_messages(name: str) -> list[str]:
        return ["" if kind == "header" else amount(getattr(rates[kind], name)) for kind in rates]

    return {
        "kind": ["frame headers" if kind == "header" else kind for kind in rates],
        "a call": of_messages("messages_per_call"),
        "in theory": of_messages("expected_per_call"),
        "bytes a call": [amount(rate.bytes_per_call) for rate in rates.values()],
        "a second": of_messages("messages_per_second"),
    }


def sweep_columns(grid: "Grid", rows: list[dict[str, Any]]) -> dict[str, list[str]]:
    columns = {key: [setting(row[key]) for row in rows] for key in grid.axes}
    columns["blocking"] = [
        estimate(Estimate(row["blocking"], row["blocking_ci95"])) for row in rows
    ]
    for key, (first, *_) in list(grid.axes.items())[:1]:
        columns[f"less {key} {setting(first)}"] = [
            ""
            if row[key] == first
            else estimate(Estimate(row["difference"], row["difference_ci95"]), "+")
            for row in rows
        ]
    if any(row["dropping"] is not None for row in rows):
        columns["dropping"] = [
            estimate(Estimate(row["dropping"], row["dropping_ci95"])) for row in rows
        ]
    if grid.engine == "simulate":
        columns["moves a call"] = [amount(row["moves_per_call"]) for row in rows]
    else:
        columns["messages a call"] = [amount(row["messages_per_call"]) for row in rows]
        columns["set-up"] = [
            duration(row["setup_delay_mean"])
            + (" UNRELIABLE" if row["setup_delay_reliable"] < 1 else "")
            for row in rows
        ]
    return columns
