"""The rules of the conversation, seen from the wire."""

import re
from pathlib import Path

import pytest

from firmware_sim import Emulator, Faults, load_profile
from firmware_sim.core.profile import device_names
from firmware_sim.core.trace import Move
from plotterlab import jobs, link
from plotterlab.errors import DeviceError, InputError, InputWarning
from plotterlab.link import conversation, talk
from plotterlab.link.channel import Channel
from plotterlab.link.stream import Stream
from plotterlab.plotting import Options, paper_on_plotter, send
from plotterlab.plotting.plots import prepare
from tests.plotterlab.link.rig import Listener, assert_exact, interrupt, job_for, journals, marks, plot, scribble

HP = load_profile("hp7475a")
JOB = job_for("hp7475a")
LINE = b"IN;SP1;PU100,100;PD900,100;PU;"
QUESTION = re.compile(rb"\x1b\.[BELO]|O[ACEHISW];")


def scripted(job, **changed):
    """Run a plot with no port and no clock, against fixed replies. Return its result and the places that it saved."""
    replies = {"\x1b.E": "0", "\x1b.B": "1024", "\x1b.O": "8", "OS;": "16", "OE;": "0", "OI;": "7475A"}
    replies |= {"OH;": "0,0,11040,7721", "OA;": "900,100,0", "OC;": "900,100,0"}
    replies |= {f"{name};": reply for name, reply in changed.items()}
    driver = conversation.StreamDriver(Stream(Channel(HP.line, 3.0), "escb", escapes=True))
    steps = conversation.plot(driver, prepare(job, HP, Options(), "job"), None)
    now, coming, heard, saved = 0.0, b"", None, []
    try:
        while True:
            match steps.send(heard):
                case talk.Write(data):
                    said = [reply for question, reply in replies.items() if reply and data.endswith(question.encode())]
                    coming, heard = "".join(f"{reply}\r" for reply in said).encode(), talk.Heard(now)
                case talk.Listen() | talk.Sleep():
                    now += 0.25
                    coming, heard = b"", talk.Heard(now, coming)
                case event:
                    saved += [event.place.offset] if isinstance(event, talk.Save) else []
                    heard = None
    except StopIteration as end:
        return end.value, saved


def test_a_plot_runs_from_a_script():
    confirmed, saved = scripted(LINE)
    assert (confirmed, saved[0], saved[-1]) == (True, 0, len(LINE))


def test_only_the_connection_and_the_printer_have_a_port_or_a_clock():
    users = [
        path.name
        for path in Path(link.__file__).parent.glob("*.py")
        if re.search(r"^(import|from) (time|serial|socket)\b", path.read_text(), re.MULTILINE)
    ]
    assert sorted(users) == ["connection.py", "printer.py"]


def test_with_no_reply_that_waits_for_the_pen_nothing_is_drawn():
    with pytest.raises(DeviceError, match="does not answer"):
        scripted(LINE, OA="")


@pytest.mark.parametrize(
    ("reply", "is_right"),
    [("6.10000,-2.10000,0", True), ("5.10000,-3,0", True), ("5.1000,-3,0", False), ("7,-3,1", False)],
)
def test_a_fraction_with_no_carry_is_read_as_the_firmware_means_it(reply, is_right):
    """Under SC a plotter may be out by one user unit, so 6 will do for 7, and 5.1 will not."""
    job = b"IN;SP1;IP4000,4000,4100,4100;SC0,1,0,1;PU6,-2;PD7,-3;PU;"
    if is_right:
        assert scripted(job, OC=reply)[0]
    else:
        with pytest.raises(DeviceError, match="should be at 7,-3,0"):
            scripted(job, OC=reply)


def test_an_error_that_the_file_should_not_cause_stops_the_plot():
    with pytest.raises(DeviceError, match="HP-GL error 1 "):
        scripted(LINE, OS="48", OE="1")


