"""Users' functions: written for scalars, undefined here and there, sampled on an edge, or given by part."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import sici

import diskslice as ds

DISK = ds.DiskSlice(-1, 1)
HALVES = ds.Rectangle((0, 1), (0, 1)).named("a") | ds.Rectangle((1, 2), (0, 1)).named("b")
INSULATED = {name: ds.Neumann(0) for name in ("a.top", "a.bottom", "b.top", "b.bottom")}
METHODS = ["spectral", "cells"]


@pytest.mark.parametrize("method", METHODS)
def test_a_norm_of_the_arguments_is_taken_at_each_point(method):
    u = ds.poisson(DISK, lambda x, y: x * np.linalg.norm([x, y]) ** 2, degree=12, method=method)
    assert u(0.5, 0) == pytest.approx(-0.01953125, rel=1e-9)  # u = x (r⁴ - 1) / 24


def test_a_maximum_of_the_arguments_in_an_edge_value_is_taken_at_each_point():
    u = ds.poisson(DISK, 0, boundary=lambda x, y: x * np.max([y + 2, 0 * y]), degree=6)
    assert u(0.5, 0.25) == pytest.approx(0.5 * 2.25, rel=1e-11)


def test_a_function_of_arrays_that_mixes_their_points_is_refused():
    with pytest.raises(ds.InputError, match="must not depend on the other points") as caught:
        ds.poisson(DISK, lambda x, y: x / x.max(), degree=6)
    assert caught.value.argument == "f"


@pytest.mark.filterwarnings("ignore:The edge values disagree")
@pytest.mark.parametrize(
    "domain",
    [ds.HalfDisk(angle=np.pi / 2), ds.HalfDisk(angle=np.pi).rotated(-np.pi / 2)],
    ids=["turned", "turned twice"],
)
def test_an_edge_on_an_axis_is_sampled_on_the_axis(domain):
    u = ds.poisson(domain, 0, boundary="y > 0", tol=1e-4)
    assert u(0, 0.5) == pytest.approx(4 / np.pi * np.arctan(0.5), rel=1e-4)
    angle = ds.poisson(domain, 0, boundary="atan2(y, x - 2)", degree=30)
    assert angle(0, 0.5) == pytest.approx(np.arctan2(0.5, -2), rel=1e-9)


@pytest.mark.filterwarnings("ignore::diskslice.AccuracyWarning")
@pytest.mark.parametrize("first", range(4))
def test_a_root_of_y_is_defined_on_any_side_along_the_axis(first):
    vertices = np.roll([(0.1, 0), (1.3, 0), (0.9, 0.7), (0.3, 0.7)], first, axis=0)
    domain = ds.Trapezium.from_vertices(vertices)
    u = ds.poisson(domain, 0, boundary="x + y^1.5*(y < 0) + (y < 0) + atan2(y, -x)", degree=40)
    assert u(0.6, 0.3) == pytest.approx(0.6 + np.arctan2(0.3, -0.6), rel=1e-6)


@pytest.mark.parametrize("degree", [12, 13])
@pytest.mark.parametrize(
    "f", ["sin(hypot(x, y))/hypot(x, y)", lambda x, y: math.sin(math.hypot(x, y)) / math.hypot(x, y)]
)
def test_a_source_that_is_undefined_at_the_centre_takes_its_limit(f, degree):
    expected = -(np.euler_gamma - sici(1)[1])
    assert ds.poisson(DISK, f, degree=degree)(0, 0) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("degree", [14, 15])
def test_a_source_that_is_undefined_on_a_line_takes_its_limit(degree):
    sides = {"top": ds.Neumann(0), "bottom": ds.Neumann(0)}
    u = ds.poisson(ds.Rectangle((-1, 1), (0, 1)), "(1 - cos(x))/x^2", boundary=sides, degree=degree)
    expected = -quad(lambda x: (1 - x) * np.sinc(x / (2 * np.pi)) ** 2 / 2, 0, 1)[0]
    assert u(0, 0.5) == pytest.approx(expected, rel=1e-9)


def test_an_edge_value_that_is_infinite_along_its_edge_is_refused():
    with pytest.raises(ds.InputError, match=r"boundary\['left'\] is -inf") as caught:
        ds.poisson(ds.Trapezium(0), 0, boundary={"left": "log(x)"}, degree=8)
    assert caught.value.argument == "boundary"


def test_data_goes_by_part():
    """u is piecewise quadratic in x, with a continuous flux a·u' = x - 0.6 in a and 0.4 in b."""
    u = ds.elliptic(HALVES, {"a": 1, "b": "0*x"}, diffusion={"a": 1, "b": 4}, boundary=INSULATED, tol=1e-9)
    assert u([0.5, 1, 1.5], 0.3) == pytest.approx([-0.175, -0.1, -0.05], rel=1e-9)


