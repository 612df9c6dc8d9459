"""Polygons with arcs and fillets."""

import numpy as np
import pytest

import diskslice as ds
from diskslice.geometry.domain import outline_of

PI = np.pi
SQUARE = [(0, 0), (2, 0), (2, 2), (0, 2)]


def kinks(domain):
    """Return the angle between successive pieces at each vertex."""
    outline = outline_of(domain)
    arriving, leaving = np.zeros((2, len(outline.vertices)), complex)
    leaving[outline.ends[:, 0]], arriving[outline.ends[:, 1]] = (outline.curves.tangent(t) for t in (0, 1))
    return np.abs(np.angle(leaving / arriving))


@pytest.mark.parametrize("way", [1, -1])
def test_a_positive_turn_is_anticlockwise_either_way_round(way):
    shape = ds.Polygon(SQUARE[::way], turns=[PI / 2, 0, 0, 0])
    assert shape.area == pytest.approx(4 + way * (PI / 2 - 1), rel=1e-14)
    assert shape.length("side_1") == pytest.approx(PI / 2**0.5, rel=1e-14)
    assert shape.edges == ("side_1", "side_2", "side_3", "side_4")


def test_two_arcs_make_a_circle_with_no_corner():
    circle = ds.Polygon([(1, 0), (0, 1)], turns=[PI / 2, 3 * PI / 2], edges=["rim", "rim"])
    assert (circle.area, circle.perimeter) == pytest.approx((PI, 2 * PI), rel=1e-14)
    assert outline_of(circle).smooth.all()


def test_repeated_vertices_and_three_in_a_line_keep_the_numbers_of_the_sides():
    shape = ds.Polygon([(0, 0), (1, 0), (2, 0), (2, 0), (2, 2), (0, 2), (0, 0)], fillets=[0, 1, 0.5, 0, 0, 0])
    assert shape.edges == ("side_1", "side_2", "side_4", "side_5", "side_6")
    assert shape.area == pytest.approx(4 - (1 - PI / 4) / 4, rel=1e-14)


def test_only_a_join_of_one_curve_and_one_edge_is_smooth():
    vertices = [(0, 0), (1, 0), (2, 0), (3, 0), (4, 1e-8), (4, 2), (0, 2)]
    outline = outline_of(ds.Polygon(vertices, fillets=[0, 0, 0, 0, 0, 1, 0], edges=[*"aabbbbb"]))
    assert outline.vertices[outline.smooth] == pytest.approx([1, 3 + 1j + 1j**0.5])


def test_each_half_of_a_fillet_belongs_to_its_side():
    shape = ds.Polygon(SQUARE, fillets=[0, 0.5, 0, 0])
    assert shape.length("side_1") == shape.length("side_2") == pytest.approx(1.5 + PI / 8, rel=1e-14)


def test_an_i_beam_has_its_tabulated_area():
    half = [(75, -150), (75, -139.3), (3.55, -139.3), (3.55, 139.3), (75, 139.3), (75, 150)]
    beam = ds.Polygon(half + [(-x, -y) for x, y in half], fillets=[0, 0, 15, 15, 0, 0] * 2)
    assert beam.area == pytest.approx(300 * 10.7 + 278.6 * 7.1 + (4 - PI) * 225, rel=1e-14)


@pytest.mark.parametrize(
    ("vertices", "fillets", "area", "rel"),
    [
        (SQUARE, [1, 1, 1, 1], PI, 1e-14),
        (SQUARE, [2, 0, 0, 0], PI, 1e-14),
        ([(0, 0), (4, 0), (4, 2), (0, 2)], 1, 4 + PI, 1e-14),
        ([(0, 0), (1, 0), (0.5, 0.866025)], [0.288675] * 3, PI / 12, 1e-5),
        (SQUARE, [1e-15, 0, 0, 0], 4, 1e-14),
    ],
)
def test_fillets_may_use_up_a_side(vertices, fillets, area, rel):
    shape = ds.Polygon(vertices, fillets=fillets)
    assert shape.area == pytest.approx(area, rel=rel)
    assert np.abs(outline_of(shape).curves.chord).min() > 0.1


