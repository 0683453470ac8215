"""What differs from model to model."""

import re
from pathlib import Path

import pytest

from firmware_sim import Ledger, ProfileError, load_profile, run
from firmware_sim.core.profile import device_names
from firmware_sim.hpgl.instructions import INSTRUCTIONS
from firmware_sim.hpgl.settings import Settings
from tests.firmware_sim.hpgl.bench import MODELS, Bench, ask, drawn

DOCS = Path(__file__).parents[3] / "docs"
MANUAL = (DOCS / "hpgl.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("model", "identity"),
    [
        ("hp7475a", "7475A"),
        ("hp7470a", "7470A"),
        ("hp7595a", "7595A"),
        ("dxy1300", "DXY-1300"),
        ("dxy885", "DXY-885"),
        ("dpx3300", "DPX-3300"),
        ("hp7570a", "7570A"),
        ("hp7596a", "7596A"),
    ],
)
def test_identity(model, identity):
    assert ask("OI;OF;", model) == [identity, "40,40"]


def test_the_options_reply_tells_of_arcs():
    assert ask("OO;") + ask("OO;", "hp7440a") == ["0,1,0,0,1,0,0,0", "0,1,0,0,0,0,0,0"]


@pytest.mark.parametrize(
    ("model", "text"),
    [("hp7470a", "OH"), ("hp7470a", "EA5,5"), ("hp7440a", "CI5"), ("hp7475a", "LO5"), ("hp7475a", "PM0")],
)
def test_a_model_refuses_what_it_lacks(model, text):
    bench = Bench(f"SP1;{text};OE;", model)
    assert (bench.replies, bench.lines) == (["1"], [])


def test_a_cutter_is_silent_and_always_has_its_blade():
    bench = Bench("OI;OA;SP0;PD100000,10;", "cutter")
    assert (bench.replies, bench.lines) == ([], [[(0, 0), (100000, 10)]])
    assert ask("OI;", load_profile().changed({"hpgl": {"answers": False}})) == []


def test_the_large_ones_have_a_centred_origin():
    assert ask("OH;OP;", "hp7595a", "a3") == ["-7656,-5740,7656,5740", "-7056,-5140,7056,5140"]
    assert run(b"SP1;PU0,0;PD;", "hp7585b", "a1").ink().vertices.tolist() == [[420.5, 297.0]]


def test_the_7550a_takes_24_bit_coordinates():
    assert drawn("PD8388607,0", "hp7550a") == [[(0, 0), (10870, 0)]]
    assert ask("PD8388608,0;OE;", "hp7550a") == ["3"]


@pytest.mark.parametrize(("model", "units"), [("hp7550a", 10000), ("hp7475a", 10048)])
def test_the_units_in_250_mm(model, units):
    assert Ledger.of(run(b"SP1;PD%d,0;" % units, model)).pen_down_mm == pytest.approx(250, abs=0.0125)


@pytest.mark.parametrize("model", MODELS)
def test_a_profile_agrees_with_itself(model):
    profile = load_profile(model)
    settings, encoding = profile.settings("hpgl", Settings), profile.table["encoding"]
    assert settings.feeds or not encoding.get("page_feed")
    assert sum(settings.pool_shares) == settings.pool
    assert ("escb" in profile.line.handshakes) == ("B" in settings.escapes) == settings.answers
    for name, paper in profile.papers.items():
        left, bottom, right, top = profile.on_paper(name).plottable_mm
        assert -1e-9 <= left < right <= paper.size_mm[0] + 1e-9
        assert -1e-9 <= bottom < top <= paper.size_mm[1] + 1e-9
        if settings.answers:
            for turn in ["", "RO90;IP;"][: 1 + settings.knows("RO")]:
                (points,) = ask(f"{turn}OP;", model, name)
                assert ask(f"{turn}IP{points};OE;", model, name) == ["0"]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"instructions": "PA pd"}, "pairs of capitals"),
        ({"instructions": "PA ZZ"}, "ZZ cannot be emulated"),
        ({"identity": "é"}, "ASCII"),
        ({"coordinate_bits": 64}, "from 16 to 30"),
        ({"grammar": "lax"}, "grammar must be one of"),
        ({"ranges": {"VS": [9, 1]}}, "ranges.VS must"),
        ({"accelerations": [0.0]}, "accelerations must"),
        ({"papers": {"a9": {}}}, "a9 names an unknown paper"),
        ({"papers": {"a4": {"p1_p2": [0, 0, 0, 5]}}}, "must differ"),
    ],
)
def test_a_faulty_profile_is_refused(changes, cause):
    with pytest.raises(ProfileError, match=cause):
        run(b"IN;", load_profile().changed({"hpgl": changes}))


def _rows(heading):
    """The cells of the first table under a heading, without its rule."""
    table = re.search(rf"## {heading}\n.*?\n((?:\|[^\n]*\n)+)", MANUAL, re.S)[1].splitlines()
    return [[cell.strip(" `") for cell in row.split("|")[1:-1]] for row in table[:1] + table[2:]]


def test_the_manuals_table_of_instructions_is_true():
    (_, _, *models), *rows = _rows("Instructions")
    assert sorted(name for row in rows for name in row[0].split()) == sorted(INSTRUCTIONS)
    for names, _, *cells in rows:
        for model, cell in zip(models, cells, strict=True):
            settings = load_profile(model).settings("hpgl", Settings)
            known = [name for name in names.split() if settings.knows(name)]
            assert cell == ("yes" if known == names.split() else " ".join(known)), (names, model)


def test_the_manuals_table_of_models_is_true():
    rows = {row[0]: row[1:] for row in _rows("Models")[1:]}
    assert sorted(rows) == MODELS
    for model, row in rows.items():
        profile = load_profile(model)
        settings = profile.settings("hpgl", Settings)
        assert row == [
            settings.identity or "silent",
            str(profile.unit_mm),
            str(profile.pens),
            str(profile.line.buffer),
            " ".join(profile.papers),
            "centre" if profile.paper.clip[0] else "corner",
            profile.transport.replace("_", " "),
            str(settings.coordinate_bits),
        ]


def test_the_manuals_table_of_traits_is_true():
    (_, *models), *rows = _rows("Traits")
    plain = Settings("")
    for model, *cells in zip(models, *(row[1:] for row in rows), strict=True):
        settings = load_profile(model).settings("hpgl", Settings)
        values = [(getattr(settings, row[0]), getattr(plain, row[0])) for row in rows]
        assert cells == ["" if value == default else str(value).lower() for value, default in values], model


def test_the_evidence_names_every_device():
    evidence = (DOCS / "evidence.md").read_text(encoding="utf-8")
    assert [name for name in device_names() if f"`{name}`" not in evidence] == []


@pytest.mark.parametrize("model", ["hp7585b", "hp7595a", "hp7596a", "hp7576a"])
def test_the_largest_plotters_take_every_iso_and_ansi_paper(model):
    assert load_profile(model).papers.keys() == {"a0", "a1", "a2", "a3", "a4", "a", "b", "c", "d", "e"}


def test_a_related_model_inherits_figures_but_not_their_sources():
    sources = {figure.key: figure.source for figure in load_profile("mp2000").figures()}
    assert (sources["hpgl.scaling"], sources["motion.acceleration"]) == (None, None)
    assert sources["papers.a3.clip"]
