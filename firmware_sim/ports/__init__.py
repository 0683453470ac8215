"""The ways to reach an Emulator from outside: pyserial's `sim://`, a pseudo-terminal and TCP."""
