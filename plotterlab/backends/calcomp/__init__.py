"""All that the host knows of the Calcomp 907 controller."""
