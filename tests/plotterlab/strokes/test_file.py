import pytest
from hypothesis import given
from hypothesis import strategies as st

from plotterlab import InputError, StrokeProgram
from plotterlab.strokes.file import dumps, loads
from tests.drawings import drawings, sample

# Version 1 as released. It must open for good, so never regenerate it.
VERSION_1 = bytes.fromhex(
    "895354524f4b45530d0a0100020000000000000003000000000000000000000000005940000000000000494000000000"
    "0000f83f0000000000000040000000000000084000000000000011c09a9999999999b93f0000000000001c4000000000"
    "00000000020000000000000003000000000000000000000003000000010902000001c94dbbd3"
)


def test_version_1_opens_whole():
    assert loads(VERSION_1) == StrokeProgram.from_lines(
        [[(1.5, 2), (3, -4.25)], [(0.1, 7)]],
        (100, 50),
        pen=[1, 9],
        dash=[2, 0],
        page=[0, 3],
        exact=[False, True],
    )


@given(drawings())
def test_nothing_is_lost(program):
    assert loads(dumps(program)) == program


def test_a_newer_version_is_named():
    with pytest.raises(InputError, match="version 2"):
        loads(VERSION_1[:10] + b"\x02" + VERSION_1[11:])


@given(st.data())
def test_any_cut_or_changed_byte_is_noticed(data):
    whole = dumps(sample())
    at = data.draw(st.integers(0, 60) | st.integers(0, len(whole) - 1))
    for damaged in (
        whole[:at],
        whole[:at] + bytes([whole[at] ^ data.draw(st.integers(1, 255))]) + whole[at + 1 :],
    ):
        with pytest.raises(InputError):
            loads(damaged)
