"""However a table was saved, it reads as the clean one does, or the message names the line and the cause."""

import codecs
import re

import numpy as np
import pytest

from plotterlab.errors import InputWarning
from plotterlab.fields import text

pytestmark = pytest.mark.filterwarnings("ignore::plotterlab.errors.InputWarning")


def survey(count):
    values = np.random.default_rng(1).uniform((181e3, 333e3, -2000), (184e3, 334e3, 2000), (count, 3)).round(2)
    return [["easting", "northing", "höhe"], *([f"{value:.2f}" for value in row] for row in values)], values


def matrix(count):
    y, x = np.mgrid[:count, :6]
    values = (1200 * np.sin(x / 4 + 1) * np.cos(y / 5) + 300.25).round(2)
    return [[f"{value:.2f}" for value in row] for row in values], values


def joined(rows, separator=",", cell=lambda text: text, end="\n"):
    return "".join(separator.join(map(cell, row)) + end for row in rows)


def grouped(group, mark):
    def write(cell):
        return cell if cell.isalpha() else f"{float(cell):,.2f}".translate({44: group, 46: mark})

    return write


def among(rows, *extra):
    return joined([*rows[:4], *extra, *rows[4:-2], *extra, *rows[-2:]])


WAYS = {
    "clean": joined,
    "utf-8 mark": lambda rows: joined(rows).encode("utf-8-sig"),
    "two marks": lambda rows: codecs.BOM_UTF8 + joined(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: joined(rows, "\t", end="\r\n").encode("utf-16"),
    "utf-16 big-endian": lambda rows: codecs.BOM_UTF16_BE + joined(rows).encode("utf-16-be"),
    "utf-16 unmarked": lambda rows: joined(rows).encode("utf-16-le"),
    "utf-32": lambda rows: joined(rows).encode("utf-32"),
    "windows-1252": lambda rows: ("Höhen über Null\n" + joined(rows)).encode("cp1252"),
    "dos": lambda rows: ("Höhen\r\n" + joined(rows, end="\r\n") + "\x1a").encode("cp850"),
    "cr": lambda rows: joined(rows, end="\r"),
    "cr cr lf": lambda rows: joined(rows, end="\r\r\n"),
    "no last line end": lambda rows: joined(rows).rstrip(),
    "tabs": lambda rows: joined(rows, "\t"),
    "bars": lambda rows: joined(rows, "|"),
    "aligned": lambda rows: joined(rows, " ", lambda cell: cell.rjust(12)),
    "aligned by tabs": lambda rows: joined(rows, "\t", lambda cell: cell + "\t" * cell.endswith(("1", "2", "3"))),
    "blank after comma": lambda rows: joined(rows, ", "),
    "semicolons": lambda rows: joined(rows, ";"),
    "semicolons, decimal commas": lambda rows: joined(rows, ";", grouped("", ",")),
    "tabs, decimal commas": lambda rows: joined(rows, "\t", grouped("", ",")),
    "blanks, decimal commas": lambda rows: joined(rows, " ", grouped("", ",")),
    "quoted decimal commas": lambda rows: joined(rows, ",", lambda cell: f'"{grouped("", ",")(cell)}"'),
    "quoted thousands": lambda rows: joined(rows, ",", lambda cell: f'"{grouped(",", ".")(cell)}"'),
    "german thousands": lambda rows: joined(rows, ";", grouped(".", ",")),
    "french thousands": lambda rows: joined(rows, "\t", grouped("\u202f", ",")),
    "swiss thousands": lambda rows: joined(rows, ";", grouped("'", ".")),
    "typeset minus": lambda rows: joined(rows).replace("-", "\u2212"),
    "fortran exponents": lambda rows: joined(rows, " ", lambda cell: cell if cell.isalpha() else cell + "D+00"),
    "all quoted": lambda rows: joined(rows, ",", '"{}"'.format),
    "closing separators": lambda rows: joined(rows, end=",\n"),
    "excel's sep line": lambda rows: "sep=;\n" + joined(rows, ";"),
    "title lines": lambda rows: "Survey of 12 May 1974, sheet 3\nDatum: 1936\n\n" + joined(rows),
    "padded title": lambda rows: joined([["Survey"] + [""] * (len(rows[0]) - 1), [""] * len(rows[0]), *rows]),
    "comments": lambda rows: "# made by hand\n% 1,2,3\n" + among(rows, ["# 4,5,6"]),
    "remarks": lambda rows: joined(rows, " ", end="  # checked\n"),
    "empty lines": lambda rows: "\n\n" + among(rows, [], ["  "]) + "\n\n",
    "empty rows": lambda rows: among(rows, [""] * len(rows[0])),
    "footnote": lambda rows: joined(rows) + "\nSource: field book 7, page 12\n",
    "totals": lambda rows: joined([*rows, ["Total", *rows[-1][1:]]]),
}


@pytest.fixture(params=[12, 700], ids=["short", "long"])
def count(request, monkeypatch):
    """A long file goes on past the rows that are studied, into several runs of the quick parser."""
    monkeypatch.setattr(text, "_CHUNK", 3000)
    return request.param


@pytest.mark.parametrize("way", WAYS)
def test_points(read, way, count):
    rows, values = survey(count)
    points = read(WAYS[way](rows))
    assert np.array_equal(np.column_stack([points.x, points.y, points.z]), values)


@pytest.mark.parametrize("way", WAYS)
def test_matrix(read, way, count):
    rows, values = matrix(count)
    assert np.array_equal(read(WAYS[way](rows)).z, values)


@pytest.mark.parametrize("missing", ["NA", "", "n/a", "NaN", "#N/A", "-", "1E31", "null", "-9999"])
def test_a_missing_value_drops_its_row_with_a_count(read, missing, count):
    rows, values = survey(count)
    rows[1][2] = rows[-1][0] = rows[-2][1] = missing
    with pytest.warns(InputWarning, match=f"3 of {count} rows lack a value and were dropped"):
        assert np.array_equal(read(joined(rows), nodata=-9999).z, values[1:-2, 2])


@pytest.mark.parametrize("make", [survey, matrix])
@pytest.mark.parametrize("cell", ["12.5m", "<0.1", "1.2.3", "1_0", "#DIV/0!", "0x1F"])
def test_a_bad_cell_is_named(refusal, make, cell, count):
    rows, _ = make(count)
    rows[-3][2] = cell
    assert refusal("Title\n\n" + joined(rows, end="\r\n")) == f"line {len(rows)}, column 3: '{cell}' is not a number"


@pytest.mark.parametrize("make", [survey, matrix])
@pytest.mark.parametrize("at", [0, 1, 5, -1])
@pytest.mark.parametrize("change", [-1, 1])
def test_a_ragged_row_is_named(refusal, make, at, change, count):
    rows, values = make(count)
    at = at % count + len(rows) - count
    width = values.shape[1]
    rows[at] = [*rows[at], "7"][: width + change]
    assert refusal(joined(rows)) == f"line {at + 1} has {width + change} values, where other rows have {width}"


def test_text_among_the_rows_is_named(refusal, count):
    rows, _ = survey(count)
    rows.insert(count - 3, ["Second day"])
    assert refusal(joined(rows)) == f"line {count - 2}: 'Second day' stands among the rows of numbers"


def test_a_heading_may_be_repeated(read, count):
    rows, values = survey(count)
    assert np.array_equal(read(among(rows, rows[0])).z, values[:, 2])


def test_text_columns_may_hold_anything(read, count):
    rows, values = survey(count)
    notes = ['"by the gate, left"', '"two\nlines"', '5" pipe', "", '"said ""no"""', "#4", "NA"]
    rows = [[*rows[0], "note"]] + [[*row, notes[i % len(notes)]] for i, row in enumerate(rows[1:])]
    assert np.array_equal(read(joined(rows)).z, values[:, 2])


def test_a_decimal_comma_first_seen_far_down(read):
    rows = [["x", "y", "z"], *([str(i), str(i * i % 89), "1"] for i in range(900)), ["5", "5", "2,5"]]
    assert read(joined(rows, ";")).z[-1] == 2.5


@pytest.mark.parametrize(("separator", "cell"), [("\t", "1,234"), (";", "1.234")])
def test_a_doubtful_mark_is_asked_about(read, refusal, separator, cell):
    content = joined([["x", "y", "z"], ["0", "0", "950"], ["1", "0", cell], ["0", "1", "7"]], separator)
    assert re.match(rf"line 3: '{cell}' could be .* give --decimal point or --decimal comma", refusal(content))
    assert {read(content, decimal=mark).z[1] for mark in ("point", "comma")} == {1.234, 1234}


def test_mixed_marks_are_refused(refusal):
    assert refusal("x;y;z\n0,5;0;1,25\n1;0;2.5\n0;1,5;3") == "line 3, column 3: '2.5' is not a number"


def test_code_pages(read, refusal):
    content = "x,y,высота\n0,0,1\n1,0,2\n0,1,3\n".encode("cp1251")
    with pytest.warns(InputWarning, match="give --encoding"):
        read(content)
    assert read(content, encoding="cp1251").about.name == "высота"
    assert "no text encoding called 'zip'" in refusal(content, encoding="zip")
    assert "not valid utf-8" in refusal(content, encoding="utf-8")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        ("\n \n", "no rows of numbers"),
        ("x,y,z\n", "no rows of numbers"),
        ("Dear Sir,\nthe plotter is late.\n", "no rows of numbers"),
        ("1,2,3,4\n", "at least 2 rows"),
        ("1\n2\n3\n4\n", "at least 2 rows and 2 columns"),
        ("nan,nan\nnan,nan\n", "every cell is without data"),
        ("x,y,z\n1,2,3\n4,5\x006,7\n", "line 3 holds a zero byte"),
        (b"\x1f\x8b\x08", "gzip file is damaged"),
        (b"\xd0\xcf\x11\xe0", "save it as .xlsx or CSV"),
        ("<svg/>", "plotterlab convert"),
    ],
)
def test_files_without_heights(refusal, content, cause):
    assert cause in refusal(content)
