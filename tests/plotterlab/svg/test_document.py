"""Pens, what is left out, what is refused, and the limits."""

import gzip
import subprocess
import sys
import warnings

import numpy as np
import pytest
from hypothesis import given, settings

from plotterlab.errors import InputError, InputWarning
from plotterlab.svg import tree as svg_tree
from tests.plotterlab.fields.damage import damaged
from tests.plotterlab.svg.conftest import PAGE

LINE = '<line x2="5" stroke="black"/>'


def layer(label, body=LINE, more=""):
    return f'<g inkscape:groupmode="layer" inkscape:label="{label}" {more}>{body}</g>'


def stroked(*colours):
    return "".join(f'<line x2="5" stroke="{colour}"/>' for colour in colours)


@pytest.mark.parametrize(
    ("body", "pens"),
    [
        (layer("3-red") + layer("sky") + layer("Layer 1") + layer("3 again"), [3, 2, 1, 3]),
        (layer("0.5 mm", stroked("red", "blue")) + layer("1974 survey", layer("5")) + LINE, [1, 1, 5, 2]),
        (layer("Layer 1", layer("sky") + layer("sea") + layer("4 sun")), [1, 2, 4]),
        (layer("3 art", layer("sky") + layer("sea") + layer("%notes")), [3, 3]),
        (layer("4"), [4]),
        (
            "<style>:root {--ink: red; --Other: var(--ink)} .b {--ink: blue}</style>"
            + stroked("red", "var(--ink)", "var(--Other)", "var(--absent, rgb(0, 0, 255))")
            + f'<g class="b">{stroked("var(--ink)", "light-dark(rgb(255, 0, 0), var(--absent, #fff))")}</g>',
            [1, 1, 1, 2, 2, 1],
        ),
        (layer("Layer 4"), [1]),
        (layer("1", stroked("red", "blue")) + layer("empty", ""), [1, 2]),
        (stroked("red", "#00f", "#F00", "black", "rgb(0,0,255)", "rgba(255,0,0,0.5)"), [2, 3, 2, 1, 3, 2]),
        (
            f'<g color="red">{stroked("currentColor", "blue")}</g><rect width="1" height="1" fill="red"/>',
            [1, 2, 1],
        ),
        (
            "<style>/* } */ #a {stroke: red} line {stroke: blue} g > .b, g .c {stroke: red}"
            "@media print {line {display: none}} .d {stroke: red !important}</style>"
            '<line id="a" x2="1"/><line class="b" x2="1" stroke="red"/><line id="a" x2="1" style="stroke:blue"/>'
            '<g><line class="b" x2="1"/><a><line class="b" x2="1"/><line class="e c" x2="1"/></a></g>'
            '<line class="d" x2="1" style="stroke:blue"/>',
            [1, 2, 2, 1, 2, 1, 1],
        ),
    ],
)
def test_layers_or_colours_become_pens(read, body, pens):
    assert read(body).pen.tolist() == pens


def test_pens_go_by_what_is_asked(read):
    body = layer("a", f'<g id="pen3">{stroked("red")}</g><g>{stroked("blue", "red")}</g>') + layer("b", stroked("red"))
    pens = [read(body, pens_by=by).pen.tolist() for by in ("layer", "colour", "group")]
    assert pens == [[1, 1, 1, 2], [1, 2, 1, 1], [1, 1, 1, 2]]
    assert read(body, pens_by="group", skip_layers="b").pen.tolist() == [3, 1, 1]


def test_colours_take_the_nearest_pens(read):
    body = stroked("lightblue", "gray", "darkred", "#2ca02c", "pink", "navy")
    assert read(body, pen_colours=["black", "red", "green", "blue"]).pen.tolist() == [4, 1, 2, 3, 2, 4]
    assert read(stroked("navy", "orange", "silver"), nearest_pens=True).pen.tolist() == [4, 6, 1]


def test_layers_are_chosen_by_label_id_or_number(read, refusal):
    body = layer("2 Sky") + layer("sea", layer("waves", more='id="w"') + LINE)
    assert [read(body, layers=name).pen.tolist() for name in ("2", "2 sky", "w", "sea")] == [[2], [2], [1], [1, 1]]
    assert "no layer 'land'; the file has '2 Sky', 'sea', 'waves'" in refusal(body, layers=["land"])


