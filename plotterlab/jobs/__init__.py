"""From a StrokeProgram or a file to what a machine is sent: the stages after the chart, in order."""

from plotterlab.jobs.loading import Recipe, file_job, load_job, load_trace, placed
from plotterlab.jobs.machines import choose_profile, with_paper
from plotterlab.jobs.outputs import check_outputs, render_outputs
from plotterlab.jobs.planning import Plan, encode, plan, seconds_by_quality, trace_of

__all__ = [
    "Plan",
    "Recipe",
    "check_outputs",
    "choose_profile",
    "encode",
    "file_job",
    "load_job",
    "load_trace",
    "placed",
    "plan",
    "render_outputs",
    "seconds_by_quality",
    "trace_of",
    "with_paper",
]
