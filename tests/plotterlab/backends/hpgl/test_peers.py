"""Three programs that we did not write read our HP-GL, for every model, as the drawing that it was made from."""

import subprocess

import numpy as np
import pytest
from ezdxf.addons.hpgl2 import api as ezdxf_hpgl2
from ezdxf.addons.hpgl2.backend import RecordType

from firmware_sim import load_profile
from firmware_sim.core.profile import device_names
from plotterlab import jobs
from plotterlab.backends.lattice import on_lattice
from tests.geometry import farthest
from tests.plotterlab.link.rig import scribble

PROFILES = [profile for profile in map(load_profile, device_names()) if profile.family == "hpgl"]
every_model = pytest.mark.parametrize("profile", PROFILES, ids=lambda profile: profile.name)


def job_and_lines(profile):
    """It has a dot, a stroke of many instructions, two pens where there are two, and several absolute moves."""
    program = scribble(profile, strokes=14)
    strokes = on_lattice(program, profile)
    return jobs.encode(program, profile)[0], np.split(strokes.xy, strokes.offsets[1:-1])


def test_hpgl_buddy_finds_nothing_wrong(peer, tmp_path):
    """It knows only the 7475A's instructions, so it passes a DraftMaster's AP through with a warning."""
    (tmp_path / "all.hpgl").write_bytes(b"".join(job_and_lines(profile)[0] for profile in PROFILES))
    said = subprocess.run([peer("hpgl-buddy"), "check", tmp_path / "all.hpgl"], capture_output=True, text=True)
    assert said.returncode == 0 and " 0 error(s), 2 warning(s)" in said.stderr
    assert said.stderr.count("AP: unknown mnemonic") == 2


@every_model
def test_ezdxf_draws_every_point(profile):
    job, lines = job_and_lines(profile)
    player = ezdxf_hpgl2.record_plotter_output(b"\x1b%1B" + job, ezdxf_hpgl2.MergeControl.NONE)
    drawn = [data.np_vertices() for kind, _, data in player.recordings() if kind == RecordType.POLYLINE]

    def vectors(lines):
        return [
            (*a, *b) for line in lines for a, b in zip(line[:-1].tolist(), line[1:].tolist(), strict=True) if a != b
        ]

    assert vectors(drawn) == vectors(lines)


@every_model
def test_hp2xx_draws_every_line(profile, peer, tmp_path):
    job, lines = job_and_lines(profile)
    (tmp_path / "in.hpgl").write_bytes(job)
    command = [peer("hp2xx"), "-q", "-t", "-m", "gpt", "-f", "out.txt", "in.hpgl"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=60)
    blocks = (tmp_path / "out.txt").read_text().split("\n\n")
    rows = ([row.split() for row in block.splitlines() if row[:1] not in "#"] for block in blocks)
    drawn = [40 * np.array(line, float) for line in rows if line]
    shift = drawn[-1][-1] - lines[-1][-1]  # hp2xx puts the corner of the ink at its origin
    drawn = [line - shift for line in drawn]
    assert farthest(drawn, lines, 20) < 2 and farthest([line for line in lines if len(line) > 1], drawn, 20) < 2
