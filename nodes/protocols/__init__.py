"""Mutual exclusion among interfering cells.

Each module here other than `base` is a protocol: `--protocol NAME` runs `NAME.PROTOCOL`.
"""

import importlib
import pkgutil
from typing import Final

from hexcell.nodes.protocols.base import Alone, Protocol

NAMES: Final = tuple(
    module.name for module in pkgutil.iter_modules(__path__) if module.name != "base"
)
NONE: Final = "none"  # for a policy that sees no other cell


def protocol_named(name: str) -> type[Protocol]:
    if name == NONE:
        return Alone
    protocol: type[Protocol] = importlib.import_module(f"{__name__}.{name}").PROTOCOL
    return protocol
