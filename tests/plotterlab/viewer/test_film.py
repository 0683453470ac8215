"""A run of frames plays as a film. Pillow's reader is the judge of our GIFs."""

import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image, ImageSequence

from plotterlab.pictures import gif


def rising_bar(frames):
    return b"B 16 heavy\n" + b"".join(b"M 500 %d\nV 3500 %d\nF\n" % (y, y) for y in range(400, 400 + 150 * frames, 150))


def frames_of(file):
    with Image.open(file) as film:
        return [(np.asarray(frame.convert("RGB")), frame.info["duration"]) for frame in ImageSequence.Iterator(film)]


def test_the_window_shows_finished_frames_at_the_rate_and_goes_round(watch):
    desk, seen = watch(rising_bar(4), "sc4060", fps=4), []
    for _ in range(9):
        desk.wait(0.125)
        ends_lit = [desk.near((3400 * 0.075 - 5.1, y * 0.075 - 10.2)).max() > 150 for y in (400, 550, 700, 850)]
        seen += np.flatnonzero(ends_lit).tolist()
    assert seen == [0, 1, 1, 2, 2, 3, 3, 0, 0]


def test_the_keys_of_a_film(watch):
    desk = watch(rising_bar(12), "sc4060")
    player = desk.player
    assert (player.projecting, player.fps, player.look.name) == (True, 12, "negative")
    desk.press("up", "up", "right", "right", "]", "left")
    assert (player.fps, player.frame, player.playing) == (24, 2, False)
    desk.press("v")
    assert not player.projecting and player.frame == 2 and player.position < player.reel.frame_ends[2] - 1
    desk.press("v", "home")
    assert player.playing and player.position == player.reel.frame_ends[0]


@pytest.mark.parametrize(("frames", "options"), [(11, {}), (12, {"speed": 1})])
def test_a_short_or_timed_run_shows_the_beam(watch, frames, options):
    assert not watch(rising_bar(frames), "sc4060", **options).player.projecting


@pytest.mark.parametrize(("options", "seconds"), [([], 1.0), (["--fps", 16], 0.75)])
def test_a_gif_holds_each_finished_frame_once_and_keeps_time(cli, options, seconds):
    Path("run.crt").write_bytes(rising_bar(12))
    cli("view", "run.crt", *options, "--width", 256, "-o", "film.gif")
    frames = frames_of("film.gif")
    assert sum(milliseconds for _, milliseconds in frames) == 1000 * seconds
    for i, (picture, _) in enumerate(frames):
        rows, columns = np.nonzero(picture[..., 0] > 100)
        assert [rows.min(), rows.max()] == pytest.approx([(3072 - 400 - 150 * i) / 16] * 2, abs=1.6)
        assert [columns.min(), columns.max()] == pytest.approx([500 / 16, 3500 / 16], abs=1.6)
    assert len(frames) == 12


@given(st.lists(arrays(np.uint8, (5, 7), elements=st.integers(0, 3)), min_size=1, max_size=5))
def test_any_pictures_of_few_colours_come_back_from_a_gif_unchanged(indices):
    colours = np.array([(0, 0, 0), (255, 255, 255), (200, 40, 40), (40, 40, 200)], np.uint8)
    pictures = [Image.fromarray(colours[each]) for each in indices]
    frames = frames_of(io.BytesIO(gif.encode(((picture, 0.05) for picture in pictures), pictures)))
    assert np.array_equal([picture for picture, _ in frames], colours[np.array(indices)])
