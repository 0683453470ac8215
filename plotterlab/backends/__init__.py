"""StrokeProgram + profile → bytes: a job for a machine, or a picture."""
