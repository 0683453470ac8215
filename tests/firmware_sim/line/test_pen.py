"""What a plotter does with its pens unasked: it sorts held strokes, and rests an idle pen."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_sim import Emulator, Faults, load_profile, run
from firmware_sim.core.trace import Move
from tests.firmware_sim.line.hosts import ESC, ask, segments

DRAFTMASTER = load_profile("hp7595a")
BARS = b"".join(b"SP%d;PU0,%d;PD4000,%d;PU;" % (1 + i % 2, 100 * i, 100 * i) for i in range(4))


def strokes(emulator):
    """Return the pen and the two ends of each stroke, in the order of drawing."""
    trace = emulator.trace()
    lowers, lifts = (np.flatnonzero(trace.kind == kind) for kind in (Move.LOWER, Move.LIFT))
    return [(trace.pen[a], *trace.xy[a], *trace.xy[b]) for a, b in zip(lowers, lifts, strict=False)]


def test_pens_1_2_1_2_make_one_change_and_a_stroke_starts_at_its_nearer_end():
    port = Emulator(DRAFTMASTER).open(timeout=100)
    assert ask(port, BARS + b"OA;") == b"4000,300,0\r"
    assert strokes(port.emulator) == [
        (1, 0, 0, 4000, 0),
        (1, 4000, 200, 0, 200),
        (2, 0, 100, 4000, 100),
        (2, 4000, 300, 0, 300),
    ]
    assert port.emulator.ledger().pen_changes == 2  # the first pen counts


def test_the_pen_that_the_job_ends_with_is_sorted_last():
    port = Emulator(DRAFTMASTER).open(timeout=100)
    ask(port, b"".join(b"SP%d;PD;PU;" % pen for pen in (1, 2, 3, 2)) + b"OA;")
    assert [stroke[0] for stroke in strokes(port.emulator)] == [1, 3, 2, 2]


def test_what_esc_k_loses_is_not_the_end_of_the_job():
    port = Emulator(DRAFTMASTER).open(timeout=100)
    port.write(b"VS10;" + BARS)
    while len(strokes(port.emulator)) < 2:
        port.clock.sleep(0.2)
    ask(port, ESC + b"KOA;")
    assert [stroke[2] for stroke in strokes(port.emulator)] == [0, 200]


def test_the_lines_of_a_one_way_fill_keep_their_direction():
    port = Emulator(DRAFTMASTER).open(timeout=100)
    ask(port, b"SP1;PU0,0;PT1;FT2;RA900,80;OA;")
    assert strokes(port.emulator) == [(1, 0, y, 900, y) for y in (0, 20, 40, 60)]


PIECES = b"SP1 SP2 SP3 SP0 PU PD PU300,-90 PD-200,700 PR50,9,-400,3 PA0,0 CI80,60 VS10 LBi\x03 PG1 OA".split()


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.sampled_from(PIECES), min_size=10, max_size=40), st.sampled_from([12, 3400]))
def test_sorting_changes_neither_the_ink_nor_where_the_job_ends(pieces, lead):
    job, profile = b";".join([b"SP1", *pieces, b""]), DRAFTMASTER.changed({"line": {"run_ahead": lead}})
    emulator, unsorted = Emulator(profile, faults=Faults(operator=1)), run(job, profile)
    emulator.open().write(job)
    emulator.drain()
    trace = emulator.trace()
    assert segments(trace) == segments(unsorted)
    assert (*trace.xy[-1], trace.pen[-1], trace.lowered()[-1]) == (
        *unsorted.xy[-1],
        unsorted.pen[-1],
        unsorted.lowered()[-1],
    )
    assert (trace.wait + trace.seconds).sum() + trace.idle == pytest.approx(emulator.now)


@pytest.mark.parametrize(("device", "patience", "pens_taken"), [("hp7475a", 55, 1), ("hp7595a", 62, 2)])
@pytest.mark.parametrize("late", [False, True])
def test_an_idle_pen_lifts_itself_and_the_next_line_is_drawn_all_the_same(device, patience, pens_taken, late):
    port = Emulator(device).open(timeout=100)
    ask(port, b"SP3;PU0,0;PD800,0;OA;")
    port.clock.sleep(patience + (20 if late else -3))
    assert ask(port, b"PA800,800;OA;") == b"800,800,1\r"
    ledger = port.emulator.ledger()
    assert (ledger.vectors, set(port.emulator.trace().ink().pen)) == (2, {3})
    assert (ledger.pen_lifts, ledger.pen_changes) == ((1, pens_taken) if late else (0, 1))
    assert port.emulator.trace().wait.max() == pytest.approx(ledger.longest_standstill_seconds)
    assert ledger.longest_standstill_seconds == pytest.approx(patience - 3 * (not late), abs=0.1)


@pytest.mark.parametrize(("then", "pens"), [(b"", [3]), (b"IN;", [3]), (b"SP0;", []), (b"SP5;", [5])])
def test_a_pen_that_was_put_away_is_still_the_jobs_pen(then, pens):
    port = Emulator(DRAFTMASTER).open(timeout=100)
    ask(port, b"SP3;OA;")
    port.clock.sleep(70)
    ask(port, b"OA;")
    assert port.emulator.status().pen == 0
    ask(port, then + b"PD0,0;OA;")
    assert port.emulator.trace().ink().pen.tolist() == pens
