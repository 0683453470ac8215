"""Film recorders, which draw with the beam of a cathode-ray tube in front of a camera."""
