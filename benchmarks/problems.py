"""The problems of the comparison, written once for both codes: div(diffusion·∇u) + k²·v·u = f."""

from collections.abc import Callable
from typing import Any, NamedTuple

from benchmarks import shapes

# It takes x, y and a namespace with exp, erf, sqrt, sin and atan.
Data = Callable[[Any, Any, Any], Any] | float

SLICES = {"": (0.2, 0.8), "-wide": (-0.3, 0.7), "-near": (0.15, 0.85)}


class Meshes(NamedTuple):
    """The settings of NGSolve that a search tries."""

    sizes: tuple[float, ...]
    levels: tuple[int, ...]
    orders: range


class Problem(NamedTuple):
    """u is ``edge`` on the edges. With a ``count``, the answer is that many eigenvalues instead."""

    title: str
    shape: shapes.Shape
    error: float
    target: float | None
    meshes: Meshes
    f: Data = 0.0
    edge: Data = 0.0
    k: float = 0
    diffusion: tuple[float, ...] = ()
    count: int = 0
    exact: Data | None = None
    # The degrees among which the paper's method has its best.
    degrees: range = range(0)


def medium(x: Any, y: Any) -> Any:
    return 1 - (3 * (x - 1) * (x - 1) + 5 * y * y)


def _erf_source(x: Any, y: Any, functions: Any) -> Any:
    return 1 + functions.erf(5 * (1 - 10 * ((x - 0.5) * (x - 0.5) + y * y)))


def _wave_source(x: Any, y: Any, functions: Any) -> Any:
    return x * (1 - x * x - y * y) * functions.exp(x)


def _edge_values(x: Any, y: Any, functions: Any) -> Any:
    return functions.exp(x) * functions.sin(3 * y + 1) + x * x


def _front(x: Any, y: Any, functions: Any) -> Any:
    return functions.atan(20 * functions.sqrt((x + 0.05) * (x + 0.05) + (y + 0.05) * (y + 0.05)) - 14)


def _front_source(x: Any, y: Any, functions: Any) -> Any:
    r = functions.sqrt((x + 0.05) * (x + 0.05) + (y + 0.05) * (y + 0.05))
    s = 20 * r - 14
    return (20 / r - 800 * s / (1 + s * s)) / (1 + s * s)


def _on_a_slice(alpha: float, beta: float) -> dict[str, Problem]:
    def exact(x: Any, y: Any, functions: Any) -> Any:
        return (beta - x) * (x - alpha) * (1 - x * x - y * y) * y**3 * functions.exp(x)

    def source(x: Any, y: Any, functions: Any) -> Any:
        chords, slope, yy = (beta - x) * (x - alpha), alpha + beta - 2 * x, y * y
        arc = 1 - x * x - yy
        along = arc * (chords + 2 * slope - 2) - 4 * x * (chords + slope) - 2 * chords
        return functions.exp(x) * y * (yy * along + chords * (6 * arc - 14 * yy))

    def row(title: str, error: float, target: float | None, meshes: Meshes, **data: Any) -> Problem:
        return Problem(f"{title}, slice ({alpha}, {beta})", shape, error, target, meshes, **data)

    shape, fine = shapes.disk_slice(alpha, beta), (0.2, 0.15, 0.1, 0.07)
    smooth = Meshes((2, 1, 0.6, 0.4, 0.3, 0.2), (0,), range(8, 23))
    layered = Meshes((1, 0.5, 0.3, 0.2), (3, 4, 5, 6), range(8, 23))
    fronts, waves = Meshes(fine, (1, 2, 3), range(9, 20)), Meshes(fine, (0, 1, 2), range(11, 22))
    short_waves = Meshes((0.1, 0.07, 0.05), (0, 1), range(16, 27, 2))
    return {
        "exact": row("Smooth solution", 1e-11, 3, smooth, f=source, exact=exact, degrees=range(8, 24)),
        "constant": row("f = 1", 1e-8, 2, layered, f=1.0, degrees=range(12, 66, 2)),
        "erf": row("erf source", 1e-8, 1.5, fronts, f=_erf_source, degrees=range(120, 280, 2)),
        "k100": row("Helmholtz, k = 100", 1e-7, 2, waves, f=_wave_source, k=100, degrees=range(88, 240, 2)),
        "k300": row(
            "Helmholtz, k = 300", 1e-8, 3, short_waves, f=_wave_source, k=300, degrees=range(268, 440, 8)
        ),
        "edges": row("Edge values by a formula", 1e-8, None, layered, edge=_edge_values),
    }


_CORNERED = Meshes((1, 0.6, 0.4), (3, 4, 5, 6, 7), range(6, 18))
_FEW_LAYERS = Meshes((1, 0.6, 0.4, 0.3), (3, 4, 5), range(6, 14))
_REGIONS = {
    "l": Problem("L, f = 1", shapes.l_shape(), 1e-6, 1, _CORNERED, 1.0),
    "keyway": Problem("Shaft with a keyway", shapes.keyway(), 1e-6, 1, _CORNERED, -2.0),
    "stratified": Problem(
        "Two fluids in a pipe", shapes.stratified_pipe(), 1e-8, 1, _CORNERED, -1.0, diffusion=(1, 50)
    ),
    "l-modes": Problem("Ten eigenvalues of the L", shapes.l_shape(), 1e-8, None, _FEW_LAYERS, count=10),
    "front": Problem(
        "NIST 09a, a front",
        shapes.unit_square(),
        1e-6,
        None,
        Meshes((0.3, 0.2, 0.15, 0.1, 0.07), (0,), range(6, 23)),
        _front_source,
        _front,
        exact=_front,
    ),
}

PROBLEMS = {
    **_on_a_slice(*SLICES[""]),
    **_REGIONS,
    **{
        name + suffix: problem
        for suffix, ends in list(SLICES.items())[1:]
        for name, problem in _on_a_slice(*ends).items()
        if problem.degrees
    },
}
