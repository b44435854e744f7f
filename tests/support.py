"""Short ways to make runs and layouts in tests. Runs write under the working folder."""

import random
from pathlib import Path

from hypothesis import strategies

import hexcell
from hexcell.topology.hexes import disc
from hexcell.verification.cases import random_layout

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
POLICIES = ["fca", "sbr", "dca", "bdcl", "bbb", "dbbb", "priced"]

ODD_LAYOUTS = {
    "concave": [(q, r) for r in range(4) for q in range(5) if r == 3 or q in (0, 4)],
    "holed": [at for at in disc(2) if at != (0, 0)],
    "thin": [(q, 0) for q in range(5)] + [(4, r) for r in range(1, 4)],
    "single": [(0, 0)],
    "islands": [(0, 0), (1, 0), (4, 0), (5, 0), (9, 0)],
}

layouts = strategies.builds(
    lambda seed, cells: random_layout(random.Random(seed), cells),
    strategies.integers(0, 2**32),
    strategies.integers(1, 40),
)


def in_memory(**settings):
    defaults = {"transport": "memory", "warmup": 0, "seconds": 200}
    return hexcell.emulate(hexcell.Scenario(**defaults | settings), central=False)


def simulated(log=False, **settings):
    return hexcell.simulate(hexcell.Scenario(**settings), log=log)


def layout_file(hexes, name="layout.csv"):
    return write_csv(name, "cell,q,r", [(cell, *at) for cell, at in enumerate(hexes)])


def trace_file(calls, name="trace.csv"):
    """`calls` are (arrival, cell, duration)."""
    return write_csv(name, "arrival,cell,duration", calls)


def write_csv(name, header, rows):
    Path(name).write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return name


def rows_of(result, table, *columns):
    data = result.table(table)
    return list(zip(*(data[column].tolist() for column in columns), strict=True))


def logs_of(result):
    return [
        (result.folder / f"{name}.csv").read_bytes() for name in ("calls", "channels", "handoffs")
    ]
