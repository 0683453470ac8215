"""When to run a kernel as plain Python. One small map is drawn in less time than the compiler takes to load."""

PLAIN_WORK = 60_000  # nodes and crossings that a process may handle in plain Python: about a quarter of a second
_work_done = 0.0


def is_small(work: float) -> bool:
    """Count this work, and return whether it should be done without the compiler.

    The allowance is for the whole process, so a program that contours many small grids soon runs compiled.
    """
    global _work_done
    _work_done += work
    return _work_done <= PLAIN_WORK


def always_compile() -> None:
    """Use up the allowance, so that what follows can be timed fairly."""
    is_small(PLAIN_WORK + 1)
