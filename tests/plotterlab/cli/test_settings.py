"""Saved plotters, and which of an option, a variable and the file wins."""

import json
from pathlib import Path

import pytest

from firmware_sim import Emulator
from plotterlab.settings import settings_path

LINE = '<svg xmlns="http://www.w3.org/2000/svg" width="90mm" height="90mm" viewBox="0 0 90 90">{}</svg>'.format(
    '<path d="M30 30H60" stroke="black"/>'
)
TWO = """format = 1
default = "studio"  # the good one

[plotters.studio]
device = "hp7475a"
paper = "a3"

[plotters.vinyl]
device = "cutter"
"""


@pytest.fixture(autouse=True)
def _files(cli):
    Path("line.svg").write_text(LINE)
    Path("hill.csv").write_text("1,2,3,4,5\n2,5,4,6,7\n3,4,9,8,8\n")
    settings_path().parent.mkdir()


def machine(cli, *arguments):
    ledger = json.loads(cli("plot", "line.svg", "--dry-run", "--json", *arguments).stdout)
    return ledger["device"], ledger["paper"]


def test_after_probe_save_a_plot_needs_no_options_and_says_what_it_took(cli):
    emulator = Emulator("hp7550a", "a3", baud=4800)
    cli("probe", "--port", emulator.url, "--baud", 4800, "--save")
    said = cli("plot", "line.svg").stderr
    assert all(words in said for words in (str(settings_path()), emulator.url, "paper a3", "baud 4800", "Drawn"))
    assert emulator.ledger().pen_down_mm == pytest.approx(30, abs=0.05)


@pytest.mark.parametrize("command", [("contour", "hill.csv"), ("convert", "line.svg")])
def test_a_saved_port_is_opened_only_when_a_plot_is_asked_for(cli, command):
    emulator = Emulator()
    cli("settings", "studio", "--port", emulator.url)
    cli(*command, "-o", "out.hpgl")
    cli("plot", "out.hpgl", "--dry-run")
    assert emulator.core.wire.sent == 0
    cli("contour", "hill.csv", "--plot")
    assert emulator.ledger().pen_down_mm > 0


def test_an_option_beats_a_variable_and_a_variable_beats_the_file(cli, monkeypatch):
    settings_path().write_text(TWO)
    assert machine(cli) == ("hp7475a", "a3")
    monkeypatch.setenv("PLOTTERLAB_PAPER", "b")
    assert machine(cli) == ("hp7475a", "b")
    assert machine(cli, "--paper", "a") == ("hp7475a", "a")
    assert machine(cli, "--plotter", "studio") == ("hp7475a", "a3")
    assert machine(cli, "--plotter", "none") == ("hp7475a", "a4")


def test_a_plotter_is_chosen_by_name_by_a_variable_or_as_the_default(cli, monkeypatch):
    settings_path().write_text(TWO)
    assert machine(cli, "--plotter", "vinyl")[0] == "cutter"
    cli("settings", "vinyl", "--default")
    assert machine(cli)[0] == "cutter"
    monkeypatch.setenv("PLOTTERLAB_PLOTTER", "studio")
    assert machine(cli)[0] == "hp7475a"
    assert "studio, vinyl" in cli("plot", "line.svg", "--plotter", "attic", code=2).stderr


def test_a_command_for_another_model_gets_none_of_the_settings(cli):
    emulator = Emulator()
    cli("settings", "studio", "--port", emulator.url, "--device", "hp7475a", "--paper", "a3")
    assert machine(cli, "--device", "hp7470a") == ("hp7470a", "a4")
    assert "name a --port" in cli("plot", "line.svg", "--device", "hp7470a", code=2).stderr
    assert "From plotter" not in cli("convert", "line.svg", "-o", "line.crt").stderr
    assert emulator.core.wire.sent == 0


def test_the_saved_pen_speed_slows_the_plot(cli):
    def seconds():
        return json.loads(cli("plot", "line.svg", "--port", "sim://hp7475a", "--json").stdout)["seconds"]

    quick = seconds()
    cli("settings", "studio", "--pen-speed", 1)
    assert seconds() - quick == pytest.approx(3, abs=0.4)  # 30 mm at 10 mm/s, less its time at full speed


def test_saving_keeps_comments_and_other_plotters(cli):
    settings_path().write_text(TWO)
    cli("settings", "studio", "--baud", 2400, "--unset", "paper")
    assert "# the good one" in settings_path().read_text()
    assert json.loads(cli("settings", "--json").stdout)["plotters"] == {
        "studio": {"device": "hp7475a", "baud": 2400},
        "vinyl": {"device": "cutter"},
    }
    cli("settings", "studio", "--forget")
    assert "studio" not in cli("settings").stdout


@pytest.mark.parametrize("name", ["Anna's", 'a "b".c', "größe", "[x]"])
def test_any_name_is_kept_as_text(cli, name):
    cli("settings", name, "--paper", "a3")
    assert machine(cli, "--plotter", name) == ("hp7475a", "a3")
    assert name in cli("settings").stdout


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_notepad_is_read(cli, encoding):
    settings_path().write_bytes(TWO.replace("\n", "\r\n").encode(encoding))
    assert machine(cli) == ("hp7475a", "a3")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[plotters.a\n", "line 1"),
        ('[plotters.a]\nbaud = "fast"', "baud"),
        ("[plotters.a]\nbuad = 9600", "buad"),
        ('default = "b"', "no [plotters.b]"),
        ("format = 2", "format = 1"),
    ],
)
def test_a_bad_file_is_named_and_left_as_it_is(cli, text, cause):
    settings_path().write_text(text)
    for command in [("plot", "line.svg", "--dry-run"), ("settings", "c", "--paper", "a3")]:
        said = cli(*command, code=2).stderr
        assert str(settings_path()) in said and cause in said
    assert settings_path().read_text() == text
    assert machine(cli, "--plotter", "none") == ("hp7475a", "a4")


def test_settings_that_could_never_work_are_not_saved(cli, monkeypatch):
    cli("settings", "a", "--device", "hp7470a", "--paper", "a0", code=2)
    cli("settings", "a", "--address", 5, code=2)
    assert not settings_path().exists()
    monkeypatch.setenv("PLOTTERLAB_BAUD", "fast")
    assert "PLOTTERLAB_BAUD" in cli("plot", "line.svg", "--port", "sim://hp7475a", code=2).stderr
