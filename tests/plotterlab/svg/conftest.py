import pytest

import plotterlab as pl
from plotterlab.errors import InputError

PAGE = 'width="100mm" height="100mm" viewBox="0 0 100 100"'


@pytest.fixture
def read(tmp_path):
    """The program of a whole file, given as bytes, or of this text inside a page 100 mm square."""

    def program(body, page=PAGE, **options):
        whole = body if isinstance(body, bytes) else f"<svg {page}>{body}</svg>".encode()
        (tmp_path / "drawing.svg").write_bytes(whole)
        return pl.load(tmp_path / "drawing.svg", **options)

    return program


@pytest.fixture
def lines(read):
    """Its strokes as lists, with y down as in the file."""

    def listed(*args, **options):
        program = read(*args, **options)
        return [((line - (0, program.sheet[1])) * (1, -1)).round(6).tolist() for line in program.lines()]

    return listed


@pytest.fixture
def refusal(read):
    def message(*args, **options):
        with pytest.raises(InputError) as caught:
            read(*args, **options)
        return str(caught.value)

    return message
