"""What the user has asked to see: the moment, the speed and the view. It draws nothing and has no clock."""

import dataclasses
import math

from firmware_sim.core.trace import Trace
from plotterlab.errors import InputError
from plotterlab.viewer.camera import Camera, Point
from plotterlab.viewer.canvas import View
from plotterlab.viewer.looks import choose_look, looks_of
from plotterlab.viewer.reel import Reel
from plotterlab.viewer.scenery import scene_box

SPEEDS = tuple(float(f"{digit}e{power}") for power in range(-5, 6) for digit in (1, 2, 5))

_SHOW_SECONDS = 30.0  # about how long a job lasts at the default speed
_FILL = {"paper": 0.9, "tube": 0.9, "negative": 0.8}  # leaves room for the scenery
_STEP_PIXELS, _LARGEST_STEP_PIXELS = 12, 64
_LIVE_LAG = 0.25  # screen seconds in which a live view makes up most of what it has fallen behind


class Player:
    def __init__(
        self,
        trace: Trace,
        *,
        title: str = "",
        look: str | None = None,
        speed: float | None = None,
        live: bool = False,
    ) -> None:
        if speed is not None and not speed > 0:
            raise InputError("the speed must be above zero")
        self.reel = Reel(trace)
        self.title = title
        self.look = choose_look(trace.profile, look)
        self.speed = min(speed or self._pleasant_speed(), SPEEDS[-1])
        self.live = live  # the reel is still growing
        self.playing = True
        self.time = 0.0  # modelled seconds
        self.position = 0.0
        self.travel = False
        self.following = False  # the camera keeps the pen in view
        self._at_front = live  # keeping up with a live machine, and not looking back
        self._size = (1, 1)
        self._camera: Camera | None = None  # None: everything is in view

    @property
    def camera(self) -> Camera:
        return self._camera or self._overview()

    @property
    def frame(self) -> int:
        return self.reel.frame_at(self.position)

    @property
    def view(self) -> View:
        return View(self.camera, self.frame, self.look, self.travel)

    @property
    def finished(self) -> bool:
        return self.position >= len(self.reel) and not self.live

    def extend(self, trace: Trace) -> None:
        """Take in what the live machine has done since."""
        self.reel = Reel(trace, self.reel)
        if self.position > self.reel.unchanged:
            self._go_to_time(self.time)

    def advance(self, seconds: float) -> None:
        """Let so many seconds pass on the screen."""
        if self.playing:
            step = seconds * self.speed
            if self._at_front:
                backlog = self.reel.time_at(max(len(self.reel) - 1, 0)) - self.time
                step = max(step, backlog * min(seconds / _LIVE_LAG, 1))
            self._go_to_time(self.time + step)
            self.playing = not self.finished
            self._at_front |= self.live and self.position >= len(self.reel)
        if self.following and self._camera:
            place, (width, height) = self.reel.place_at(self.position), self._size
            x, y = self._camera.pixel(place)
            if abs(x / width - 0.5) > 0.38 or abs(y / height - 0.5) > 0.38:
                self._camera = dataclasses.replace(self._camera, centre=place)

    # Time

    def play_or_pause(self) -> None:
        if self.finished:
            self.seek(0.0)
        self.playing = not self.playing

    def seek(self, fraction: float) -> None:
        """Go to a fraction of the whole time."""
        self._go_to_time(fraction * self.reel.duration)
        self._at_front = False
        if fraction <= 0:
            self.position = 0.0

    def skip(self, fraction: float) -> None:
        self.seek(self.time / (self.reel.duration or 1.0) + fraction)

    def step(self, moves: int) -> None:
        """Pause, so many whole moves on or back."""
        self._pause_at((math.floor if moves > 0 else math.ceil)(self.position) + moves)

    def turn_frames(self, frames: int) -> None:
        """Pause on a finished frame."""
        ends = self.reel.frame_ends
        self._pause_at(int(ends[min(max(self.frame + frames, 0), len(ends) - 1)]))

    def change_speed(self, way: int) -> None:
        further = [speed for speed in SPEEDS[::way] if (speed - self.speed) * way > 0]
        self.speed = further[0] if further else self.speed

    def real_time(self) -> None:
        self.speed = 1.0

    # The view

    def resize(self, size: tuple[int, int]) -> None:
        self._size = size
        if self._camera:
            self._camera = dataclasses.replace(self._camera, size=size)

    def zoom(self, factor: float, pixel: Point | None = None) -> None:
        """Zoom about a pixel. By default that is the pen if it is being followed, or else the middle."""
        camera, least = self.camera, self._overview().scale / 2
        scale = max(min(camera.scale * factor, _LARGEST_STEP_PIXELS / self.reel.profile.unit_mm), least)
        about = self.reel.place_at(self.position) if self.following else camera.centre
        self._look_through(camera.zoomed(scale, pixel or camera.pixel(about)))

    def pan(self, right: float, down: float) -> None:
        self.following = False
        self._look_through(self.camera.panned(right, down))

    def fit(self) -> None:
        self._camera, self.following = None, False

    def zoom_to_steps(self) -> None:
        """Go close enough to count the steps, and follow the pen. A second call backs out."""
        scale = _STEP_PIXELS / self.reel.profile.unit_mm
        if self.following and self.camera.scale == scale:
            self.fit()
        else:
            self._camera, self.following = Camera(self._size, self.reel.place_at(self.position), scale), True

    def toggle_following(self) -> None:
        self.following = not self.following

    def toggle_travel(self) -> None:
        self.travel = not self.travel

    def next_look(self) -> None:
        names = looks_of(self.reel.profile)
        self.look = choose_look(self.reel.profile, names[(names.index(self.look.name) + 1) % len(names)])

    def _go_to_time(self, time: float) -> None:
        self.time = min(max(time, 0.0), self.reel.duration)
        self.position = self.reel.position_at(self.time)

    def _pause_at(self, row: int) -> None:
        row = min(max(row, 0), len(self.reel))
        self.position, self.time = row, self.reel.time_at(row)
        self.playing = self._at_front = False

    def _overview(self) -> Camera:
        return Camera.fitted(scene_box(self.reel, self.look), self._size, _FILL[self.look.name])

    def _look_through(self, camera: Camera) -> None:
        """The middle of the view stays over the sheet, so that it cannot be lost."""
        (x0, y0, x1, y1), (x, y) = scene_box(self.reel, self.look), camera.centre
        self._camera = dataclasses.replace(camera, centre=(min(max(x, x0), x1), min(max(y, y0), y1)))

    def _pleasant_speed(self) -> float:
        """A beam is slowed down until it can be followed; a pen never is."""
        slowest = SPEEDS[0] if self.reel.profile.medium == "film" else 1.0
        return next((s for s in SPEEDS if s >= max(self.reel.duration / _SHOW_SECONDS, slowest)), SPEEDS[-1])
