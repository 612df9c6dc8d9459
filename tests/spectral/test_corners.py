import numpy as np
import pytest
import sympy

import diskslice as ds
from diskslice.geometry.domain import chart_of
from diskslice.spectral.corners.coordinates import Place, corners_of
from diskslice.spectral.corners.singular import jets
from diskslice.spectral.corners.terms import leading, tied
from tests.manufactured import SMOOTH, X, Y, bubble, conditions, error, function, operator
from tests.shapes import ALL, SLICE, factored


def against(fine):
    return lambda x, y: fine.sample(len(x))[2]


def random_domain(seed):
    random = np.random.default_rng(seed)
    if seed % 2:
        top = np.sort(random.uniform(-1, 2, 2))
        height = random.uniform(0.3, 2)
        return ds.Trapezium.from_vertices([(0, 0), (1, 0), (top[1] + 0.1, height), (top[0], height)])
    alpha = random.uniform(-1, 0.8)
    return ds.DiskSlice(alpha, 1 if seed % 6 == 0 else random.uniform(alpha + 0.1, 0.99))


@pytest.mark.parametrize("seed", range(16))
def test_a_tolerance_is_met_with_no_warning_on_random_shapes(seed):
    domain = random_domain(seed)
    u = ds.poisson(domain, 1, tol=1e-8)
    assert error(u, against(ds.poisson(domain, 1, degree=2 * u.degree + 30, corners=True)), 301) < 1e-8


def wedge(angle):
    return ds.Trapezium.from_vertices([(0, 0), (1, 0), (1, np.sin(angle)), (np.cos(angle), np.sin(angle))])


