"""The polygon buffer: PM, EP, FP and GM."""

from firmware_sim.hpgl.engine import Engine
from firmware_sim.hpgl.errors import Error, Refused
from firmware_sim.hpgl.fills import fill
from firmware_sim.hpgl.state import Point, Vertex

BYTES_PER_POINT = 8  # assumed


def refuse_in_polygon_mode(engine: Engine) -> None:
    if engine.state.polygon_mode:
        raise Refused("not allowed in polygon mode", Error.UNKNOWN)


def polygon_mode(engine: Engine, mode: int = 0) -> None:
    """0 starts a polygon at the present position, 1 closes a subpolygon, and 2 closes the last."""
    state, restoring = engine.state, engine.settings.polygons == "restoring"
    if mode not in (0, 1, 2):
        raise Refused
    if mode == 0:
        engine.open_polygon, engine.open_points = [[(state.x, state.y, False)]], 1
        state.polygon_start, state.polygon = state.polygon_start or (state.x, state.y, state.down), ()
    elif state.polygon_start:
        if restoring and engine.open_polygon[-1]:
            state.x, state.y, _ = engine.open_polygon[-1][0]
        close_ring(engine)
        if mode == 2 and restoring:
            state.x, state.y, state.down = state.polygon_start
        if mode == 2:
            state.polygon, state.polygon_start = tuple(tuple(ring) for ring in engine.open_polygon if ring), None


def close_ring(engine: Engine) -> None:
    """The closing edge is inked if the pen is down."""
    ring = engine.open_polygon[-1]
    if len(ring) < 2:
        ring.clear()
        return
    if ring[0][:2] != ring[-1][:2]:
        engine.add_vertex(*ring[0][:2], engine.state.down)
    engine.open_polygon.append([])


def edge_polygon(engine: Engine) -> None:
    """Draw the edges that were given with the pen down."""
    lines: list[list[Point]] = []
    for ring in rings(engine):
        for x, y, down in ring:
            if not down:
                lines.append([])
            lines[-1].append((x, y))
    engine.figure(line for line in lines if len(line) > 1)


def fill_polygon(engine: Engine) -> None:
    if outlines := [[(x, y) for x, y, _ in ring] for ring in rings(engine)]:
        fill(engine, outlines)


def rings(engine: Engine) -> tuple[tuple[Vertex, ...], ...]:
    """Return the subpolygons in the buffer."""
    refuse_in_polygon_mode(engine)
    return engine.state.polygon if engine.afford(sum(map(len, engine.state.polygon))) else ()


def graphics_memory(engine: Engine, polygon_bytes: int | None = None, *_: int) -> None:
    """Of the buffers that GM shares out, only the polygon's is modelled, and only on a model that limits it.

    Sharing them out anew empties them.
    """
    if engine.settings.polygon_points:
        engine.state.polygon_points = None if polygon_bytes is None else max(polygon_bytes // BYTES_PER_POINT, 1)
        engine.state.polygon = ()
