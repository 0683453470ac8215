"""Every control, offscreen."""

import dataclasses

import numpy as np
import pygame
import pytest
from PIL import Image

from firmware_sim import Emulator, Ledger, run
from firmware_sim.stepper.machine import Stepper
from plotterlab.viewer import window as window_module
from plotterlab.viewer.bar import TIMELINE
from plotterlab.viewer.drawing import ACCENT, ALARM, write

STEP = 0.254
BOTTOM_SIDE, TRAVEL = (600 * STEP, 300 * STEP), (150 * STEP, 150 * STEP)
ROLL = b"B 8 heavy\nM 500 500\nV 3500 500\nF\nM 500 1500\nV 3500 1500\nF\nM 500 2500\nV 3500 2500\nF\n"


def inked(desk, place):
    return desk.near(place).max(axis=1).min() < 150


def on_film(x, y):
    return x * 0.075 - 5.1, y * 0.075 - 10.2


def test_it_plays_in_modelled_time_and_pauses(watch):
    desk = watch(speed=2)
    desk.wait(0.5)
    assert desk.player.position == pytest.approx(300, abs=1)
    desk.press("space")
    desk.wait(1)
    assert desk.player.time == 1
    assert not inked(desk, BOTTOM_SIDE)
    desk.press("space")
    desk.wait(10)
    assert desk.player.finished and not desk.player.playing
    assert inked(desk, BOTTOM_SIDE)
    desk.press("space")
    assert (desk.player.time, desk.player.playing) == (0, True)
    assert not inked(desk, BOTTOM_SIDE)


def test_single_steps_stop_at_both_ends(watch):
    desk = watch()
    desk.press("left", "right", "right", "right", "left")
    assert (desk.player.position, desk.player.playing) == (2, False)
    desk.press("end", "right")
    assert desk.player.position == 1302


def test_speed_has_steps_and_limits(watch):
    desk = watch(speed=3)
    speeds = []
    for keys in (["up"], ["down"] * 3, ["r"], ["up"] * 40, ["down"] * 80):
        desk.press(*keys)
        speeds.append(desk.player.speed)
    assert speeds == [5, 0.5, 1, 5e5, 1e-5]


def test_a_held_key_repeats_a_step_but_not_a_switch(watch):
    desk = watch()
    for _ in range(4):
        desk.post(pygame.KEYDOWN, key=pygame.K_u, mod=0, unicode="u")
        desk.post(pygame.KEYDOWN, key=pygame.K_RIGHT, mod=0, unicode="")
    desk.wait(0)
    assert (desk.player.travel, desk.player.position) == (True, 4)


