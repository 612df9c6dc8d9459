"""Seeded random combinations of shapes, each beside a Shapely polygon that is made without our geometry."""

import operator

import numpy as np
import shapely
from shapely import affinity

import diskslice as ds

# Sides of the polygons that stand for circles. They miss by 5e-6 of the radius.
SIDES = 1024
ANGLES = np.linspace(0, 2 * np.pi, SIDES, endpoint=False)
SIGNS = {"|": operator.or_, "-": operator.sub, "&": operator.and_}


def ellipse(a, b):
    return shapely.Polygon(np.column_stack([a * np.cos(ANGLES), b * np.sin(ANGLES)]))


def shape(rng, grid):
    """On the ``grid``, sides, vertices and tangents of different shapes often coincide."""

    def number(low, high):
        return rng.integers(round(2 * low), round(2 * high) + 1) / 2 if grid else rng.uniform(low, high)

    kind, a, b = rng.integers(7), number(0.5, 1.5), number(0.5, 1.5)
    if kind == 0:
        ours, theirs = ds.Disk(a), ellipse(a, a)
    elif kind == 1:
        ours, theirs = ds.Ellipse(a, b), ellipse(a, b)
    elif kind == 2:
        ours, theirs = ds.Rectangle((-a, b), (0, a)), shapely.box(-a, 0, b, a)
    elif kind == 3:
        cut = min(number(-0.5, 0.5), a - 0.5)
        cut = max(cut, -a)
        ours, theirs = ds.DiskSlice(cut, a, a), ellipse(a, a) & shapely.box(cut, -2, 2, 2)
    elif kind == 4:
        vertices = [(0, 0), (a, 0), (number(-1, 1), b)]
        ours, theirs = ds.Trapezium.from_vertices(vertices), shapely.Polygon(vertices)
    elif kind == 5:
        q = (0, b, 0) if rng.random() < 0.5 else (0.25, 0, b)
        x = a * np.linspace(0, 1, SIDES // 2) ** 2
        y = np.sqrt(np.polyval(q[::-1], x))
        ours, theirs = ds.ConicSlice(0, a, q), shapely.Polygon(np.c_[np.r_[x, x[::-1]], np.r_[-y, y[::-1]]])
    else:
        r = min(a, b) / 2
        ours = ds.Polygon([(0, 0), (0, b), (a, b), (a, 0)], fillets=[r] * 4)
        theirs = shapely.MultiPoint([(r, r), (a - r, r), (a - r, b - r), (r, b - r)]).convex_hull
        theirs = theirs.buffer(r, quad_segs=SIDES // 4)
    angle, dx, dy = np.pi * number(0, 2), number(-1, 1), number(-1, 1)
    theirs = affinity.translate(affinity.rotate(theirs, angle, (0, 0), use_radians=True), dx, dy)
    return ours.rotated(angle).moved(dx, dy), theirs


def combination(seed, grid, change=lambda shape, rng: shape):
    """Return a region of two to five shapes, its polygon, and the polygon of each part.

    A step that would leave next to nothing is skipped. ``change`` is applied to each of our shapes.
    """
    rng = np.random.default_rng(seed)
    ours, parts = None, {}
    for i in range(rng.integers(2, 6)):
        one, polygon = shape(rng, grid)
        name = f"s{i}" if rng.random() < 0.5 else ""
        one = change(one.named(name) if name else one, np.random.default_rng([seed, i]))
        sign = rng.choice(["|", "|", "-", "-", "&"]) if parts else "|"
        polygon = shapely.set_precision(polygon, 1e-9)
        after = {key: area & polygon if sign == "&" else area - polygon for key, area in parts.items()}
        after = {key: _areas(area) for key, area in after.items()}
        if sign == "|":
            after[name] = after[name] | polygon if name in after else polygon
        if sum(area.area for area in after.values()) > 1e-3:
            ours, parts = SIGNS[sign](ours, one) if parts else one, after
    return ours, shapely.union_all(list(parts.values())), parts


def _areas(geometry):
    return shapely.union_all(
        [part for part in shapely.get_parts(geometry) if part.area] or [shapely.Polygon()]
    )
