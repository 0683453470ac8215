"""A cached kernel is compiled again when anything that it reaches has changed, and only then."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from firmware_sim.core.compiled import _load_quickly

RULES = """
from typing import NamedTuple

FACTOR = 2

class Pair(NamedTuple):
    a: int
    b: int

def scaled(x):
    return x * FACTOR
"""
LOOP = """
import rules
from firmware_sim.core.compiled import kernel
from rules import Pair

@kernel
def answer(pair: Pair):
    return rules.scaled(pair.a)

print(answer(Pair(a=10, b=1)), sum(answer.dispatcher.stats.cache_hits.values()))
"""


def test_a_change_in_another_file_reaches_a_cached_kernel(tmp_path):
    (tmp_path / "loop.py").write_text(LOOP)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment["PYTHONPATH"] = str(Path(__file__).parents[3])

    def run(rules):
        (tmp_path / "rules.py").write_text(rules)
        command = [sys.executable, "-B", "-c", "import loop"]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert run(RULES) == ["20", "0"]
    assert run("# Only a comment is new.\n" + RULES) == ["20", "1"]
    assert run(RULES.replace("x * FACTOR", "x + FACTOR")) == ["12", "0"]
    assert run(RULES.replace("= 2", "= 3")) == ["30", "0"]
    assert run(RULES.replace("a: int\n    b: int", "b: int\n    a: int")) == ["20", "0"]


@pytest.mark.parametrize("has_cache", [False, True])
def test_a_numba_with_other_insides_loads_kernels_in_its_own_way(has_cache):
    class Cache:
        def load_overload(self, signature, context):
            return "ordinary"

    class Dispatcher:
        _cache = Cache() if has_cache else None

    _load_quickly(Dispatcher)
    assert Dispatcher._cache.load_overload((), None) == "ordinary" if has_cache else Dispatcher._cache is None


@pytest.mark.parametrize(
    ("before", "call"), [("", "plain_if(True, outer)"), ("sys.modules['numba'] = None", "outer")], ids=["small", "none"]
)
def test_kernels_run_without_numba(before, call):
    script = f"""
import sys
{before}
from firmware_sim.core.compiled import kernel, plain_if
inner = kernel(lambda x: 2 * x)
between = lambda x: inner(x) + 1
outer = kernel(lambda x: between(x) + 1)
assert {call}(5) == 12 and not sys.modules.get("numba")
"""
    subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[3], check=True)


def test_with_no_folder_for_its_cache_a_kernel_still_compiles_and_says_so(tmp_path):
    """Root may write anywhere, so files stand where numba's two folders should be."""
    (tmp_path / "rules.py").write_text(RULES)
    (tmp_path / "loop.py").write_text(LOOP)
    (tmp_path / "__pycache__").touch()
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment |= dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path / "__pycache__"))
    environment["PYTHONPATH"] = str(Path(__file__).parents[3])
    script = "import logging, firmware_sim.core.compiled as c; c._PROGRESS_SECONDS = 0\n"
    script += "logging.basicConfig(level='INFO'); import loop"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout.split() == ["20", "0"]
    assert "Compiling for this computer" in done.stderr and "Still compiling: 1 function" in done.stderr
    assert "NUMBA_CACHE_DIR" in done.stderr or sys.platform == "win32"
