"""Fits the terms of `priced` with CMA-ES, and prints them for `priced.FITTED`.

    .venv/bin/python tools/fit_priced.py [GENERATIONS]

It uses only seeds from FIRST_SEED up, so that figures on the ordinary seeds are unseen by the fit.
"""

import sys

import cma
import numpy as np

from hexcell.coordinator.simulator.engine import Engine
from hexcell.coordinator.traffic import Poisson, Traffic
from hexcell.nodes.allocation.board import central_board
from hexcell.nodes.allocation.policies.priced import Terms, allocator
from hexcell.nodes.calls import CARRIED, SOURCE
from hexcell.nodes.plan import Radio
from hexcell.topology.layout import shape
from hexcell.units import SECOND

FIRST_SEED = 1_000_000
LAYOUT, RADIO = shape("7x7"), Radio(70, (1, 1, 1))
MOVE_COST = 0.002  # in blocking, for one move a call
DROP_COST = 0.5  # of a dropped hand-off, against a blocked new call, each as a probability

# The search starts from dBBB's packing weights and a simple price. Each term is (start, step).
SEARCH = {
    "same_colour": (0.95, 0.3),
    "first_ring": (1.26, 0.4),
    "farther": (1.0, 0.4),
    "nominal": (0.1, 0.15),
    "stay": (0.05, 0.05),
    "price": (6.3, 0),  # fixes the scale of the others
    "relief": (0.74, 0.25),
    "steepness": (1.0, 0.3),
    "one_away": (0.1, 0.08),
    "two_away": (0.02, 0.03),
    "adjacent": (1.0, 0.2),
    "crowded": (0.0, 0.3),
    "busy": (0.5, 2.0),
    "worth": (22.0, 6.0),
    "reserve": (3.0, 4.0),
}
START, STEP = np.array([SEARCH[name] for name in Terms._fields]).T


def terms_at(point: np.ndarray) -> Terms:
    terms = Terms(*np.round(START + STEP * point, 3).tolist())
    return terms._replace(relief=abs(terms.relief), busy=abs(terms.busy), stay=abs(terms.stay))


def cost(terms: Terms, seed: int, load: float, seconds: int, handoff: float = 0) -> float:
    end = seconds * SECOND
    calls = Poisson((load,) * len(LAYOUT), 180, ((0, 1),))
    policy = allocator(terms, RADIO.interference, handoff > 0)
    engine = Engine(LAYOUT, policy, central_board(LAYOUT, RADIO, policy), log=False)
    batches = Traffic(LAYOUT, calls, end, handoff, 60).batches(seed)
    outcomes = np.concatenate([rows.copy() for rows, _ in engine.run(batches, 0, end)])
    lost, is_new = 1 - outcomes[:, CARRIED], outcomes[:, SOURCE] < 0
    dropping = lost[~is_new].mean() if handoff else 0
    return float(lost[is_new].mean() + DROP_COST * dropping + MOVE_COST * engine.moves / len(lost))


def objective(terms: Terms, seed: int) -> float:
    heavy, light = cost(terms, seed, 200, 40_000), cost(terms, seed, 160, 25_000)
    return heavy + light + 0.3 * cost(terms, seed, 200, 10_000, handoff=0.15)


def main(generations: int) -> None:
    search = cma.CMAEvolutionStrategy(0 * START, 1.0, {"popsize": 20, "seed": 1, "verbose": -9})
    for generation in range(generations):
        points = search.ask()
        # One seed for a generation pairs its candidates; a new one for each keeps luck out.
        costs = [objective(terms_at(point), FIRST_SEED + generation) for point in points]
        search.tell(points, costs)
        print(generation, f"{np.median(costs):.4f}", terms_at(search.mean), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 120)
