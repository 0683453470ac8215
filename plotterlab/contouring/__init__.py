"""One module for each contouring method. All return Contours, and none knows a device."""