@pytest.mark.parametrize(
    ("domain", "diffusion", "cause"),
    [
        (HALVES, {"a": 1}, "leaves out the part 'b'"),
        (HALVES, {"a": 1, "b": 1, "c": 1}, "'c', which is no part"),
        (HALVES | ds.Rectangle((2, 3), (0, 1)), {"a": 1, "b": 2}, "no name"),
        (DISK, {}, "no name"),
        (HALVES, {"a": 1, "b": -1}, r"diffusion\['b'\] must be positive"),
        (HALVES, ((1, 2), (2, 1)), "positive definite"),
        (HALVES, ((1, "x"), ("x", 1)), "positive definite"),
        (HALVES, ((1, 0.1), (0.2, 1)), "symmetric"),
        (HALVES, (1, 2), "rows of two"),
    ],
)
def test_a_bad_diffusion_is_named(domain, diffusion, cause):
    with pytest.raises(ds.InputError, match=cause) as caught:
        ds.elliptic(domain, 1, diffusion=diffusion, degree=3)
    assert caught.value.argument == "diffusion"


def test_a_tensor_and_a_flow_act_as_written():
    tensor, exact = ((2, "x/2"), ("x/2", 1)), "x*y + y^2"
    # div(A∇u) = x/2 + y + x/2 + x/2 + 2, and flow·∇u = 3y - (x + 2y).
    u = ds.elliptic(DISK, "2.5*x + 2", diffusion=tensor, flow=(3, -1), boundary=exact, tol=1e-9)
    assert u(0.3, 0.4) == pytest.approx(0.28, rel=1e-8)
    assert u.method == "cells"


@pytest.mark.parametrize(
    ("first", "second"), [("spectral", "spectral"), ("spectral", "cells"), ("cells", "spectral")]
)
def test_a_solution_serves_as_a_source(first, second):
    w = ds.poisson(DISK, -4, tol=1e-9, method=first)  # 1 - r²
    assert ds.poisson(DISK, w, tol=1e-8, method=second)(0, 0) == pytest.approx(-3 / 16, rel=1e-8)
    with pytest.raises(ds.InputError, match="another domain"):
        ds.poisson(ds.Disk(2), w, degree=4, method=second)


@pytest.mark.parametrize(
    ("options", "argument"),
    [
        ({"degree": -1}, "degree"),
        ({"tol": 2}, "tol"),
        ({"velocity": (1, "2x")}, "velocity"),
        ({"flow": 1}, "flow"),
        ({"boundary": {"top": 1}}, "boundary"),
        ({"boundary": ds.Robin("", 1)}, "boundary"),
        ({"method": "fem"}, "method"),
        ({"cache": 3}, "cache"),
        ({"degre": 3}, "degre"),
    ],
)
def test_errors_carry_the_name_of_the_argument(options, argument):
    with pytest.raises(ds.InputError) as caught:
        ds.elliptic(DISK, 1, **options)
    assert caught.value.argument == argument
