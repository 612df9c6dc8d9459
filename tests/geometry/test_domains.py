from contextlib import nullcontext

import numpy as np
import pytest

import diskslice as ds

CHANNEL = [(-1, 0), (1, 0), (2, 1.5), (-1.5, 1.5)]


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: ds.DiskSlice(0.5, 0.5), "empty"),
        (lambda: ds.DiskSlice(0.8, 0.2), "empty"),
        (lambda: ds.DiskSlice(0, 1.2), "beta = 1.2 lies outside"),
        (lambda: ds.DiskSlice("0", 1), "alpha"),
        (lambda: ds.DiskSlice(0, np.nan), "beta"),
        (lambda: ds.HalfDisk(radius=0), "radius"),
        (lambda: ds.HalfDisk(center=1), "center"),
        (lambda: ds.ConicSlice(0, 1, (-1, 0, 0)), "empty"),
        (lambda: ds.ConicSlice(0, 2, (1, 0, -1)), "ρ² ≤ 0 inside"),
        (lambda: ds.ConicSlice(-1, 1, (0, 0, 1)), "ρ² ≤ 0 inside"),
        (lambda: ds.ConicSlice(-1, 1, (-0.1, 0, 1)), "ρ² ≤ 0 inside"),
        (lambda: ds.Trapezium(1.5), "xi"),
        (
            lambda: ds.Trapezium.from_vertices([(0, 0), (1, 0), (1.2, 0.7), (0, 1)]),
            "no two sides are parallel",
        ),
        (lambda: ds.Trapezium.from_vertices([(0, 0), (1, 0), (0, 1), (1, 1)]), "cross"),
        (lambda: ds.Trapezium.from_vertices([(0, 0), (2, 0), (0.5, 0.5), (0, 2)]), "not convex"),
        (lambda: ds.Trapezium.from_vertices([(0, 0), (1, 1), (2, 2)]), "one line"),
        (lambda: ds.Trapezium.from_vertices([(0, 0), (1, 1)]), "four points"),
    ],
)
def test_a_bad_domain_says_what_is_wrong(build, cause):
    with pytest.raises(ds.InputError, match=cause):
        build()


def test_an_end_where_the_shape_closes_is_no_edge():
    assert ds.DiskSlice(0.2, 0.8).edges == ("left", "right", "arc")
    assert ds.DiskSlice(-0.3, 0.1, radius=0.1 + 0.2).edges == ("right", "arc")
    assert ds.ConicSlice(-(2**0.5), 2**0.5, (2, 0, -1)).edges == ("arc",)
    assert ds.Trapezium(1).edges == ("bottom", "top", "left")


def test_the_map_is_the_identity_by_default_and_else_places_the_shape():
    assert ds.DiskSlice(0.2, 0.8).to_reference(0.3, 0.4) == (0.3, 0.4)
    placed = ds.HalfDisk(radius=2, center=(1, 1), angle=np.pi / 2)
    assert placed.from_reference(1, 0) == pytest.approx((1, 3))
    assert placed.to_reference(-1, 1) == pytest.approx((0, 1))


@pytest.mark.parametrize("start", range(4))
@pytest.mark.parametrize("way", [1, -1])
def test_edges_are_named_from_the_first_vertex_either_way_round(start, way):
    vertices = np.roll(CHANNEL, start, axis=0)[::way]
    domain = ds.Trapezium.from_vertices(vertices)
    for edge, p, q in zip(
        ("bottom", "right", "top", "left"), vertices, np.roll(vertices, -1, axis=0), strict=True
    ):
        boundary = {name: ds.Neumann(3 if name == edge else 0) for name in domain.edges}
        with (
            nullcontext() if (start, way) == (0, 1) else pytest.warns(ds.AccuracyWarning, match="not at the")
        ):
            u = ds.elliptic(domain, 0, reaction=-1, boundary=boundary, degree=2)
        assert u.integral() == pytest.approx(3 * np.hypot(*(q - p)))


def test_vertices_rounded_to_six_digits_are_accepted():
    turn = np.array([[np.cos(1), np.sin(1)], [-np.sin(1), np.cos(1)]])
    vertices = np.round(np.array(CHANNEL) @ turn, 5)
    u = ds.poisson(ds.Trapezium.from_vertices(vertices), -1)
    assert u.integral() == pytest.approx(0.4861259246001, rel=1e-4)
    assert u(*vertices.T) == pytest.approx(0, abs=1e-5)
