"""Modelled time, and what is due to happen in it."""

import heapq
import itertools
import math
from collections.abc import Callable

Action = Callable[[], object]


class Agenda:
    """Actions that fall due as some count rises: seconds, or bytes across the wire."""

    def __init__(self) -> None:
        self.next: float = math.inf
        self._heap: list[tuple[float, int, Action]] = []
        self._order = itertools.count()

    def at(self, when: float, action: Action) -> None:
        heapq.heappush(self._heap, (when, next(self._order), action))
        self.next = self._heap[0][0]

    def fire(self) -> None:
        """Do the earliest action."""
        action = heapq.heappop(self._heap)[2]
        self.next = self._heap[0][0] if self._heap else math.inf
        action()


class Timeline(Agenda):
    """The present, in seconds since power-on. Only the Emulator moves it."""

    now = 0.0
