"""Files as they are after a bad transfer or a careless edit."""

from hypothesis import strategies as st

_SPLINTERS = st.sampled_from(
    [
        b"",
        b"\n",
        b",",
        b";",
        b" ",
        b'"',
        b"-",
        b".",
        b"0",
        b"nan",
        b"inf",
        b"1e308",
        b"1e-320",
        b"%",
        b"\xff" * 4,
    ]
) | st.binary(min_size=1, max_size=2)


@st.composite
def damaged(draw, content):
    """`content` cut short, or with a few bytes overwritten, put in or taken out."""
    place = st.integers(0, 9999).map(lambda n: n * 7919 % len(content))
    if draw(st.integers(0, 4)) == 0:
        return content[: draw(place)]
    data = bytearray(content)
    for at, splinter, lost in draw(
        st.lists(st.tuples(place, _SPLINTERS, st.none() | st.integers(0, 4)), min_size=1, max_size=3)
    ):
        data[at : at + (len(splinter) if lost is None else lost)] = splinter
    return bytes(data)
