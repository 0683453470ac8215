"""Pens, what is left out, what is refused, and the limits."""

import gzip
import warnings

import numpy as np
import pytest
from hypothesis import given, settings

from plotterlab.errors import InputError, InputWarning
from plotterlab.svg import tree as svg_tree
from tests.plotterlab.fields.damage import damaged

LINE = '<line x2="5"/>'


def layer(label, body=LINE, more=""):
    return f'<g inkscape:groupmode="layer" inkscape:label="{label}" {more}>{body}</g>'


def stroked(*colours):
    return "".join(f'<line x2="5" stroke="{colour}"/>' for colour in colours)


@pytest.mark.parametrize(
    ("body", "pens"),
    [
        (layer("3-red") + layer("sky") + layer("Layer 1") + layer("3 again"), [3, 2, 1, 3]),
        (layer("0.5 mm", stroked("red", "blue")) + layer("1974 survey", layer("5")) + LINE, [1, 1, 2, 3]),
        (layer("4"), [4]),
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


def test_dashes_take_the_nearest_style(read):
    patterns = ("none", "2,1", "9", "1 0")
    assert read("".join(f'<line x2="5" stroke-dasharray="{each}"/>' for each in patterns)).dash.tolist() == [
        0,
        2,
        4,
        0,
    ]


@pytest.mark.parametrize(
    "hidden",
    [
        layer("2", more='style="display: none"'),
        f'<g visibility="hidden">{LINE}<text>a</text></g>',
        '<line x2="5" opacity="0"/>',
        '<line x2="5" fill="none" stroke="none"/>',
        '<line x2="5" fill="none" stroke="red" stroke-opacity="0.0"/>',
        '<style>.off {display: none}</style><line class="off" x2="5"/>',
        f"<defs>{LINE}</defs><symbol>{LINE}</symbol><pattern>{LINE}</pattern><other:g>{LINE}</other:g>",
        '<rect width="100%" height="100%" fill="ivory"/>',
        f'<switch><foreignObject requiredExtensions="x"/><g/>{LINE}</switch>',
    ],
)
@pytest.mark.filterwarnings("error")
def test_what_is_not_seen_is_not_drawn(lines, hidden):
    shown = '<g visibility="hidden"><line y2="3" visibility="visible"/></g>'
    assert lines(hidden + shown) == [[[0, 0], [0, 3]]]


def test_one_warning_lists_all_that_is_left_out(read, refusal):
    with pytest.warns(InputWarning) as caught:
        read(f'<text>a</text><text>b</text><image href="a.png"/><g mask="url(#m)">{LINE}</g>')
    assert [str(each.message) for each in caught] == [
        "2 text(s) not drawn (convert text to paths first); 1 image(s) not drawn; 1 mask(s) not applied"
    ]
    assert refusal("<text>a</text>").startswith("the file draws nothing: 1 text")


def test_nothing_outside_the_file_is_read(read, tmp_path):
    (tmp_path / "other.svg").write_text('<line id="a" y2="9"/>')
    (tmp_path / "other.dtd").write_text("<!ENTITY inner \"<line y2='9'/>\">")
    uri = tmp_path.as_uri()
    whole = (
        f'<!DOCTYPE svg SYSTEM "{uri}/other.dtd" [<!ENTITY outer SYSTEM "{uri}/other.svg">]>'
        f'<svg>&outer;&inner;<use href="{uri}/other.svg#a"/>{LINE}</svg>'
    )
    with pytest.warns(InputWarning, match="1 <use> link"):
        assert len(read(whole.encode())) == 1


@pytest.mark.parametrize(
    "whole",
    [
        gzip.compress(f"<svg>{LINE}</svg>".encode(), mtime=0),
        f"<svg>{LINE}</svg>".encode("utf-16"),
        f'\n<?xml version="1.0" encoding="windows-1252"?><svg><title>é</title>{LINE}</svg>'.encode("cp1252"),
        b'<s:svg xmlns:s="http://www.w3.org/2000/svg"><s:line x2="5"/></s:svg>',
        b'<!DOCTYPE svg [<!ENTITY five "5">]><svg><line x2="&five;"/></svg>',
    ],
    ids=["svgz", "utf-16", "code page", "prefix", "entity"],
)
def test_ways_of_saving(read, whole):
    assert read(whole) == read(LINE, "")


def doubling(levels):
    uses = "".join(f'<g id="a{i + 1}"><use href="#a{i}"/><use href="#a{i}"/></g>' for i in range(levels))
    return f'<line id="a0" x2="1"/>{uses}'


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"<html/>", "not SVG"),
        (b"<svg><g></svg>", "not well-formed XML: mismatched tag: line 1"),
        (b'<svg width="wide" height="1"/>', "line 1, <svg>: 'wide' is not a length"),
        (b'<svg viewBox="0 0 0 1"/>', "viewBox needs four numbers"),
        (gzip.compress(b"<svg/>", mtime=0)[:-6], "damaged or cut short"),
        (b'<!DOCTYPE svg [<!ENTITY a "x"><!ENTITY b "&a;&a;">]><svg>&b;</svg>', "nested entities"),
        ('\n\n<path d="M0 0L1 2 3"/>', "line 3, <path>: an x has no y"),
        ('<path d="M0 0C1 2 3 4"/>', "broken after the point 0, 0"),
        ('<path d="L1 2"/>', "must begin with M"),
        ('<path d="M0 0 1 2 x"/>', "broken after the point 1, 2"),
        ('<line x2="1" transform="spin(3)"/>', "spin(3) is not a transform"),
        ('<polyline points="0,0 NaN,1"/>', "a coordinate is not a number"),
        ('<circle r="1e8"/>' * 200, "over the limit of 50,000,000 vertices"),
        ("<g>" * 300 + "</g>" * 300, "over the limit of 200 levels"),
        ("".join(f'<use id="a{i}" href="#a{i + 1}"/>' for i in range(300)), "over the limit of 200 levels"),
        ('<g id="a"><use href="#a"/></g>', "refers to an element that contains it"),
        (doubling(40), "over the limit of 5,000,000 elements"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_refusals(refusal, body, cause):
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
</svg>"""


@settings(max_examples=300)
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
