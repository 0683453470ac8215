"""The manual's links lead somewhere, its commands exist, and its Python and its tutorials run."""

import re
import shlex
from importlib import import_module
from pathlib import Path

import click
import pytest

from plotterlab.cli.main import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = [
    pytest.param(code, id=page.name)
    for page in PAGES
    for code in re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    if "def test_" not in code  # the plugin's tests run those
]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{path}#{anchor}"


@pytest.mark.filterwarnings("error::plotterlab.errors.InputWarning")
@pytest.mark.parametrize("code", EXAMPLES)
def test_examples_run_without_a_warning(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(code, {})


def commands(page):
    """Yield the words of each plotterlab command in the page's shell examples."""
    for block in re.findall(r"```sh\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        for command in re.findall(r"(?:^|\| )plotterlab ([^|\n]*)", block.replace("\\\n", " "), re.MULTILINE):
            yield shlex.split(command, comments=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_use_real_flags_and_no_sample_file(page):
    for name, *words in commands(page):
        command = main.get_command(click.Context(main), name)
        known = {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}
        used = {word.partition("=")[0] for word in words if word.startswith("--")}
        assert used <= known | {"--help"}, name
        assert not any("shared/" in word for word in words)


def test_the_tutorials_run_as_they_are_written(cli):
    page = ROOT / "docs" / "tutorials.md"
    Path("hill.csv").write_text(re.search(r"```csv\n(.*?)```", page.read_text("utf-8"), re.DOTALL)[1])
    said = "".join(cli(*words).output for words in commands(page))
    assert said.count("Drawn") >= 2
    assert all(Path(name).stat().st_size for name in ("hill.png", "drum.gif", "film.png"))


def test_the_chores_run_as_they_are_written(cli):
    cli("demo", "--no-view")
    said = "".join(cli(*words).output for words in commands(ROOT / "docs" / "chores.md"))
    assert said.count("Drawn") == 9


def test_the_page_on_python_names_all_that_is_public():
    text = (ROOT / "docs" / "python.md").read_text("utf-8")
    for package in ("plotterlab", "plotterlab.surfaces", "plotterlab.calcomp", "firmware_sim"):
        assert [name for name in import_module(package).__all__ if not re.search(rf"[`.]{name}[`(]", text)] == []
