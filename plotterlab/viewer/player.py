"""What the user has asked to see: the moment, the speed and the view. It draws nothing and has no clock."""

import dataclasses
import math

from firmware_sim.core.status import Status
from firmware_sim.core.trace import Trace
from plotterlab.errors import InputError
from plotterlab.viewer.camera import Camera, Point
from plotterlab.viewer.canvas import View
from plotterlab.viewer.looks import choose_look, looks_of
from plotterlab.viewer.options import FRAME_RATES, ViewOptions
from plotterlab.viewer.reel import Reel

SPEEDS = tuple(float(f"{digit}e{power}") for power in range(-5, 6) for digit in (1, 2, 5))

_SHOW_SECONDS = 30.0  # about how long a job lasts at the default speed
_USUAL_FPS = 12.0
_FILL = {"paper": 0.9, "tube": 0.9, "negative": 0.8}  # leaves room for the scenery
_STEP_PIXELS, _LARGEST_STEP_PIXELS = 12, 64
_LIVE_LAG = 0.25  # screen seconds in which a live view makes up most of what it has fallen behind


class Player:
    def __init__(self, trace: Trace, options: ViewOptions, title: str = "", live: bool = False) -> None:
        self.reel = Reel(trace)
        self.title = title
        self.film = trace.profile.medium == "film"
        if options.fps and not self.film:
            raise InputError(f"--fps is for film, and {trace.profile.name} draws with a pen")
        self.fps = options.fps or _USUAL_FPS
        # A run of a second or more is taken for a film, unless the user has timed the beam.
        long_run = self.film and len(self.reel.frame_ends) >= _USUAL_FPS and not (options.speed or options.seconds)
        self.projecting = bool(options.fps) or long_run  # finished frames are shown, and not the beam at work
        self.look = choose_look(trace.profile, options.look or ("negative" if self.projecting else None))
        self.speed = min(options.speed or self._pleasant_speed(), SPEEDS[-1])
        self.still = options.still
        self.live = live  # the reel is still growing
        self.status: Status | None = None  # of a live machine
        self.playing = True
        self.time = 0.0  # modelled seconds
        self.position = 0.0
        self.travel = False
        self.following = False  # the camera keeps the pen in view
        self._at_front = live  # keeping up with a live machine, and not looking back
        self._size = (1, 1)
        self._camera: Camera | None = None  # None: everything is in view
        self._frame_share = 0.0  # how much of its time a projected frame has had
        self._finish_frame()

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
        return self.position >= len(self.reel) and not (self.live or self.projecting)

    @property
    def shows_machine(self) -> bool:
        """Whether the whole machine is in view. A closer look is always at the still sheet."""
        return not (self.film or self.still or self._camera)

    @property
    def at_steps(self) -> bool:
        """Whether the view is the close one that `zoom_to_steps` gives."""
        return self.camera.scale == _STEP_PIXELS / self.reel.profile.unit_mm

    @property
    def lamps(self) -> frozenset[str]:
        """What a machine's panel would show: "error", and the faults that are in force."""
        faults = self.status.faults if self.status else frozenset()
        erred = self.reel.errors_at(int(self.position)) or (self.status and self.status.bytes_lost)
        return faults | {"error"} if erred else faults

    def extend(self, trace: Trace) -> None:
        """Take in what the live machine has done since."""
        self.reel = Reel(trace, self.reel)
        if self.position > self.reel.unchanged:
            self._go_to_time(self.time)

    def advance(self, seconds: float) -> None:
        """Let so many seconds pass on the screen."""
        if self.playing and self.projecting:
            frames, self._frame_share = divmod(self._frame_share + seconds * self.fps, 1)
            self._go_to_row(int(self.reel.frame_ends[(self.frame + int(frames)) % len(self.reel.frame_ends)]))
        elif self.playing:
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
        self._finish_frame()

    def skip(self, fraction: float) -> None:
        if self.projecting:
            self._turn_frames(int(math.copysign(math.ceil(abs(fraction) * len(self.reel.frame_ends)), fraction)))
        else:
            self.seek(self.time / (self.reel.duration or 1.0) + fraction)

    def step(self, moves: int) -> None:
        """Pause, so many whole moves on or back; in a film, so many frames."""
        if self.projecting:
            self._turn_frames(moves)
        else:
            self._go_to_row((math.floor if moves > 0 else math.ceil)(self.position) + moves)
        self.playing = self._at_front = False

    def turn_frames(self, frames: int) -> None:
        """Pause on a finished frame."""
        self._turn_frames(frames)
        self.playing = self._at_front = False

    def change_speed(self, way: int) -> None:
        if self.projecting:
            self.fps = _next_of(FRAME_RATES, self.fps, way)
        else:
            self.speed = _next_of(SPEEDS, self.speed, way)

    def real_time(self) -> None:
        self.speed, self.fps = 1.0, _USUAL_FPS

    # The view

    def other_view(self) -> None:
        """Change between the machine and the still sheet, or between the finished film and the beam at work."""
        if not self.film:
            self.still = self.shows_machine
            self.fit()
        elif self.projecting:
            self.projecting = False
            self._go_to_row(self.reel.frame_start(self.frame) + bool(self.frame))
        else:
            self.projecting = self.playing = True
            self._finish_frame()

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
        if self.at_steps:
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

    def _turn_frames(self, frames: int) -> None:
        ends = self.reel.frame_ends
        self._go_to_row(int(ends[min(max(self.frame + frames, 0), len(ends) - 1)]))

    def _finish_frame(self) -> None:
        """A projector shows only finished frames."""
        if self.projecting:
            self._turn_frames(0)

    def _go_to_row(self, row: int) -> None:
        row = min(max(row, 0), len(self.reel))
        self.position, self.time = row, self.reel.time_at(row)

    def _overview(self) -> Camera:
        return Camera.fitted(self.reel.scene(self.look), self._size, _FILL[self.look.name])

    def _look_through(self, camera: Camera) -> None:
        """The middle of the view stays over the sheet, so that it cannot be lost."""
        (x0, y0, x1, y1), (x, y) = self.reel.scene(self.look), camera.centre
        self._camera = dataclasses.replace(camera, centre=(min(max(x, x0), x1), min(max(y, y0), y1)))

    def _pleasant_speed(self) -> float:
        """A beam is slowed down until it can be followed; a pen never is."""
        slowest = SPEEDS[0] if self.film else 1.0
        return next((s for s in SPEEDS if s >= max(self.reel.duration / _SHOW_SECONDS, slowest)), SPEEDS[-1])


def _next_of(steps: tuple[float, ...], value: float, way: int) -> float:
    """Return the step above `value` if `way` is 1, or the one below if it is -1. At the end, return `value`."""
    return next((step for step in steps[::way] if (step - value) * way > 0), value)
