"""Schagen (1982): a stochastic process, traced with no grid. Start with `method`."""
