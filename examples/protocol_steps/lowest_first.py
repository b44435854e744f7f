"""Step 4, wrong on purpose: of two cells that ask, the lower goes first."""

import hexcell


class Request(hexcell.Message):
    pass


class Reply(hexcell.Message):
    status: hexcell.Status


class LowestFirst(hexcell.Protocol):
    messages = (Request, Reply)

    def start(self) -> None:
        self.awaited: set[int] = set()
        self.deferred: set[int] = set()

    def on_call(self) -> None:
        self.awaited = set(self.neighbours)
        self.send(self.neighbours, Request())

    def on_message(self, sender: int, message: Request | Reply) -> None:
        if isinstance(message, Request):
            if self.awaited and self.cell < sender:
                self.deferred.add(sender)
            else:
                self.send(sender, Reply(self.status))
            return
        self.learn(message.status)
        self.awaited.remove(sender)
        if not self.awaited:
            self.decide()
            self.send(self.deferred, Reply(self.status))
            self.deferred.clear()
