"""The triangulator, mostly on outlines made by hand, which can be finer than any that the shapes make."""

from itertools import pairwise

import numpy as np
import pytest

from diskslice.cells.triangulation import refinement, triangulate
from diskslice.cells.triangulation.delaunay import Delaunay
from diskslice.core.errors import InputError
from diskslice.geometry.curves import Curves
from diskslice.geometry.domain import outline_of
from diskslice.geometry.outline import Outline
from tests.geometry.random_regions import combination

PI, QUARTER, DEGREE, ASKEW = np.pi, np.pi / 2, np.radians(1), np.exp(0.3j)
SQUARE = [-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]


def outline(*loops, parts=None):
    """Join loops of points, or of (point, turn to the next). Sides that two loops share lie between parts."""
    index, pieces = {}, {}
    for loop, part in zip(loops, parts or [0] * len(loops), strict=True):
        steps = [step if isinstance(step, tuple) else (step, 0) for step in loop]
        at = [index.setdefault(complex(point), len(index)) for point, _ in steps]
        for a, b, (_, turn) in zip(at, np.roll(at, -1), steps, strict=True):
            if (b, a, -turn) in pieces:
                pieces[b, a, -turn][1] = part
            else:
                pieces[a, b, turn] = [part, -1]
    vertices, ends = np.array(list(index)), np.array([key[:2] for key in pieces])
    turn, (left, right) = np.array([key[2] for key in pieces]), np.array(list(pieces.values())).T
    chord = vertices[ends[:, 1]] - vertices[ends[:, 0]]
    curves = Curves(chord, -0.5j * chord * np.tan(turn / 2), np.cos(turn / 2))
    # At a smooth vertex two pieces meet, which leave it in opposite directions and with opposite turns.
    leaving = np.stack([curves.tangent(0), -curves.tangent(1)], axis=1)
    kink = np.zeros(len(vertices), complex)
    np.add.at(kink, ends, leaving / abs(leaving) + turn[:, None] * [1, -1])
    smooth = (abs(kink) < 1e-5) & (np.bincount(ends.ravel()) == 2)
    return Outline(0j, vertices, smooth, ends, curves, left, right, np.where(right < 0, 0, -1))


def circle(centre, radius, phase=0.0):
    return [(centre + radius * np.exp(1j * phase) * z, QUARTER) for z in (1, 1j, -1, -1j)]


def hole(centre, radius, phase=0.0):
    return [(point, -turn) for point, turn in circle(centre, radius, phase)[::-1]]


def mapped(shape, linear):
    curves = Curves(linear(shape.curves.chord), linear(shape.curves.bulge), shape.curves.weight)
    return Outline(**vars(shape) | {"vertices": linear(shape.vertices), "curves": curves})


def flattened(shape, factor):
    return mapped(shape, lambda z: z.real + 1j * factor * z.imag)


def hyperbola(weight):
    shape = outline([-1, (1, QUARTER)])
    area = weight * (weight - np.arccosh(weight) / np.sqrt(weight**2 - 1)) / (weight**2 - 1)
    return Outline(**vars(shape) | {"curves": shape.curves._replace(weight=np.array([1, weight]))}), area


def fan(*degrees):
    tips = np.exp(1j * np.radians(degrees)) * (1 + 0.3 * np.cos(np.arange(len(degrees))))
    count = len(tips) - 1
    areas = list((tips[:-1].conj() * tips[1:]).imag / 2)
    return outline(*([0, *tips[i : i + 2]] for i in range(count)), parts=list(range(count))), areas


