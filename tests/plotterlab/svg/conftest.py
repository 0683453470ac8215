import pytest

from plotterlab.errors import InputError
from plotterlab.svg import read as svg

PAGE = 'width="100mm" height="100mm" viewBox="0 0 100 100"'


@pytest.fixture
def read(tmp_path):
    """The program of a whole file, given as bytes, or of this text inside a page 100 mm square."""

    def program(body, page=PAGE):
        whole = body if isinstance(body, bytes) else f"<svg {page}>{body}</svg>".encode()
        (tmp_path / "drawing.svg").write_bytes(whole)
        return svg.read(tmp_path / "drawing.svg")

    return program


@pytest.fixture
def lines(read):
    """Its strokes as lists, with y down as in the file."""

    def listed(*args):
        program = read(*args)
        return [((line - (0, program.sheet[1])) * (1, -1)).round(6).tolist() for line in program.lines()]

    return listed


@pytest.fixture
def refusal(read):
    def message(*args):
        with pytest.raises(InputError) as caught:
            read(*args)
        return str(caught.value)

    return message
