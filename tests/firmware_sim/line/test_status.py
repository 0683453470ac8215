import pytest

from firmware_sim import Emulator, Faults
from tests.firmware_sim.line.hosts import ESC, scribble, send_polling

JOB = b"IN;SP1;PD400,400;PU;"


@pytest.mark.parametrize(
    ("options", "settings", "job", "cause"),
    [
        ({"baud": 9600}, {"baudrate": 2400}, JOB, "2400 baud 8N1, but the plotter to 9600 baud 8N1"),
        ({"faults": Faults(view=0)}, {}, JOB, "VIEW is pressed; 20 bytes are waiting"),
        ({"faults": Faults(unplug=0)}, {}, JOB, "the cable is out"),
        ({"faults": Faults(stuck_cts="low")}, {"rtscts": True}, JOB, "held back by CTS"),
        ({"faults": Faults(power_cycle="9b")}, {}, JOB, "The power was cut"),
        ({"faults": Faults(lever="2.1:1")}, {}, JOB, "out of register"),
        ({"pass_through": True}, {}, JOB, "pass-through"),
        ({}, {}, scribble(), "1,024-byte buffer overflowed at byte 1,027"),
        ({}, {}, b"PD400,400;", "no pen"),
        ({}, {}, ESC + b"M;63:OA; ", "trigger"),
        ({}, {}, ESC + b"@;16:" + JOB, "never ended"),
        ({}, {}, b"", "sent nothing"),
    ],
    ids=range(12),
)
def test_the_likeliest_cause_comes_first(options, settings, job, cause):
    emulator = Emulator(**options)
    emulator.open(**settings).write(job)
    emulator.drain()
    assert cause in emulator.status().causes[0]


def test_a_sound_job_has_no_cause_and_the_buffer_shows_its_fill():
    emulator, job = Emulator(), scribble(10)
    send_polling(emulator.open(timeout=5), job)
    during = emulator.status()
    emulator.drain()
    assert during.buffer_size == 1024 > during.buffer_used > 900
    assert (emulator.status().buffer_used, emulator.status().causes, during.causes) == (0, (), ())
