import subprocess
import sys

import numpy as np
import pytest

import plotterlab as pl
from plotterlab import memory


def test_work_beyond_the_free_memory_is_refused():
    memory.require_memory(1e6, "a little")
    with pytest.raises(pl.InputError, match=r"a lot needs about 1,000,000\.0 GB of memory, but only"):
        memory.require_memory(1e15, "a lot")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a limit on the address space")
def test_the_limit_of_the_process_counts():
    limit = "import resource; resource.setrlimit(resource.RLIMIT_AS, (500_000_000,) * 2)"
    script = f"{limit}; from plotterlab.memory import free_memory; print(free_memory())"
    assert 3e8 < float(subprocess.run([sys.executable, "-c", script], capture_output=True).stdout) < 5e8


def test_a_job_too_large_is_refused_before_it_is_encoded(monkeypatch, tmp_path):
    monkeypatch.setattr(memory, "free_memory", lambda: 1e8)
    monkeypatch.setattr("plotterlab.jobs.planning.encode", None)
    program = pl.StrokeProgram.from_lines([np.full((3_000_000, 2), 50.0)])
    with pytest.raises(pl.InputError, match="3,000,000 vertices"):
        pl.save(program, tmp_path / "a.hpgl")
