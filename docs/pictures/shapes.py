"""The pictures of docs/domains.md: each shape with its parameters and edges, and some regions."""

import numpy as np
from matplotlib.figure import Figure

import diskslice as ds
from docs.pictures.saving import save

INK = "0.2"


def note(ax, text, point, dx=0, dy=0):
    ax.annotate(
        text, point, (dx, dy), textcoords="offset points", ha="center", va="center", color=INK, size=9
    )


def dot(ax, text, point, dx, dy):
    ax.plot(*point, "o", color=INK, markersize=3.5, zorder=4)
    note(ax, text, point, dx, dy)


def arrow(ax, text, start, end, dx, dy):
    style = {"arrowstyle": "->", "color": INK, "linewidth": 0.8, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", end, start, arrowprops=style)
    note(ax, text, np.mean([start, end], axis=0), dx, dy)


def polar(radius, angle):
    return radius * np.cos(angle), radius * np.sin(angle)


def angle_mark(ax, radius, angle):
    ax.plot([0, 1.9 * radius], [0, 0], ":", color=INK, linewidth=0.8)
    ax.plot(*polar(radius, np.linspace(0, angle, 20)), color=INK, linewidth=0.8)
    note(ax, "angle", polar(radius, angle / 2), 17, 3)


def disk(ax):
    ds.Disk().plot(ax)
    dot(ax, "center", (0, 0), 0, -9)
    arrow(ax, "radius", (0, 0), polar(1, 2.4), 17, 5)
    return "Disk(radius, center)"


def ellipse(ax):
    ds.Ellipse(2, 1.1, angle=0.6).plot(ax)
    dot(ax, "center", (0, 0), -4, -9)
    arrow(ax, "a", (0, 0), polar(2, 0.6), -4, 7)
    arrow(ax, "b", (0, 0), polar(1.1, 0.6 + np.pi / 2), -7, -4)
    angle_mark(ax, 0.7, 0.6)
    return "Ellipse(a, b, center, angle)"


def rectangle(ax):
    ds.Rectangle(x=(0, 3), y=(0, 2)).plot(ax)
    dot(ax, "(x0, y0)", (0, 0), 0, -10)
    dot(ax, "(x1, y1)", (3, 2), 0, 10)
    return "Rectangle(x=(x0, x1), y=(y0, y1))"


def disk_slice(ax):
    ax.plot(*polar(1, np.linspace(0, 2 * np.pi, 100)), ":", color="0.6", linewidth=0.8)
    ds.DiskSlice(-0.6, 0.7).plot(ax)
    dot(ax, "center", (0, 0), 0, -9)
    arrow(ax, "alpha", (0, 0), (-0.6, 0), 0, 8)
    arrow(ax, "beta", (0, 0), (0.7, 0), 0, 8)
    arrow(ax, "radius", (0, 0), polar(1, 1.3), -17, 8)
    return "DiskSlice(alpha, beta, radius, center)"


def half_disk(ax):
    ds.HalfDisk(angle=0.9).plot(ax)
    dot(ax, "center", (0, 0), -3, 20)
    arrow(ax, "radius", (0, 0), polar(1, 0.9), -8, 18)
    angle_mark(ax, 0.3, 0.9)
    return "HalfDisk(radius, center, angle)"


def conic_slice(ax):
    ds.ConicSlice(-1, 1.4, (0.3, 0, 0.4)).plot(ax)
    dot(ax, "x = alpha", (-1, -(0.7**0.5)), 0, -10)
    dot(ax, "x = beta", (1.4, -(1.084**0.5)), 0, -10)
    note(ax, "y² < c0 + c1·x + c2·x²", (0.2, 0))
    return "ConicSlice(alpha, beta, (c0, c1, c2))"


def trapezium(ax):
    ds.Trapezium(0.5).plot(ax)
    for text, point, dy in (("(0, 0)", (0, 0), -10), ("(1, 0)", (1, 0), -10), ("(0, 1)", (0, 1), 10)):
        dot(ax, text, point, 0, dy)
    dot(ax, "(1, 1 − xi)", (1, 0.5), 16, 12)
    return "Trapezium(xi)"


def from_vertices(ax):
    vertices = [(0.5, 0), (2.2, 0), (3, 1.6), (0, 1.6)]
    ds.Trapezium.from_vertices(vertices).plot(ax)
    for i, point in enumerate(vertices):
        dot(ax, f"vertices[{i}]", point, (-14, 14, -4, 4)[i], 10 if point[1] else -10)
    return "Trapezium.from_vertices(vertices)"


def polygon(ax):
    vertices = [(0, 0), (2.4, 0), (2.4, 2), (0, 2)]
    ds.Polygon(vertices, turns=[0, 1.6, 0, 0], fillets=[0, 0, 0, 0.7]).plot(ax)
    ax.plot([0, 0, 0.7], [1.3, 2, 2], ":", color=INK, linewidth=0.8)
    for i, point in enumerate(vertices):
        dot(ax, f"vertices[{i}]", point, (-6, 6, 12, -12)[i], 10 if point[1] else -10)
    arrow(ax, "fillets[3]", (0.7, 1.3), np.add((0.7, 1.3), polar(0.7, 0.75 * np.pi)), 26, 2)
    note(ax, "turns[1] > 0", (2.1, 0.8))
    return "Polygon(vertices, turns, fillets)"


def regions():
    keyway = ds.Rectangle(x=(5, 20), y=(-6, 6)).named("key")
    pipe = ds.DiskSlice(-1, 0.3).named("water") | ds.DiskSlice(0.3, 1).named("oil")
    lens = ds.Disk().named("a") & ds.Disk(1, (1, 0)).named("b")
    return {"Disk(15) - key": ds.Disk(15) - keyway, "water | oil": pipe, "a & b": lens}


def panels(rows):
    figure = Figure(figsize=(9.9, 2.9 * rows))
    grid = {"left": 0.01, "right": 0.99, "bottom": 0.01, "top": 1 - 0.1 / rows, "wspace": 0.05, "hspace": 0.2}
    return figure, figure.subplots(rows, 3, gridspec_kw=grid).flat


def finish(ax, title):
    ax.set_title(title, family="monospace", size=10)
    ax.set_axis_off()


def draw(docs):
    figure, axes = panels(3)
    shapes = (disk, ellipse, rectangle, disk_slice, half_disk, conic_slice, trapezium, from_vertices, polygon)
    for shape, ax in zip(shapes, axes, strict=True):
        finish(ax, shape(ax))
    save(figure, docs / "pictures" / "shapes.png")
    figure, axes = panels(1)
    for (title, region), ax in zip(regions().items(), axes, strict=True):
        finish(region.plot(ax), title)
    save(figure, docs / "pictures" / "regions.png")