@pytest.mark.parametrize("handshake", ["escb", "xonxoff", "enqack", "hardwire"])
@pytest.mark.parametrize("device", ["hp7595a", "hp7470a"])
def test_one_question_is_open_at_a_time(device, handshake):
    profile = load_profile(device)
    slower = profile.changed({"motion": {"draw_speed": profile.motion.draw_speed / 10}})
    listener, open_questions = Listener(Emulator(slower)), 0
    plot(listener, job_for(device), profile, handshake=handshake)
    for is_out, data in listener.traffic:
        open_questions += len(QUESTION.findall(data)) if is_out else -data.count(b"\r")
        assert open_questions in (0, 1)
    assert listener.emulator.trace().errors == ()


def test_questions_are_asked_with_the_pen_up_unless_a_stroke_is_very_long():
    plot(listener := Listener(Emulator("hp7470a")), job_for("hp7470a", strokes=40))
    assert len(listener.pen_at_checkpoints()) > 8 and not any(listener.pen_at_checkpoints())
    plot(listener := Listener(Emulator()), b"IN;SP1;VS1;PD" + b"400,0,0,0," * 45 + b"1,1;PU;")
    assert sum(listener.pen_at_checkpoints()) == 2  # in eighty seconds


@pytest.mark.parametrize("device", ["hp7595a", "hp7550a"])
def test_a_closing_page_feed_follows_the_last_reply(device):
    emulator, times = Emulator(device, faults=Faults(operator=100)), []
    assert plot(emulator, LINE + b"PG;SP0;", progress=lambda progress: times.append(emulator.now)).confirmed
    assert max(times) < 100
    assert_exact(emulator, LINE)
    assert Move.FRAME in emulator.trace().kind and journals() == []


def test_a_page_feed_in_mid_job_waits_for_the_next_sheet():
    emulator, job = Emulator("hp7595a", faults=Faults(operator=600)), LINE + b"PG;SP2;PU0,0;PD50,50;PU;"
    assert plot(emulator, job).confirmed
    assert_exact(emulator, job)
    assert [mark[0] for mark in marks(emulator.trace())] == [0, 1]


@pytest.mark.parametrize(("baud", "is_compact"), [(9600, False), (1200, True)])
def test_the_compact_spelling_is_used_only_where_the_line_is_slow(baud, is_compact):
    plot(listener := Listener(Emulator()), JOB, baud=baud)
    assert bool(re.search(rb"\d-|\dP", listener.sent)) == is_compact
    assert_exact(listener.emulator, JOB)


def test_a_model_that_needs_its_commas_gets_them_at_any_speed():
    plot(listener := Listener(Emulator("hp7470a")), job_for("hp7470a"), baud=1200)
    assert not re.search(rb"\d-|\dP", listener.sent)


def test_a_digit_changed_in_relative_moves_is_noticed_before_an_absolute_move_hides_it():
    emulator = Emulator()
    job = b"IN;SP1;PA2000,2000;PD;PR" + b"5,7,5,-7," * 80 + b"1,1;PU;PA500,500;PD900,900;PU;"
    with emulator.open() as port:
        write = port.write
        port.write = lambda data: write(data.replace(b"PR5,7", b"PR9,7"))
        with pytest.raises(DeviceError, match="should be at"):
            send(job, port, HP)


def clone(identity, clip, lacks=""):
    instructions = " ".join(set(HP.table["hpgl"]["instructions"].split()) - {lacks})
    return Emulator(
        HP.changed({"hpgl": {"identity": identity, "instructions": instructions}, "papers": {"a4": {"clip": clip}}})
    )


@pytest.mark.filterwarnings("ignore::plotterlab.errors.InputWarning")
@pytest.mark.parametrize(("identity", "lacks"), [("7475A", ""), ("7475A", "OH"), ("XY-9", ""), ("XY-9", "OI")])
def test_any_plotter_is_held_to_the_limits_that_it_reports(identity, lacks):
    emulator = clone(identity, [0, 0, 5000, 4000], lacks)
    with pytest.raises(InputError, match=r"reaches only 0,0 to 5000,4000.*--paper auto"):
        plot(emulator, b"IN;SP1;PD6000,100;", HP)
    assert marks(emulator.trace()) == []
    assert plot(emulator, LINE, HP).confirmed


