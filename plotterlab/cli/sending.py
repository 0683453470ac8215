"""What every command that uses a port shares: its options, and a plot with a progress bar and prompts."""

import dataclasses
import functools
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, cast

import click

from firmware_sim.core.profile import Profile
from plotterlab.cli.options import F, combine
from plotterlab.cli.report import duration
from plotterlab.errors import DeviceError, InputError, log

if TYPE_CHECKING:
    from plotterlab.link.talk import NeedsRehoming
    from plotterlab.plotting import Attendant, Outcome, Progress

_PORT_HELP = "/dev/ttyUSB0, COM3, socket://HOST:PORT, rfc2217://HOST:PORT, or sim://DEVICE for an emulator."
_LINE = {
    "baud": click.option("--baud", type=int, metavar="N", help="As on the plotter's switches.  [default: 9600]"),
    "framing": click.option("--framing", metavar="8N1", help="Data bits, parity and stop bits, such as 7E1."),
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
_PLOT = {
    "pen_speed": click.option("--pen-speed", type=float, metavar="CM/S", help="Draw at this speed (HP-GL)."),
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


def _collected(options: Mapping[str, Callable[[Any], Any]], required: bool) -> Callable[[F], F]:
    """Return a decorator that adds --port, and `options` gathered into one argument `link`."""

    def decorate(function: F) -> F:
        @functools.wraps(function)
        def gather(**arguments: Any) -> Any:
            given = {name: arguments.pop(name) for name in options}
            link = {name: value for name, value in given.items() if value is not None}
            lone = [name for name in ("resume", *_RESUME) if link.get(name)]
            if lone and "resume" in options and arguments["port"] is None:
                raise click.UsageError(f"--{lone[0].replace('_', '-')} needs --port")
            return function(link=link, **arguments)

        port = click.option("--port", metavar="PORT", required=required, help=_PORT_HELP)
        return cast(F, combine(port, *options.values())(gather))

    return decorate


port_options = _collected(_LINE | _HANDSHAKE | _PLOT | _RESUME | _CHECKS, required=False)
resume_options = _collected(_RESUME | _LINE | _HANDSHAKE | _CHECKS, required=False)
line_options = _collected(_LINE, required=True)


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

    with _display(attended=not port.lower().startswith("sim://")) as display:
        attendant = Attendant(display.prompt, display.show, confirm=display.confirm if _is_terminal() else None)
        try:
            outcome = plot(attendant, **link)
        except NeedsRehoming as refusal:
            if not _is_terminal():
                raise
            _guide_rehoming(refusal, display, lambda: plot(attendant, **{**link, "hover": True}))
            outcome = plot(attendant, **{**link, "rehomed": True})
    if not outcome.finished:
        log.info("The pen is over a point that should be drawn. If it is, resume with --rehomed; if not, reload.")
    elif outcome.confirmed:
        log.info("Outline traced." if link.get("outline") else "Drawn: the plotter confirmed the last vector.")
    else:
        log.info(f"Sent. {profile.name} cannot confirm that it has drawn everything.")
    return outcome


def _guide_rehoming(refusal: "NeedsRehoming", display: "_Display", hover: Callable[[], object]) -> None:
    """Return once the user has said that the machine has its place back."""
    log.info(str(refusal))
    if refusal.can_hover and display.confirm("Once the sheet is loaded: check its register by hovering the pen?"):
        hover()
        is_home = display.confirm("Is the pen right over the end of a line?")
    else:
        is_home = display.confirm("Is everything as it was when the plot began?")
    if not is_home:
        raise InputError("nothing was drawn; set it right, and resume again")


def with_loaded_paper(profile: Profile, port: str | None, link: Mapping[str, Any] | None) -> Profile:
    """Return the profile on the paper that the plotter reports, for `--paper auto`."""
    from plotterlab.plotting import paper_on_plotter

    if port is None:
        raise InputError("--paper auto asks the plotter, so it needs --port")
    return paper_on_plotter(port, profile, **(link or {}))


def _is_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stderr.isatty())


class _Display:
    """A progress bar on a terminal; elsewhere a line at each tenth, if a real plotter is drawing."""

    def __init__(self, attended: bool) -> None:
        self.attended = attended
        self.bar: Any = None
        self._tenths = 0

    def show(self, progress: "Progress") -> None:
        left = f"{duration(progress.seconds_left)} left (modelled)"
        if sys.stderr.isatty():
            self.bar = self.bar or _new_bar()
            self.bar.update(self.bar.task_ids[0], completed=progress.fraction, description=left)
        elif self.attended and self._tenths < int(10 * progress.fraction) < 10:
            self._tenths = int(10 * progress.fraction)
            log.info(f"{progress.fraction:.0%}, {left}")

    def prompt(self, request: str) -> None:
        self.close()
        if not self.attended:
            log.info(f"{request}: an emulator needs no hands.")
            return
        click.echo(f"{request}, then press Enter. ", nl=False, err=True)
        if not sys.stdin.readline():
            click.echo(err=True)
            raise DeviceError(f"{request}: there is no keyboard to confirm it on")

    def confirm(self, question: str) -> bool:
        self.close()
        try:
            return click.confirm(question, err=True)
        except click.Abort:
            raise KeyboardInterrupt from None

    def close(self) -> None:
        if self.bar:
            with suppress(OSError):  # the terminal may have been closed
                self.bar.stop()
        self.bar = None


def _new_bar() -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}", markup=False)
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    bar.add_task("", total=1.0)
    bar.start()
    return bar


@contextmanager
def _display(attended: bool) -> Iterator[_Display]:
    display = _Display(attended)
    try:
        yield display
    finally:
        display.close()
