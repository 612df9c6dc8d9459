"""The linear equations by name."""

from collections.abc import Mapping

from diskslice.api import posing
from diskslice.api.keywords import checks_keywords
from diskslice.api.linear import Linear
from diskslice.api.methods import CacheFolder, MethodChoice
from diskslice.geometry.domain import Domain
from diskslice.problem.conditions import BoundaryData
from diskslice.problem.forms import POISSON_RATIO, Form, Load
from diskslice.problem.goal import DEFAULT_MAX_DEGREE, Goal
from diskslice.problem.plates import LoadData
from diskslice.problem.reading import DiffusionData, ScalarData, VectorData
from diskslice.results.solution import Solution


@checks_keywords
def poisson(
    domain: Domain,
    f: ScalarData,
    *,
    degree: int | None = None,
    tol: float | None = None,
    max_degree: int = DEFAULT_MAX_DEGREE,
    boundary: BoundaryData = 0,
    corners: bool | None = None,
    method: MethodChoice = "auto",
    cache: CacheFolder = None,
) -> Solution:
    """Solve Δu = f.

    Data is a number, a function of arrays (x, y) or a formula, real or complex, in physical coordinates. A
    source or a coefficient may also be a dictionary of those by part.

    Give ``degree`` or ``tol``, the largest error relative to the largest |u|, which is 1e-6 with neither and
    may go up to ``max_degree``. ``boundary`` is a value or condition for all edges, or a dictionary
    {edge: Dirichlet(g) | Neumann(g) | Robin(r, g)}; an edge that it does not name has u = 0. ``method``
    chooses between one series on one shape and many cells. ``corners`` adds corner functions to the series,
    and ``cache`` is a folder that keeps its recurrences.
    """
    posed = _posed(domain, "poisson", boundary, {})
    return Linear(*posed, Goal.of(degree, tol, max_degree, corners), method, cache).solve(f)


@checks_keywords
def helmholtz(
    domain: Domain,
    f: ScalarData,
    k: complex | str | None = None,
    v: ScalarData = 1,
    *,
    degree: int | None = None,
    tol: float | None = None,
    max_degree: int = DEFAULT_MAX_DEGREE,
    boundary: BoundaryData = 0,
    corners: bool | None = None,
    method: MethodChoice = "auto",
    cache: CacheFolder = None,
) -> Solution:
    """Solve Δu + k²·v·u = f. The other arguments are those of `poisson`."""
    posed = _posed(domain, "helmholtz", boundary, {"k": k, "v": v})
    return Linear(*posed, Goal.of(degree, tol, max_degree, corners), method, cache).solve(f)


@checks_keywords
def biharmonic(
    domain: Domain,
    f: LoadData,
    *,
    poisson_ratio: float = POISSON_RATIO,
    rigidity: ScalarData = 1,
    degree: int | None = None,
    tol: float | None = None,
    max_degree: int = DEFAULT_MAX_DEGREE,
    boundary: BoundaryData = 0,
    corners: bool | None = None,
    method: MethodChoice = "auto",
    cache: CacheFolder = None,
) -> Solution:
    """Solve for the deflection of a thin plate: rigidity·Δ²u = f, if the rigidity is constant.

    ``f`` is a distributed load, a `PointLoad`, or a list of loads that add up. ``boundary`` gives edges
    Clamped(g, slope), SimplySupported(g) or Free(). An edge that it does not name is clamped, and a bare
    value is Clamped(g). The other arguments are those of `poisson`.
    """
    posed = _posed(domain, "biharmonic", boundary, {"poisson_ratio": poisson_ratio, "rigidity": rigidity})
    return Linear(*posed, Goal.of(degree, tol, max_degree, corners), method, cache).solve(f)


@checks_keywords
def elliptic(
    domain: Domain,
    f: ScalarData,
    diffusion: DiffusionData = 1,
    velocity: VectorData = (0, 0),
    reaction: ScalarData = 0,
    *,
    flow: VectorData = (0, 0),
    degree: int | None = None,
    tol: float | None = None,
    max_degree: int = DEFAULT_MAX_DEGREE,
    boundary: BoundaryData = 0,
    corners: bool | None = None,
    method: MethodChoice = "auto",
    cache: CacheFolder = None,
) -> Solution:
    """Solve div(diffusion·∇u) + (velocity - flow)·∇u + reaction·u = f.

    ``flow`` carries u along with it, and ``velocity`` is its opposite. ``diffusion`` may be a tensor
    ((xx, xy), (xy, yy)). The other arguments are those of `poisson`.
    """
    posed = _posed(
        domain,
        "elliptic",
        boundary,
        {"diffusion": diffusion, "velocity": velocity, "flow": flow, "reaction": reaction},
    )
    return Linear(*posed, Goal.of(degree, tol, max_degree, corners), method, cache).solve(f)


def _posed(domain: Domain, equation: str, boundary: object, terms: Mapping[str, object]) -> tuple[Form, Load]:
    posed = posing.pose(domain, equation, boundary, terms)
    posing.warn_of_names(domain, boundary)
    return posed