@pytest.mark.parametrize(
    "hidden",
    [
        layer("2", more='style="display: none"'),
        f'<g visibility="hidden">{LINE}<text>a</text></g>',
        '<line x2="5" opacity="0"/>',
        '<line x2="5" stroke="red" style="DISPLAY: NONE"/><style media="print">line {display: none}</style>',
        '<style>.off {display: none}</style><line class="off" x2="5"/>',
        f"<defs>{LINE}</defs><symbol>{LINE}</symbol><pattern>{LINE}</pattern><other:g>{LINE}</other:g>",
        '<rect width="100%" height="100%" fill="ivory"/>',
        f'<switch><foreignObject requiredExtensions="x"/><g/>{LINE}</switch>',
    ],
)
@pytest.mark.filterwarnings("error")
def test_what_is_not_seen_is_not_drawn(lines, hidden):
    shown = '<g visibility="hidden"><line y2="3" stroke="red" visibility="visible"/></g>'
    assert lines(hidden + shown) == [[[0, 0], [0, 3]]]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ('<image href="a.png"/><image/>', "2 image(s) not drawn"),
        (f'<g mask="url(#m)">{LINE}</g>', "1 mask(s) not applied"),
        (f'<g style="filter: blur(2px)">{LINE}</g>', "1 filter(s) not applied"),
        ('<line x2="5" fill="none"/><circle cx="9" cy="9" r="1" fill="#fff"/>', "2 shape(s) left out, whose paint"),
        ('<line x2="500" stroke="red"/>', "1 shape(s) cut or left out at the page's edge"),
        (
            '<line x2="9" y2="9" stroke="red"/><circle cx="5" cy="5" r="2" fill="blue"/>',
            "1 shape(s) cut or left out where",
        ),
        ('<line x2="5" stroke="red" stroke-width="3"/>', "1 wide line(s)"),
        ('<text y="20">\N{SNOWMAN}</text>', "1 text(s) lettered in the stroke font; 1 text(s) with ?"),
        ('<rect x="9" y="9" width="9" height="9" fill="red" stroke="red" stroke-dasharray="1"/>', "1 fill(s) left"),
        ('<path d="M1 1h9v9" stroke="red"/><path d="M1 20h9v9z" stroke="red"/>', "1 fill(s) left without"),
        ('<line x1="2ch" x2="50vw" y1="1em" y2="9%" stroke="red"/>', "2 length(s) estimated"),
        ('<g style="rotate: 9deg"/><g style="scale: none"/>', "1 CSS rule(s)"),
        ("<flowRoot/>", "1 flowed or HTML text(s)"),
        ("<style>@import 'a.css'; a:::b {fill: red}</style>", "2 CSS rule(s) not applied"),
        ('<?xml-stylesheet href="a.css"?><style media="(min-width: 9px)">a {}</style>', "2 CSS rule(s)"),
        ('<line x2="5" stroke="var(--absent)"/>', "stroke: 'var(--absent)' is not a colour"),
        ('<line x2="5" style="--a: var(--a) var(--a) var(--a); stroke: var(--a)"/>', "is not a colour"),
        ("<g><animate/></g>", "animation"),
        ('<g id="a"><use href="#a"/></g>', "1 link(s) not followed, since they lead back"),
        ('<use href="#b"/><defs><g id="a"><g id="b"><use href="#a"/></g></g></defs>', "since they lead back"),
        ('\n\n<path d="M0 0L1 2 3" stroke="red"/>', "line 3, <path>: path data is broken"),
        ('<path d="M0 0L9 9L1L2 3 4" stroke="red"/>', "broken after the point 9, 9"),
        ('<polyline points="0,0 5,5 NaN,1" stroke="red"/>', "'NaN' is not a number"),
        ('<path d="M0 0 1 2C1 2 3 4" stroke="red"/>', "broken after the point 1, 2"),
        ('<path d="L1 2"/>', "must begin with M"),
        ('<line x2="1" stroke="red" transform="spin(3)"/>', "spin(3) is not a transform"),
    ],
)
def test_one_warning_tells_what_is_left_out_or_changed(read, body, words):
    with pytest.warns(InputWarning) as caught:
        read(body + LINE)
    [warning] = caught
    assert words in str(warning.message)


def test_a_declaration_that_cannot_be_read_gives_way_to_the_attribute(read):
    with pytest.warns(InputWarning, match="stroke: 'shiny' is not a colour"):
        assert read(LINE + '<line y2="5" stroke="red" style="stroke: shiny"/>').pen.tolist() == [1, 2]


def test_if_nothing_shows_the_unpainted_paths_are_drawn(read, caplog):
    with caplog.at_level("INFO"):
        assert read('<path d="M1 1h9v9" fill="none"/><path d="M1 20h5" stroke="white"/>').length == 23
    assert "Nothing in the file would show" in caplog.text


@pytest.mark.parametrize(
    ("body", "page"), [('<rect width="100" height="100" fill="#111"/>', ""), ("", 'style="background: #111"')]
)
def test_white_is_ink_on_a_dark_page(read, body, page):
    art = '<path d="M1 1h9" stroke="white"/><path d="M1 5h4" stroke="red"/><path d="M1 9h50" stroke="#111"/>'
    with pytest.warns(InputWarning, match="coloured background"):
        assert read(body + art, f"{PAGE} {page}").length == 13


