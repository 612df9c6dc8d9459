"""What version 0.1.0 stored still opens, and means the same."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import diskslice as ds

HERE = Path(__file__).parent
X, Y = np.array([0.3, 0.5, 0.7]), np.array([0.1, 0.4, 0.2])


def unpickled(name):
    return pickle.loads((HERE / "pickles" / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", ["real", "complex", "corners", "free_edges"])
def test_solutions(name, release):
    u = unpickled(f"solution_{name}")
    assert isinstance(u, ds.Solution)
    assert u.degree == 5
    assert release.same(f"pickled {name}: values", [u(X, Y), *u.grad(X, Y)])
    assert release.same(f"pickled {name}: sums", [u.integral(), u.norm(), *map(u.flux, u.domain.edges)])
    assert release.same(f"pickled {name}: estimate", u.error_estimate)


def test_eigenmodes(release):
    result = unpickled("eigenmodes")
    assert (result.degree, result.unknowns) == (5, 21)
    assert release.same("pickled eigenvalues", result.eigenvalues)
    assert release.same("pickled eigenvalues' estimate", result.error_estimate)
    assert release.same("pickled modes", [mode(X, Y) for mode in result.modes])


@pytest.mark.parametrize(
    ("name", "fresh"),
    [
        ("disk_slice", ds.DiskSlice(-1, 1.5, 2, (1, -1), 0.3)),
        ("half_disk", ds.HalfDisk(2, (1, -1), 0.3)),
        ("conic_slice", ds.ConicSlice(0, 1, (1, 0.5, -0.75))),
        ("trapezium", ds.Trapezium(0.5)),
        ("vertices", ds.Trapezium.from_vertices([(0, 0), (3, 0), (2, 1), (0.5, 1)])),
        ("triangle", ds.Trapezium.from_vertices([(0, 0), (2, 0), (0.5, 1)])),
    ],
)
def test_domains(name, fresh, release):
    domain = unpickled(f"domain_{name}")
    assert isinstance(domain, type(fresh))
    assert domain == fresh
    assert domain.edges == fresh.edges
    np.testing.assert_allclose(domain.outline(5), fresh.outline(5), atol=1e-13)
    u = ds.poisson(domain, "1 + y", degree=5)
    assert release.same(f"pickled {name}", ds.Solution.from_record(*u.to_record()).integral())


@pytest.mark.parametrize("name", ["plain", "weighted"])
def test_bases(name, release):
    """The weighted one had been used when it was pickled."""
    basis, coefficients = unpickled(f"basis_{name}"), np.cos(np.arange(6))
    assert isinstance(basis, ds.Basis)
    assert (basis.params, basis.degree, basis.weighted) == ((1, 1, 1), 2, name == "weighted")
    assert release.same(f"pickled {name}: series", basis.evaluate(coefficients, X, Y))
    assert release.same(f"pickled {name}: dx", basis.dx() @ coefficients)


def test_a_recurrence(release):
    found = unpickled("recurrence")
    assert release.same("pickled recurrence", [*found.diagonal, *found.offdiagonal, found.log_mass])


def test_conditions(release):
    edges = unpickled("conditions")
    assert edges == {"left": ds.Dirichlet("cos(y)"), "right": ds.Neumann("y"), "arc": ds.Robin(2, 1)}
    u = ds.poisson(ds.DiskSlice(0.2, 0.8), 1, degree=5, boundary=edges)
    assert release.same("pickled conditions", u(X, Y))


@pytest.mark.parametrize("name", sorted(path.stem for path in HERE.glob("pickles/solver_*.pickle")))
def test_solvers(name, release):
    solver = unpickled(name)
    assert isinstance(solver, ds.Solver)
    assert release.same(f"pickled {name}", solver.solve("1 + y")(X, Y), tol=2e-6 if "tol" in name else 1e-10)


def test_a_cache_in_the_first_format(release, tmp_path, recwarn):
    cache = shutil.copytree(HERE.parent / "storage" / "format1" / "cache", tmp_path / "cache")
    before = {path: path.stat().st_mtime_ns for path in cache.rglob("zarr.json")}
    assert release.same("cached solve", ds.poisson(ds.DiskSlice(0.2, 0.8), 1, degree=4, cache=cache)(X, Y))
    assert before == {path: path.stat().st_mtime_ns for path in before}
    assert not [warning for warning in recwarn if warning.category is RuntimeWarning]
