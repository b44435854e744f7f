"""The catalogue of policies. Only `load_allocator` needs numba."""

from typing import Final

from hexcell.nodes.allocation.board import Allocator
from hexcell.nodes.allocation.policies.user_file import declared_reach
from hexcell.nodes.plan import PolicySpec
from hexcell.topology.layout import Layout

BUILT_IN: Final = ("fca", "sbr", "dca", "bdcl", "bbb", "dbbb", "priced")


def reach_of(spec: PolicySpec, layout: Layout, interference: int) -> int:
    """How many rings the policy sees."""
    match spec.name:
        case "fca":
            return 0
        case "sbr":
            return interference
        case "dca" | "bdcl" | "priced":  # they read the locks of interfering cells
            return 2 * interference
        case "bbb":
            return max(layout.span, interference)
        case "dbbb":
            return 2 * interference if spec.packing is None else max(spec.packing, interference)
    return declared_reach(spec, interference)


def load_allocator(spec: PolicySpec, layout: Layout, interference: int) -> Allocator:
    from hexcell.nodes.allocation.policies import classic, penalty, priced, user

    reach = reach_of(spec, layout, interference)
    match spec.name:
        case "fca" | "sbr" | "dca" | "bdcl":
            return Allocator(reach, lambda: classic.BY_NAME[spec.name])
        case "bbb" | "dbbb":
            return penalty.allocator(spec, reach, interference)
        case "priced":
            return priced.allocator(priced.FITTED, interference)
    return user.allocator(spec, reach)
