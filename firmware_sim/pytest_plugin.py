"""The `plotter` fixture for pytest. This loads in every pytest run, so all else is imported on first use."""

from collections.abc import Generator, Iterator
from contextlib import closing
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from firmware_sim.testing.fixture import Plotter

_PLOTTER = pytest.StashKey["Plotter"]()


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("plotter", "the `plotter` fixture")
    group.addoption("--plotter-port", metavar="PORT", help="Use the real plotter on this port, not an emulator.")
    group.addoption(
        "--plotter-device",
        metavar="NAME",
        default="hp7475a",
        help="The device, for tests whose mark names none; with --plotter-port, the one that is there.",
    )
    group.addoption("--plotter-paper", metavar="NAME", help="The loaded paper.")
    group.addoption("--plotter-baud", metavar="N", type=int, help="The machine's baud rate.")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "plotter(device=None, paper=None, **options): the Emulator behind the `plotter` fixture"
    )


@pytest.fixture
def plotter(request: pytest.FixtureRequest) -> Iterator["Plotter"]:
    """A plotter to test against: emulated, or with --plotter-port a real one."""
    from firmware_sim.testing.fixture import Bench

    option, mark = request.config.option, request.node.get_closest_marker("plotter")
    bench = Bench(option.plotter_port, option.plotter_device, option.plotter_paper, option.plotter_baud)
    with closing(bench.plotter(*mark.args, **mark.kwargs) if mark else bench.plotter()) as made:
        request.node.stash[_PLOTTER] = made
        yield made


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    """A test that hardware could check only in part still runs to its end, but is not called passed."""
    yield
    made = item.stash.get(_PLOTTER, None)
    if made and made.unchecked:
        pytest.skip(f"all else passed, but a real plotter cannot show: {', '.join(made.unchecked)}")
