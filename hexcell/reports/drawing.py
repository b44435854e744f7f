"""The look that all figures share."""

import contextlib
import io
import math
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any, Final

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from hexcell.results.summary import Estimate

INK: Final = "#1c2733"
FAINT: Final = "#e3e8ee"
# Okabe and Ito's colours, which stay apart under colour blindness. Lines differ in shape too.
COLOURS: Final = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
_MARKERS: Final = "osD^vPX"
DASHES: Final = ("-", "--", ":", "-.")
MAX_LINES: Final = len(COLOURS) * len(DASHES)

WIDTH: Final = 5.2  # inches: the text stays legible on a phone, and in a paper's column

_STYLE: Final[dict[Any, Any]] = {
    "text.parse_math": False,  # a name such as $x$ stays text
    "svg.fonttype": "none",
    "svg.hashsalt": "hexcell",
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "savefig.dpi": 300,
    "font.size": 9.5,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": "#8593a3",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": FAINT,
    "xtick.color": "#55626f",
    "ytick.color": "#55626f",
    "legend.frameon": False,
    "legend.fontsize": 9,
    "legend.columnspacing": 1.2,
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
    "errorbar.capsize": 2.5,
}


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    """Figures are made and saved inside this. The user's matplotlibrc has no say."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        # SVG keeps text as text, and the browser finds a font for any script.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


class _Figure(Figure):
    """Outside the house style too, it shows in a notebook and saves as publishers want."""

    def savefig(self, *args: Any, **options: Any) -> None:
        with matplotlib.rc_context({key: _STYLE[key] for key in ("pdf.fonttype", "savefig.dpi")}):
            super().savefig(*args, **options)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        self.savefig(image := io.BytesIO(), format="png", dpi=220)
        return image.getvalue(), {"width": round(110 * self.get_figwidth())}


def plot(
    x: str = "", y: str = "", height: float = 3.3, width: float = WIDTH
) -> tuple[Figure, Axes]:
    figure = _Figure((width, height), layout="constrained")
    return figure, figure.add_subplot(xlabel=x, ylabel=y)


def look(index: int, marked: bool = True, joined: bool = True) -> dict[str, Any]:
    """The colour, marker and dashes of a plot's `index`-th line."""
    lap, place = divmod(index % MAX_LINES, len(COLOURS))
    return {
        "color": COLOURS[place],
        "marker": _MARKERS[place] if marked else "",
        "linestyle": DASHES[lap] if joined else "",
    }


def legend(figure: Figure, entries: dict[str, Any]) -> None:
    """Below the plot, which keeps its height. `entries` are artists by label."""
    if not (entries := {label: artist for label, artist in entries.items() if label}):
        return
    labels = [shortened(label, 56) for label in entries]
    columns = max(min(len(labels), 66 // (max(map(len, labels)) + 8)), 1)
    rows = math.ceil(len(labels) / columns)
    figure.set_figheight(figure.get_figheight() + 0.2 * (rows - 1))
    figure.legend(
        list(entries.values()),
        labels,
        loc="outside lower center",
        ncols=math.ceil(len(labels) / rows),
    )


def shortened(label: str, length: int) -> str:
    half = length // 2
    return label if len(label) <= length else f"{label[: half - 1]}…{label[-half:]}"


def label_log_axis(axis: Axis) -> None:
    """With plain numbers, once the data are drawn."""
    low, high = axis.get_view_interval()
    if high / low < 500:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.set_minor_formatter(NullFormatter())


def gaps(values: Iterable[float | None]) -> list[float]:
    """What was not measured is not drawn."""
    return [math.nan if value is None else value for value in values]


def whiskers(values: Iterable[Estimate]) -> tuple[list[float], list[float]]:
    """How far each interval reaches below its figure, and above."""
    reaches = [
        (value.ci95, value.ci95)  # nothing, or a folder of the first release
        if value.mean is None or value.low is None or value.high is None
        else (value.mean - value.low, value.high - value.mean)
        for value in values
    ]
    return gaps(below for below, _ in reaches), gaps(above for _, above in reaches)


def save(figure: Figure, target: Path | IO[bytes]) -> None:
    """In the type that a path's suffix names, or else as SVG."""
    figure.savefig(target, format=None if isinstance(target, Path) else "svg")
