"""Strokes as pixels, for people to look at."""
