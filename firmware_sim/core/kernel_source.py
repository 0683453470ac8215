"""What a kernel is made of: the code and the constants that it reaches, in whichever module they stand."""

import hashlib
from collections.abc import Container, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_KNOWN_TO_NUMBA = ("numpy", "math", "cmath", "heapq", "operator")


def names_used(code: CodeType) -> set[str]:
    """Return the global and attribute names that some code uses, also in the functions nested in it."""
    nested = (names_used(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*nested)


def is_our_module(value: Any) -> bool:
    """Return whether `value` is a module whose functions must be compiled from their source."""
    return isinstance(value, ModuleType) and value.__name__.partition(".")[0] not in _KNOWN_TO_NUMBA


def digest(kernel: Any, inlined: Container[Any], options: Any) -> str:
    """Return a short digest that changes whenever the machine code of a kernel would."""
    parts = _Description(inlined).of((kernel, repr(options)))
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:16]


class _Description:
    """Spells out a value in words that are the same in every process."""

    def __init__(self, inlined: Container[Any]) -> None:
        self._inlined = inlined
        self._seen: set[Any] = set()

    def of(self, value: Any) -> Iterator[str]:
        if isinstance(value, FunctionType | type):
            yield f"{value.__module__}.{value.__qualname__}"
            if value not in self._seen:
                self._seen.add(value)
                yield from self._function(value) if isinstance(value, FunctionType) else self._class(value)
        elif isinstance(value, CodeType):
            yield f"{value.co_code.hex()} {value.co_names} {value.co_varnames}"
            yield from self.of(value.co_consts)
        elif isinstance(value, tuple):
            yield f"{len(value)} items"
            for item in (type(value), *value):
                yield from self.of(item)
        elif isinstance(value, np.ndarray):
            yield f"{value.dtype!r} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
        elif isinstance(value, frozenset):
            yield repr(sorted(value))
        elif isinstance(value, ModuleType):
            yield value.__name__
        elif hasattr(value, "plain"):
            yield from self.of(("kernel", value.plain))
        else:
            yield repr(value)

    def _function(self, function: FunctionType) -> Iterator[str]:
        yield from self.of((function in self._inlined, function.__code__, function.__defaults__))
        # The fields of a named tuple that is passed in are compiled in as places, so their order matters too.
        yield from self.of(tuple(kind for kind in function.__annotations__.values() if isinstance(kind, type)))
        names = names_used(function.__code__)
        for name in sorted(names & function.__globals__.keys()):
            value = function.__globals__[name]
            yield from self.of(value)
            if is_our_module(value):
                yield from self.of(tuple(vars(value)[member] for member in sorted(names & vars(value).keys())))

    def _class(self, kind: type) -> Iterator[str]:
        """Spell out the fields of a named tuple, or the members of an enumeration."""
        yield repr((getattr(kind, "_fields", None), getattr(kind, "__members__", None)))
        if hasattr(kind, "_fields"):
            yield from self.of(tuple(field for field in kind.__annotations__.values() if isinstance(field, type)))
