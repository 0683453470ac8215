"""Incremental drum plotters, which know eight steps, pen up and pen down."""
