"""HP-GL/1 plotters: the interpreter behind the input buffer. `machine` tells how the parts fit."""
