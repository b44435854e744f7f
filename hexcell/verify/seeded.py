"""The seeded search: many hostile cases for one protocol, on all cores."""

import contextlib
from collections.abc import Callable
from functools import partial
from typing import Final

from hexcell.allocation.spec import PolicySpec
from hexcell.interrupts import interruptible
from hexcell.nodes.protocols.base import Protocol
from hexcell.verify.cases import random_case
from hexcell.verify.referee import Counterexample
from hexcell.verify.schedules import try_case
from hexcell.workers import as_done, processes

_CHUNK: Final = 100

Found = tuple[int, Counterexample] | None  # with the seed that replays it


def search(
    policy: PolicySpec,
    protocol: type[Protocol],
    seeds: range,
    watch: Callable[[int, int], None] = lambda done, total: None,
) -> Found:
    if len(seeds) <= _CHUNK:
        return _try_seeds(policy, protocol, seeds)
    chunks = (seeds[first : first + _CHUNK] for first in range(0, len(seeds), _CHUNK))
    with interruptible() as check, processes() as pool:
        results = as_done(pool, partial(_try_seeds, policy, protocol), chunks, check)
        with contextlib.closing(results):
            for done, found in enumerate(results, 1):
                if found:
                    return found
                watch(min(done * _CHUNK, len(seeds)), len(seeds))
    return None


def _try_seeds(policy: PolicySpec, protocol: type[Protocol], seeds: range) -> Found:
    for seed in seeds:
        if failure := try_case(random_case(seed, policy, protocol)):
            return seed, failure
    return None
