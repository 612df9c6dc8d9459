"""Regions from DXF drawings and from Shapely."""

import subprocess
import sys
from pathlib import Path

import ezdxf
import numpy as np
import pytest
import shapely

import diskslice as ds
from diskslice.geometry.domain import outline_of

PI = np.pi
SQUARE = [(0, 0), (10, 0), (10, 10), (0, 10)]
MIRRORED = {"extrusion": (0, 0, -1)}


class Sheet:
    def __init__(self, path, version="R2010"):
        self.path, self.drawing = path, ezdxf.new(version, setup=["linetypes"])
        self.model = self.drawing.modelspace()

    def read(self, **options):
        self.drawing.saveas(self.path, **options)
        return ds.Region.from_dxf(self.path)


@pytest.fixture
def sheet(tmp_path):
    return Sheet(tmp_path / "part.dxf")


def test_a_drawing_from_a_cad_program_has_its_area():
    path = Path(__file__).parents[3] / "shared" / "reference" / "box_section.dxf"
    if not path.exists():
        pytest.skip("box_section.dxf is not in ../shared/reference")
    assert ds.Region.from_dxf(path).area == pytest.approx(354.3777, abs=1e-4)


@pytest.mark.parametrize("form", ["asc", "bin"])
def test_loose_lines_and_arcs_join_in_any_order_and_notes_are_left_out(sheet, form):
    model = sheet.model
    model.add_arc((0, 0), 1, 90, 270, dxfattribs={"layer": "Round ends"})
    model.add_line((0, -1), (4, -1))
    model.add_text("slot")
    model.add_line((0, 1), (4.000001, 1))
    model.add_line((3, 1), (1, 1))
    model.add_line((2, 1), (2, 1))
    model.add_linear_dim((0, 3), (0, 1), (4, 1)).render()
    model.add_arc((4, 0), 1, -90, 90, dxfattribs={"layer": "Round ends"})
    model.add_line((-2, 0), (6, 0), dxfattribs={"linetype": "CENTER"})
    model.add_hatch().paths.add_polyline_path(SQUARE)
    sheet.drawing.layers.add("sketch").off()
    model.add_spline(SQUARE, dxfattribs={"layer": "SKETCH"})
    slot = sheet.read(fmt=form)
    assert slot.edges == ("Round ends", "0")
    assert (slot.area, slot.length("Round ends")) == pytest.approx((8 + PI, 2 * PI), rel=1e-6)


@pytest.mark.parametrize("seed", [0, 1, 35])
def test_a_filleted_profile_given_to_six_digits_closes(sheet, seed):
    def six(*numbers):
        return [float(f"{number:.6g}") for number in numbers]

    rng = np.random.default_rng(seed)
    points = np.exp(2j * PI * np.arange(7) / 7) * rng.uniform(60, 110, 7) + 50
    profile = ds.Polygon(np.c_[points.real, points.imag], rng.integers(2, size=7) / 2, fillets=8)
    outline = outline_of(profile)
    for piece in rng.permutation(len(outline.ends)):
        turn = outline.curves.turn()[piece]
        a, b = outline.vertices[outline.ends[piece]][:: -1 if turn < 0 else 1]
        if outline.curves.bulge[piece] == 0:
            sheet.model.add_line(six(a.real, a.imag), six(b.real, b.imag))
        else:
            centre = (a + b) / 2 + 0.5j * (b - a) / np.tan(abs(turn) / 2)
            angles = np.angle([a - centre, b - centre], deg=True) % 360
            sheet.model.add_arc(six(centre.real, centre.imag), *six(abs(a - centre), *angles))
    assert sheet.read().area == pytest.approx(profile.area, rel=3e-5)


def test_nested_loops_are_solid_and_hole_in_turn(sheet):
    for radius, layer in ((2, "a"), (4, "b"), (1, "b"), (3, "a"), (3, "a")):
        sheet.model.add_circle((1e6, 5), radius, dxfattribs={"layer": layer})
    rings = sheet.read()
    assert rings.area == pytest.approx(10 * PI, rel=1e-9)
    assert rings.contains(1e6 + np.arange(5) + 0.5, 5).tolist() == [False, True, False, True, False]


@pytest.mark.parametrize("version", ["R12", "R2010"])
def test_bulges_are_arcs_and_mirrored_entities_lie_as_drawn(tmp_path, version):
    sheet = Sheet(tmp_path / "old.dxf", version)
    add = sheet.model.add_polyline2d if version == "R12" else sheet.model.add_lwpolyline
    add([(0, 0, 0), (10, 0, 1), (10, 10, 0), (0, 10, 0)], format="xyb", close=True, dxfattribs=MIRRORED)
    sheet.model.add_arc((3, 5), 1, -90, 90, dxfattribs=MIRRORED)
    sheet.model.add_line((-3, 4), (-3, 6))
    shape = sheet.read()
    assert shape.area == pytest.approx(100 + 12 * PI, rel=1e-14)
    assert shape.contains([-14.9, -3.5, -2.5, 1], 5).tolist() == [True, False, True, False]


def test_an_arc_of_an_ellipse_is_exact(sheet):
    arc = sheet.model.add_ellipse((1, 2), (3, 4), 0.1, -0.7, 3.9, dxfattribs=MIRRORED)
    sheet.model.add_line(arc.start_point, arc.end_point)
    shape = sheet.read()
    assert shape.area == pytest.approx(2.5 * (4.6 - np.sin(4.6)) / 2, rel=1e-13)
    assert np.abs(outline_of(shape).curves.turn()).max() <= PI / 2 + 1e-9


