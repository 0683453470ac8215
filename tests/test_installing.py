"""The environment markers ask for no library on a computer that it has no wheel for."""

import pytest

from benchmarks.platforms import requirements


@pytest.mark.parametrize(
    ("system", "machine", "python", "wanted"),
    [
        ("linux", "x86_64", "3.11", ["numba>=0.60", "pygame>=2.6"]),
        ("linux", "aarch64", "3.14", ["numba>=0.60", "pygame-ce>=2.5.6"]),
        ("linux", "armv7l", "3.11", ["pygame>=2.6"]),
        ("darwin", "arm64", "3.13", ["numba>=0.60", "pygame>=2.6"]),
        ("darwin", "x86_64", "3.13", ["numba<0.63,>=0.60", "pygame>=2.6"]),
        ("darwin", "x86_64", "3.14", ["pygame-ce>=2.5.6"]),
        ("win32", "AMD64", "3.12", ["numba>=0.60", "pygame>=2.6"]),
        ("win32", "ARM64", "3.13", ["numba>=0.68", "pygame-ce>=2.5.6"]),
    ],
)
def test_markers(system, machine, python, wanted):
    assert [each for each in requirements(system, machine, python) if each.startswith(("numba", "pygame"))] == wanted
