"""How an emulated plotter stands at one moment, for a window to show and a failed test to explain."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Status:
    buffer_used: int
    buffer_size: int
    bytes_sent: int  # all that have crossed the wire, escapes included
    bytes_lost: int
    host_held: bool  # a handshake has stopped the host
    faults: frozenset[str]  # the timed faults in force
    pause: str  # why the machine is not drawing, such as "VIEW is pressed"; empty if it is free to
    in_register: bool  # whether the sheet lies where the machine believes
    pen: int
    causes: tuple[str, ...]  # whole sentences on what may have spoilt the drawing, the likeliest first
    port: str = ""  # the name under which a Server offers it
