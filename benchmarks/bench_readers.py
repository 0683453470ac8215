"""How reading grows: each kind of file at a usual size and at ten times that."""

import math
import tempfile
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
from PIL import Image
from scipy.io import netcdf_file

import plotterlab as pl
from benchmarks.harness import Row, best_seconds
from plotterlab.fields.formats import read_fields


def numbers(*shape):
    return np.random.default_rng(0).uniform(10, 190, shape).round(3)


def square(cells):
    return numbers(*[math.isqrt(cells)] * 2)


def table(path, rows):
    np.savetxt(path, numbers(rows, 3), "%g", ",", header="x,y,z", comments="")


def european_table(path, rows):
    table(path, rows)
    path.write_text(path.read_text().replace(",", ";").replace(".", ","), "utf-16", newline="\r\n")


def workbook(path, rows):
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [["x", "y", "z"], *numbers(rows, 3).tolist()]:
        sheet.append(row)
    book.save(path)


def esri(path, cells):
    z = square(cells)
    np.savetxt(
        path, z, "%g", header=f"ncols {len(z)}\nnrows {len(z)}\nxllcorner 0\nyllcorner 0\ncellsize 1", comments=""
    )


def dated_table(path, rows):
    hours = np.datetime64("2024-01-01T00:00") + np.arange(rows // 10) * np.timedelta64(1, "h")
    lines = (
        f"{hour},{depth},{value}"
        for hour, row in zip(hours, numbers(rows // 10, 10), strict=True)
        for depth, value in enumerate(row)
    )
    path.write_text("\n".join(["time,depth,temp", *lines]))


def netcdf(path, cells):
    z = square(cells)
    with netcdf_file(path, "w") as file:
        for name in "yx":
            file.createDimension(name, len(z))
        file.createVariable("z", "d", ("y", "x"))[:] = z


def curves(path, count):
    paths = "".join('<path d="M{} {}c1 2 3 4 5 0s2-3 4 0"/>'.format(*start) for start in numbers(count, 2))
    path.write_text(f'<svg width="297mm" height="210mm" viewBox="0 0 297 210">{paths}</svg>')


def hpgl(path, count):
    path.write_text(
        "IN;SP1;" + "".join("PU{:.0f},{:.0f};PD{:.0f},{:.0f};".format(*row) for row in 40 * numbers(count, 4))
    )


KINDS = [
    ("CSV rows", "a.csv", table, 50_000),
    ("UTF-16 rows with decimal commas", "b.csv", european_table, 50_000),
    ("CSV rows with dates", "c.csv", dated_table, 50_000),
    ("xlsx rows", "a.xlsx", workbook, 5_000),
    ("text matrix cells", "a.txt", lambda path, cells: np.savetxt(path, square(cells), "%g"), 500_000),
    ("ESRI cells", "a.asc", esri, 500_000),
    ("gzipped ESRI cells", "a.asc.gz", esri, 500_000),  # numpy compresses a file of this name
    ("NetCDF cells", "a.nc", netcdf, 2_000_000),
    ("PNG cells", "a.png", lambda path, cells: Image.fromarray(square(cells).astype(np.uint8)).save(path), 2_000_000),
    ("SVG paths", "a.svg", curves, 5_000),
    ("HP-GL strokes", "a.hpgl", hpgl, 50_000),
]


def cost(read):
    (seconds,) = best_seconds(read)
    tracemalloc.start()
    read()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def run():
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore", category=pl.InputWarning):
        for what, name, write, usual in KINDS:
            path, costs = Path(folder) / name, []
            for size in (usual, 10 * usual):
                write(path, size)
                costs.append(cost(partial(pl.load if path.suffix in (".svg", ".hpgl") else read_fields, path)))
            (short, small), (long, large) = costs
            yield Row(
                f"{usual:,} and {10 * usual:,} {what}",
                f"{short:.3f} and {long:.3f} s; {small:.0f} and {large:.0f} MB",
                "each grows ≤ 15×",
                max(long / short, large / small) <= 15,
            )
