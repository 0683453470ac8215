"""Wirth (1971): line following on a bilinear grid. Start with `method`."""
