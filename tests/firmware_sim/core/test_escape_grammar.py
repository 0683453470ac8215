from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_sim.core.escapes import ESCAPE, Part, next_part


def data_of(stream):
    part, kept = Part.DATA, bytearray()
    for byte in stream:
        previous, part = part, next_part(part, byte)
        kept += b"\x1b" * (previous is Part.ESC and part is not Part.POINT) + bytes([byte]) * (not part)
    return bytes(kept) + b"\x1b" * (part is Part.ESC)


def test_escapes_end_where_the_manual_says():
    assert data_of(b"PA1\x1b.B0,\x1b.I81;;17:20\x1b.M5PU;\x1b.(;") == b"PA10,20PU;;"


@settings(derandomize=True, max_examples=150)
@given(st.lists(st.sampled_from([b"\x1b", b"\x1b.", b".", b"I", b"B", b"P", b"1", b";", b":", b" ", b"\n"])))
def test_the_pattern_and_the_byte_reader_agree(pieces):
    assert data_of(b"".join(pieces)) == ESCAPE.sub(b"", b"".join(pieces))
