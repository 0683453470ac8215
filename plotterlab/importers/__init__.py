"""Drawing files → StrokeProgram."""