def test_a_light_background_is_left_out_with_a_warning(read):
    with pytest.warns(InputWarning, match="1 coloured background"):
        assert read(f'<rect width="100" height="100" fill="gold"/>{LINE}').length == 5


def test_slivers_in_a_pattern_outlast_rounding(read):
    body = """<clipPath id="a"><polygon points="13.13 19.18 7.51 15 9.45 7.68 20.78 3.58 18.97 15.31"/></clipPath>
    <clipPath id="b"><polygon points="14.3 1.91 19.18 13.81 12.2 26.1 3.71 12.48"/>
    <polygon points="3.08 14.76 11.66 1.85 26.38 11.41 14.45 21.2"/></clipPath>
    <pattern id="p" width="26.6" height="26.6" patternUnits="userSpaceOnUse" stroke="white" stroke-width=".8"
    stroke-linejoin="round"><ellipse cx="20.32" cy="5.8" rx="8.27" ry="8.88" fill="black" clip-path="url(#a)"/>
    <path d="M3.77 22.03Q4.97 4.23 21.15 6.08z" fill="white" clip-path="url(#b)"/></pattern>
    <ellipse cx="31.4" cy="57.7" rx="13.8" ry="37.6" fill="url(#p)" transform="rotate(6.8 50 50)"/>"""
    assert read(body).bounds == pytest.approx((16, 33.7, 44.7, 68.7), abs=1)


def test_too_many_overlaps_are_drawn_with_a_warning(read, monkeypatch):
    monkeypatch.setattr("plotterlab.svg.overlaps.MAX_OVERLAPS", 2)
    with pytest.warns(InputWarning, match="too many overlap"):
        assert read('<rect x="9" y="9" width="5" height="5" fill="red"/>' * 4).length == 80


def test_a_plain_file_loads_no_library_for_regions_css_or_paths(tmp_path):
    body = '<path d="M9 9C1 2 3 4 5 6" transform="rotate(1)" style="fill:none;stroke:teal" stroke-dasharray="1"/>'
    (tmp_path / "a.svg").write_text(f'<svg {PAGE}>{body}<line x2="500" stroke="#00f"/></svg>')
    script = "import sys, plotterlab; plotterlab.load('a.svg')"
    script += "; print({'shapely', 'tinycss2', 'svgelements'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True).stdout.strip() == b"set()"


def test_nothing_outside_the_file_is_read(read, tmp_path):
    (tmp_path / "other.svg").write_text('<line id="a" y2="9"/>')
    (tmp_path / "other.dtd").write_text("<!ENTITY inner \"<line y2='9'/>\">")
    uri = tmp_path.as_uri()
    whole = (
        f'<!DOCTYPE svg SYSTEM "{uri}/other.dtd" [<!ENTITY outer SYSTEM "{uri}/other.svg">]>'
        f'<svg>&outer;&inner;<use href="{uri}/other.svg#a"/>{LINE}</svg>'
    )
    with pytest.warns(InputWarning, match="1 link"):
        assert len(read(whole.encode())) == 1


@pytest.mark.parametrize(
    "whole",
    [
        gzip.compress(f"<svg>{LINE}</svg>".encode(), mtime=0),
        f"<svg>{LINE}</svg>".encode("utf-16"),
        f'\n<?xml version="1.0" encoding="windows-1252"?><svg><title>é</title>{LINE}</svg>'.encode("cp1252"),
        f'<?xml version="1.0" encoding="Shift_JIS"?><svg><title>線</title>{LINE}</svg>'.encode("shift_jis"),
        b'<s:svg xmlns:s="http://www.w3.org/2000/svg"><s:line x2="5"/></s:svg>',
        b'<!DOCTYPE svg [<!ENTITY five "5"><!ENTITY line "<line x2=\'&five;\'/>">]><svg>&line;</svg>',
    ],
    ids=["svgz", "utf-16", "code page", "shift jis", "prefix", "entity"],
)
def test_ways_of_saving(read, whole):
    assert read(whole) == read(LINE, "")


DOUBLING_ENTITIES = "".join(f'<!ENTITY a{i + 1} "&a{i};&a{i};">' for i in range(40))
TINY_PATTERN = f'<pattern id="p" width="1e-4" height="1e-4">{LINE}</pattern>'


def marked(levels, vertices):
    """Paths whose markers are paths with markers."""
    paths = [f'<path d="M0 0{" 1 1" * (vertices - 1)}" stroke="red" marker-mid="url(#m{i})"/>' for i in range(levels)]
    return paths[0] + "".join(f'<marker id="m{i}">{path}</marker>' for i, path in enumerate([*paths[1:], LINE]))


