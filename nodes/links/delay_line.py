"""The link model: delay, jitter and loss, applied where a frame is received. It needs no root."""

import random
from heapq import heappop, heappush

from hexcell.nodes.links.wire import Frame
from hexcell.nodes.plan import LinkModel
from hexcell.units import NEVER


class DelayLine:
    """Holds the frames on their way to one station."""

    def __init__(self, models: dict[int, LinkModel], cell: int) -> None:
        self._models = models  # by direction
        self._random = {
            direction: random.Random(f"{model.seed} {cell} {direction}")
            for direction, model in models.items()
            if model.jitter or model.loss
        }
        self._held: list[tuple[int, int, Frame]] = []
        self._count = 0
        self.next_due = NEVER

    def put(self, frame: Frame, sent: int) -> None:
        model = self._models[frame.direction]
        due = sent + (model.delay or 1)  # so that an effect is always later than its cause
        if model.jitter or model.loss:
            chance = self._random[frame.direction]
            if chance.random() < model.loss:
                return
            due += int(chance.random() * model.jitter)
        self._count += 1
        heappush(self._held, (due, self._count, frame))
        if due < self.next_due:
            self.next_due = due

    def pop(self) -> Frame:
        _, _, frame = heappop(self._held)
        self.next_due = self._held[0][0] if self._held else NEVER
        return frame