def test_blocks_are_placed_scaled_and_repeated(sheet):
    sheet.drawing.blocks.new("hole", base_point=(5, 5)).add_circle((5, 5), 0.5)
    pair = sheet.drawing.blocks.new("pair")
    pair.add_blockref("hole", (0, 0), {"xscale": 2, "rotation": 90})
    pair.add_blockref("hole", (2, 0), {"layer": "pins", "xscale": -1})
    sheet.model.add_lwpolyline(SQUARE, close=True)
    sheet.model.add_blockref("pair", (2, 2), {"layer": "slots"}).grid((2, 2), (5, 4))
    plate = sheet.read()
    assert plate.area == pytest.approx(100 - 3 * PI, rel=1e-14)
    assert (plate.edges, plate.length("pins")) == (("0", "slots", "pins"), pytest.approx(4 * PI))
    assert plate.contains([2, 2.9, 8], [2.9, 2, 7]).tolist() == [False, True, False]


def test_a_tiny_hole_in_a_drawing_is_kept(sheet):
    for scale in (1, 1e-6):
        sheet.model.add_lwpolyline(scale * (np.array(SQUARE) - 5), close=True)
    assert sheet.read().perimeter == pytest.approx(40.00004, rel=1e-13)


def test_a_side_that_two_loops_share_is_no_edge(sheet):
    for dx in (0, 10):
        sheet.model.add_lwpolyline([(x + dx, y) for x, y in SQUARE], close=True)
    assert sheet.read().perimeter == 60


def nested_blocks(model):
    model.doc.blocks.new("b0").add_circle((0, 0), 1)
    for level in range(1, 30):
        block = model.doc.blocks.new(f"b{level}")
        for x in (0, 1):
            block.add_blockref(f"b{level - 1}", (x, 0))
    model.add_blockref("b29", (0, 0))


@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (lambda m: m.add_lwpolyline([*SQUARE, (0, 0.01)]), r"gap.* at \(0, 0\).* 0.01 away, at \(0, 0.01\)"),
        (lambda m: [m.add_circle((x, 0), 5) for x in (-3, 3)], r"cross at \(0, -?4\)"),
        (lambda m: [m.add_circle((0, 0), 1), m.add_line((1, 0), (-1, 0))], r"branches at \(-?1, 0\)"),
        (lambda m: m.add_spline(SQUARE, dxfattribs={"layer": "cam"}), "SPLINE on the layer 'cam'"),
        (lambda m: m.add_text("nothing"), "empty"),
        (lambda m: m.add_blockref("lost", (0, 0)), "'lost' is not in the file"),
        (
            lambda m: [each.add_blockref("a", (0, 0)) for each in (m, m.doc.blocks.new("a"))],
            "contains itself",
        ),
        (lambda m: m.add_line((0, 0), (np.inf, 0)), "not finite"),
        (nested_blocks, "limit of 100,000 entities"),
    ],
)
def test_a_bad_drawing_says_what_is_wrong_and_where(sheet, draw, cause):
    draw(sheet.model)
    with pytest.raises(ds.InputError, match=cause) as caught:
        sheet.read()
    assert caught.value.argument == "path"


def test_a_file_that_cannot_be_read_is_named(sheet):
    def refused(cause):
        with pytest.raises(ds.InputError, match=f"part.dxf.*{cause}"):
            ds.Region.from_dxf(sheet.path)

    refused("No such file")
    sheet.drawing.saveas(sheet.path)
    sheet.path.write_bytes(sheet.path.read_bytes()[:9000])
    refused("damaged")
    sheet.path.write_text("a letter")
    refused("not a DXF file")
    sheet.path.write_text("0\nSECTION\n2\nENTITIES\n" + "0\nPOINT\n8\n0\n" * 100_001 + "0\nENDSEC\n0\nEOF\n")
    refused("limit of 100,000 entities")
    with sheet.path.open("wb") as file:
        file.truncate(60_000_000)
    refused("limit of 50 MB")


def test_shapely_polygons_keep_their_holes():
    first = shapely.box(0, 0, 9, 9) - shapely.box(1, 1, 5, 5)
    island = shapely.box(2, 2, 4, 4) - shapely.Point(3, 3).buffer(0.5)
    both = shapely.force_3d(shapely.MultiPolygon([first, island]))
    region = ds.Region.from_shapely(both)
    assert region.edges == ("outer", "hole_1", "hole_2")
    assert (region.area, region.perimeter) == pytest.approx((both.area, both.length), rel=1e-14)
    assert region.centroid == pytest.approx(both.centroid.coords[0], rel=1e-14)
    assert region.length("hole_1") == 16


def test_anything_with_a_geo_interface_is_read():
    class Plot:
        @property
        def __geo_interface__(self):
            return {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [SQUARE]}}

    assert ds.Region.from_shapely(Plot()).area == 100


@pytest.mark.parametrize(
    ("geometry", "cause"),
    [
        (shapely.Polygon(), "empty"),
        (shapely.LineString(SQUARE), "LineString"),
        (shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)]), r"cross at \(1, 1\)"),
        (shapely.Polygon([(0, 0), (1, 1), (2, 2)]), "empty|gap"),
        (SQUARE, "__geo_interface__"),
    ],
)
def test_other_geometries_are_refused(geometry, cause):
    with pytest.raises(ds.InputError, match=cause):
        ds.Region.from_shapely(geometry)


def test_regions_load_neither_ezdxf_nor_shapely_nor_matplotlib():
    code = "import sys, diskslice as ds; (ds.Disk() - ds.Disk(0.5)).area; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"ezdxf", "shapely", "matplotlib"} & set(loaded.split())
