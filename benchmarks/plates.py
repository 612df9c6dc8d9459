"""The square cantilever against NGSolve, to 1e-6: ``python -m benchmarks.plates [search]``.

NGSolve uses the Hellan–Herrmann–Johnson method, hybridised so that its moments condense and the rest is
definite. The plain call with ``tol`` races its fastest settings and one finer solve, which a user needs to
check them. With ``search`` the settings are sought anew and printed, which takes some minutes.
"""

import contextlib
import itertools
import sys
import time
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.turns import in_turns

TOL, COUNT, RATIO = 1e-6, 5, 0.3
POINTS = np.array([[1, 1, 0.5], [0.5, 0, 0.5]])
# From NGSolve on a far finer mesh, good to 2e-8.
DEFLECTIONS = np.array([0.1290746280751933, 0.12723570777715665, 0.04584575262122695])
EIGENVALUES = np.array(
    [12.04785719104835, 72.35526378481278, 453.00419776103655, 739.7682453761494, 958.1621997063077]
)


class Settings(NamedTuple):
    """A mesh of ``size``, with ``levels`` of layers at the clamped corners, each ``factor`` of the last."""

    size: float
    quadrilaterals: bool
    levels: int
    factor: float
    order: int

    def finer(self) -> "Settings":
        return self._replace(levels=self.levels + 1, order=self.order + 2)


# The fastest that `search` finds to meet the tolerance.
FINALISTS = {
    "deflection": [Settings(0.34, False, 2, 0.25, 5), Settings(0.5, True, 2, 0.15, 6)],
    "eigenvalues": [Settings(0.5, True, 2, 0.15, 6), Settings(0.5, True, 3, 0.25, 6)],
}
FINALISTS["both"] = FINALISTS["eigenvalues"]


def error_of(task: str, values: np.ndarray) -> float:
    """Return the largest error, relative to the largest deflection or to each eigenvalue."""
    truth = np.r_[DEFLECTIONS, EIGENVALUES]
    sizes = np.r_[0 * DEFLECTIONS + DEFLECTIONS.max(), EIGENVALUES]
    own = {"deflection": slice(-COUNT), "eigenvalues": slice(-COUNT, None), "both": slice(None)}[task]
    return float((np.abs(values - truth[own]) / sizes[own]).max())


def diskslice(task: str) -> np.ndarray:
    import diskslice as ds
    from diskslice.problem.wedges import least_root

    least_root.cache_clear()
    square, found = ds.Rectangle((0, 1), (0, 1)), []
    edges = dict.fromkeys(("bottom", "right", "top"), ds.Free())
    if task != "eigenvalues":
        found.append(ds.biharmonic(square, 1, boundary=edges, tol=TOL)(*POINTS))
    if task != "deflection":
        found.append(ds.eigenmodes(square, COUNT, "biharmonic", boundary=edges, tol=TOL).eigenvalues)
    return np.concatenate(found)


def ngsolve(task: str, settings: Settings, threads: int) -> np.ndarray:
    """One factorisation serves both the deflection and the eigenvalues."""
    import ngsolve as ng

    ng.ngsglobals.msg_level = 0
    ng.SetNumThreads(threads)
    with ng.TaskManager() if threads > 1 else contextlib.nullcontext():
        mesh, found = _mesh(settings), []
        space, inverse = _factored(mesh, settings.order)
        u = ng.GridFunction(space)
        if task != "eigenvalues":
            u.vec.data = inverse * ng.LinearForm(space.TestFunction()[0] * ng.dx).Assemble().vec
            found.append(u.components[0](mesh(*POINTS)).ravel())
        if task != "deflection":
            found.append(_eigenvalues(space.components[0], inverse, u.vec))
        return np.concatenate(found)


def _mesh(settings: Settings) -> Any:
    import ngsolve as ng
    from netgen.geom2d import SplineGeometry

    geometry = SplineGeometry()
    corners = [geometry.AppendPoint(x, y, hpref=1 - x) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
    for i, name in enumerate(("free", "free", "free", "clamped")):
        geometry.Append(["line", corners[i], corners[(i + 1) % 4]], bc=name)
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=settings.size, quad_dominated=settings.quadrilaterals))
    mesh.RefineHP(settings.levels, factor=settings.factor)
    return mesh


