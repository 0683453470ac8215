"""The `plotter` fixture for pytest. This loads in every pytest run, so all else is imported on first use.

Each option is `--plotterlab-NAME`. It is also `--plotter-NAME`, unless the project has an option of its own by that
name: pytest stops at once if two plugins declare the same one, and a project's port is not ours to open.
"""

import argparse
import re
from collections.abc import Generator, Iterator
from contextlib import closing
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from firmware_sim.testing.plotter import Plotter

_PLOTTER = pytest.StashKey["Plotter"]()
_WRITTEN = "plotter_wrote"  # a property of a test's report, which also comes back from pytest-xdist's workers
_OPTIONS: dict[str, dict[str, Any]] = {
    "port": {"metavar": "PORT", "help": "Use the real plotter on this port, not an emulator."},
    "device": {
        "metavar": "NAME",
        "default": "hp7475a",
        "help": "The device, for tests whose mark names none; with a port, the one that is there.",
    },
    "paper": {"metavar": "NAME", "help": "The loaded paper."},
    "baud": {"metavar": "N", "type": int, "help": "The machine's baud rate."},
    "sibling": {"metavar": "SEED", "type": int, "help": "Draw the emulator's assumed figures afresh from this seed."},
    "update": {"action": "store_true", "help": "Write afresh each stored drawing that is absent or differs."},
}


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("plotterlab", "the `plotter` fixture")
    for name, settings in _OPTIONS.items():
        group.addoption(f"--plotterlab-{name}", **settings | {"help": f"{settings['help']} Also --plotter-{name}."})


@pytest.hookimpl(wrapper=True)
def pytest_load_initial_conftests(parser: pytest.Parser, args: list[str]) -> Generator[None, None, None]:
    """Take up the short names that the user has typed and that the project has not declared.

    The others stay free, since a conftest.py deeper in the project may yet declare them.
    """
    yield
    unclaimed = {argument.partition("=")[0] for argument in parser.parse_known_and_unknown_args(args)[1]}
    for name, settings in _OPTIONS.items():
        if f"--plotter-{name}" in unclaimed:
            alias = settings | {"dest": f"plotterlab_{name}", "help": argparse.SUPPRESS}
            parser.getgroup("plotterlab").addoption(f"--plotter-{name}", **alias)


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "plotter(device=None, paper=None, speed=inf, **options): the Emulator behind the `plotter` fixture"
    )
    for name in _OPTIONS:  # `config.getoption("--plotter-port")` finds this, unless such an option is declared
        setattr(config.option, f"--plotter-{name}", config.getoption(f"plotterlab_{name}"))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config: pytest.Config) -> None:
    """Every conftest.py has now been read, so `config.option.plotter_port` can be ours if it is nobody else's."""
    for name in _OPTIONS:
        vars(config.option).setdefault(f"plotter_{name}", config.getoption(f"plotterlab_{name}"))


@pytest.fixture
def plotter(request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory) -> Iterator["Plotter"]:
    """A plotter to test against: emulated, or with --plotter-port a real one."""
    from firmware_sim.testing.bench import Bench
    from firmware_sim.testing.emulated import Files

    options = {name: request.config.getoption(f"plotterlab_{name}") for name in _OPTIONS}
    test, mark = request.node, request.node.get_closest_marker("plotter")
    files = Files(
        folder=request.path.parent,
        new_folder=lambda: tmp_path_factory.mktemp(re.sub(r"\W", "_", test.name)[:30]),
        update=options.pop("update"),
        on_written=lambda path: test.user_properties.append((_WRITTEN, str(path))),
    )
    bench = Bench(**options, files=files)
    with closing(bench.plotter(*mark.args, **mark.kwargs) if mark else bench.plotter()) as made:
        test.stash[_PLOTTER] = made
        yield made


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    """Say what the plotter saw if a test fails. One that hardware could check only in part is not called passed."""
    try:
        yield
    except (Exception, pytest.fail.Exception) as failure:
        if _PLOTTER in item.stash and (afterword := item.stash[_PLOTTER].afterword(failure)):
            item.add_report_section("call", "plotter", afterword)
        raise
    made = item.stash.get(_PLOTTER, None)
    if made and made.unchecked:
        pytest.skip(f"all else passed, but a real plotter cannot show: {', '.join(made.unchecked)}")


def pytest_terminal_summary(terminalreporter: Any) -> None:
    reports = (report for outcome in ("passed", "failed") for report in terminalreporter.stats.get(outcome, ()))
    properties = (each for report in reports for each in getattr(report, "user_properties", ()))
    for path in sorted({value for name, value in properties if name == _WRITTEN}):
        terminalreporter.write_line(f"Wrote {path}; look at it before you keep it.")
