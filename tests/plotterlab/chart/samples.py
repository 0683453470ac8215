"""Fields and measurements that the chart's tests share."""

import numpy as np
import shapely
from shapely import affinity

from firmware_sim.core.profile import load_profile
from plotterlab.chart.layout import plan_page
from plotterlab.chart.page import Page
from plotterlab.chart.style import Style
from plotterlab.contouring.methods import contour_field
from plotterlab.fields.about import UNDESCRIBED
from plotterlab.fields.values import Grid

HP = load_profile("hp7475a")


def hills(columns=60, rows=40, about=UNDESCRIBED):
    """A summit of about 103 at (20, 20) and a pit of about -57 at (45, 15)."""
    x, y = np.meshgrid(np.linspace(0, 59, columns), np.linspace(0, 39, rows))
    z = 103 * np.exp(-((x - 20) ** 2 + (y - 20) ** 2) / 120) - 57 * np.exp(-((x - 45) ** 2 + (y - 15) ** 2) / 50)
    return Grid.of(z, x, y, about)


def waves(seed, roughness):
    rng = np.random.default_rng(seed)
    x, y = np.meshgrid(np.linspace(0, 1.4, 70), np.linspace(0, 1, 50))
    terms = (np.sin(a * x + b * y + c) for a, b, c in rng.normal(0, roughness, (8, 3)))
    return Grid.of(25 * sum(terms), x, y)


def drawn(field, levels, method=None, profile=HP, **look):
    """A page, its strokes, its layout and its contours. The page lies on the sheet unturned."""
    style = Style(orientation="landscape", **look)
    layout = plan_page(field.extent, profile, style, about=field.about, x_scale=field.x_scale)
    contours = contour_field(field, levels, method, 0.02 / layout.scale)
    page = Page(contours, field, layout, style, profile)
    return page, page.draw(), layout, contours


def rectangle(gap, grow=0.0):
    w, h = gap.half_width + grow, gap.half_height + grow
    turned = affinity.rotate(shapely.box(-w, -h, w, h), gap.angle, origin=(0, 0), use_radians=True)
    return affinity.translate(turned, gap.x, gap.y)


def shapes(lines):
    return np.array([shapely.LineString(a) if len(a) > 1 else shapely.Point(a[0]) for a in lines])


def page_lines(contours, layout):
    return np.split(layout.to_page(contours.vertices), contours.offsets[1:-1])
