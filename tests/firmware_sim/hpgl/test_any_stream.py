"""However the bytes are split, and whichever way they go in, the result is the same."""

from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_sim import load_profile
from firmware_sim.core.trace import Move
from firmware_sim.hpgl import backlog, engine, machine, tokens
from firmware_sim.hpgl.instructions import INSTRUCTIONS

MODELS = ["hp7475a", "hp7470a", "hp7440a", "hp7550a", "hp7595a", "dxy1200", "cutter"]
PROFILES = {model: load_profile(model) for model in MODELS}
_ODD_NUMBERS = [
    "",
    "-",
    ".",
    "1.2.3",
    "+.5",
    "-0",
    "0.00009",
    "32767",
    "-32768",
    "8388607",
    "9" * 20,
    "1\x1b.B2",
    "1\r\n2",
    "\xb1",
    "7:",
]
_SETUPS = [
    "SC0,100,0,70", "SC9000,0,-3,9000", "IW500,500,4000,3000", "IW-9,-9,20000,900", "RO90", "SP0", "SP2",
    "VS5", "LT4", "LT", "SM*", "SM", "PM0", "PM2EPFP", "LO15", "PS0", "DF", "IN", "PG", "OA",
    "PU;SP3;", "PT1PU;SP1;", "PU;SP9;", "VS9,3;PU;SP3;",
    "AS1,2;PU;SP2;", "SC0,1,0,1;PR", "PS9000,12000", "LT-3", "QPR", "CV0", "PG1",
]  # fmt: skip


@st.composite
def streams(draw):
    """Mostly vectors, among settings, any other instruction, and raw bytes."""
    random, parts = draw(st.randoms(use_true_random=True)), ["SP1"]

    def number():
        sizes = [random.randint(0, 5), random.randint(-200, 200), random.randint(-2000, 12000)]
        usual = random.choice([*map(str, sizes), f"{random.uniform(-9, 99):.{random.randint(1, 6)}f}"])
        return random.choice(_ODD_NUMBERS) if random.random() < 0.04 else usual

    def numbers(count):
        return "".join(number() + random.choice([",", ",", ",", " ", "+", ", ", "\r\n"]) for _ in range(count))[:-1]

    for kind in draw(st.lists(st.sampled_from("vvvvssiir"), min_size=8, max_size=40)):
        if kind == "v":
            parts.append(random.choice(["PA", "PR", "PU", "PD", "PD", "pd"]) + numbers(2 * random.randint(0, 5)))
        elif kind == "s":
            parts.append(random.choice(_SETUPS))
        elif kind == "i":
            parts.append(random.choice(list(INSTRUCTIONS)) + numbers(random.randint(0, 4)) + "\x03")
        else:
            parts.append(draw(st.binary(max_size=12)).decode("latin-1"))
    return "".join(part + random.choice([";", ";", "", ";\n"]) for part in parts).encode("latin-1")


def outcome(profile, pieces):
    """Each piece is the way in and the bytes."""
    plotting = machine.make(profile)
    for way, data in pieces:
        if way == "step":
            while data:
                taken, _ = plotting.step(data)
                assert taken > 0
                data = data[taken:]
        else:
            with mock.patch.object(machine, "is_small_job", return_value=way != "bulk"):
                plotting.feed(data)
    plotting.finish()
    return plotting.recorder.trace(), plotting.state, plotting.lost


@settings(max_examples=200)
@given(
    st.sampled_from(["hp7475a", "hp7595a", "hp7595a", *MODELS]),
    st.one_of(streams(), streams(), streams(), st.binary(max_size=300)),
    st.lists(st.tuples(st.sampled_from(["step", "feed", "bulk"]), st.integers(1, 60)), min_size=1, max_size=9),
)
def test_any_split_of_any_bytes_gives_the_same_trace(model, data, cycle):
    profile, pieces, at = PROFILES[model], [], 0
    while at < len(data):
        way, size = cycle[len(pieces) % len(cycle)]
        pieces.append((way, data[at : at + size]))
        at += size
    with (
        mock.patch.multiple(engine, FREE_VECTORS=500, VECTORS_PER_BYTE=1),
        mock.patch.object(backlog, "_SIZE", 16),
    ):
        whole = outcome(profile, [("step", data)])
        assert outcome(profile, pieces) == whole
        assert outcome(profile, [("bulk", data)]) == whole
    trace = whole[0]
    assert trace.bytes == len(data)
    moved_to = trace.xy[trace.kind <= Move.LOWER]
    assert ((moved_to >= profile.paper.clip[:2]) & (moved_to <= profile.paper.clip[2:])).all()


@given(streams())
def test_tokens_cover_a_stream_without_gap_or_overlap(data):
    found = list(tokens(data, PROFILES["hp7550a"]))
    assert b"".join(data[token.start : token.end] for token in found) == data


@pytest.mark.parametrize("name", ["gks_vax_science.hp", "hp4195a_smith_chart.plt", "windows_driver_chart.hp"])
def test_real_files_go_in_either_way(data, name):
    job = (data / "hpgl" / name).read_bytes()
    pieces = [("step", job[at : at + 256]) for at in range(0, len(job), 256)]
    assert outcome(PROFILES["hp7475a"], [("bulk", job)]) == outcome(PROFILES["hp7475a"], pieces)
