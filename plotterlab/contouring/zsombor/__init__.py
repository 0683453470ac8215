"""Zsombor-Murray's two methods: `grid` for a rectangular grid, and `mesh` for scattered points."""
