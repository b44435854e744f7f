"""A policy of your own: `hexcell simulate --policy examples/my_policy.py:Packer`."""

import numpy as np
from numpy.typing import NDArray

import hexcell


class Packer(hexcell.Policy):
    """Prefer the channels that are in use just beyond interference."""

    compiled = False  # True compiles it with numba

    @staticmethod
    def decide(view: hexcell.View, event: hexcell.Event) -> NDArray[np.bool_]:
        channels = view.mine.copy()
        packing = view.used[view.ring == view.interference + 1].sum(axis=0)
        if not event.arrival:  # give up the worst packed; its call moves if need be
            channels[np.argmin(np.where(view.mine, packing, len(view.ring)))] = False
        elif view.free.any():
            channels[np.argmax(np.where(view.free, packing, -1))] = True
        return channels