def test_the_paper_is_read_from_the_plotter():
    turned = Emulator(paper="a3")
    with turned.open() as port:
        port.write(b"RO90;")
    assert paper_on_plotter(turned.url, HP).paper_name == "a3"
    emulator = clone("XY-9", [-50, 0, 5000, 4000])
    profile = paper_on_plotter(emulator.url, HP)
    assert (profile.paper_name, profile.paper.clip) == ("auto", (-50, 0, 5000, 4000))
    with pytest.warns(InputWarning, match="calls itself"), pytest.raises(KeyboardInterrupt):
        plot(emulator, LINE, profile, progress=lambda progress: interrupt())
    assert paper_on_plotter(emulator.url, HP, resume=True).paper == profile.paper
    with pytest.raises(InputError, match="does not tell what paper"):
        paper_on_plotter("sim://cutter", load_profile("cutter"))


@pytest.mark.parametrize("left_behind", [b"\x1b.@;17:PD5", b"\x1b.M;63:OI;", b"IN;PM0;PD5,5;", b"LBhalf a lab"])
def test_whatever_another_program_left_behind_is_cleared(left_behind):
    emulator = Emulator("hp7595a")
    with emulator.open() as port:
        port.write(left_behind)
    emulator.drain()
    assert plot(emulator, LINE[3:]).confirmed
    assert marks(emulator.trace())[-1] == (0, 1, (100, 100), (900, 100))


def test_a_file_that_powershell_saved():
    plot(emulator := Emulator(), LINE.decode().encode("utf-16"))
    assert_exact(emulator, LINE)


def test_the_senders_own_bytes_cause_no_error_on_any_model():
    for profile in filter(lambda profile: profile.line, map(load_profile, device_names())):
        job = jobs.encode(scribble(profile, strokes=3, points=3, pens=1), profile)
        assert plot(Emulator(profile), job).ledger.errors == [], profile.name


def test_a_plotter_whose_switch_is_at_y_is_switched_on():
    assert plot(Emulator(pass_through=True), LINE).confirmed


def test_a_plot_that_stopped_for_noise_ends_with_a_warning_of_stray_ink():
    emulator = Emulator(faults=Faults(corrupt_at=(1500,)))
    with pytest.raises(DeviceError, match="error 15"):
        plot(emulator, JOB, framing="7E1")
    with pytest.warns(InputWarning, match="stray ink"):
        plot(emulator, JOB, resume=True)


@pytest.mark.filterwarnings("ignore::plotterlab.errors.InputWarning")
@pytest.mark.parametrize("radius", [170, 200, 230])
def test_nothing_is_asked_inside_a_polygon(radius):
    """The circle takes about as long as may pass between checkpoints."""
    rings = b"".join(b"PU%d,1000;PD%d,2000,%d,1500;PM1;" % (x, x, x + 9) for x in range(1000, 2000, 25))
    plot(
        listener := Listener(Emulator("hp7550a")),
        b"IN;SP1;PA500,500;VS1;CI%d;PM0;" % radius + rings + b"PM2;EP;",
        force=True,
    )
    assert b"OA;" not in listener.sent[listener.sent.index(b"PM0") : listener.sent.index(b"PM2")]


def test_one_lost_step_stops_a_drum_before_the_next_stroke():
    emulator, job = Emulator("calcomp565"), b"#steps 1\n" + b"3" * 50 + b"011119" * 3
    with emulator.open() as port:
        write = port.write
        port.write = lambda data: write(data.replace(b"3" * 50, b"3" * 49))
        with pytest.raises(DeviceError, match="a byte was lost"):
            send(job, port, emulator.profile)
    assert marks(emulator.trace()) == []


def test_a_drums_stroke_survives_the_loss_of_one_pen_code():
    emulator, job = Emulator("calcomp565"), b"#steps 1\n" + b"3301111933"
    with emulator.open() as port:
        write = port.write
        port.write = lambda data: write(data.replace(b"01111", b"1111"))
        send(job, port, emulator.profile)
    assert_exact(emulator, job)
