"""`plotterlab settings`."""

from typing import Any

import click

from firmware_sim.core.profile import load_profile
from plotterlab.cli.options import device_options, json_option
from plotterlab.cli.report import print_json, print_table
from plotterlab.cli.sending import saved_options
from plotterlab.errors import log
from plotterlab.settings import KEYS, from_environment, located, read_settings, save_plotter, settings_path


@click.command("settings")
@click.argument("name", required=False)
@saved_options
@device_options
@click.option(
    "--unset",
    multiple=True,
    type=click.Choice([key.replace("_", "-") for key in KEYS]),
    metavar="OPTION",
    help="Take one setting out, such as baud.",
)
@click.option("--default", "as_default", is_flag=True, help="Use this plotter when no other is named.")
@click.option("--forget", is_flag=True, help="Take this plotter out of the file.")
@json_option
def command(
    name: str | None,
    link: dict[str, Any],
    unset: tuple[str, ...],
    as_default: bool,
    forget: bool,
    as_json: bool,
    **machine: str | None,
) -> None:
    """List the saved plotters, or save options under NAME so that other commands need not be given them.

    No port is opened. For a plotter that answers, `plotterlab probe --save` finds the settings itself.

    \b
      plotterlab settings
      plotterlab settings vinyl --port /dev/ttyUSB1 --device cutter
      plotterlab settings studio --paper a3 --pen-speed 20 --unset baud
    """
    given = {key: value for key, value in (machine | link).items() if value is not None}
    changes = dict.fromkeys(key.replace("-", "_") for key in unset) | given
    if name is None and (changes or as_default or forget):
        raise click.UsageError("name the plotter, as in `plotterlab settings studio --paper a3`")
    if name and forget:
        save_plotter(name, None)
    elif name and (changes or as_default):
        if not given:
            read_settings().named(name)
        save_checked(name, changes, as_default=as_default)
    _show(None if forget else name, as_json)


def save_checked(name: str, changes: dict[str, Any], *, as_default: bool = False) -> None:
    """Save changes to a plotter, unless they would make every later command fail."""
    from plotterlab.link.options import Options
    from plotterlab.plotting import wired

    if changes.get("device"):
        changes = changes | {"device": located(changes["device"])}
    before = read_settings().plotters.get(name)
    values = {key: value for key, value in ((before.stated if before else {}) | changes).items() if value is not None}
    port, device, paper = (values.pop(key, None) for key in ("port", "device", "paper"))
    profile = load_profile(device or "hp7475a", None if paper == "auto" else paper)
    if port or values:
        wired(profile, Options(**values).on(port or ""))
    save_plotter(name, changes, as_default=as_default)
    log.info(f"Saved plotter {name} in {settings_path()}.")


def _show(name: str | None, as_json: bool) -> None:
    settings, environment = read_settings(), from_environment()
    plotters = {each: settings.named(each).stated for each in ([name] if name else settings.plotters)}
    if as_json:
        file = str(settings_path())
        print_json({"file": file, "default": settings.default, "plotters": plotters, "environment": environment})
        return
    columns = {each + " (default)" * (each == settings.default): values for each, values in plotters.items()}
    columns |= {"environment": environment} if environment else {}
    if not columns:
        log.info(f"No plotter is saved in {settings_path()}. `plotterlab probe --port PORT --save` saves one.")
        return
    keys = [key for key in KEYS if any(key in values for values in columns.values())]
    rows = [[key.replace("_", "-"), *(str(values.get(key, "-")) for values in columns.values())] for key in keys]
    print_table(["Plotter", *columns], rows, "<" * (1 + len(columns)))
