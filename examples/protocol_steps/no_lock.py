"""Step 1, wrong on purpose: trust the broadcasts, and decide at once."""

import hexcell


class NoLock(hexcell.Protocol):
    def on_call(self) -> None:
        self.decide()
