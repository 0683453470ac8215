"""Finishing sooner with the same ink: join, simplify, order. `pipeline` says how they fit together."""
