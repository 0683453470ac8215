"""From contours to a finished sheet: layout, frame, labels, marks and lettering, all as strokes."""
