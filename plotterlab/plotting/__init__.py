"""What is done on a port, with a machine of any family: plot, resume, redraw, probe and self-test.

This package joins `link`, which knows ports but no language, to `backends`, which know languages but no port.
"""

from plotterlab.link.options import Options
from plotterlab.link.tracker import Attendant, Progress
from plotterlab.plotting.inquiries import paper_on_plotter, probe, scan, selftest
from plotterlab.plotting.plots import Outcome, dry_run, resume, send, try_out, wired

__all__ = [
    "Attendant",
    "Options",
    "Outcome",
    "Progress",
    "dry_run",
    "paper_on_plotter",
    "probe",
    "resume",
    "scan",
    "selftest",
    "send",
    "try_out",
    "wired",
]
