"""Jobs as MAPGEN's and UNICAD's drivers encode them draw what their authors meant."""

import numpy as np
import pytest

from firmware_sim import Ledger, run
from tests.firmware_sim.calcomp.test_controller import strokes

STEPS_PER_INCH = 2032


@pytest.fixture
def drawn(data):
    def draw(name):
        trace = run((data / "907" / f"{name}.907").read_bytes(), "calcomp1043", "a0")
        assert trace.errors == ()
        return trace

    return draw


@pytest.mark.parametrize("driver", ["mapgen906", "mapgen1077"])
def test_mapgens_square(drawn, driver):
    trace = drawn(f"{driver}_square")
    square, long, short = strokes(trace)
    assert square == [[1000, 1000], [3032, 1000], [3032, 3032], [1000, 3032], [1000, 1000]]
    assert ([long[0], long[-1]], short) == ([[4000, 1000], [74000, 41000]], [[5000, 5000], [5001, 5064]])
    assert trace.ink().pen.tolist() == [1, 2, 2]
    assert Ledger.of(trace).pen_down_mm == pytest.approx(1110.2, abs=0.05)


def test_unicads_phantom_line(drawn):
    dashes = np.array(strokes(drawn("unicad_phantom")))
    assert (dashes[0, 0].tolist(), dashes[-1, -1].tolist()) == ([1000, 1000], [21000, 1000])
    lengths = np.diff(dashes[:, :, 0].ravel())[:-1]
    meant = np.resize([3 / 4, 1 / 16, 1 / 8, 1 / 16, 1 / 8, 1 / 16], len(lengths)) * STEPS_PER_INCH
    assert lengths == pytest.approx(meant, abs=1)  # the driver rounds its dashes down


def test_unicads_text_ends_where_the_driver_thinks(drawn):
    trace = drawn("unicad_text")
    assert trace.xy[-1].tolist() == [1, 1]
    assert strokes(drawn("unicad_text_disk")) == strokes(trace)


def test_a_page_of_text_does_not_drift(drawn):
    trace = drawn("unicad_text_drift")
    *letters, rule = strokes(trace)
    assert (rule, trace.xy[-1].tolist()) == ([[1000, 12000], [3032, 12000]], [0, 0])
    assert [stroke[0][0] for stroke in letters if len(stroke) == 1] == [1000] * 25  # the pen dips at each line's start
