"""What every command that uses a port shares: its options, and a plot with a progress bar and prompts."""

import dataclasses
import functools
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from typing import TYPE_CHECKING, Any, cast

import click

from firmware_sim.core.profile import Profile
from plotterlab.cli.display import Display, is_terminal
from plotterlab.cli.options import F, combine
from plotterlab.cli.report import duration, length, print_ledger
from plotterlab.errors import InputError, log
from plotterlab.link.options import ADAPTERS, is_emulator

if TYPE_CHECKING:
    from plotterlab.link.talk import NeedsRehoming
    from plotterlab.plotting import Attendant, Outcome

_PORT_HELP = (
    "/dev/ttyUSB0, COM3, socket://HOST:PORT, rfc2217://HOST:PORT, a printer device such as /dev/usb/lp0, "
    "or sim://DEVICE for an emulator."
)
_CABLE = {
    "baud": click.option("--baud", type=int, metavar="N", help="As on the plotter's switches.  [default: 9600]"),
    "framing": click.option("--framing", metavar="8N1", help="Data bits, parity and stop bits, such as 7E1."),
    "adapter": click.option(
        "--adapter", type=click.Choice(ADAPTERS), help="The port is this adapter, and the plotter is on HP-IB."
    ),
    "address": click.option("--address", type=int, metavar="N", help="The plotter's, on HP-IB.  [default: 5]"),
}
_LINE = _CABLE | {
    "timeout": click.option(
        "--timeout", type=float, metavar="SECONDS", help="For a reply that should come at once.  [default: 3]"
    ),
}
_HANDSHAKE = {
    "handshake": click.option(
        "--handshake",
        metavar="NAME",
        help="escb, xonxoff, enqack, hardwire, paced, polled or none.  [default: the device's first]",
    ),
}
_SPEED = {"pen_speed": click.option("--pen-speed", type=float, metavar="CM/S", help="Draw at this speed (HP-GL).")}
_PLOT = {
    "copies": click.option("--copies", type=int, metavar="N", help="Plot it so many times, on a new sheet each."),
    "outline": click.option("--outline", is_flag=True, help="Only trace the ink's bounds, with the pen up."),
    "resume": click.option("--resume", is_flag=True, help="Go on with this job from where it stopped."),
    "restart": click.option("--restart", is_flag=True, help="Begin an unfinished job again, without asking."),
}
_RESUME = {
    "rehomed": click.option(
        "--rehomed",
        is_flag=True,
        help="Resume after a power cut or a raised lever: the sheet is loaded as at first (on a Calcomp, the pen "
        "is back where the plot began).",
    ),
    "hover": click.option(
        "--hover", is_flag=True, help="Before resuming, only hold the pen over a drawn line, to check the register."
    ),
    "take_over": click.option("--take-over", is_flag=True, help="Resume a plot that stopped on another port."),
}
_CHECKS = {
    "verify": click.option(
        "--verify/--no-verify", default=None, help="Stop if the pen is not where it should be.  [default: on]"
    ),
    "force": click.option(
        "--force", is_flag=True, default=None, help="Plot even if the checks beforehand would refuse."
    ),
}


def _collected(options: Mapping[str, Callable[[Any], Any]], needs_port: bool = False) -> Callable[[F], F]:
    """Return a decorator that adds --port, and `options` gathered into one argument `link`."""

    def decorate(function: F) -> F:
        @functools.wraps(function)
        def gather(**arguments: Any) -> Any:
            given = {name: arguments.pop(name) for name in options}
            link = {name: value for name, value in given.items() if value is not None}
            lone = [name for name in ("resume", *_RESUME) if link.get(name)]
            if lone and "resume" in options and arguments["port"] is None:
                raise click.UsageError(f"--{lone[0].replace('_', '-')} needs --port")
            if needs_port and arguments["port"] is None:
                raise click.UsageError("name a --port; `plotterlab ports` lists them, and sim://hp7475a is an emulator")
            return function(link=link, **arguments)

        port = click.option("--port", metavar="PORT", help=_PORT_HELP)
        return cast(F, combine(port, *options.values())(gather))

    return decorate


