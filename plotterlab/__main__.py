"""`python -m plotterlab`."""

from plotterlab.cli.main import main

main(prog_name="plotterlab")
