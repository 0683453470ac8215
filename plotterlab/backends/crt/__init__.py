"""All that the host knows of film recorders."""
