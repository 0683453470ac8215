"""What the pytest fixture `plotter` gives, and its assertions."""
