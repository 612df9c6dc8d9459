"""Each code from the statement of a problem to its values at points, with all set-up and no cache."""

import contextlib
from types import SimpleNamespace
from typing import Any

import numpy as np

from benchmarks.problems import ALPHA, BETA, Problem, medium


def diskslice(problem: Problem, x: Any, y: Any, **options: Any) -> Any:
    from scipy.special import erf

    import diskslice as ds
    from diskslice.spectral.bases.recipes import Supply, forget

    forget()
    functions = SimpleNamespace(exp=np.exp, erf=erf)
    domain, options["cache"] = ds.DiskSlice(ALPHA, BETA), Supply()

    def f(x: Any, y: Any) -> Any:
        return problem.f(x, y, functions)

    u = (
        ds.helmholtz(domain, f, k=problem.k, v=medium, **options)
        if problem.k
        else ds.poisson(domain, f, **options)
    )
    return u(x, y)


def ngsolve(problem: Problem, x: Any, y: Any, size: float, order: int, levels: int, threads: int) -> Any:
    """Curved elements, geometric refinement at the corners, static condensation and sparse Cholesky."""
    import ngsolve as ng
    from netgen.geom2d import SplineGeometry

    ng.ngsglobals.msg_level = 0
    ng.SetNumThreads(threads)
    with ng.TaskManager() if threads > 1 else contextlib.nullcontext():
        geometry = SplineGeometry()
        left, right = np.sqrt(1 - ALPHA**2), np.sqrt(1 - BETA**2)
        # A rational quadratic is exactly the arc if its middle point is where the end tangents meet.
        bulge = np.array([ALPHA + BETA, left + right]) / (1 + ALPHA * BETA + left * right)
        corners = [(ALPHA, -left), (BETA, -right), (BETA, right), (ALPHA, left)]
        a, b, c, d = (geometry.AppendPoint(*corner, hpref=1 if levels else 0) for corner in corners)
        low, high = geometry.AppendPoint(bulge[0], -bulge[1]), geometry.AppendPoint(*bulge)
        for piece in (["spline3", a, low, b], ["line", b, c], ["spline3", c, high, d], ["line", d, a]):
            geometry.Append(piece, bc="edge")
        mesh = ng.Mesh(geometry.GenerateMesh(maxh=size))
        if levels:
            mesh.RefineHP(levels)
        mesh.Curve(order)

        space = ng.H1(mesh, order=order, dirichlet="edge")
        u, v = space.TnT()
        form = ng.BilinearForm(space, symmetric=True, condense=True)
        form += ng.grad(u) * ng.grad(v) * ng.dx
        if problem.k:
            form += (-(problem.k**2) * medium(ng.x, ng.y)).Compile() * u * v * ng.dx
        load = ng.LinearForm(space)
        load += (-ng.CoefficientFunction(problem.f(ng.x, ng.y, ng))).Compile() * v * ng.dx(bonus_intorder=2)
        form.Assemble()
        load.Assemble()
        solution = ng.GridFunction(space)
        load.vec.data += form.harmonic_extension_trans * load.vec
        solution.vec.data = form.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky") * load.vec
        solution.vec.data += form.harmonic_extension * solution.vec
        solution.vec.data += form.inner_solve * load.vec
        return solution(mesh(x, y)).ravel()