def doubling(levels, first='<line id="a0" x2="1"/>'):
    uses = "".join(f'<g id="a{i + 1}"><use href="#a{i}"/><use href="#a{i}"/></g>' for i in range(levels))
    return first + uses


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"<html/>", "not SVG"),
        (b"<svg><g></svg>", "not well-formed XML: mismatched tag: line 1"),
        (b'<svg width="wide" height="1"/>', "line 1, <svg>: width: 'wide' cannot be read"),
        (b'<svg viewBox="0 0 0 1"/>', "its viewBox has no area"),
        (gzip.compress(b"<svg/>", mtime=0)[:-6], "damaged or cut short"),
        (b'<!DOCTYPE svg [<!ENTITY b "&a;&a;"><!ENTITY a "x">]><svg>&b;</svg>', "not declared before it"),
        (f'<!DOCTYPE svg [<!ENTITY a0 "x">{DOUBLING_ENTITIES}]><svg>&a40;</svg>'.encode(), "could expand past"),
        ("<image/>", "the file draws nothing: 1 image"),
        ('<line x1="200" x2="300" stroke="red"/>', "--keep-off-page"),
        ('<polyline points="0,0 1e999,1"/>', "a coordinate is not a number"),
        ('<circle r="1e8"/>' * 200, "over the limit of 50,000,000 vertices"),
        ("<g>" * 300 + "</g>" * 300, "over the limit of 200 levels"),
        ("".join(f'<use id="a{i}" href="#a{i + 1}"/>' for i in range(300)), "over the limit of 200 levels"),
        ('<path d="M0 0h90" stroke="red" stroke-dasharray="1e-5"/>', "the dashes would pass the limit"),
        (TINY_PATTERN + '<rect width="90" height="90" fill="url(#p)"/>', "the pattern would pass the limit"),
        (marked(2, 1500), "the markers would pass the limit"),
        (doubling(12, f'<text id="a0">{"W" * 999}</text>'), "the text would pass the limit"),
        (doubling(12, f'<g id="a0">{marked(1, 999)}</g>'), "markers would pass the limit"),
        (marked(20, 3), "inside each other"),
        ("<style>x g g g g g g {fill: red}</style>" + "<g>" * 150 + "</g>" * 150, "comparisons"),
        (doubling(40), "over the limit of 5,000,000 elements"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_refusals(refusal, body, cause, monkeypatch):
    monkeypatch.setattr("plotterlab.svg.css.MAX_COMPARISONS", 100_000)
    assert cause in refusal(body)


def test_up_to_the_limits_it_reads(read):
    assert len(read("<g>" * 198 + LINE + "</g>" * 198)) == 1
    assert len(read(doubling(9))) == 1023


def test_size_counts_after_every_kind_of_expansion(refusal, monkeypatch):
    monkeypatch.setattr(svg_tree, "MAX_BYTES", 5000)
    assert "unpacked" in refusal(gzip.compress(b"<svg>" + b" " * 5000 + b"</svg>"))
    assert "could expand" in refusal(b'<!DOCTYPE svg [<!ENTITY a "%s">]><svg>%s</svg>' % (b"x" * 500, b"&a;" * 11))
    assert "5,000 bytes" in refusal(f'<path id="a" d="M0 0{" 1 1" * 200}"/>' + '<use href="#a"/>' * 7)


SOUND = b"""<svg width="9cm" height="60mm" viewBox="0 0 90 60"><style>.a>path{stroke:#f00}</style>
<clipPath id="c"><rect width="50" height="40"/></clipPath>
<g class="a" transform="rotate(30 1 2)scale(2)" stroke-dasharray="2 1"><path id="p" d="M1 2c1 2 3 4 5 6s1 2 3 4
q1 2 3 4t5 6a5 3 20 0 1 9 9h2v3z"/></g><use href="#p" x="30" clip-path="url(#c)"/><circle r="4" fill="red"/>
<svg width="5" height="5" viewBox="0 0 1 1"><rect width="3" height="2" rx="1"/></svg><polygon points="1,2 3,4 5,0"/>
<marker id="m" orient="auto"><path d="M0 0h5v5"/></marker><path d="M9 9h9v9" marker-mid="url(#m)" fill="url(#t)"/>
<pattern id="t" width=".5" height=".5"><circle r="2"/></pattern>
<text x="5 9" y="30" font-size="4">a<tspan dy="2">b</tspan></text>
</svg>"""


@settings(max_examples=100)
@given(damaged(SOUND) | damaged(gzip.compress(SOUND, mtime=0)))
def test_a_damaged_file_gives_one_line_or_a_sound_drawing(read, content):
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", InputWarning)
        try:
            program = read(content)
        except InputError as error:
            assert str(error).isprintable()
        else:
            assert np.isfinite(program.vertices).all()
            assert program.offsets[-1] == len(program.vertices)
