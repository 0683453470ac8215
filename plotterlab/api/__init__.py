"""The public functions. Each is a thin door to the stages; docs/python.md shows them in use."""
