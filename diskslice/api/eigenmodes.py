"""Eigenvalues and modes."""

from typing import Literal

from diskslice.api import posing
from diskslice.api.keywords import UNSET, Unset, checks_keywords
from diskslice.api.methods import CacheFolder, MethodChoice, Methods
from diskslice.drivers import eigenmodes as driver
from diskslice.geometry.domain import Domain
from diskslice.problem.conditions import BoundaryData
from diskslice.problem.forms import Load
from diskslice.problem.goal import DEFAULT_MAX_DEGREE, Goal
from diskslice.problem.reading import DiffusionData, ScalarData
from diskslice.results.eigenmodes import Eigenmodes


@checks_keywords
def eigenmodes(
    domain: Domain,
    count: int = posing.DEFAULT_COUNT,
    operator: Literal["laplacian", "biharmonic"] = "laplacian",
    *,
    diffusion: DiffusionData | Unset = UNSET,
    reaction: ScalarData | Unset = UNSET,
    poisson_ratio: float | Unset = UNSET,
    rigidity: ScalarData | Unset = UNSET,
    density: ScalarData = 1,
    near: float | None = None,
    degree: int | None = None,
    tol: float | None = None,
    max_degree: int = DEFAULT_MAX_DEGREE,
    boundary: BoundaryData = 0,
    corners: bool | None = None,
    method: MethodChoice = "auto",
    cache: CacheFolder = None,
) -> Eigenmodes:
    """Return the lowest ``count`` solutions of -div(diffusion·∇u) - reaction·u = λ·density·u.

    With ``"biharmonic"`` they are the modes of the plate of `biharmonic`, with f = λ·density·u. With ``near``
    they are the ``count`` nearest to that λ. Coefficients must be real, and ``boundary`` homogeneous. ``tol``
    bounds the relative error of each eigenvalue. The other arguments are those of `poisson`.
    """
    given = {"diffusion": diffusion, "reaction": reaction, "density": density, "near": near}
    given |= {"poisson_ratio": poisson_ratio, "rigidity": rigidity}
    keywords = {name: value for name, value in given.items() if value is not UNSET}
    question = posing.pose_modes(domain, boundary, {"count": count, "operator": operator, **keywords})
    posing.warn_of_names(domain, boundary)
    goal = Goal.of(degree, tol, max_degree, corners)
    methods = Methods(question.searched, Load(), goal, method, cache)
    return driver.eigenmodes(question, methods.ranked(Load()), goal)
