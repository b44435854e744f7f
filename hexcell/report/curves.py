"""A sweep's measures, plotted against its settings."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, Final, Literal, NamedTuple

from matplotlib.axes import Axes

from hexcell.figures import PACE_NOTE, estimate_in, setting
from hexcell.report import drawing
from hexcell.report.page import Chart

Row = dict[str, Any]

AXIS_LABELS: Final = {
    "load": "Load (calls an hour a cell)",
    "holding": "Mean holding time (s)",
    "handoff": "Hand-off probability",
    "handoff_holding": "Mean holding time after a hand-off (s)",
    "interference": "Interference radius (rings)",
    "packing": "Packing reach (rings)",
    "broadcast": "Broadcast radius (rings)",
    "guard": "Guard channels",
    "delay": "Link delay (ms a hop)",
    "jitter": "Jitter (ms a hop)",
    "loss": "Frame loss (chance a hop)",
    "slot": "Slot (s a round)",
    "warmup": "Warm-up (s)",
    "seconds": "Measured period (s)",
}


class _Measure(NamedTuple):
    column: str
    name: str
    title: str
    label: str
    caption: str
    factor: float = 1
    scale: Literal["linear", "log", "any"] = "linear"


_BARS: Final = "Bars are 95% intervals."
_MEASURES: Final = (
    _Measure("blocking", "blocking", "Blocking", "Blocking probability", _BARS),
    _Measure("dropping", "dropping", "Hand-off dropping", "Dropping probability", _BARS),
    _Measure(
        "messages_per_call",
        "messages",
        "Messages a call",
        "Messages a call",
        PACE_NOTE,
        scale="log",
    ),
    _Measure(
        "setup_delay_mean",
        "setup-delay",
        "Set-up delay",
        "Mean set-up delay (ms)",
        "From a new call’s arrival to its station’s decision.",
        factor=1000,
        scale="any",
    ),
)


def curves(keys: Sequence[str], rows: list[Row]) -> list[Chart]:
    """Each measure against each numeric setting, or against the last setting if none is numeric."""
    numeric = [key for key in keys if not any(isinstance(row[key], str) for row in rows)]
    return [
        _chart(measure, x, [key for key in keys if key != x], rows)
        for x in numeric or keys[-1:]
        for measure in _MEASURES
        if any(row.get(measure.column) is not None for row in rows)
    ]


def _chart(measure: _Measure, x: str, others: list[str], rows: list[Row]) -> Chart:
    rows = [row for row in rows if row.get(measure.column) is not None]
    label = AXIS_LABELS.get(x, x.replace("_", " ").capitalize())
    figure, axes = drawing.plot(label, measure.label)
    captions = [measure.caption]
    values = [row[measure.column] for row in rows]
    is_log = any(values) if measure.scale == "log" else measure.scale == "any" and _is_vast(values)
    if is_log and not all(values):
        rows = [row for row in rows if row[measure.column]]
        captions.append("Points at zero are left off the logarithmic scale.")

    places = _lay_out_x(axes, [row[x] for row in rows])
    lines: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        lines[", ".join(_named(key, row[key]) for key in others)].append(row)
    if len(lines) > drawing.MAX_LINES:
        captions.append(f"The first {drawing.MAX_LINES} of {len(lines):,} lines are drawn.")
    entries: dict[str, Any] = {}
    for index, (name, line) in enumerate(list(lines.items())[: drawing.MAX_LINES]):
        line.sort(key=lambda row: places[row[x]])
        xs = [places[row[x]] for row in line]
        ys = [row[measure.column] * measure.factor for row in line]
        errors = [estimate_in(row, measure.column) for row in line]
        style = drawing.look(index, joined=not isinstance(line[0][x], str))
        entries[name] = axes.errorbar(
            xs,
            ys,
            drawing.whiskers(errors) if any(e.ci95 is not None for e in errors) else None,
            **style,
        )
        for row, *point in zip(line, xs, ys, strict=True):
            if measure.name == "setup-delay" and row["setup_delay_reliable"] < 1:
                (entries["UNRELIABLE"],) = axes.plot(*point, "ko", markersize=11, mfc="none")
    if is_log:
        axes.set(yscale="log", ylabel=f"{measure.label}, log scale")
        axes.margins(y=0.1)
        drawing.label_log_axis(axes.yaxis)
    else:
        axes.set_ylim(0, axes.get_ylim()[1] * 1.05)
    entries.pop("", None)
    if entries:
        drawing.legend(figure, entries)
    title = f"{measure.title} against {label.partition(' (')[0].lower()}"
    return Chart(f"{measure.name}-by-{x}", title, figure, " ".join(captions))


def _lay_out_x(axes: Axes, values: list[Any]) -> dict[Any, float]:
    """Returns where each value lies on the axis."""
    distinct = list(dict.fromkeys(values))
    if isinstance(distinct[0], str):
        labels = [drawing.shortened(value, 20) for value in distinct]
        is_crowded = len(labels) * max(map(len, labels)) > 50
        axes.set_xticks(range(len(labels)), labels, rotation=90 * is_crowded)
        axes.set_xlim(-0.5, len(labels) - 0.5)
        return {value: place for place, value in enumerate(distinct)}
    if len(distinct) <= 8:
        if len(distinct) > 2 and _is_vast(distinct):
            axes.set(xscale="log", xlabel=f"{axes.get_xlabel()}, log scale")
        axes.set_xticks(distinct, [setting(value) for value in distinct])
        axes.set_xticks([], minor=True)
    return {value: value for value in distinct}


def _is_vast(values: list[float]) -> bool:
    """Whether a linear scale would crowd the small values together."""
    return 0 < 20 * min(values) <= max(values)


def _named(key: str, value: object) -> str:
    return value if isinstance(value, str) else f"{key} {setting(value)}"
