"""What is done on a port, with a machine of any family: plot, probe and self-test.

This package joins `link`, which knows ports but no language, to `backends`, which know languages but no port.
"""

from plotterlab.link.options import Options
from plotterlab.link.tracker import Progress
from plotterlab.plotting.send import Attendant, Outcome, dry_run, send

__all__ = ["Attendant", "Options", "Outcome", "Progress", "dry_run", "send"]
