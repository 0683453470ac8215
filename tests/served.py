"""An emulator on a real port, served by a thread of the test's own process."""

import math
import os
import threading
from contextlib import closing, contextmanager

import pytest

from firmware_sim import Emulator
from firmware_sim.ports.server import Server

posix = pytest.mark.skipif(os.name != "posix", reason="needs a pty")


def pty(baud=9600):
    from firmware_sim.ports.pty import Pty

    return Pty(baud)


@contextmanager
def serving(endpoint, speed=math.inf, **options):
    """Gives the port's name, and a function for the Trace once all is drawn."""
    server = Server(Emulator(**options), endpoint, speed)
    thread = threading.Thread(target=server.serve)
    thread.start()

    def finished():
        server.settle()
        return server.trace()

    with closing(endpoint):
        try:
            yield endpoint.name, finished
        finally:
            server.stopping = True
            thread.join()
