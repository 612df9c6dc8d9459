"""Shapes one at a time: their outlines, measures, names and records."""

import copy
import json
import pickle

import mpmath
import numpy as np
import pytest

import diskslice as ds
from diskslice.geometry.domain import chart_of, is_one_shape, misleading_name, outline_of, size_of
from diskslice.geometry.records import domain_from_record, domain_record
from tests.shapes import ALL, REFERENCE, plain_rule

PI = np.pi
ONE_SHAPE = ALL | {
    "whole disk": ds.Disk(2, (1, -1)),
    "turned ellipse": ds.Ellipse(3, 0.2, (1, 2), 0.4),
    "rectangle": ds.Rectangle(x=(0.1, 0.7), y=(-2, 1)),
    "placed": ds.HalfDisk().rotated(1, (2, 0)).named("d").moved(0.1, 0.2),
    "cone": ds.ConicSlice(0, 1, (0, 0, 1)),
    "waist": ds.ConicSlice(-1, 1, (1e-6, 0, 1)),
    "lens": ds.DiskSlice(0.9999, 1),
    "nearly a disk": ds.DiskSlice(-0.999999, 0.999999),
    "mirrored and rounded": ds.Trapezium.from_vertices([(0, 0), (0.5, 1), (2, 1.000001), (3, 0)]),
}
REGIONS = {
    "polygon": ds.Polygon([(0, 0), (2, 0), (0, 1)], turns=[0, 1, 0], fillets=[0.1, 0, 0]).named("p"),
    "parts": ds.Disk().named("a") | ds.Ellipse(2, 0.5) - ds.Disk(0.1, (1.5, 0)),
    "far": (ds.Disk() - ds.Disk(0.5)).moved(1e7, 0).rotated(1),
}


@pytest.mark.parametrize("name", ONE_SHAPE)
def test_the_outline_of_one_shape_is_the_edge_of_its_chart(name):
    domain = ONE_SHAPE[name]
    outline, chart = outline_of(domain), chart_of(domain)
    assert outline is outline_of(domain)
    assert np.abs(outline.curves.turn()).max() <= PI / 2 + 1e-9
    assert domain.area > 0
    for edge, side in chart.sides.items():
        x, y = domain.to_reference(*domain.points(edge, 9))
        q = np.polyval(chart.shape.q[::-1], x)
        miss = {"left": x - chart.shape.alpha, "right": x - chart.shape.beta, "bottom": y, "top": y - q}
        assert miss.get(side, y * y - q) == pytest.approx(0, abs=1e-13)


@pytest.mark.parametrize("name", REFERENCE)
def test_area_and_centroid_match_quadrature(name):
    x, y, weights = plain_rule(REFERENCE[name])
    placed = REFERENCE[name].rotated(PI / 2).moved(1e6, 3)
    assert placed.area == pytest.approx(weights.sum(), rel=1e-13)
    assert placed.centroid == pytest.approx(
        (1e6 - y @ weights / placed.area, 3 + x @ weights / placed.area), 1e-13
    )


@pytest.mark.parametrize("b", [1, 0.5, 1e-2, 1e-5])
def test_the_perimeter_of_an_ellipse_is_the_elliptic_integral(b):
    assert ds.Ellipse(1, b, angle=1).perimeter == pytest.approx(
        float(4 * mpmath.ellipe(1 - b * b)), rel=1e-14
    )


def test_points_lie_evenly_by_arc_length():
    parabola = ds.ConicSlice(0, 9, (0, 1, 0))
    y = parabola.points("arc", 12)[1]
    passed = y * np.sqrt(1 + 4 * y * y) / 2 + np.arcsinh(2 * y) / 4
    assert (y[0], y[-1]) == (3, -3)
    assert -np.diff(passed) == pytest.approx(parabola.length("arc") / 11, rel=1e-13)
    assert np.ravel(parabola.points("right", 1)).tolist() == [9, 0]


def test_points_cover_both_stretches_of_an_edge():
    x, y = ds.DiskSlice(-0.5, 0.5).points("arc", 4)
    assert np.degrees(np.arctan2(y, x)) == pytest.approx([-120, -80, 80, 120])


@pytest.mark.parametrize(
    "shaft", [ds.DiskSlice(-11, 15, 15), ds.Disk(15) - ds.Rectangle((-20, -11), (-20, 20))]
)
def test_the_outline_has_points_along_straight_edges(shaft):
    x, y = shaft.outline(200)
    flat = np.sort(y[np.isclose(x, -11, rtol=0, atol=1e-12)])
    assert np.diff(flat).max() <= 2 * 104**0.5 / 199 * (1 + 1e-9)
    assert (x[0], y[0]) == (x[-1], y[-1])
    assert shaft.contains(x, y).all()


@pytest.mark.parametrize(
    ("domain", "edge", "axis", "value"),
    [
        (ds.HalfDisk(angle=PI / 2), "left", 1, 0.0),
        (ds.HalfDisk(angle=PI / 3).rotated(PI / 6), "left", 1, 0.0),
        (ds.HalfDisk(center=(0, 1)).rotated(-PI / 2, about=(0, 0)), "left", 1, 0.0),
        (ds.DiskSlice(0.7, 2.9, radius=3.1), "left", 0, 0.7),
        (ds.Rectangle((0.1, 0.3), (1 / 3, 0.7)), "bottom", 1, 1 / 3),
        (ds.Rectangle((0.1, 0.3), (1 / 3, 0.7)).rotated(PI), "bottom", 1, -1 / 3),
        (ds.Rectangle((0.1, 0.3), (0, 1)).rotated(1).rotated(-1), "right", 0, 0.3),
        (ds.Rectangle((0, 1), (0, 1)).moved(1e6 + 0.1, 0), "left", 0, 1e6 + 0.1),
        (ds.Polygon([(1, 0), (0, 1), (np.cos(PI), np.sin(PI))]), "side_3", 1, 0.0),
        (ds.Disk() - ds.Rectangle((1 / 3, 2), (-2, 2)), "left", 0, 1 / 3),
    ],
)
def test_an_edge_along_an_axis_has_exactly_its_coordinate(domain, edge, axis, value):
    along = domain.points(edge, 7)[axis]
    assert along.tolist() == [value] * 7
    assert (np.signbit(along) == np.signbit(value)).all()


