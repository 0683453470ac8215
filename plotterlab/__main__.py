"""The process behind `plotterlab` and `python -m plotterlab`."""

import gc
import os


def run() -> None:
    """Imports make many objects and little garbage, and looking for it would be a quarter of a short command."""
    gc.set_threshold(200_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # we bring our own threads, and starting these takes time
    from plotterlab.cli.main import main

    try:
        main(prog_name="plotterlab")
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
