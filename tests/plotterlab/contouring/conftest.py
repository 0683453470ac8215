import pytest

from plotterlab.contouring import effort


@pytest.fixture(autouse=True)
def _compiled(monkeypatch):
    """Run the compiled kernels, whatever the order of the tests."""
    monkeypatch.setattr(effort, "PLAIN_WORK", -1)
