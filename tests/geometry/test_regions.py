"""Shapes combined by |, - and &."""

import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure

import diskslice as ds
from diskslice.geometry.domain import is_one_shape, outline_of, selected_edges
from diskslice.geometry.measures import moments
from diskslice.geometry.overlay import pending
from tests.geometry.random_regions import combination

PI = np.pi
SQUARE = ds.Rectangle((-1, 1), (-1, 1))


def box(x0, x1, y0=0, y1=1):
    return ds.Rectangle((x0, x1), (y0, y1))


def part_areas(domain):
    """Return the area of each part, with that which has no name under ''."""
    outline = outline_of(domain)
    swept, count = moments(outline.vertices[outline.ends[:, 0]], outline.curves)[0], len(domain.parts) + 2
    areas = np.bincount(outline.left + 1, swept, count) - np.bincount(outline.right + 1, swept, count)
    return dict(zip((*domain.parts, ""), areas[1:], strict=True))


def lengths(domain):
    return {edge: pytest.approx(domain.length(edge)) for edge in domain.edges}


def plate(count):
    result = box(0, count, 0, count)
    for i, j in np.ndindex(count, count):
        result -= ds.Disk(0.3, (i + 0.5, j + 0.5)).named(f"hole{count * i + j}")
    return result


def check_against_shapely(seed, grid, jitter=0.0):
    def change(shape, rng):
        return shape.moved(*rng.uniform(-jitter, jitter, 2)) if jitter else shape

    region, polygon, parts = combination(seed, grid, change)
    for name, area in part_areas(region).items():
        assert area == pytest.approx(parts[name].area if name in parts else 0, abs=2e-4), (seed, name)
    assert region.area == pytest.approx(polygon.area, abs=2e-4), seed
    rng = np.random.default_rng(seed)
    # Rays from the points on the grid run through vertices and along sides.
    x, y = np.c_[rng.uniform(-2.5, 2.5, (2, 100)), rng.integers(-8, 9, (2, 0 if jitter else 100)) / 4]
    differ = region.contains(x, y) != shapely.contains_xy(polygon, x, y)
    assert (shapely.distance(polygon.boundary, shapely.points(x[differ], y[differ])) < 1e-4).all(), seed


@pytest.mark.parametrize("kind", [(False,), (True,), (True, 1e-6), (True, 1e-5)], ids=str)
@pytest.mark.parametrize("seeds", [range(8), pytest.param(range(8, 150), marks=pytest.mark.slow)], ids=str)
def test_random_regions_have_shapelys_areas_and_points(kind, seeds):
    for seed in seeds:
        check_against_shapely(seed, *kind)


@pytest.mark.filterwarnings("error")
def test_a_vertex_that_is_moved_onto_a_side_leaves_no_piece_of_no_length():
    check_against_shapely(78, grid=True, jitter=1e-5)


