"""All that the host knows of incremental drum plotters."""
