"""All that the host knows of HP-GL plotters."""