@pytest.mark.parametrize(
    ("build", "area"),
    [
        (lambda: ds.Disk() & ds.Disk(1, (1, 0)), 2 * PI / 3 - 3**0.5 / 2),
        (lambda: ds.Ellipse(2, 1) & ds.Ellipse(1, 2), 8 * np.arctan(0.5)),
        (lambda: ds.ConicSlice(0, 2, (0, 1, 0)) & ds.ConicSlice(0, 2, (0, 1, 0)).rotated(PI / 2), 1 / 3),
        (lambda: ds.Disk() - box(0.6, 2, -0.6, 0.6), PI - np.arcsin(0.6) - 0.48 + 0.72),
        (lambda: ds.Disk() & box(0, 1e6, -1e6, 1e6), PI / 2),
        (lambda: ds.Disk() - box(1e-6, 2, -2, 2), PI / 2 + 2e-6),
        (lambda: SQUARE - ds.Disk(), 4 - PI),
        (lambda: SQUARE - ds.Disk().rotated(1e-3), 4 - PI),
        (lambda: SQUARE - ds.Disk().rotated(0.3), 4 - PI),
        (lambda: ds.Disk() - ds.Disk(0.5, (0.3, 0.4)), 0.75 * PI),
        (lambda: ds.Disk() | ds.Disk(4, (3, 4)), 17 * PI),
        (lambda: ds.Disk() | ds.Disk().rotated(1), PI),
        (lambda: ds.Disk(2**0.5) - SQUARE, 2 * PI - 4),
        (lambda: ds.Ellipse(2, 1) - ds.Disk(0.5, (1.5, 0)).rotated(1, (1.5, 0)), 1.75 * PI),
        (lambda: SQUARE - ds.Disk(1e-4, (1, 0.3)), 4 - PI / 2 * 1e-8),
        (lambda: SQUARE - ds.Disk(1e-7), 4 - PI * 1e-14),
        (lambda: SQUARE - box(0, 2, 0, 1e-7), 4 - 1e-7),
        (lambda: ds.Disk() - ds.Disk(0.499, (0.3, 0.4)), PI * (1 - 0.499**2)),
        (lambda: box(0, 1000) - ds.Disk(0.499, (3, 0.5)), 1000 - PI * 0.499**2),
        (lambda: ds.Disk(1, (1e9, 1e9)) & ds.Disk(1, (1e9 + 1, 1e9)), 2 * PI / 3 - 3**0.5 / 2),
        (lambda: ds.Disk() - (ds.Disk(0.8) - (ds.Disk(0.6) - ds.Disk(0.4))), 0.56 * PI),
    ],
)
def test_areas_are_exact_where_shapes_cross_touch_or_nearly_do(build, area):
    region = build()
    assert isinstance(region, ds.Region)
    assert not is_one_shape(region)
    assert region.area == pytest.approx(area, rel=3e-15)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_units_do_not_matter(scale):
    lens = ds.Disk(scale) & ds.Disk(scale, (scale, 0))
    assert lens.perimeter / scale == pytest.approx(4 * PI / 3, rel=1e-14)
    assert lens.contains([scale, 1.00001 * scale], 0).tolist() == [True, False]


def test_circles_that_touch_share_one_vertex():
    outline = outline_of(ds.Disk() - ds.Disk(0.5, (0.3, 0.4)))
    assert outline.vertices[~outline.smooth] == pytest.approx([0.6 + 0.8j], abs=1e-12)


@pytest.mark.parametrize("angle", np.linspace(0, 3, 7))
def test_a_side_that_is_shared_to_six_digits_is_no_edge(angle):
    def rounded(*points):
        return ds.Polygon(
            [[float(f"{c:.6g}") for c in (p.real, p.imag)] for p in np.exp(1j * angle) * np.array(points)]
        )

    third = 1j / 3
    wall = rounded(0, 2, 2 + third, third).named("a") | rounded(0.3 + third, 1.4 + third, 1.4 + 1j, 0.3 + 1j)
    assert wall.perimeter == pytest.approx(6, abs=5e-5)
    assert len(outline_of(wall).ends) == 9


def test_slices_that_share_a_chord_to_six_digits_make_a_disk():
    pipe = ds.DiskSlice(-1, 1 / 3).named("water") | ds.DiskSlice(0.333334, 1).named("oil")
    assert (pipe.edges, pipe.parts) == (("water.arc", "oil.arc"), ("water", "oil"))
    assert pipe.perimeter == pytest.approx(2 * PI, rel=1e-5)


def test_the_overlap_belongs_to_the_second_in_a_union_and_the_first_in_an_intersection():
    a, b = box(0, 2).named("a"), box(1, 4).named("b")
    assert part_areas(a | b) == pytest.approx({"a": 1, "b": 3, "": 0})
    assert lengths(a | b) == {"a.bottom": 1, "a.top": 1, "a.left": 1, "b.bottom": 3, "b.right": 1, "b.top": 3}
    assert (a & b).parts == (a - b).parts == ("a",)
    assert lengths(a & b) == {"a.bottom": 1, "a.right": 1, "a.top": 1, "b.left": 1}
    assert lengths(a - b) == {"a.bottom": 1, "a.top": 1, "a.left": 1, "b.left": 1}
    assert (a - box(2, 3).named("beside")).edges == a.edges
    assert (a | box(-1, 5).named("cover")).parts == ("cover",)


def test_a_cut_along_a_line_between_parts_makes_an_edge_of_the_cutter():
    left = (box(0, 1).named("a") | box(1, 2).named("b")) - box(1, 3, -1, 2).named("cut")
    assert (left.parts, left.edges) == (("a",), ("a.bottom", "a.top", "a.left", "cut.left"))