def test_a_fillet_between_a_line_and_an_arc_matches_the_closed_form():
    r = 0.2
    half_disk = ds.Polygon([(-1, 0), (1, 0)], turns=[0, PI], fillets=[r, r])
    angle, foot = np.arcsin(r / (1 - r)), np.sqrt(1 - 2 * r)
    assert half_disk.area == pytest.approx(PI / 2 - angle + foot * r + r * r * (PI / 2 + angle), rel=1e-14)


@pytest.mark.parametrize("way", [1, -1])
def test_a_fillet_rounds_a_cusp(way):
    horn = ds.Polygon([(0, 0), (1, 0), (1, way)], turns=[0, 0, -way * PI / 2], fillets=[0.01, 0, 0])
    # The fillet touches the line 2·√r from the tip.
    assert np.abs(outline_of(horn).vertices - 0.2).min() < 1e-14


def test_random_fillets_are_tangent_to_both_sides_and_have_their_radius():
    rng = np.random.default_rng(0)
    for _ in range(40):
        points = np.exp(2j * PI * np.arange(5) / 5) * rng.uniform(0.7, 1.3, 5)
        turns = rng.uniform(-0.6, 2.2, 5) * rng.integers(2, size=5)
        shape = ds.Polygon(np.c_[points.real, points.imag][:: rng.choice([1, -1])], turns / 2, [0.03] * 5)
        assert kinks(shape).max() < 1e-11
        assert np.isclose(np.abs(outline_of(shape).curves.start_curvature()), 1 / 0.03, 1e-8).sum() == 10


def test_a_polygon_of_2000_vertices_far_from_the_origin_keeps_them_exactly():
    points = np.exp(2j * PI * np.arange(2000) / 2000) + (1e6 - 2e6j)
    shape = ds.Polygon(np.c_[points.real, points.imag])
    assert np.array_equal(outline_of(shape).origin + outline_of(shape).vertices, points)
    assert shape.area == pytest.approx(1000 * np.sin(PI / 1000), rel=1e-10)
    assert repr(shape) == "Polygon(<2,000 vertices>)"


@pytest.mark.parametrize(
    ("vertices", "options", "cause"),
    [
        ([(0, 0), (2, 2), (2, 0), (0, 2)], {}, r"crosses .* at \(1, 1\)"),
        ([(0, 0), (1, 1), (2, 2), (2, 0), (1, 1), (0, 2)], {}, r"crosses .* at \(1, 1\)"),
        ([(0, 0), (3, 0), (2, 0), (2, 2)], {}, r"itself at \([23], 0\)"),
        ([(0, 0), (2, 0), (2, 0.5), (0, 0.5)], {"turns": [-PI, 0, 0, 0]}, r"at \(.*, 0.5\)"),
        ([(0, 0), (1, 0)], {"turns": [1, -1]}, "touches itself"),
        ([(0, 0), (1, 1), (2, 2)], {}, "one line"),
        ([(1, 1)] * 3, {}, "empty"),
        ([], {}, "empty"),
        ("square", {}, "list of points"),
        ([(0, 0), (1, 0), (1, np.inf)], {}, r"vertices\[2\]"),
        ([(0, 0), (1e200, 0), (0, 1e200)], {}, "other units"),
        (SQUARE, {"fillets": [0, 1.5, 1, 0]}, r"radius 1.5 at \(2, 0\).* is 2 long, and 2.5 is needed"),
        ([(-1, 0), (1, 0)], {"turns": [0, PI], "fillets": [0, 0.6]}, r"too large \(radius 0.6 at \(1, 0\)"),
        (SQUARE, {"fillets": [0, -1, 0, 0]}, "negative"),
        (SQUARE, {"turns": [90, 0, 0, 0]}, "radians"),
        (SQUARE, {"turns": [1, 0]}, "4 entries"),
        (SQUARE, {"edges": ["a", "b", "c", 4]}, r"edges\[3\]"),
        (np.random.default_rng(0).random((10_001, 2)), {}, "limit of 10,000"),
        (np.random.default_rng(0).random((3000, 2)), {}, "crosses"),
    ],
)
def test_a_bad_polygon_says_what_is_wrong_and_where(vertices, options, cause):
    with pytest.raises(ds.InputError, match=cause):
        ds.Polygon(vertices, **options)
