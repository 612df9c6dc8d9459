"""Each code from the statement of a problem to its answer, with all set-up and no cache."""

import contextlib
from types import SimpleNamespace
from typing import Any

import numpy as np

from benchmarks.problems import Data, Problem, medium


def in_numpy(data: Data) -> Any:
    from scipy.special import erf

    functions = SimpleNamespace(exp=np.exp, erf=erf, sqrt=np.sqrt, sin=np.sin, atan=np.arctan)
    return (lambda x, y: data(x, y, functions)) if callable(data) else data


def diskslice(problem: Problem, **options: Any) -> np.ndarray:
    import diskslice as ds
    from diskslice.spectral.bases.recipes import Supply, forget

    forget()
    shape, f, options["cache"] = problem.shape, in_numpy(problem.f), Supply()
    domain, boundary = shape.domain(ds), in_numpy(problem.edge)
    if problem.count:
        return ds.eigenmodes(domain, problem.count, **options).eigenvalues
    if problem.k:
        u = ds.helmholtz(domain, f, k=problem.k, v=medium, **options)
    elif problem.diffusion:
        u = ds.elliptic(
            domain, f, diffusion=dict(zip(shape.parts, problem.diffusion, strict=True)), **options
        )
    else:
        u = ds.poisson(domain, f, boundary=boundary, **options)
    return u(shape.points.real, shape.points.imag)


def ngsolve(
    problem: Problem, size: float, order: int, levels: int, threads: int, everywhere: bool = True
) -> np.ndarray:
    """Curved elements, layers at the corners, static condensation and sparse Cholesky.

    Unless ``everywhere``, only the corners that point into the shape get layers.
    """
    import ngsolve as ng

    ng.ngsglobals.msg_level = 0
    ng.SetNumThreads(threads)
    with ng.TaskManager() if threads > 1 else contextlib.nullcontext():
        mesh = _mesh(problem, size, order, levels, everywhere)
        space = ng.H1(mesh, order=order, dirichlet="edge")
        if problem.count:
            return _eigenvalues(space, problem.count, problem.error)
        points = problem.shape.points
        located, values = mesh(points.real.copy(), points.imag.copy()), np.full(points.size, np.nan)
        # NGSolve can lose a point close to a curved edge, which is not held against it.
        values[located["nr"] >= 0] = _solution(problem, mesh, space)(located[located["nr"] >= 0]).ravel()
        return values


def inner_corners(problem: Problem) -> list[complex]:
    leaving = {piece.start: piece.end - piece.start for piece in problem.shape.pieces if not piece.right}
    return [
        piece.end
        for piece in problem.shape.pieces
        if not piece.right and (leaving[piece.end] / (piece.end - piece.start)).imag < 0
    ]


def _mesh(problem: Problem, size: float, order: int, levels: int, everywhere: bool) -> Any:
    import ngsolve as ng
    from netgen.geom2d import SplineGeometry

    geometry, shape = SplineGeometry(), problem.shape
    layered = (shape.corners if everywhere else inner_corners(problem)) if levels else []
    vertices = dict.fromkeys(end for piece in shape.pieces for end in piece[:2])
    number = {z: geometry.AppendPoint(z.real, z.imag, hpref=int(z in layered)) for z in vertices}
    for start, end, arc, left, right in shape.pieces:
        curve = ["line", number[start], number[end]]
        if arc:
            # A rational quadratic is exactly the arc if its middle point is where the end tangents meet.
            middle = (start + end) / (1 + (start / end).real)
            curve = ["spline3", number[start], geometry.AppendPoint(middle.real, middle.imag), number[end]]
        geometry.Append(curve, bc="between" if right else "edge", leftdomain=left, rightdomain=right)
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=size))
    if levels:
        mesh.RefineHP(levels)
    if any(piece.arc for piece in shape.pieces):
        mesh.Curve(order)
    return mesh


def _solution(problem: Problem, mesh: Any, space: Any) -> Any:
    import ngsolve as ng

    def given(data: Data) -> Any:
        return ng.CoefficientFunction(data(ng.x, ng.y, ng) if callable(data) else data).Compile()

    u, v = space.TnT()
    form = ng.BilinearForm(space, symmetric=True, condense=True)
    energy = ng.grad(u) * ng.grad(v)
    form += (
        ng.CoefficientFunction(list(problem.diffusion)) * energy if problem.diffusion else energy
    ) * ng.dx
    if problem.k:
        form += (-(problem.k**2) * medium(ng.x, ng.y)).Compile() * u * v * ng.dx
    load = ng.LinearForm(space)
    if problem.f:
        load += -given(problem.f) * v * ng.dx(bonus_intorder=2)
    form.Assemble()
    load.Assemble()
    solution = ng.GridFunction(space)
    load.vec.data += form.harmonic_extension_trans * load.vec
    if problem.edge:
        solution.Set(given(problem.edge), ng.BND)
        load.vec.data -= form.mat * solution.vec
    solution.vec.data += form.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky") * load.vec
    solution.vec.data += form.harmonic_extension * solution.vec
    solution.vec.data += form.inner_solve * load.vec
    return solution


def _eigenvalues(space: Any, count: int, error: float) -> np.ndarray:
    """Lanczos's method on the condensed inverse, which is faster here than NGSolve's own iterations."""
    import ngsolve as ng
    from scipy.sparse.linalg import LinearOperator, eigsh

    u, v = space.TnT()
    form = ng.BilinearForm(ng.grad(u) * ng.grad(v) * ng.dx, symmetric=True, condense=True).Assemble()
    mass = ng.BilinearForm(u * v * ng.dx).Assemble().mat
    extension, one = form.harmonic_extension, ng.IdentityMatrix()
    shared = form.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky")
    inverse = (one + extension) @ shared @ (one + form.harmonic_extension_trans) + form.inner_solve
    source, image = mass.CreateColVector(), mass.CreateColVector()

    def operator(matrix: Any) -> LinearOperator:
        def apply(vector: np.ndarray) -> np.ndarray:
            source.FV().NumPy()[:] = vector
            image.data = matrix * source
            return image.FV().NumPy().copy()

        return LinearOperator((space.ndof, space.ndof), apply, dtype=float)

    solve, start = operator(inverse), np.cos(np.arange(space.ndof) ** 2.0)
    # With a looser tolerance it misses one copy of a repeated eigenvalue.
    options = {"M": operator(mass), "sigma": 0, "OPinv": solve, "v0": solve @ start, "tol": error}
    return np.sort(eigsh(solve, count, return_eigenvectors=False, **options))