def test_shapes_with_one_name_or_none_are_one_part():
    for region in (box(0, 1) | box(1, 2), box(0, 1).named("a") | box(1, 2).named("a")):
        assert (outline_of(region).edge >= 0).all()
        assert outline_of(region).smooth.sum() == 2


def test_a_short_name_selects_its_group():
    region = SQUARE - box(0, 0.5, 0, 0.5).named("rod") | ds.Disk(0.1, (-0.5, 0)).named("core")
    assert selected_edges(region, "rod", "edge") == ("rod.bottom", "rod.right", "rod.top", "rod.left")
    assert selected_edges(region, "left", "edge") == ("left",)
    whole = region.named("all")
    assert (whole.parts, (outline_of(whole).edge >= 0).all()) == (("all",), True)
    assert [whole.length(name) for name in ("all", "all.left", "rod", "rod.left")] == [10, 2, 2, 0.5]
    with pytest.raises(ds.InputError, match="between two parts is no edge") as caught:
        selected_edges(region, "core", "boundary")
    assert caught.value.argument == "boundary"


def test_the_outline_has_nan_between_closed_loops():
    region = SQUARE - ds.Disk(0.5) | ds.Disk(1, (5, 0))
    x, y = region.outline(400)
    loops = [loop[~np.isnan(loop)] for loop in np.split(x + 1j * y, np.flatnonzero(np.isnan(x)))]
    areas = [(loop[:-1].conj() * loop[1:]).imag.sum() / 2 for loop in loops]
    assert areas == pytest.approx([4, -PI / 4, PI], rel=1e-4)
    assert np.array_equal(region.contains(x, y), ~np.isnan(x))


def test_contains_broadcasts_and_takes_any_float():
    ring = ds.Disk() - ds.Disk(0.5)
    assert ring.contains([[0], [0.7]], [0, 0.5, np.inf]).tolist() == [
        [False, True, False],
        [True, True, False],
    ]
    assert ring.contains(0.7, 0) is np.True_
    assert not ring.contains(1e308, -1e308)
    assert ring.contains([], []).shape == (0,)


def test_holes_subtracted_one_by_one_are_overlaid_once(monkeypatch):
    passes, combine = [], pending.combine
    monkeypatch.setattr(pending, "combine", lambda *given: passes.append(1) or combine(*given))
    region = plate(20)
    assert region.area == pytest.approx(400 * (1 - 0.09 * PI), rel=1e-14)
    assert (len(region.edges), len(passes), repr(region)) == (404, 1, "<Region of 401 shapes>")


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: ds.Disk() - ds.Disk(2), r"empty: in Disk\(\) - Disk\(radius=2.0\), the second shape covers"),
        (lambda: SQUARE - box(-1, 0, -1, 1) - box(0, 1, -1, 1), "empty"),
        (lambda: box(0, 1) & box(1, 2), r"do not overlap.* between \(1, 0\) and \(2, 1\)"),
        (lambda: ds.Disk() & ds.Disk(1, (1.2, 1.6)), "do not overlap"),
        (lambda: ds.Region(), "Make a Region"),
    ],
)
def test_an_empty_region_is_refused_where_it_is_made(build, cause):
    with pytest.raises(ds.InputError, match=cause):
        build()


def test_too_many_edges_are_refused():
    points = np.exp(2j * PI * np.arange(5001) / 5001)
    ring = ds.Polygon(np.c_[points.real, points.imag])
    with pytest.raises(ds.InputError, match="10,002 edges, past the limit of 10,000"):
        ring | ring.moved(3, 0)


def test_a_picture_labels_edges_and_parts_as_plain_text():
    figure = Figure()
    ax = (SQUARE.named(r"$\oops$") - ds.Disk(0.5).named("_bore")).plot(figure.subplots())
    figure.draw_without_rendering()
    assert {text.get_text() for text in ax.texts} == {
        "_bore.arc",
        *(rf"$\oops${edge}" for edge in ("", ".bottom", ".right", ".top", ".left")),
    }
    boxes = [text.get_window_extent() for text in ax.texts]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 6


def test_many_holes_share_one_label():
    labels = {text.get_text() for text in plate(6).plot(Figure().subplots()).texts}
    assert labels == {"bottom", "right", "top", "left", "hole0 … hole35"}
