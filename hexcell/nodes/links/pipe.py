"""Whole messages over a local stream socket, without ever blocking."""

import socket
import struct
from typing import Final

_LENGTH: Final = struct.Struct("!I")


class Pipe:
    def __init__(self, end: socket.socket) -> None:
        end.setblocking(False)
        self.closed = False  # by the other end
        self._end = end
        self._incoming, self._outgoing = bytearray(), bytearray()

    def fileno(self) -> int:
        return self._end.fileno()

    @property
    def backlog(self) -> bool:
        return bool(self._outgoing)

    def send(self, message: bytes) -> None:
        self._outgoing += _LENGTH.pack(len(message)) + message
        self.flush()

    def flush(self) -> None:
        try:
            del self._outgoing[: self._end.send(self._outgoing)]
        except BlockingIOError:
            pass
        except ConnectionError:
            self._outgoing.clear()  # `receive` reports it, after the other end's last words

    def receive(self) -> list[bytes]:
        try:
            data = self._end.recv(1 << 16)
        except BlockingIOError:
            return []
        except ConnectionError:
            data = b""
        self.closed = not data
        self._incoming += data
        messages = []
        while len(self._incoming) >= _LENGTH.size:
            end = _LENGTH.size + _LENGTH.unpack_from(self._incoming)[0]
            if len(self._incoming) < end:
                break
            messages.append(bytes(self._incoming[_LENGTH.size : end]))
            del self._incoming[:end]
        return messages

    def close(self) -> None:
        self._end.close()