def test_names_move_with_their_edges():
    box = ds.Rectangle(x=(0, 2), y=(0, 1)).named("box").rotated(PI / 2, about=(2, 0)).moved(1, 1)
    assert is_one_shape(box)
    assert (box.parts, chart_of(box).sides["box.top"]) == (("box",), "top")
    assert np.array(box.points("box.top", 2)).tolist() == [[2, 2], [1, -1]]
    assert box.to_reference(2, 1) == pytest.approx((1, 1))
    assert box.length("box") == box.perimeter == 6


@pytest.mark.parametrize("shape", [ds.Disk(), ds.Polygon([(0, 0), (1, 0), (0, 1)])])
def test_a_new_name_replaces_the_old(shape):
    assert shape.named("a").named("b") == shape.named("b") != shape


def test_the_new_shapes_are_solved_by_the_papers_method():
    ellipse = ds.Ellipse(2, 1, (3, 4), 0.5).named("bar")
    assert ds.poisson(ellipse, -1, degree=4).integral() == pytest.approx(2 * PI / 5, rel=1e-13)
    assert ds.poisson(ds.Disk(2).moved(1, 0), -1, degree=4)(1, 0) == pytest.approx(1, rel=1e-13)


@pytest.mark.parametrize("name", ONE_SHAPE | REGIONS)
def test_records_and_pickles_give_an_equal_domain(name):
    domain = (ONE_SHAPE | REGIONS)[name]
    record = json.loads(json.dumps(domain_record(domain), allow_nan=False))
    for again in (domain_from_record(record), pickle.loads(pickle.dumps(domain)), copy.deepcopy(domain)):
        assert (again, hash(again), repr(again)) == (domain, hash(domain), repr(domain))
        assert (again.edges, again.parts, again.area) == (domain.edges, domain.parts, domain.area)
        assert np.array_equal(outline_of(again).smooth, outline_of(domain).smooth)
    assert domain != domain.moved(0, 1e-3)
    assert eval(repr(domain), vars(ds)) == domain
    assert 0.7 < size_of(domain) / max(np.nanmax(c) - np.nanmin(c) for c in domain.outline()) < 2


def test_a_released_shape_keeps_its_record():
    assert domain_record(ds.HalfDisk(2)) == {"type": "half_disk", "radius": 2, "center": (0, 0), "angle": 0}


def test_a_name_that_plainly_lies_elsewhere_is_pointed_out():
    channel = ds.Trapezium.from_vertices([(-1, 0), (-2, 1), (2, 1), (1, 0)])
    text = misleading_name(channel, "top")
    assert "from (2, 1) to (1, 0)" in text
    assert "the edge there is 'right'" in text
    assert "'c.top'" in misleading_name((channel - ds.Disk(0.1, (0, 0.5))).named("c"), "c.top")
    assert misleading_name(channel.rotated(3 * PI / 4), "top") is None


@pytest.mark.parametrize(
    "domain",
    [
        ds.Trapezium.from_vertices([(-1, 0), (1, 0), (9, 1), (-9, 1)]),
        ds.Trapezium.from_vertices([(0, 0), (2, 0), (1, 3)]),
        ds.Trapezium.from_vertices([(0, 0), (1, 0), (1, 1), (0, 1)]).rotated(PI),
        ds.Trapezium(1),
        ds.HalfDisk(angle=PI),
    ],
)
def test_fair_names_are_left_alone(domain):
    assert [misleading_name(domain, edge) for edge in domain.edges] == [None] * len(domain.edges)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: ds.Disk(-1), "radius must be positive"),
        (lambda: ds.Ellipse(1, 0), "b must be positive"),
        (lambda: ds.Rectangle((1, 1), (0, 1)), "x runs from 1 to 1"),
        (lambda: ds.Rectangle(1, 2), "x must be 2 numbers"),
        (lambda: ds.Disk().named("a.b"), "no dot"),
        (lambda: ds.Rectangle((0, 1), (0, 1e-17)).area, "too thin"),
        (lambda: (ds.Disk() - ds.Disk(1e-15, (0.5, 0))).area, r"differ too much in size.* \(0.5, 0\)"),
        (lambda: ds.Disk() & ds.Rectangle((0, 1e12), (0, 1e12)), "differ too much in size"),
        (lambda: ds.Disk().named(3), "name must be"),
        (lambda: ds.Disk().moved(np.nan, 0), "dx"),
        (lambda: ds.Disk().rotated(1, about=0), "about"),
        (lambda: ds.Disk().points("arc", 0), "n must be"),
        (lambda: ds.Disk().length("Arc"), "Did you mean 'arc'"),
        (lambda: ds.Disk().named("rod").length("arc"), "Did you mean 'rod.arc'"),
        (lambda: ds.Disk().plot("ax"), "Matplotlib axes"),
        (lambda: REGIONS["parts"].to_reference(0, 0), "is a region"),
        (lambda: chart_of(REGIONS["polygon"]), "is a region"),
    ],
)
def test_bad_arguments_are_named(build, cause):
    with pytest.raises(ds.InputError, match=cause):
        build()
