"""Comparing with a drawing in a file, and writing that afresh."""

import pytest

import plotterlab
from firmware_sim.testing.bench import Bench
from firmware_sim.testing.emulated import Files

SVG = """<svg xmlns="http://www.w3.org/2000/svg" width="297mm" height="210mm" viewBox="0 0 297 210">
<circle cx="109.52" cy="106.48" r="24.88" stroke="black" fill="none"/></svg>"""


@pytest.fixture
def draw(tmp_path):
    """`draw(pen)` is a plotter that a client has used, in a run that notes in `draw.written` what it writes."""

    def used(pen, update=False):
        files = Files(tmp_path, lambda: tmp_path, update, used.written.append)
        plotter = Bench(None, "hp7475a", None, None, None, files).plotter()
        plotter.port.write(b"IN;SP3;PU500,500;LBHi\x03SP%d;PU900,90;PD;PU;LT2;CI80;" % pen if pen else b"IN;")
        return plotter

    used.written = []
    return used


@pytest.mark.parametrize("name", ["sheets/a.svg", "sheets/a.strokes"])
def test_a_drawing_is_written_only_when_asked_and_then_holds_the_client_to_it(draw, tmp_path, name):
    with pytest.raises(AssertionError, match="--plotter-update writes it"):
        draw(5).assert_draws(name)
    assert not (tmp_path / "sheets").exists()
    for update in (True, False, True):
        draw(5, update).assert_draws(name, tolerance=0.01)
    with pytest.raises(AssertionError, match="drawn with pen 4, not 5"):
        draw(4).assert_draws(name)
    with pytest.raises(AssertionError, match="nothing was drawn"):
        draw(0, update=True).assert_draws(name)
    assert draw.written == [tmp_path / name] and set(plotterlab.load(tmp_path / name).pen) == {3, 5}
    draw(4, update=True).assert_draws(name)
    assert set(plotterlab.load(tmp_path / name).pen) == {3, 4}


def test_a_circle_that_another_program_stored(plotter, tmp_path):
    (tmp_path / "circle.svg").write_text(SVG)
    plotter.port.write(b"IN;SP1;PU4000,4000;CI1000,2;")
    plotter.assert_draws(tmp_path / "circle.svg", mm=True, tolerance=0.05)
    plotter.port.write(b"SP2;CI500;")
    plotter.assert_draws(str(tmp_path / "circle.svg"), tolerance=2, pen=1)
    with pytest.raises(AssertionError, match=r"stray ink at \(4500, 4000\)"):
        plotter.assert_draws(tmp_path / "circle.svg", tolerance=2)


def test_ink_on_the_wrong_sheet_fails(plotter, tmp_path):
    line = [(34.88, 28.88), (59.76, 28.88)]
    plotterlab.save(plotterlab.StrokeProgram.from_lines([line], page=1), tmp_path / "a.strokes")
    plotter.port.write(b"IN;SP1;PU1000,1000;PD2000,1000;PU;")
    with pytest.raises(AssertionError, match="drawn on sheet 1, and not on sheet 2"):
        plotter.assert_draws(tmp_path / "a.strokes")


def test_a_damaged_file_is_named(plotter, tmp_path):
    (tmp_path / "a.svg").write_text("<svg")
    with pytest.raises(ValueError, match=r"a\.svg"):
        plotter.assert_draws(tmp_path / "a.svg")
