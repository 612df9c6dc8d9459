"""The drawing of docs/tutorial.md, and its picture."""

import math

from ezdxf.addons import r12writer
from matplotlib.figure import Figure

import diskslice as ds
from docs.pictures.readme import draw_stress
from docs.pictures.saving import save

RADIUS, WIDTH, DEPTH, FILLET = 15, 8, 4, 0.4


def write_drawing(path):
    """Write a shaft with a keyway on top, as loose lines and arcs on two layers."""
    side, floor = WIDTH / 2, RADIUS - DEPTH
    rim, angle = math.sqrt(RADIUS**2 - side**2), math.degrees(math.acos(side / RADIUS))
    with r12writer(path) as drawing:
        drawing.add_arc((0, 0), RADIUS, 180 - angle, angle, layer="shaft")
        drawing.add_line((FILLET - side, floor), (side - FILLET, floor), layer="keyway")
        for sign, start in ((-1, 180), (1, 270)):
            drawing.add_line((sign * side, floor + FILLET), (sign * side, rim), layer="keyway")
            drawing.add_arc(
                (sign * (side - FILLET), floor + FILLET), FILLET, start, start + 90, layer="keyway"
            )
        drawing.add_text("SHAFT 30, KEYWAY 8 x 4, R0.4", (-15, -20), height=1.2, layer="notes")


def draw(docs):
    write_drawing(docs / "shaft.dxf")
    shaft = ds.Region.from_dxf(docs / "shaft.dxf")
    figure = Figure(figsize=(8.2, 3.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    shaft.plot(left).set(xlabel="x (mm)", ylabel="y (mm)")
    draw_stress(right, shaft)
    save(figure, docs / "pictures" / "tutorial.png")