def horns(*radii):
    """Disks inside each other that all touch at one point, as parts."""
    loops = [loop(radius, radius) for radius in radii for loop in (hole, circle)][1:]
    areas = -PI * np.diff(np.square([*radii, 0]))
    return outline(*loops, parts=[i // 2 for i in range(len(loops))]), areas


def plate(count):
    holes = [hole(i + 0.5 + 1j * (j + 0.5), 0.25) for i in range(count) for j in range(count)]
    return outline([0, count, count + count * 1j, count * 1j], *holes), count**2 * (1 - PI / 16)


def laminate(count):
    levels = 0.001j * np.arange(count + 1)
    layers = [[low, 1 + low, 1 + high, high] for low, high in pairwise(levels)]
    return outline(*layers, parts=range(count)), [0.001] * count


def polygon(count):
    return outline(np.exp(2j * PI * np.arange(count) / count)), count / 2 * np.sin(2 * PI / count)


def keyed_shaft():
    angle = np.arcsin(0.25)
    top = np.exp(1j * angle)
    arcs = [(top, QUARTER - angle), (1j, QUARTER), (-1, QUARTER), (-1j, QUARTER - angle)]
    return outline([*arcs, top.conj(), 0.7 - 0.25j, 0.7 + 0.25j]), PI - angle - 0.25 * top.real + 0.35


def sides_of(shape, mesh):
    at = mesh.vertices[mesh.triangles]
    arcs, on_piece = shape.curves.take(mesh.piece).between(*np.moveaxis(mesh.span, 2, 0)), mesh.piece >= 0
    return Curves(at[:, [1, 2, 0]] - at, arcs.bulge * on_piece, np.where(on_piece, arcs.weight, 1))


def jacobian(sides, weights):
    """The Jacobian of the cells' map over (triangle, point), at barycentric ``weights`` over (3, point)."""
    curves, first, last = sides.take(np.s_[:, :, None]), weights, weights[[1, 2, 0]]
    t = (1 + last - first) / 2
    bend = (curves.at(t) - t * curves.chord) / (t * (1 - t))
    slope = (curves.tangent(t) - curves.chord - (1 - 2 * t) * bend) / (t * (1 - t))
    bend, slope = bend * (curves.bulge != 0), slope * (curves.bulge != 0)
    along = []
    for side, step in enumerate(np.array([[-1, 1, 0], [0, -1, 1]])[..., None]):
        onward = step[[1, 2, 0]]
        change = (step * last + first * onward) * bend + first * last * slope * (onward - step) / 2
        along.append(curves.chord[:, side] + change.sum(axis=1))
    return (along[0].conj() * along[1]).imag


def check_conforms(shape, mesh):
    assert np.array_equal(mesh.vertices[: len(shape.vertices)], shape.vertices)
    assert np.array_equal(np.unique(mesh.triangles), np.arange(len(mesh.vertices)))
    first, last = mesh.triangles.ravel().tolist(), mesh.triangles[:, [1, 2, 0]].ravel().tolist()
    number = {ends: i for i, ends in enumerate(zip(first, last, strict=True))}
    assert len(number) == len(first)
    twin = np.array([number.get(ends, -1) for ends in zip(last, first, strict=True)])
    piece, part, (s, t) = mesh.piece.ravel(), mesh.part.repeat(3), mesh.span.reshape(-1, 2).T
    on_piece, sides = piece >= 0, np.stack([shape.left, shape.right])
    assert np.array_equal(part, np.where(on_piece, sides[1 * (s > t), piece], part[twin]))
    assert np.array_equal(twin < 0, on_piece & (shape.right[piece] < 0))
    assert np.array_equal(piece[twin][twin >= 0], piece[twin >= 0])
    forward = on_piece & (s < t)
    assert np.bincount(piece[forward], (t - s)[forward]) == pytest.approx(np.ones(len(shape.ends)))
    on_curve = shape.vertices[shape.ends[piece, 0]] + shape.curves.take(piece).at(s)
    assert abs(on_curve - mesh.vertices[first])[on_piece].max() <= 1e-14 * abs(shape.vertices).max()


def check(shape, areas, size=np.inf, rel=1e-10):
    """Triangulate, and check that the cells conform, keep clear of folding, and have the parts' areas."""
    mesh = triangulate(shape, size)
    check_conforms(shape, mesh)
    nodes, weights = np.polynomial.legendre.leggauss(10)
    r, s = (grid.ravel() for grid in np.meshgrid((nodes + 1) / 2, (nodes + 1) / 2))
    sides = sides_of(shape, mesh)
    straight = (sides.chord[:, :1].conj() * sides.chord[:, 1:2]).imag
    assert straight.min() > 0
    between_pieces = (mesh.piece >= 0) & (mesh.piece[:, [2, 0, 1]] >= 0)
    shares = np.array([(1 - s) * (1 - r), (1 - s) * r, s])
    values = jacobian(sides, shares)
    # The Jacobian may vanish only at a vertex between two pieces, and there no faster than linearly.
    assert (values / straight > 0.2 * (~between_pieces @ shares)).all()
    found = np.bincount(mesh.part, values * (1 - s) @ np.outer(weights, weights).ravel() / 4)
    assert found == pytest.approx(np.atleast_1d(areas), rel=rel, abs=0)
    return mesh


DISK = circle(0, 1)
DELTOID = [(z, -PI / 3) for z in np.exp(2j * PI * np.arange(3) / 3)]
TALL = [z.real + 100j * z.imag for z in SQUARE]
BRICKS = [0, 1, 2, 2 + 1j, 1j], [0, -1j, 1 - 1j, 1], [1, 1 - 1j, 2 - 1j, 2]
# The outline, the area of each part, and the most triangles that it should take.
CASES = {
    "L": (outline([0, 1, 1 + 1j, -1 + 1j, -1 - 1j, -1j]), 3, 4),
    "disk": (outline(DISK), PI, 8),
    "keyed shaft": (*keyed_shaft(), 15),
    "annulus": (outline(DISK, hole(0, 0.5)), 0.75 * PI, 16),
    "thin annulus": (outline(DISK, hole(0, 0.99, 0.3)), PI * (1 - 0.99**2), 200),
    "wedge": (outline([0, (1, DEGREE), np.exp(1j * DEGREE)]), DEGREE / 2, 10),
    "needle": (outline([0, 1, 0.7 + 1e-5j]), 5e-6, 40),
    "lens": (outline([(0, 0.5), (1, 0.5)]), (0.5 - np.sin(0.5)) / (2 * np.sin(0.25)) ** 2, 4),
    "three cusps": (outline(DELTOID), 3 * (3**0.5 - QUARTER), 6),
    "two cusps": (outline([0, (1, -QUARTER), 1j]), 1 - PI / 4, 4),
    "touching inside": (outline(DISK, hole(0.5, 0.5)), 0.75 * PI, 24),
    "barely smaller inside": (outline(DISK, hole(1 / 64, 63 / 64)), PI * 127 / 4096, 160),
    "touching holes": (outline(SQUARE, hole(0.3, 0.3), hole(-0.2, 0.2)), 4 - 0.13 * PI, 70),
    "touching disks": (outline(circle(1, 1), circle(-0.25, 0.25)), PI * 17 / 16, 24),
    "hole on a side": (outline([*SQUARE[:2], 1, *SQUARE[2:]], hole(0.75, 0.25)), 4 - PI / 16, 40),
    "fillet": (outline([0, 1, (1 + 0.75j, QUARTER), 0.75 + 1j, 1j]), 1 - (1 - PI / 4) / 16, 12),
    "small hole": (outline(SQUARE, hole(0.2, 1e-4)), 4 - 1e-8 * PI, 150),
    "speck of a hole": (outline(SQUARE, hole(0.2, 1e-10)), 4, 400),
    "hole between an arc and its chord": (outline(DISK, hole(0.98 * ASKEW, 0.01)), PI * 0.9999, 90),
    "gap of 1e-3": (outline(DISK, hole(0.499 * ASKEW, 0.5)), 0.75 * PI, 50),
    "gap of 1e-6": (outline(DISK, hole(0.499999 * ASKEW, 0.5)), 0.75 * PI, 90),
    "strip of 1e-2": (outline([0, 1, 1 + 0.01j, 0.01j]), 0.01, 16),
    "strip of 1e-4": (outline(ASKEW * np.array([0, 1, 1 + 1e-4j, 1e-4j])), 1e-4, 32),
    "short edge": (outline([0, 1, 1 + 1j, 1e-9 + 1j, 1j - 1e-9j]), 1, 100),
    "slit": (outline([*SQUARE[:2], 1 - 1e-6j, -1e-6j, 0, 1, *SQUARE[2:]]), 4 - 1e-6, 210),
    "crack": (outline([*SQUARE[:2], 0.9 - 1e-9j, 0, 1, *SQUARE[2:]]), 3.95 - 5e-10, 14),
    "flat ellipse": (flattened(outline(DISK), 1e-4), 1e-4 * PI, 70),
    "flat hole": (flattened(outline(TALL, hole(0, 0.5)), 0.01), 4 - PI / 400, 260),
    "hyperbola": (*hyperbola(20.0), 40),
    "300-gon": (*polygon(300), 900),
    "many in a line": (outline([*np.linspace(0, ASKEW, 300), 1j]), ASKEW.real / 2, 950),
    "T-junction": (outline(*BRICKS, parts=[0, 1, 2]), [2, 1, 1], 8),
    "inclusion": (outline(SQUARE, hole(0, 0.5), circle(0, 0.5), parts=[0, 0, 1]), [4 - PI / 4, PI / 4], 32),
    "cusps between parts": (*horns(40 / 64, 39 / 64, 12 / 64), 600),
    "fan of thin parts": (*fan(0, 1, 1.5, 4, 4.01, 30), 400),
    "far apart": (outline(DISK, circle(1e4, 1)), 2 * PI, 16),
}


@pytest.mark.parametrize("name", CASES)
def test_few_unfolded_cells_fill_the_outline(name):
    shape, areas, most = CASES[name]
    assert len(check(shape, areas).part) <= most


@pytest.mark.parametrize(
    "seed", [*range(30), *(pytest.param(i, marks=pytest.mark.slow) for i in range(30, 130))]
)
def test_cells_fill_each_part_of_a_random_region(seed):
    shape = outline_of(combination(seed, grid=seed % 2)[0])
    nodes, weights = np.polynomial.legendre.leggauss(40)
    curves, t = shape.curves.take(np.s_[:, None]), (nodes + 1) / 2
    # Green's theorem, along the uncut pieces.
    swept = ((shape.vertices[shape.ends[:, :1]] + curves.at(t)).conj() * curves.tangent(t)).imag @ weights / 4
    check(shape, np.bincount(np.r_[shape.left, shape.right] + 1, np.r_[swept, -swept])[1:])


@pytest.mark.parametrize("name", ["small hole", "short edge", "slit", "300-gon", "keyed shaft"])
def test_angles_are_at_least_18_degrees_where_nothing_is_thin(name):
    shape = CASES[name][0]
    chord = sides_of(shape, triangulate(shape)).chord
    assert np.degrees(np.angle(-chord[:, [2, 0, 1]] / chord)).min() > 17.99


@pytest.mark.parametrize("name", ["L", "keyed shaft", "strip of 1e-4", "touching inside", "inclusion"])
def test_size_bounds_every_side(name):
    shape, areas, most = CASES[name]
    mesh = check(shape, areas, size=0.2)
    assert abs(sides_of(shape, mesh).chord).max() <= 0.2 * (1 + 1e-14)
    assert len(mesh.part) < most + 8 * np.sum(areas) / 0.2**2 + 20


@pytest.mark.parametrize("scale", [2.0**-600, 2.0**600])
def test_the_mesh_is_the_same_in_any_unit(scale):
    shape = CASES["gap of 1e-3"][0]
    mesh, scaled = triangulate(shape), triangulate(mapped(shape, lambda z: z * scale))
    assert np.array_equal(scaled.triangles, mesh.triangles)
    assert np.array_equal(scaled.vertices, mesh.vertices * scale)


def test_points_on_level_and_upright_sides_keep_that_coordinate():
    shape = outline([0.1 + 0.3j, 0.7 + 0.3j, 0.7 + 1.1j, 0.1 + 1.1j], hole(0.3 + 0.4j, 0.07))
    mesh = triangulate(shape, 0.1)
    bottom, right, top, left = (mesh.vertices[mesh.triangles[mesh.piece == i]] for i in range(4))
    assert [set(x) for x in (bottom.imag, right.real, top.imag, left.real)] == [{0.3}, {0.7}, {1.1}, {0.1}]
    assert len(bottom) > 5


@pytest.mark.parametrize(("case", "count"), [(plate, 20), (laminate, 200)])
def test_many_holes_or_layers_take_few_rounds_and_few_triangles_each(case, count, monkeypatch):
    rounds, extend = [], Delaunay.extend
    monkeypatch.setattr(Delaunay, "extend", lambda *arguments: rounds.append(extend(*arguments)))
    shape, areas = case(count)
    assert len(check(shape, areas).part) < 10 * len(shape.ends)
    assert len(rounds) < 15


@pytest.mark.slow
def test_ten_thousand_pieces_on_one_circle():
    assert len(check(*polygon(10_000)).part) < 30_000


@pytest.mark.parametrize("scale", [1, 1e-8, 1e-12])
def test_no_point_lies_in_a_circumcircle_at_any_scale(scale):
    x, y = np.random.default_rng(1).integers(0, 12, (2, 90))
    grid = np.unique(x + 1j * y) / 16
    points = np.concatenate([2 * np.array(SQUARE), scale * np.random.default_rng(2).permutation(grid)])
    found = Delaunay(points[:30])
    found.extend(points)
    assert len(found.triangles) == 2 * len(points) - 6
    a, b, c = (points / scale)[found.triangles[(found.triangles >= 4).all(axis=1)].T]
    b, c = b - a, c - a
    assert (b.conj() * c).imag.min() > 0
    centre = (abs(b) ** 2 * c - abs(c) ** 2 * b) / (2j * (b.conj() * c).imag)
    assert (abs(grid[:, None] - a - centre) > abs(centre) * (1 - 1e-12)).all()


def test_a_cusp_whose_curves_overlap_within_the_snapping_tolerance_is_meshed():
    shape = outline([0, (1, -QUARTER - 4e-3), 1j])
    mesh = triangulate(shape)
    check_conforms(shape, mesh)
    assert len(mesh.part) == 2


def test_edges_that_cross_are_refused_with_the_place():
    with pytest.raises(InputError, match=r"cross.* near \(0\.75, 0\.75\)"):
        triangulate(outline([0, 3, 1j, 1 + 1j]))


def test_too_many_points_are_refused_with_the_place(monkeypatch):
    monkeypatch.setattr(refinement, "MOST_POINTS", 500)
    with pytest.raises(InputError, match=r"too intricate.* 5\d\d points.* near \("):
        triangulate(outline(DISK, hole(0, 1 - 1e-9)))