def _factored(mesh: Any, order: int) -> tuple[Any, Any]:
    """Return the space of deflections, moments and slopes, and the inverse on it."""
    import ngsolve as ng

    space = (
        ng.H1(mesh, order=order, dirichlet="clamped")
        * ng.HDivDiv(mesh, order=order - 1, discontinuous=True)
        * ng.NormalFacetFESpace(mesh, order=order - 1, dirichlet="clamped")
    )
    (u, moment, slope), (v, other, turn), normal = *space.TnT(), ng.specialcf.normal(2)

    def work(moment: Any, u: Any, slope: Any) -> Any:
        kinks = (moment * normal * normal) * ((ng.grad(u) - slope) * normal) * ng.dx(element_boundary=True)
        return ng.InnerProduct(moment, u.Operator("hesse")) * ng.dx - kinks

    compliance = ng.InnerProduct(moment, other) - RATIO / (1 + RATIO) * ng.Trace(moment) * ng.Trace(other)
    form = ng.BilinearForm(space, symmetric=True, condense=True)
    form += work(moment, v, turn) + work(other, u, slope) - compliance / (1 - RATIO) * ng.dx
    form.Assemble()
    shared, one = form.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky"), ng.IdentityMatrix()
    return space, (one + form.harmonic_extension) @ shared @ (
        one + form.harmonic_extension_trans
    ) + form.inner_solve


def _eigenvalues(space: Any, inverse: Any, like: Any) -> np.ndarray:
    """Lanczos's method on the deflections, which come first in a vector ``like`` those of the inverse."""
    import ngsolve as ng
    from scipy.sparse.linalg import LinearOperator, eigsh

    (u, v), size = space.TnT(), space.ndof
    mass = ng.BilinearForm(u * v * ng.dx).Assemble().mat

    def operator(matrix: Any, like: Any) -> LinearOperator:
        source, image = like.CreateVector(), like.CreateVector()
        source[:] = 0

        def apply(vector: np.ndarray) -> np.ndarray:
            source.FV().NumPy()[:size] = vector
            image.data = matrix * source
            return image.FV().NumPy()[:size].copy()

        return LinearOperator((size, size), apply, dtype=float)

    solve = operator(inverse, like)
    options = {"sigma": 0, "OPinv": solve, "v0": solve @ np.cos(np.arange(size) ** 2.0), "tol": TOL**0.5 / 10}
    return np.sort(
        eigsh(solve, COUNT, operator(mass, mass.CreateColVector()), return_eigenvectors=False, **options)
    )


def search(task: str) -> list[Settings]:
    """Return the fastest meshes, each at the least order that meets the tolerance, by one thread's time."""
    passed: list[tuple[float, Settings]] = []
    for mesh in itertools.product((0.34, 0.5, 0.25, 1.0), (False, True), (2, 1, 3), (0.15, 0.25, 0.08)):
        for order in range(4, 11):
            settings, start = Settings(*mesh, order), time.process_time()
            error = error_of(task, ngsolve(task, settings, 1))
            seconds = time.process_time() - start
            if error <= TOL:
                passed.append((seconds, settings))
            if error <= TOL or (passed and seconds > min(passed)[0]):
                break
    return [settings for _, settings in sorted(passed)[:3]]


def main() -> None:
    print("| Cantilever, to 1e-6 | Speed | ms | Error | NGSolve checked, ms | Alone, ms | Error | Settings |")
    print("|---" * 8 + "|")
    for task, finalists in FINALISTS.items():
        runs = [
            (own, threads)
            for settings in finalists
            for own in (settings, settings.finer())
            for threads in (1, 2)
        ]
        (ours,), theirs = in_turns(
            [partial(diskslice, task)], [partial(ngsolve, task, *run) for run in runs], seconds=4
        )
        # Over (finalist, plain or finer), each with the number of threads that suits it.
        seconds = np.reshape([timing.seconds for timing in theirs], (-1, 2, 2)).min(axis=2)
        best = int(seconds.sum(axis=1).argmin())
        checked, errors = (
            seconds[best].sum(),
            [error_of(task, own.result) for own in (ours, theirs[4 * best])],
        )
        cells = [task, f"{checked / ours.seconds:.1f}", f"{1e3 * ours.seconds:.0f}", f"{errors[0]:.0e}"]
        cells += [f"{1e3 * checked:.0f}", f"{1e3 * seconds[best, 0]:.0f}", f"{errors[1]:.0e}"]
        print(f"| {' | '.join(cells)} | {tuple(finalists[best])} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:] == ["search"]:
        print({task: search(task) for task in ("deflection", "eigenvalues")})
    else:
        main()
