"""For each mistake in a client, the message alone leads to the mistake."""

import re

import numpy as np
import pytest
import serial
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from firmware_sim import Faults
from firmware_sim.core.polylines import Polylines
from firmware_sim.testing.ink_comparison import on_lines
from firmware_sim.testing.overlay import COLOURS

FLAG = [[(1000, 1000), (3000, 1200), (2200, 3000), (1000, 1000)], [(4000, 500), (5000, 1500), (5400, 1400)]]


def job(lines=FLAG, change=lambda x, y: (x, y)):
    """What a sound client sends."""
    strokes = ([b"%d,%d" % tuple(map(round, change(*vertex))) for vertex in line] for line in lines)
    return b"IN;SP1;" + b"".join(b"PU%s;PD%s;" % (first, b",".join(rest)) for first, *rest in strokes) + b"PU;"


def message(plotter, data, lines=FLAG, **options):
    plotter.port.write(data)
    with pytest.raises(AssertionError) as failure:
        plotter.assert_draws(lines, **options)
    return str(failure.value)


def causes(text):
    return " ".join(re.findall("^(?:Likely cause|Also): (.*)", text, re.MULTILINE))


MISTAKES = {
    "no pen": (job().replace(b"SP1;", b""), "^The pen holder was lowered with no pen"),
    "nothing sent": (b"", "^The host has sent nothing"),
    "no handshake": (
        b"IN;SP1;" + b"PU0,0;PU9000,7000;" * 99 + job(),
        r"^The 1,024-byte buffer overflowed at byte 1,0\d\d ",
    ),
    "typing error": (job().replace(b"PD5000", b"PX5000"), r"^The plotter refused .*PX: unknown.*PU4000,500;PX5000"),
    "not lowered": (job().replace(b"PD5000", b"PA5000"), "^The pen went along the missing lines while it was up"),
    "not lifted": (job().replace(b"PU4000", b"PA4000"), "^The pen stayed down"),
    "no terminator": (job()[:-4], "^The last instruction .* no terminator.*5400,1400`"),
    "open label": (job().replace(b"PU4000", b"LBhi;PU4000"), "^The last instruction or label has no terminator.*LBhi;"),
    "cut short": (job(FLAG[:1]), "^All that was drawn is right, but the end is missing"),
    "left relative": (job().replace(b"SP1;", b"SP1;PA0,0;PR;"), "^Absolute coordinates .* as relative"),
    "millimetres": (job(change=lambda x, y: (x / 40.2, y / 40.2)), "millimetres were sent where device units are due"),
    "40 to a mm": (job(change=lambda x, y: (x * 0.9952, y * 0.9952)), r"scaled by 0\.995.* 40\.19 units"),
    "stretched": (job(change=lambda x, y: (x * 1.5, y)), "scaled by 1.5 in x and 1 in y"),
    "y downward": (job(change=lambda x, y: (x, 7000 - y)), "mirrored top to bottom"),
    "axes exchanged": (job(change=lambda x, y: (y, x)), "with x and y exchanged[.]"),
    "turned": (job(change=lambda x, y: (7000 - y, x)), "a quarter turn to the left"),
    "other origin": (job(change=lambda x, y: (x + 603, y - 21)), "moved by 603 units in x and -21 units in y"),
    "off the sheet": (job(change=lambda x, y: (x, -y)), r"only beyond the pen's reach on a4, which is from \(0, 0\)"),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_the_likely_cause_is_the_mistake(plotter, mistake):
    data, cause = MISTAKES[mistake]
    text = message(plotter, data)
    assert re.search(cause, causes(text)), text
    assert ("pen selected" in text) == (mistake == "no pen")


def test_a_wrong_baud_rate_on_the_path(plotter):
    with serial.serial_for_url(plotter.path, 4800) as port:
        port.write(job())
    if plotter.path.startswith("socket:"):
        pytest.skip("a socket has no baud rate")
    assert re.fullmatch(
        "The host's port is set to 4800 baud.* but the plotter to 9600.*", causes(message(plotter, b""))
    )


def test_the_transcript_ends_with_what_has_not_been_acted_on(plotter):
    assert message(plotter, job()[:-4]).endswith("and then  data    5400,1400")


def test_the_wrong_pen(plotter):
    assert causes(message(plotter, job(), pen=2)).endswith("drawn with pen 1, not 2.")


def test_view_held_down(plotter):
    plotter.inject(Faults(view="0"))
    assert f"VIEW is pressed; {len(job())} bytes are waiting" in causes(message(plotter, job()))
    with pytest.raises(AssertionError, match=r"does not answer.*\n.*VIEW is pressed"):
        plotter.position()


@pytest.mark.plotter("calcomp1043")
def test_a_job_in_another_language(plotter):
    assert "never moved. Was the job in the language of calcomp1043?" in causes(message(plotter, job()))


def test_paper_that_is_too_small(plotter):
    wide = [[(1000, 1000), (14000, 1000)]]
    assert "beyond the pen's reach on a4" in causes(message(plotter, job(wide), wide))


def test_a_test_that_forgot_its_lines_are_millimetres(plotter):
    assert "say mm=True" in causes(message(plotter, job(), [np.multiply(line, 0.02488) for line in FLAG]))


def test_an_overflow_is_placed_in_what_the_host_sent(plotter):
    plotter.port.write(MISTAKES["no handshake"][0])
    with pytest.raises(AssertionError, match=r"^byte 10\d\d: io error 16"):
        plotter.assert_no_errors()


def test_a_wrong_vertex_is_named_with_its_instruction_and_pictured_and_no_cause_is_invented(plotter):
    text = message(plotter, job().replace(b"2200,3000", b"2200,2900")[:-1])  # the last `;` does no harm
    assert text.startswith("no ink at (2200, 3000)\n") and not causes(text)
    assert "vertex 3 should be at (2200, 3000). The nearest in the stray ink is (2200, 2900), 100 units away" in text
    assert "Pen 1 drew from (3000, 1200) to (2200, 2900)" in text and "PD3000,1200,2200,2900,`" in text
    assert re.search(r"end of the transcript.*5400,1400; +-> 5400,1400 pen 1 down", text, re.DOTALL)
    picture = np.asarray(Image.open(re.search("Picture: (.*)", text)[1]))[60:-60]
    missing, stray = (np.argwhere((picture == COLOURS[name]).all(axis=2)) for name in ("missing", "stray"))
    assert missing[:, 0].min() < stray[:, 0].min() - 15  # the expected apex is the higher
    assert max(missing[:, 1].max(), stray[:, 1].max()) < 600  # and the other stroke is sound


def test_one_wrong_apex_is_not_called_a_stretch(plotter):
    triangle = [[(1000, 1000), (3000, 1000), (2000, 3000), (1000, 1000)]]
    assert not causes(message(plotter, job(triangle).replace(b"2000,3000", b"2000,2900"), triangle))


def test_places_are_given_in_millimetres_if_the_lines_were(plotter):
    text = message(plotter, job(FLAG[:1]), [[(20, 30), (40, 30)]], mm=True)
    assert "Expected stroke 1 of 1, from (20, 30) to (40, 30), is missing" in text and "(34.88, 28.88)" in text


def test_a_budget_says_where_it_went(plotter):
    plotter.port.write(job())
    with pytest.raises(AssertionError, match=r"Steps: 7200 with the pen down, .* Seconds: drawing .* pen 2"):
        plotter.assert_within(seconds=1)


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.floats(0.5, 30))
def test_nearness_to_lines_is_as_shapely_measures_it(seed, tolerance):
    import shapely

    rng = np.random.default_rng(seed)
    lines, points = list(rng.uniform(0, 300, (3, 4, 2))), rng.uniform(0, 300, (200, 2))
    distances = shapely.distance(shapely.MultiLineString(lines), shapely.points(points))
    assert np.array_equal(on_lines(points, Polylines.of(lines), tolerance), distances <= tolerance)


def test_after_any_other_failure_the_machine_is_shown_as_the_test_left_it(plotter):
    plotter.port.write(b"IN;PA5,5;")
    assert "PA5,5" in plotter.afterword(TimeoutError()) and not causes(plotter.afterword(TimeoutError()))
    plotter.inject(Faults(view="0:100"))
    plotter.port.write(b"OA;")
    assert plotter.port.read(1) == b""
    assert "VIEW is pressed" in causes(plotter.afterword(TimeoutError()))
