"""A raw TCP port for the Server, like a serial device server's. Clients take turns."""

import contextlib
import select
import socket

from firmware_sim.ports.endpoint import HostSettings


class Tcp:
    """Port 0 picks a free one. `flow` is the flow control on the server's serial side: xonxoff or rtscts."""

    def __init__(self, host: str = "127.0.0.1", port: int = 0, flow: str | None = None) -> None:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self._listener = socket.create_server((host, port), family=family)
        self._listener.setblocking(False)
        self._client: socket.socket | None = None
        self._talking = False  # a client that has closed its sending half may still be listening
        self._settings = HostSettings(None, flow == "xonxoff", flow == "rtscts")
        address, port = self._listener.getsockname()[:2]
        self.name = f"socket://[{address}]:{port}" if ":" in address else f"socket://{address}:{port}"

    def wait(self, seconds: float) -> None:
        client = self._client if self._talking else None
        with contextlib.suppress(OSError, ValueError):  # another thread has just closed it
            select.select([client or self._listener], [], [], seconds)

    def read(self, limit: int) -> bytes:
        while client := self._speaker():
            try:
                if data := client.recv(limit):
                    return data
            except BlockingIOError:
                break
            except OSError:
                pass
            self._talking = False
        return b""

    def _speaker(self) -> socket.socket | None:
        if not self._talking:
            try:
                client, _ = self._listener.accept()
                client.setblocking(False)
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            except OSError:
                return None
            self.hang_up(force=True)
            self._client, self._talking = client, True
        return self._client

    def write(self, data: bytes) -> None:
        if self._client:
            with contextlib.suppress(OSError):
                self._client.send(data)

    def settings(self) -> HostSettings:
        return self._settings

    def hang_up(self, *, force: bool) -> None:
        if self._client and (force or not self._talking):
            self._client.close()
            self._client, self._talking = None, False

    def close(self) -> None:
        self.hang_up(force=True)
        self._listener.close()
