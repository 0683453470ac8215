"""plotterlab."""