port_options = _collected(_LINE | _HANDSHAKE | _SPEED | _PLOT | _RESUME | _CHECKS)
resume_options = _collected(_RESUME | _LINE | _HANDSHAKE | _CHECKS)
redraw_options = _collected(_SPEED | {key: _RESUME[key] for key in ("rehomed", "hover")} | _LINE | _HANDSHAKE | _CHECKS)
pentest_options = _collected(_LINE | _HANDSHAKE | _SPEED)
saved_options = _collected(_CABLE | _HANDSHAKE | _SPEED)
line_options = _collected(_LINE, needs_port=True)


def send_job(
    data: bytes | Sequence[bytes],
    profile: Profile,
    port: str,
    link: Mapping[str, Any] | None = None,
    *,
    name: str = "the job",
    on_start: Callable[[], None] | None = None,
) -> "Outcome":
    """Plot one sheet or a list of them, and say on stderr how it ended."""
    from plotterlab.plotting import send

    def plot(attendant: "Attendant", **options: Any) -> "Outcome":
        return send(data, port, profile, dataclasses.replace(attendant, on_start=on_start), name=name, **options)

    return attend(plot, profile, port, link or {})


def attend(plot: Callable[..., "Outcome"], profile: Profile, port: str, link: Mapping[str, Any]) -> "Outcome":
    """Call `plot(attendant, **link)` with a progress bar and prompts, and say on stderr how it ended."""
    from plotterlab.link.talk import NeedsRehoming
    from plotterlab.plotting import Attendant

    with closing(Display(attended=not is_emulator(port))) as display:
        confirm = display.confirm if is_terminal() else None
        attendant = Attendant(display.prompt, display.show, confirm=confirm, is_holding=lambda: display.is_holding)
        try:
            outcome = plot(attendant, **link)
        except NeedsRehoming as refusal:
            if not is_terminal():
                raise
            _guide_rehoming(refusal, display, lambda: plot(attendant, **{**link, "hover": True}))
            outcome = plot(attendant, **{**link, "rehomed": True})
    if not outcome.finished:
        log.info("The pen is over a point that should be drawn. If it is, go on with --rehomed; if not, reload.")
    elif outcome.confirmed:
        log.info("Outline traced." if link.get("outline") else "Drawn: the plotter confirmed the last vector.")
    else:
        log.info(f"Sent. {profile.name} cannot confirm on this connection that it has drawn everything.")
    if share := outcome.share:
        ink, time = length(share.pen_down_mm), duration(share.seconds)
        log.info(f"This run drew from {share.from_fraction:.0%} to the end: {ink} of ink, in {time} (modelled).")
    return outcome


def outcome_as_json(outcome: "Outcome") -> dict[str, Any]:
    """Return what a ledger does not tell of a run."""
    return {"confirmed": outcome.confirmed} | ({"this_run": dataclasses.asdict(outcome.share)} if outcome.share else {})


def print_outcome(outcome: "Outcome", profile: Profile, as_json: bool, **extra: Any) -> None:
    """Print the ledger of a run, unless the pen only hovered and no JSON is due."""
    if outcome.finished or as_json:
        print_ledger(outcome.ledger, profile, as_json, **outcome_as_json(outcome), **extra)


def _guide_rehoming(refusal: "NeedsRehoming", display: Display, hover: Callable[[], object]) -> None:
    """Return once the user has said that the machine has its place back."""
    log.info(str(refusal))
    if refusal.can_hover and display.confirm("Once the sheet is loaded: check its register by hovering the pen?"):
        hover()
        is_home = display.confirm("Is the pen right over the end of a line?")
    else:
        is_home = display.confirm("Is everything as it was when the plot began?")
    if not is_home:
        raise InputError("nothing was drawn; set it right, and try again")


def with_loaded_paper(profile: Profile, port: str | None, link: Mapping[str, Any] | None) -> Profile:
    """Return the profile on the paper that the plotter reports, for `--paper auto`."""
    from plotterlab.plotting import paper_on_plotter

    if port is None:
        raise InputError("--paper auto asks the plotter, so it needs --port")
    return paper_on_plotter(port, profile, **(link or {}))
