"""How often an outage's `reach` shows harm where there was none.

It takes ten minutes of a central simulation, in which nothing failed, for an outage of cell 24.
"""

import tempfile
from pathlib import Path

import hexcell
from hexcell.results.harm import harms
from hexcell.scenario.outages import Outage
from hexcell.topology.layout import shape
from hexcell.units import SECOND

RUNS = 100


def shows_harm(seed: int) -> bool:
    supposed = Outage("kill", (24,), (), 1800 * SECOND, 2400 * SECOND)
    with tempfile.TemporaryDirectory() as folder:
        hexcell.simulate(hexcell.Scenario(seed=seed), out=folder, log=True)
        measured = range(900 * SECOND, 4500 * SECOND)
        (harm,) = harms(Path(folder), shape("7x7"), [supposed], measured, 5 * SECOND)
    return harm.reach is not None


if __name__ == "__main__":
    print(f"Harm stood out by chance in {sum(map(shows_harm, range(RUNS)))} of {RUNS} runs.")
