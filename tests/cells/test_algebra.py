"""The fast routes to cells' matrices and their factors, against the plain ones."""

import numpy as np
import pytest

from diskslice.cells.assembly import against
from diskslice.cells.element import element
from diskslice.cells.evaluation import Series
from diskslice.cells.factors.condensation import Condensation, Local
from diskslice.cells.matrices import matrices
from diskslice.cells.mesh.cells import Mesh
from diskslice.cells.mesh.layers import separated
from diskslice.cells.mesh.roots import Roots
from diskslice.cells.space import Space
from diskslice.cells.transforms import against_functions, at_points, in_rows, rows_of
from diskslice.geometry.domain import outline_of
from diskslice.linalg.eigen import largest_together
from tests.cells.cases import keyway


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("degree", [1, 2, 5, 12])
@pytest.mark.parametrize("triangle", [False, True])
def test_sums_by_directions_equal_sums_over_all_points(triangle, degree, symmetric):
    own, rng = element(triangle, degree), np.random.default_rng(degree)
    factors = rng.normal(size=(3, 3, 7, len(own.weights), 2)) @ [1, 1j]
    factors = factors + symmetric * factors.swapaxes(0, 1)
    plain = np.einsum("mncq,q,mvq,nuq->cvu", factors, own.weights, own.tables, own.tables, optimize=True)
    found = matrices(own, {pair: factors[pair] for pair in np.ndindex(3, 3)}, symmetric)
    assert found == pytest.approx(plain, abs=1e-13)


@pytest.mark.parametrize("unit", [1, 1 + 2j])
@pytest.mark.parametrize("degree", [3, 11, 24])
@pytest.mark.parametrize("triangle", [False, True])
def test_transforms_equal_products_with_the_tables(triangle, degree, unit):
    own, rng = element(triangle, degree), np.random.default_rng(degree)
    rows, factors = rows_of(own)[0], in_rows(own, unit * rng.normal(size=(own.size, 5)))
    found = at_points(own, factors) + at_points(own, factors, range(1, 3))
    assert np.array(found) == pytest.approx(factors[rows].T @ own.tables, abs=1e-10)
    terms = unit * rng.normal(size=(3, 5, len(own.weights))) * own.weights
    plain = np.einsum("ncq,nfq->fc", terms, own.tables)
    assert against_functions(own, dict(enumerate(terms)))[rows] == pytest.approx(plain, abs=1e-13)


@pytest.mark.parametrize("degree", [1, 3, 9, 40])
def test_a_triangle_holds_every_polynomial_of_its_degree(degree):
    own = element(True, degree)
    a, b = own.nodes.repeat(len(own.nodes)), np.outer(own.nodes, own.nodes).ravel()
    base = (1 + a - 2 * b) / 2
    factors = np.linalg.lstsq(own.tables[0].T, base**degree)[0]
    slope = degree * base ** (degree - 1)
    assert factors @ own.tables == pytest.approx(np.array([base**degree, slope / 2, -slope]), abs=1e-7)


@pytest.mark.parametrize("unit", [1, 1 + 2j])
def test_a_lean_space_gives_the_same_products_of_two_functions(unit):
    roots, rng = Roots.of(outline_of(keyway())), np.random.default_rng(0)
    mesh = Mesh(*separated(Mesh.of(roots).forest, 1 * roots.corner))
    degrees = rng.choice([1, 2, 5, 12], len(mesh))
    full, lean = (Space(mesh, degrees, np.zeros(0), own) for own in (False, True))
    assert lean.points.x.size < full.points.x.size
    vectors = unit * rng.normal(size=(full.size, 3))
    u, *slopes = lean.on_rule(vectors, slopes=True)
    on_grid = Series(full, vectors.T).on(lean.points, 1)
    assert np.array([u, *slopes]) == pytest.approx(np.array(on_grid), abs=1e-9)
    products = sum((own * full.points.weights) @ own.T for own in full.on_rule(vectors, slopes=True))
    assert vectors.T @ against(lean, u, slopes) == pytest.approx(products, rel=1e-11)


@pytest.mark.parametrize("kind", ["definite", "symmetric", "general", "complex"])
def test_condensation_equals_a_dense_solve(kind):
    roots, rng = Roots.of(outline_of(keyway())), np.random.default_rng(0)
    mesh = Mesh(*separated(Mesh.of(roots).forest, 1 * roots.corner))
    space = Space(mesh, rng.choice([1, 2, 4, 9], len(mesh)), np.zeros(0))
    cells, dense = [], np.zeros((space.size, space.size), complex)
    for own, _, index, sign in space.batches:
        blocks = rng.normal(size=(len(index), own.size, own.size))
        blocks = {
            "definite": blocks @ blocks.swapaxes(1, 2) + np.eye(own.size),
            "symmetric": blocks + blocks.swapaxes(1, 2),
            "general": blocks,
            "complex": blocks + 1j * blocks[:, ::-1],
        }[kind]
        np.add.at(dense, (index[:, :, None], index[:, None]), blocks * sign[:, :, None] * sign[:, None])
        cells.append(Local(index, sign, own.outer, blocks))
    fixed, right = rng.random(space.shared) < 0.2, rng.normal(size=(space.size, 2, 2)) @ [1, 1j]
    values = rng.normal(size=(space.shared, 2)) * fixed[:, None]
    x = Condensation(cells, fixed, kind in ("definite", "symmetric"), kind == "definite").solve(
        right, values
    )[0]
    dense[np.flatnonzero(fixed)], right[np.flatnonzero(fixed)] = (
        np.eye(space.size)[np.flatnonzero(fixed)],
        values[fixed],
    )
    exact = np.linalg.solve(dense, right)
    assert np.abs(x - exact).max() < 1e-8 * np.abs(exact).max()


SPECTRA = {
    "repeated": np.r_[[3.0] * 5, [-2.0] * 3, 1 / np.arange(1, 2000)],
    "clustered": 1 / (1e4 + np.arange(2000.0) ** 2),
    "far apart": np.r_[1e7, 1 / np.arange(1, 2000) ** 2],
    "of low rank": np.r_[np.arange(1.0, 20), np.zeros(2000)],
}


@pytest.mark.parametrize("name", SPECTRA)
def test_a_block_finds_the_largest_eigenvalues(name):
    exact = SPECTRA[name]
    values, vectors = largest_together(lambda x: exact[:, None] * x, len(exact), 8, len(exact), 1e-7)
    assert values == pytest.approx(np.sort(exact[np.argsort(-np.abs(exact))[:8]]), rel=1e-6)
    assert vectors.T @ vectors == pytest.approx(np.eye(8), abs=1e-9)
