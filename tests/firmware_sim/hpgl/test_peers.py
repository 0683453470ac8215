"""Real files, drawn here and by two programs that we did not write."""

import subprocess
from itertools import pairwise

import numpy as np
import pytest
import shapely
from ezdxf.addons.hpgl2 import api as ezdxf_hpgl2
from ezdxf.addons.hpgl2.backend import RecordType

from firmware_sim import load_profile, run
from firmware_sim.hpgl import tokens
from plotterlab.backends.hpgl.read import read
from plotterlab.errors import InputWarning
from tests.geometry import farthest

LINE_WORK = [
    "autocad_drawing.hp",
    "bruel_kjaer_2012_response.plt",
    "gks_vax_science.hp",
    "hp2xx_rotated_page.hpg",
    "hp4145b_transistor_curves.plt",
    "hp4195a_smith_chart.plt",
    "hp7550_manual_label_origin.hp",
    "hp7550_manual_symbols.hp",
    "hp8753a_smith_chart.plt",
    "rohde_schwarz_audio_fft.hpgl",
    "tektronix_2784_spectrum.plt",
    "vpype_pipeline_7475a.hpgl",
    "windows_driver_chart.hp",
]
# The differences that docs/hpgl.md explains: lettering, dashes, fills and the page.
SET_ASIDE = {"LB", "UC", "CP", "SM", "DT", "LT", "RA", "RR", "PS", "PG", "RO"}


@pytest.fixture
def hp2xx(peer, tmp_path):
    """What hp2xx draws, in plotter units from the lower left of its ink."""

    def draw(job):
        (tmp_path / "in.hpgl").write_bytes(job)
        command = [peer("hp2xx"), "-q", "-t", "-m", "gpt", "-f", "out.txt", "in.hpgl"]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=60)
        blocks = (tmp_path / "out.txt").read_text().split("\n\n")
        lines = ([row.split() for row in block.splitlines() if row[:1] not in "#"] for block in blocks)
        return from_corner([40 * np.array(line, float) for line in lines if line])

    return draw


def without_specks(lines):
    """hp2xx leaves dots and specks out, or lengthens them."""
    return [line for line in lines if np.ptp(line, axis=0).max() > 10]


def from_corner(lines):
    corner = np.concatenate(without_specks(lines)).min(axis=0)
    return [line - corner for line in lines]


def apart(one, other, spacing):
    return max(farthest(without_specks(one), other, spacing), farthest(without_specks(other), one, spacing))


def imported(tmp_path, job, unit=0.02488):
    (tmp_path / "job.plt").write_bytes(job)
    return from_corner([line / unit for line in read(tmp_path / "job.plt").lines()])


@pytest.mark.parametrize("name", LINE_WORK)
def test_line_work_agrees_with_hp2xx(data, hp2xx, tmp_path, name):
    job, points = (data / "hpgl" / name).read_bytes(), b"IP603,521,10603,7721;"
    kept = [
        job[token.start : token.end].strip(b"\r\n ;") + b";" + points * (token.mnemonic in ("IN", "DF"))
        for token in tokens(job, load_profile("hp7550a"))
        if token.mnemonic not in SET_ASIDE and (token.numbers or token.mnemonic != "IW")
    ]
    job = b"IN;SP1;" + points + b"".join(kept) + b"PU;"
    assert apart(imported(tmp_path, job), hp2xx(job), spacing=100) < 4


@pytest.mark.parametrize(
    "job",
    [
        "PA3000,3000;CI900;CI500,30;PD;AA2000,2500,135;AR300,0,-200,10;PU;",
        "PA3000,3000;EA4000,3500;ER-700,900;EW800,30,100;",
        "IW1000,1000,4000,3000;PA0,0;PD5000,4000,5000,1500,0,2000;PU;",
        "PA900,900;PM0;PD3000,900,3000,3000,900,900;PU;PM2;EP;",
    ],
)
def test_figures_agree_with_hp2xx(hp2xx, tmp_path, job):
    job = f"IN;SP1;{job}".encode()
    assert apart(imported(tmp_path, job), hp2xx(job), spacing=50) < 4


def test_lettering_takes_the_room_that_hp2xx_gives_it(data, hp2xx, tmp_path):
    job = (data / "hpgl" / "hp4145b_transistor_curves.plt").read_bytes()
    assert apart(imported(tmp_path, job), hp2xx(job), spacing=200) < 60  # half a letter


def test_the_character_sets_sample_has_all_three_sets_on_two_pages(data):
    program = read(data / "hpgl" / "hp2xx_charsets.hp")
    assert [len(page) > 3 * 94 for page in program.pages()] == [True, True]


@pytest.mark.parametrize(
    "name", [name for name in LINE_WORK if not name.startswith(("hp2xx", "hp7550_manual_label", "tek"))]
)
def test_a_7475a_draws_its_own_files_without_complaint(data, name):
    assert run((data / "hpgl" / name).read_bytes()).errors == ()


def by_ezdxf(job):
    """Its lines, and the outlines of its filled areas, in plotter units."""
    player = ezdxf_hpgl2.record_plotter_output(job, ezdxf_hpgl2.MergeControl.NONE)
    lines, outlines = [], []
    for kind, _, shapes in player.recordings():
        if kind == RecordType.POLYLINE:
            lines.append(np.array(shapes.np_vertices()))
        else:
            paths = [np.array([(v.x, v.y) for v in path.to_path().flattening(0.1)]) for path in shapes]
            (outlines if kind == RecordType.FILLED_PATHS else lines).extend(path for path in paths if len(path))
    return lines, outlines


def test_a_cad_plot_agrees_with_ezdxf(data, tmp_path):
    job = (data / "hpgl" / "gl2_cad_pe.plt").read_bytes()
    lines, outlines = by_ezdxf(b"\x1b%1B" + job)
    with pytest.warns(InputWarning, match="ignored: line ends and joins, pen colours, pen widths, transparency"):
        whole, edged, bare = (imported(tmp_path, job.replace(b"FTFP", fill), 0.025) for fill in (b"FP", b"EP", b""))
    assert apart(edged, from_corner(lines + outlines), spacing=500) < 1
    assert shapely.MultiLineString([line for line in bare if len(line) > 1]).length == pytest.approx(
        sum(np.hypot(*(b - a)) for line in lines for a, b in pairwise(line)), rel=0.001
    )
    assert farthest(without_specks(edged), whole, spacing=500) < 1


@pytest.mark.parametrize(
    "job",
    [
        "PA1000,1000;PD;AT2000,2500,3000,1000;RT500,-900,-300,-1500;PU;",
        "PA1000,1000;PD;BZ1000,3000,3000,3000,3000,1000;BR0,-500,900,-500,900,400;PU;",
        "IP0,0,8000,4000;SC0,10,0,10,1;PA0,0;PD10,0,10,10;PU;",
        "IP0,0,8000,4000;SC0,40,0,20,2;PA0,0;PD10,0,10,10;PU;",
        "PE7<=O]`O]`>`?]b__?]c;",
    ],
)
def test_the_new_instructions_agree_with_ezdxf(tmp_path, job):
    job = f"\x1b%1BIN;SP1;{job}\x1b%0A".encode()
    assert apart(imported(tmp_path, job, 0.025), from_corner(by_ezdxf(job)[0]), spacing=50) < 2
