import warnings

import pytest

from plotterlab.contouring import effort


@pytest.fixture(autouse=True)
def _compiled(monkeypatch):
    """Run the compiled kernels, whatever the order of the tests."""
    monkeypatch.setattr(effort, "PLAIN_WORK", -1)


@pytest.fixture(autouse=True)
def _levels_beyond_random_data():
    """Random heights often miss one of a test's fixed levels."""
    warnings.filterwarnings("ignore", ".*outside the data's range")
