"""The device-neutral drawing: StrokeProgram, its transforms and its file."""
