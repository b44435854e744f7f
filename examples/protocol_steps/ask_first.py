"""Step 2, wrong on purpose: ask every neighbour what it holds, then decide."""

import hexcell


class Request(hexcell.Message):
    pass


class Reply(hexcell.Message):
    status: hexcell.Status


class AskFirst(hexcell.Protocol):
    messages = (Request, Reply)

    def start(self) -> None:
        self.awaited: set[int] = set()

    def on_call(self) -> None:
        self.awaited = set(self.neighbours)
        self.send(self.neighbours, Request())

    def on_message(self, sender: int, message: Request | Reply) -> None:
        if isinstance(message, Request):
            self.send(sender, Reply(self.status))
            return
        self.learn(message.status)
        self.awaited.remove(sender)
        if not self.awaited:
            self.decide()
