"""How often the 95% intervals hold the long-run value. It prints the table of docs/results.md.

    .venv/bin/python tools/measure_coverage.py [RUNS]

For each load it simulates a pool of default runs, whose pooled figure stands for the long-run
value. A trial is one of those runs, or several drawn from them at random.
"""

import sys
from collections.abc import Callable
from statistics import fmean

import numpy as np

from hexcell import Scenario
from hexcell.results.intervals import loss_rate, mean_difference, paired
from hexcell.results.statistics import LOST, NEW, Counts
from hexcell.results.summary import Estimate
from hexcell.scenario.prepared import prepare
from hexcell.simulator.simulator import Simulator

FIRST_SEED = 2_000_000  # the method was chosen on seeds 1 to 1,500
LOADS = 120, 130, 140, 160, 200
SIZES = 1, 5, 20


def pool(policy: str, load: float, runs: int) -> Counts:
    """Counts of (lost, carried), by run and batch."""
    simulator = Simulator(prepare(Scenario(policy=policy, load=load)))
    done = map(simulator.run, range(FIRST_SEED, FIRST_SEED + runs))
    return np.array([run.tally.batches(run.reached)[:, NEW] for run in done])


def trials(runs: Counts, size: int) -> Counts:
    """As many as there are runs. The samples of each are its runs, or a lone run's batches."""
    picks = np.random.default_rng(size).integers(len(runs), size=(len(runs), size))
    return runs if size == 1 else runs.sum(axis=1)[picks]


def gap(samples: Counts, size: int) -> Estimate:
    """From samples of (excess lost, offered): as a lone run's price, or as a sweep's difference."""
    excess, offered = samples.T
    if size == 1:
        return paired(excess, offered)
    return mean_difference(excess / offered, int(offered.sum()))


def held(found: list[Estimate], truth: float) -> str:
    by_ends = fmean((e.low or 0) <= truth <= (e.high or 0) for e in found)
    by_ci95 = fmean(abs((e.mean or 0) - truth) <= (e.ci95 or 0) for e in found)
    return f"{by_ends:.1%} ({by_ci95:.0%})"


def widening(found: list[Estimate]) -> str:
    width = fmean((e.high or 0) - (e.low or 0) for e in found)
    return f"{width / fmean(2 * (e.ci95 or 0) for e in found) - 1:+.0%}"


def show(name: str, runs: Counts, truth: float, method: Callable[[Counts, int], Estimate]) -> None:
    found = [[method(samples, size) for samples in trials(runs, size)] for size in SIZES]
    cells = name, f"{truth:.3g}", *(held(f, truth) for f in found), ", ".join(map(widening, found))
    print("|", " | ".join(cells), "|", flush=True)


def main(count: int) -> None:
    pools = {load: pool("dbbb", load, count) for load in LOADS}
    for load, runs in pools.items():
        show(f"dBBB, {load}", runs, runs[..., LOST].sum() / runs.sum(), lambda s, _: loss_rate(s))
    for load, runs in pools.items():
        excess = pool("bdcl", load, count)[..., LOST] - runs[..., LOST]
        pairs = np.stack([excess, runs.sum(axis=-1)], axis=-1)
        show(f"BDCL less dBBB, {load}", pairs, excess.sum() / runs.sum(), gap)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000)
