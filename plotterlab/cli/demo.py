"""`plotterlab demo`"""

from pathlib import Path

import click

from plotterlab.cli import options
from plotterlab.cli.remembered import remembering
from plotterlab.errors import log


@click.command("demo")
@remembering()
@options.device_options
@click.option(
    "--folder", type=options.FILE, default=".", help="Where to save the files.  [default: the current folder]"
)
@click.option("--view/--no-view", default=True, help="Watch the plot, if there is a display.  [default: view]")
@options.json_option
def command(device: str | None, paper: str | None, folder: Path, view: bool, as_json: bool) -> None:
    """Contour a built-in island and plot it on an emulated machine, over an emulated serial line.

    Saves the job as demo.hpgl (or in the device's own language) and what the emulator drew as demo.png,
    then prints the ledger.
    """
    from firmware_sim import Emulator, Ledger
    from plotterlab import jobs, viewer
    from plotterlab.backends.family import family_of
    from plotterlab.chart.style import Style
    from plotterlab.cli.deliver import write_and_tell
    from plotterlab.cli.report import print_ledger
    from plotterlab.cli.sending import send_job
    from plotterlab.fields.demo_island import island
    from plotterlab.maps import make_map
    from plotterlab.optimize.options import Optimization
    from plotterlab.strokes.program import StrokeProgram

    profile = jobs.choose_profile(device, paper)
    job_path, picture = folder / f"demo{family_of(profile).extensions[0]}", folder / "demo.png"
    jobs.check_outputs([job_path, picture], profile)

    chart = make_map([island()], profile, Style(title="Plotter Island"), interval=50)
    job = jobs.plan(chart.program, profile, Optimization(tolerance=chart.tolerance))
    if profile.line:
        emulator = Emulator(profile)
        log.info(f"Plotting on an emulator of the {profile.title}.")
        send_job(job.sheets, profile, emulator.url, None)
        emulator.drain()
        trace = emulator.trace()
    else:
        trace = jobs.trace_of(job.sheets, profile)

    drawn = jobs.render_outputs(StrokeProgram.from_trace(trace), profile, [picture], chart.layout.turned)
    write_and_tell({job_path: job.sheets[0], **drawn})
    print_ledger(Ledger.of(trace), profile, as_json, job.before, outputs=[str(job_path), str(picture)])
    if view and not as_json and viewer.has_display():
        viewer.show(trace, title="Plotter Island")