@pytest.mark.parametrize("kinds", ["DD", "NN", "DN"])
@pytest.mark.parametrize("angle", [1.2, np.pi / 2 + 1e-9, np.pi / 2 + 1e-3, 2 * np.pi / 3, 2.6])
def test_a_known_singular_solution_of_each_kind_of_corner(kinds, angle):
    """r^λ sin λθ or r^λ cos λθ, with its own data on the far edges."""
    exponent = np.pi / angle / (2 if kinds == "DN" else 1)
    turn = 1 if kinds == "NN" else -1j

    def exact(x, y):
        return (turn * np.hypot(x, y) ** exponent * np.exp(1j * exponent * np.arctan2(np.abs(y), x))).real

    def flux(x, y):
        return (turn * exponent * (x + 1j * y) ** (exponent - 1) * 1j).real

    near = {"D": 0, "N": ds.Neumann(0)}
    boundary = {"bottom": near[kinds[0]], "left": near[kinds[1]], "right": exact, "top": ds.Neumann(flux)}
    u = ds.poisson(wedge(angle), 0, boundary=boundary, degree=50, corners=True)
    assert error(u, exact, 201) < 1e-8
    x, y = 1e-4 * np.cos(angle / 2), 1e-4 * np.sin(angle / 2)
    slope = turn * exponent * (x + 1j * y) ** (exponent - 1)
    assert u.grad(x, y) == pytest.approx((slope.real, -slope.imag), rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("tilt", [0, 1e-12, 1e-7, 1e-3])
def test_right_angles_and_angles_near_them(tilt):
    domain = ds.DiskSlice(tilt, 1)
    u = ds.poisson(domain, "1 + y", degree=32, corners=True)
    assert error(u, against(ds.poisson(domain, "1 + y", degree=300)), 201) < 1e-8


@pytest.mark.parametrize("name", ["ellipse", "parabola", "hyperbola", "turned-slice", "clockwise-triangle"])
@pytest.mark.parametrize("boundary", [0, ds.Robin(1, "y"), {"left": ds.Neumann(1)}])
@pytest.mark.filterwarnings("ignore:The edge .* is the side from")
def test_every_term_of_the_equation_on_other_shapes(name, boundary):
    if name == "parabola" and isinstance(boundary, dict):
        boundary = {"right": ds.Neumann(1)}
    options = {
        "diffusion": "2 + x*y",
        "velocity": (1, "x"),
        "reaction": 1j,
        "boundary": boundary,
        "corners": True,
    }
    coarse, fine = (ds.elliptic(ALL[name], "1 + y", degree=degree, **options) for degree in (36, 50))
    assert error(coarse, against(fine), 201) < 1e-7


@pytest.mark.parametrize("name", ["slice", "half-disk", "hyperbola", "channel", "square"])
@pytest.mark.parametrize("kinds", ["DDDD", "NRDN"])
def test_corner_functions_do_not_spoil_a_smooth_solution(name, kinds):
    domain = ALL[name]
    boundary = conditions(domain, kinds[: len(domain.edges)], SMOOTH)
    for degree in (3, 8, 14, 40):
        plain, enriched = (
            error(
                ds.poisson(domain, function(operator(SMOOTH)), boundary=boundary, degree=degree, corners=on),
                SMOOTH,
            )
            for on in (False, True)
        )
        assert enriched <= max(10 * plain, 1e-11), degree


def test_without_corners_the_coefficients_are_the_papers():
    solver = ds.Solver(SLICE, "poisson", degree=20, corners=False)
    u = solver.solve(1)
    assert u.unknowns == 21 * 22 // 2
    assert solver.matrix @ u.coefficients == pytest.approx(
        ds.Basis(SLICE, (1, 1, 1), 20).expand(1), abs=1e-14
    )


@pytest.mark.parametrize("length", [30, 1000])
def test_corner_functions_do_not_spoil_a_long_strip(length):
    strip = ds.Trapezium.from_vertices([(0, 0), (length, 0), (length, 1), (0, 1)])
    exact = bubble(strip) * sympy.sin(5 * X / length + 2 * Y + 1)
    for degree in (12, 14, 16):
        plain, enriched = (
            error(ds.poisson(strip, function(operator(exact)), degree=degree, corners=on), exact)
            for on in (False, True)
        )
        assert enriched <= max(10 * plain, 1e-11), degree


@pytest.mark.parametrize(
    ("domain", "bound"), [(ds.DiskSlice(-1, 0.95), 2e-8), (ds.DiskSlice(0.5, 0.6), 1e-8)]
)
def test_short_edges_and_thin_slices_get_every_corner_term(domain, bound):
    # With the leading terms alone, these errors are 9e-7 and 2e-7.
    coarse, fine = (ds.poisson(domain, "1 + y", degree=n, corners=True).sample(81)[2] for n in (64, 130))
    assert np.abs(coarse - fine).max() < bound * np.abs(fine).max()


@pytest.mark.parametrize(
    ("domain", "free"),
    [
        (SLICE, None),
        (ALL["turned-slice"], "arc"),
        (ds.Trapezium.from_vertices([(0, 0), (1, 0), (1.9, 0.7), (-0.8, 0.7)]), None),
    ],
)
def test_tied_terms_cancel_the_strongest_part_of_their_laplacian(domain, free):
    boundary = {free: ds.Neumann(0)} if free else 0
    part = factored(domain, 60, corners=True, boundary=boundary).symmetry_class(None, (free,) if free else ())
    terms, dirichlet = leading(part.terms, 60), part.system.equation.dirichlet
    corners = corners_of(chart_of(domain), dirichlet)
    rows = [row for row in tied(part.system, terms) if np.count_nonzero(row) > 1]
    rows = [row for row in rows if terms[np.flatnonzero(row)[0]].exponent < 1.45]
    assert rows
    for row in rows:
        own = [(c, term) for c, term in zip(row, terms, strict=True) if c]
        point = np.array(corners[own[0][1].corner].point)
        inward = np.array([chart_of(domain).shape.centre, chart_of(domain).shape.height / 3]) - point
        place = Place.at(chart_of(domain), *(point + np.outer([1e-5, 1e-6, 1e-7], inward)).T, 2)
        alone, together = (abs(np.diff(jet[3])) for jet in jets(place, corners, dirichlet, [own[:1], own]))
        assert (together < 1e-2 * alone).all()
