"""Pen plotters as their operator sees them, each with its own mechanism.

They are likenesses, not measured drawings: a machine is sized to suit its paper. Its parts are laid out in
"units", which are about millimetres on a desktop machine, with y towards the operator.
"""