def test_scrubbing_back_takes_the_ink_away(watch):
    desk = watch()
    track, duration = desk.window.screen.places[TIMELINE], desk.player.reel.duration
    desk.drag(track.center, (track.right + 50, 0))
    assert inked(desk, BOTTOM_SIDE)
    desk.drag(track.center, (track.left + track.width // 4, 0))
    assert desk.player.time == pytest.approx(duration / 4, rel=0.01)
    assert not inked(desk, BOTTOM_SIDE)
    desk.press("home", "]", "]", "[")
    assert desk.player.time == pytest.approx(0.02 * duration)


def test_the_wheel_zooms_about_the_pointer_and_a_drag_pans(watch, monkeypatch):
    desk = watch()
    monkeypatch.setattr(pygame.mouse, "get_pos", lambda: (300, 200))
    whole = desk.player.camera
    desk.post(pygame.MOUSEWHEEL, y=4)
    desk.drag((300, 200), (340, 170))
    assert desk.player.camera.scale == pytest.approx(whole.scale * 1.25**4)
    assert desk.player.camera.place((340, 170)) == pytest.approx(whole.place((300, 200)))
    desk.press("left", mod=pygame.KMOD_LSHIFT)
    assert desk.player.camera.place((420, 170)) == pytest.approx(whole.place((300, 200)))
    desk.press("0", "=", "+", "-")
    assert desk.player.camera.scale == pytest.approx(whole.scale * 1.25)


@pytest.mark.parametrize(("data", "device"), [(b"0222", "calcomp563"), (ROLL, "sc4060"), (b"", "hp7585b")])
def test_the_view_has_limits(watch, data, device):
    desk = watch(data, device)
    for key in "+-":
        for _ in range(3):
            desk.press(*key * 25)
            desk.drag((10, 10), (30_000, -30_000))
            assert 0.1 < desk.player.camera.scale <= 64 / desk.player.reel.profile.unit_mm
            assert np.abs(desk.player.camera.centre).max() < 1500


def test_a_close_view_shows_the_stairs_and_follows_the_pen(watch):
    desk = watch(b"2" * 100 + b"0" + b"333332" * 60)
    desk.press("z", "end")
    assert desk.player.camera.centre == pytest.approx((460 * STEP, 160 * STEP))
    tread, corner = (445.5 * STEP, 157 * STEP), (447 * STEP, 157.83 * STEP)  # the second is on the true line
    assert inked(desk, tread) and not inked(desk, corner)
    desk.press("f", "home")
    assert desk.player.camera.centre[0] > 100
    desk.press("z")
    assert desk.player.camera.centre == (148.5, 105)


def test_pen_up_moves_come_and_go(watch):
    desk = watch()
    desk.press("end")
    plain = desk.near(TRAVEL)
    button = desk.window.screen.places["u"].center
    desk.drag(button, button)
    assert desk.near(TRAVEL)[:, 0].min() < plain[:, 0].min() - 50
    desk.press("u")
    assert (desk.near(TRAVEL) == plain).all()


def test_frames_turn_and_each_shows_only_its_own(watch):
    desk = watch(ROLL, "sc4060", look="paper")
    for keys, frame in ((["page down"], 1), (["page down"] * 5, 2), (["page up"] * 5, 0)):
        desk.press(*keys)
        assert [inked(desk, on_film(2000, y)) for y in (500, 1500, 2500)] == [i == frame for i in range(3)]


def test_a_fresh_line_flashes_and_fades_to_a_glow_and_the_looks_go_round(watch):
    desk = watch(ROLL, "sc4060", speed=0.01)
    desk.wait(0.09)
    fresh = desk.near(on_film(1000, 500)).sum()
    desk.press("space")
    desk.wait(1.5)
    desk.wait(0)
    assert fresh > 1.3 * desk.near(on_film(1000, 500)).sum() > 3 * desk.near(on_film(1000, 900)).sum()
    looks = []
    for _ in range(3):
        desk.press("l", "u")
        looks.append(desk.player.look.name)
    assert looks == ["negative", "paper", "tube"]


def test_the_panel_shows_the_running_ledger_and_errors(watch):
    pictures = []
    for data in (b"0333x3", b"0333\n3"):
        desk = watch(data)
        for key in ("home", "end"):
            desk.press(key)
            pictures.append(desk.picture()[desk.window.screen.area.right :])
    alarms = [((p[..., 0] > 200) & (p[..., 1] < 118) & (p[..., 2] < 110)).sum() > 100 for p in pictures]
    assert alarms == [False, True, False, False]
    assert (pictures[2] != pictures[3]).any()


def test_help_opens_and_escape_closes_it_before_the_window(watch):
    desk = watch()
    desk.press("?")
    assert inked(desk, (148.5, 105))
    desk.press("escape")
    assert desk.window.open and not inked(desk, (148.5, 105))
    desk.press("escape")
    assert not desk.window.open


def test_screenshots_overwrite_nothing(watch, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plotterlab-001.png").write_text("mine")
    desk = watch()
    desk.press("s")
    assert (tmp_path / "plotterlab-001.png").read_text() == "mine"
    assert Image.open("plotterlab-002.png").size == pygame.display.get_surface().get_size()
    assert desk.window.notice == "Saved plotterlab-002.png"


def test_a_resized_window_refits_the_sheet(watch):
    desk = watch()
    desk.press("end")
    for size, stage in (((1500, 900), (1244, 836)), ((100, 100), (644, 496))):
        pygame.display.set_mode(size, pygame.RESIZABLE)
        desk.wait(0)
        assert desk.player.camera.size == stage
        assert inked(desk, BOTTOM_SIDE)


def test_the_loop_ends_on_quit_or_when_told(watch):
    desk = watch()
    desk.post(pygame.QUIT)
    desk.window.run()
    assert not pygame.display.get_init()
    answers = iter([False, False, True])
    watch().window.run(until=lambda: next(answers))
    assert next(answers, "spent") == "spent"


def test_a_live_view_keeps_up_and_lets_the_user_look_back(watch, monkeypatch):
    monkeypatch.setattr(window_module.time, "monotonic", iter(np.cumsum([1, 0] * 100)).__next__)
    machine = Stepper()
    desk = watch(source=machine.trace, speed=1)
    desk.wait(0.1)
    machine.feed(b"2" * 300 + b"0" + b"3" * 700)
    for _ in range(3):
        desk.wait(0.25)
    assert desk.player.position == 1001 and desk.player.playing
    assert inked(desk, BOTTOM_SIDE)
    assert desk.player.reel.total.steps_down == Ledger.of(machine.trace()).steps_down
    desk.press("home")
    desk.wait(0.1)
    assert desk.player.time == pytest.approx(0.1)


def test_a_live_move_that_was_under_way_is_drawn_whole(watch, monkeypatch):
    monkeypatch.setattr(window_module.time, "monotonic", iter(np.cumsum([1, 0] * 100)).__next__)
    jobs = [b"SP1;PA1000,4000;PD2000,4000;"]
    desk = watch(source=lambda: run(jobs[-1]), speed=1000)
    desk.wait(0.1)
    jobs.append(b"SP1;PA1000,4000;PD9000,4000;PU0,0;")
    desk.wait(0.1)
    desk.wait(0.1)
    assert inked(desk, (150, 4 + 4000 * 0.02488))


def lit_buttons(desk):
    picture, places = desk.picture(), desk.window.screen.places
    corners = {key: picture[place.left + 4, place.centery] for key, place in places.items() if len(key) == 1}
    return {key for key, colour in corners.items() if tuple(colour) == ACCENT}


@pytest.mark.parametrize(("keys", "lit"), [("f", "f"), ("z", "fz"), ("zf", "z"), ("zz", ""), ("u", "u"), ("v", "v")])
def test_each_key_lights_its_own_button(watch, keys, lit):
    desk = watch()
    desk.press(*keys)
    assert lit_buttons(desk) == set(lit)


@pytest.mark.parametrize("height", [9, 10, 12, 13])
def test_a_point_stands_on_the_line_and_a_comma_hangs_below_it(height):
    def lit(text):
        surface = pygame.Surface((30, 40))
        write(surface, text, (5, 25), height=height)
        return np.argwhere(pygame.surfarray.array3d(surface).max(axis=2) > 120)

    assert lit(".")[:, 1].max() == lit("0")[:, 1].max() < lit(",")[:, 1].max()
    assert len(lit(".")) == 4 and np.ptp(lit("."), axis=0).tolist() == [1, 1]  # a square, with no tail


def test_a_live_view_shows_the_buffer_filling_and_says_why_it_has_stopped(watch, monkeypatch):
    monkeypatch.setattr(window_module.time, "monotonic", iter(np.cumsum([1, 0] * 100)).__next__)
    emulator, said = Emulator(), []
    for module in ("panel", "screen"):
        monkeypatch.setattr(f"plotterlab.viewer.{module}.write", lambda _, text, *__, **___: said.append(text))
    desk = watch(source=emulator.trace, status=lambda: dataclasses.replace(emulator.status(), port="/dev/pts/9"))
    port = emulator.open()
    emulator.start_fault("view")
    port.write(b"PA0,0;" * 100)
    emulator.advance(2)
    desk.wait(0.1)
    assert {"/dev/pts/9", "600 / 1 024", "Paused: VIEW is pressed"} <= set(said)
    assert "view" in desk.player.lamps and not (desk.picture() == ALARM).all(axis=2).any()
    port.write(b"PA0,0;" * 100)
    emulator.advance(2)
    emulator.end_fault("view")
    said.clear()
    desk.wait(0.1)
    assert "overflowed" in " ".join(said) and "Paused" not in " ".join(said)
    assert desk.player.lamps == {"error"}
    assert (desk.picture() == ALARM).all(axis=2).sum() > 1000  # the bar, once bytes are lost
