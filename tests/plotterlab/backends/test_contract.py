"""One StrokeProgram gives the same drawing through every backend on every profile."""

import io

import numpy as np
import pytest
from PIL import Image

import plotterlab as pl
from firmware_sim import Ledger, load_profile
from firmware_sim.core.profile import device_names
from plotterlab import InputError, StrokeProgram, jobs
from plotterlab.backends.family import families, family_of_file
from plotterlab.optimize.options import Optimization
from plotterlab.strokes.transform import fit
from tests.drawings import sample
from tests.geometry import hausdorff

PROFILES = [load_profile(name, paper) for name in device_names() for paper in load_profile(name).papers]
every_profile = pytest.mark.parametrize("profile", PROFILES, ids=lambda p: f"{p.name}-{p.paper_name}")


def filling(profile):
    """The sample, out to the very edge of the pen's reach."""
    left, bottom, right, top = profile.plottable_mm
    program = sample(pen=np.array([1, 2, 2, 1, 1]).clip(1, profile.pens))
    return fit(program, (left, bottom, min(right, left + 1500), top))


def drawn(program, profile):
    trace = jobs.trace_of(jobs.encode(program, profile), profile)
    assert not trace.errors
    return StrokeProgram.from_trace(trace), Ledger.of(trace)


def test_every_machine_backend_has_a_profile():
    assert {family.name for family in families()} == {profile.family for profile in PROFILES}


@every_profile
@pytest.mark.parametrize("optimize", [False, True])
def test_the_machine_draws_the_program(profile, optimize):
    program = filling(profile)
    ink, ledger = drawn(jobs.plan(program, profile, Optimization(optimize)).program, profile)
    stairs = 0.5 if profile.motion.metric == "chebyshev" else 0
    allowed = profile.tolerance_mm if optimize else (0.7072 + stairs) * profile.unit_mm
    assert set(ink.pen) == set(program.pen)
    for pen in set(program.pen):
        assert hausdorff(ink.take(ink.pen == pen).lines(), program.take(program.pen == pen).lines(), 20) <= allowed
    assert ledger.bounds_mm == pytest.approx(program.bounds, abs=allowed)


@pytest.mark.parametrize("device", device_names())
def test_pages_stay_apart(device):
    profile, program = load_profile(device), sample(page=[0, 1, 0, 2, 1])
    pages = drawn(program, profile)[0].pages()
    assert len(pages) == 3
    for ink, page in zip(pages, program.pages(), strict=True):
        assert hausdorff(ink.lines(), page.lines(), 20) <= 1.21 * profile.unit_mm


@every_profile
def test_ink_off_the_sheet_is_refused(profile):
    left, bottom, _, top = profile.plottable_mm
    with pytest.raises(InputError, match="plottable area"):
        jobs.encode(StrokeProgram.from_lines([[(left, bottom), (left, top + profile.unit_mm)]]), profile)


def test_a_pen_that_the_machine_lacks_is_refused_with_the_way_out():
    with pytest.raises(InputError, match=r"holds 2.*--pen-map 3-5=1"):
        jobs.encode(sample(pen=[1, 2, 3, 4, 5]), load_profile("hp7470a"))


@pytest.mark.parametrize("extension", [*(family.extensions[0] for family in families()), ".svg", ".strokes"])
def test_what_is_saved_loads_with_its_shape(extension, tmp_path):
    (path,) = pl.save(sample(), tmp_path / f"a{extension}", optimize=False)
    loaded = pl.load(path)
    # A job knows only the machine's origin, not where that lay on the sheet.
    shift = np.subtract(loaded.bounds[:2], sample().bounds[:2]) if family_of_file(path) else 0
    allowed = 0.45 if family_of_file(path) else 1e-4
    assert hausdorff([line - shift for line in loaded.lines()], sample().lines(), 20) < allowed


def test_png_has_ink_where_the_program_has_and_nowhere_else(tmp_path):
    (path,) = pl.save(sample(pen=[1, 1, 2, 1, 1]), tmp_path / "a.png")
    image = Image.open(io.BytesIO(path.read_bytes()))
    scale = image.info["dpi"][0] / 25.4
    assert np.divide(image.size, scale) == pytest.approx((297, 210), abs=0.2)
    pixels = np.asarray(image).astype(int)
    rows, columns = np.nonzero(pixels.min(axis=2) < 128)
    dots = np.column_stack([(columns + 0.5) / scale, 210 - (rows + 0.5) / scale])
    assert hausdorff(dots[:, None], sample().lines(), 2) < 0.15
    red = np.argwhere(pixels[..., 0] - pixels[..., 2] > 100)
    assert np.ptp(red, axis=0)[::-1] / scale == pytest.approx((206.4, 135.8), abs=0.5)


def test_vpype_reads_our_svg_at_true_size_with_a_layer_for_each_pen(tmp_path):
    import vpype

    program = sample(pen=[1, 1, 3, 1, 3])
    (path,) = pl.save(program, tmp_path / "a.svg")
    document, mm = vpype.read_multilayer_svg(str(path), 0.01), 96 / 25.4
    assert np.divide(document.page_size, mm) == pytest.approx((297, 210))
    assert sorted(document.layers) == [1, 3]
    lines = [np.column_stack([line.real / mm, 210 - line.imag / mm]) for line in document.layers[3]]
    assert hausdorff(lines, program.take(program.pen == 3).lines(), 20) < 1e-3
