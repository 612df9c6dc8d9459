"""NGSolve with hand-written steppers of order 4 and a Newton loop, from the statement of a problem to values.

Each function takes a `Setting` and points, and returns the values over (time, point).
"""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

# The L-stable SDIRK scheme of order 4 in Hairer and Wanner, Solving Ordinary Differential Equations II,
# section IV.6. Its diagonal is 1/4, and its last stage is the result.
SDIRK = [
    [],
    [1 / 2],
    [17 / 50, -1 / 25],
    [371 / 1360, -137 / 2720, 15 / 544],
    [25 / 24, -49 / 48, 125 / 16, -85 / 12],
]
L_SHAPE = [(0, 0), (1, 0), (1, 1), (-1, 1), (-1, -1), (0, -1)]


class Setting(NamedTuple):
    """The cells' ``size`` and ``order``, the ``levels`` of refinement at corners, and ``steps`` in time."""

    size: float
    order: int
    levels: int = 0
    steps: int = 0

    def finer(self) -> "Setting":
        """Return the run that checks this one: two more orders, one more level, and half again the steps."""
        return Setting(self.size, self.order + 2, self.levels + bool(self.levels), -(-3 * self.steps // 2))


@contextlib.contextmanager
def _space(corners: Any, own: Setting, threads: int, fixed: str = ".*") -> Iterator[Any]:
    """Yield NGSolve and a space on a polygon, or on the unit disk."""
    import ngsolve as ng
    from netgen.geom2d import SplineGeometry

    ng.ngsglobals.msg_level = 0
    ng.SetNumThreads(threads)
    with ng.TaskManager() if threads > 1 else contextlib.nullcontext():
        geometry = SplineGeometry()
        if corners is None:
            geometry.AddCircle((0, 0), 1)
        else:
            # The outer corners of the L need only some of the levels.
            share = {z: 0.3 if corners is L_SHAPE and any(z) else 1 for z in corners}
            marks = [geometry.AppendPoint(*z, hpref=share[z]) for z in corners]
            for i, mark in enumerate(marks):
                geometry.Append(["line", mark, marks[(i + 1) % len(marks)]], bc=f"side{i}")
        mesh = ng.Mesh(geometry.GenerateMesh(maxh=own.size))
        if own.levels:
            mesh.RefineHP(own.levels, factor=0.3)
        if corners is None:
            mesh.Curve(own.order)
        yield ng, ng.H1(mesh, order=own.order, dirichlet=fixed)


def _box(x: tuple[float, float], y: tuple[float, float]) -> list[tuple[float, float]]:
    return [(x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1])]


def _matrices(ng: Any, space: Any) -> tuple[Any, Any]:
    u, v = space.TnT()
    forms = u * v * ng.dx(bonus_intorder=2), ng.grad(u) * ng.grad(v) * ng.dx
    mass, stiffness = (ng.BilinearForm(form).Assemble().mat for form in forms)
    return mass, stiffness


def _inverse(space: Any, mass: Any, stiffness: Any, factor: complex) -> tuple[Any, Any]:
    matrix = mass.CreateMatrix()
    matrix.AsVector().data = mass.AsVector() + factor * stiffness.AsVector()
    return matrix, matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky")


def _heat(
    corners: Any, initial: float, source: float, gap: float, own: Setting, threads: int, x: Any, y: Any
) -> Any:
    """Linear heat with u = 0 on the edges, at ten times ``gap`` apart, with ``steps`` between two."""
    with _space(corners, own, threads) as (ng, space):
        mass, stiffness = _matrices(ng, space)
        step, ones = (
            gap / own.steps,
            ng.LinearForm(space.TestFunction() * ng.dx(bonus_intorder=2)).Assemble().vec,
        )
        inverse, u = _inverse(space, mass, stiffness, step / 4)[1], ng.GridFunction(space)
        # Only mass·u is carried along, so the initial value needs no projection, and a stage one product.
        held, right, found = ones.CreateVector(), ones.CreateVector(), []
        held.data, rises = initial * ones, [ones.CreateVector() for _ in SDIRK]
        for _ in range(10):
            for _ in range(own.steps):
                for rise, row in zip(rises, SDIRK, strict=True):
                    right.data = held + (step / 4 * source) * ones
                    for factor, earlier in zip(row, rises, strict=False):
                        right.data += factor * earlier
                    u.vec.data = inverse * right
                    rise.data = (step * source) * ones - step * (stiffness * u.vec)
                held.data = mass * u.vec
            found.append(u(space.mesh(x, y)).ravel())
        return np.array(found)


def cooling_disk(own: Setting, threads: int, x: Any, y: Any) -> Any:
    return _heat(None, 1, 0, 0.05, own, threads, x, y)


def heated_l(own: Setting, threads: int, x: Any, y: Any) -> Any:
    return _heat(L_SHAPE, 0, 1, 0.1, own, threads, x, y)


def standing_wave(own: Setting, threads: int, x: Any, y: Any) -> Any:
    """Numerov's scheme, which does not damp, takes one solve a step. It is given its exact second step."""
    with _space(_box((0, 1), (0, 1)), own, threads) as (ng, space):
        mass, stiffness = _matrices(ng, space)
        step, u = 20.25 * 2**0.5 / own.steps, ng.GridFunction(space)
        inverse = _inverse(space, mass, stiffness, step**2 / 12)[1]
        u.Set(ng.sin(np.pi * ng.x) * ng.sin(np.pi * ng.y), bonus_intorder=4)
        change, force = u.vec.CreateVector(), u.vec.CreateVector()
        change.data = (np.cos(2**0.5 * np.pi * step) - 1) * u.vec
        start, accelerate = u(space.mesh(x, y)).ravel(), -(step**2) * inverse
        for _ in range(own.steps):
            u.vec.data += change
            force.data = stiffness * u.vec
            change.data += accelerate * force
        return np.array([start, u(space.mesh(x, y)).ravel()])


def fishers_front(own: Setting, threads: int, x: Any, y: Any) -> Any:
    """BDF4 with the reaction extrapolated takes one solve a step. It is given its exact first steps."""
    with _space(_box((-10, 20), (0, 5)), own, threads, fixed="side1|side3") as (ng, space):
        mass, stiffness = _matrices(ng, space)
        step, t, (trial, test), u = 5 / own.steps, ng.Parameter(0), space.TnT(), ng.GridFunction(space)
        front = (1 + ng.exp(ng.x / 6**0.5 - 5 * t / 6)) ** -2
        matrix, inverse = _inverse(space, mass, stiffness, 12 / 25 * step)
        reaction = ng.BilinearForm(space, nonassemble=True)
        reaction += (trial * (1 - trial) * test).Compile() * ng.dx
        u.Set(1, ng.BND)
        ends = [
            np.array(space.GetDofs(space.mesh.Boundaries(side))) * u.vec.FV().NumPy()
            for side in ("side3", "side1")
        ]
        past, right = [(u.vec.CreateVector(), u.vec.CreateVector()) for _ in range(4)], u.vec.CreateVector()
        for n in range(-3, own.steps + 1):
            if n <= 0:
                t.Set(n * step)
                u.Set(front, bonus_intorder=4)
            else:
                left, far = (1 + np.exp(np.array([-10, 20]) / 6**0.5 - 5 * n * step / 6)) ** -2
                u.vec.FV().NumPy()[:] = left * ends[0] + far * ends[1]
                right.data = -(matrix * u.vec)
                for (held, made), a, b in zip(past, (-3, 16, -36, 48), (-12, 48, -72, 48), strict=True):
                    right.data += a / 25 * held + b / 25 * step * made
                u.vec.data += inverse * right
            past = [*past[1:], past[0]]
            past[-1][0].data = mass * u.vec
            reaction.Apply(u.vec, past[-1][1])
        return np.array([u(space.mesh(x, y)).ravel()])


def _newton(ng: Any, space: Any, residual: Callable[..., Any], u: Any, solver: str, x: Any, y: Any) -> Any:
    """Whole steps with static condensation, until the next would be about 1e-9."""
    form = ng.BilinearForm(space, condense=True, symmetric=solver == "sparsecholesky")
    form += residual(*space.TnT()).Compile() * ng.dx
    right, change = u.vec.CreateVector(), u.vec.CreateVector()
    for _ in range(20):
        form.Apply(u.vec, right)
        form.AssembleLinearization(u.vec)
        right.data += form.harmonic_extension_trans * right
        change.data = form.mat.Inverse(space.FreeDofs(True), inverse=solver) * right
        change.data += form.harmonic_extension * change
        change.data += form.inner_solve * right
        u.vec.data -= change
        if np.abs(change.FV().NumPy()).max() < 3e-5:
            break
    return np.array([u(space.mesh(x, y)).ravel()])


def bratu(own: Setting, threads: int, x: Any, y: Any) -> Any:
    with _space(_box((0, 1), (0, 1)), own, threads) as (ng, space):

        def residual(u: Any, v: Any) -> Any:
            return ng.grad(u) * ng.grad(v) - 6 * ng.exp(u) * v

        return _newton(ng, space, residual, ng.GridFunction(space), "sparsecholesky", x, y)


def scherk(own: Setting, threads: int, x: Any, y: Any) -> Any:
    """It starts from the quadratic with nearly the same edge values, and so needs no damping."""
    with _space(_box((-1, 1), (-1, 1)), own, threads) as (ng, space):

        def residual(u: Any, v: Any) -> Any:
            return ng.grad(u) * ng.grad(v) / ng.sqrt(1 + ng.grad(u) * ng.grad(u))

        u, edges = ng.GridFunction(space), ng.GridFunction(space)
        u.Set(0.6 * (ng.x**2 - ng.y**2))
        edges.Set(ng.log(ng.cos(ng.y) / ng.cos(ng.x)), ng.BND, bonus_intorder=4)
        fixed = ~np.array(space.FreeDofs())
        u.vec.FV().NumPy()[fixed] = edges.vec.FV().NumPy()[fixed]
        return _newton(ng, space, residual, u, "sparsecholesky", x, y)


def kirchhoff(own: Setting, threads: int, x: Any, y: Any) -> Any:
    with _space(L_SHAPE, own, threads) as (ng, space):

        def residual(u: Any, v: Any) -> Any:
            return (1 + u) * ng.grad(u) * ng.grad(v) - 10 * v

        return _newton(ng, space, residual, ng.GridFunction(space), "umfpack", x, y)
