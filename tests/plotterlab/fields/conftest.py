import logging

import pytest

from plotterlab.errors import InputError
from plotterlab.fields.formats import read_fields


@pytest.fixture
def notes(caplog):
    """`notes.text` is what the user has been told."""
    caplog.set_level(logging.INFO, "plotterlab")
    return caplog


@pytest.fixture
def saved(tmp_path):
    """`saved(content)` is the path of a file that holds this text or these bytes."""

    def save(content, name="heights.dat"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(saved):
    """The one field in a file with this content."""

    def one(content, **options):
        (field,) = read_fields(saved(content), **options)
        return field

    return one


@pytest.fixture
def refusal(saved):
    """The message with which this content is refused, after the file's name."""

    def message(content, **options):
        path = saved(content)
        with pytest.raises(InputError) as caught:
            read_fields(path, **options)
        name, _, cause = str(caught.value).partition(": ")
        assert name == str(path)
        assert cause.isprintable()
        return cause

    return message
