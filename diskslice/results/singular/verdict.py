"""Whether a solution holds the term that it is suspected of.

Along a ray, r^λ departs from the nearest polynomial by a fixed share of itself however short the ray is, while
anything milder fades faster. So the *misfit* is measured on ever shorter rays, and divided by their length^λ.
"""

from collections.abc import Callable
from functools import cache
from typing import Literal

import numpy as np
from numpy.polynomial import chebyshev

from diskslice.core.arguments import Array
from diskslice.interface import Function
from diskslice.problem.points import Points
from diskslice.results.singular.rays import Rays
from diskslice.results.singular.suspects import Suspect

# Each ray is this share of the last. There are this many lengths, and this many nodes along each.
SHRINK, _LENGTHS, _NODES = 0.25, 10, 12
# The degree of the polynomials, which take out the smooth part.
_DEGREE = 4
# The misfit counts where it is this many times the solution's error, and the term is there if it keeps this
# share from one length to the next. A term that is only possible needs clearer evidence.
_TESTS = {"likely": (4.0, 0.6), "possible": (10.0, 0.85)}
# The term's strength is relative to what any data would give it. Above the first it is plain to see, whatever
# the error, and a likely term is presumed. Below the second it is ruled out. A possible one needs the third.
_STRONG, _WEAK, _FAINT = 0.1, 0.02, 1e-4

Verdict = Literal["present", "unclear", "absent"]


def verdict(
    function: Function, suspect: Suspect, rays: Rays, error: Callable[[], float], slope: float
) -> tuple[Verdict, float]:
    """Return the verdict, and a distance at which the term can be seen if it is there.

    ``error`` returns the absolute error of the function, which changes by about ``slope`` over a unit length.
    """
    lengths = rays.reach * SHRINK ** np.arange(_LENGTHS)
    if suspect.odds == "certain":
        return "present", lengths[2]
    nodes, misfit_of = _fit()
    z = rays.at(np.outer(lengths, nodes).ravel())
    (values,) = function.on(Points(z.real, z.imag))
    values = values.reshape(len(z), _LENGTHS, _NODES)
    misfit = np.nan_to_num(np.abs((values - values[..., :1]) @ misfit_of).max(axis=2)).max(axis=0)
    change = max(np.nan_to_num(np.abs(values[:, 0] - values[:, -1, :1])).max(), slope * rays.reach)
    if not change:
        return "absent", lengths[1]
    whole = suspect.exponent == round(suspect.exponent)
    term = nodes**suspect.exponent * (np.log(nodes) if whole else 1)
    usual = change * np.abs(term @ misfit_of).max() * (lengths / rays.reach) ** suspect.exponent
    strength, (margin, share) = misfit / usual, _TESTS[suspect.odds]
    lasting = strength[1:] >= share * strength[:-1]
    if lasting[0] and lasting[1] and strength[:3].min() > _STRONG and suspect.odds == "likely":
        return "present", lengths[1]
    if suspect.odds == "possible" and not (lasting & (strength[1:] > _FAINT)).any():
        return "absent", lengths[1]
    noise = error() / usual
    # The shortest ray on which the misfit counts. Beyond it, a boundary layer would fade at once.
    last = int(np.flatnonzero(strength[:-1] > margin * noise[:-1]).max(initial=0))
    if last and lasting[last - 1] and strength[last + 1] + noise[last + 1] >= share * strength[last]:
        if suspect.odds == "likely" or strength[last] > _FAINT:
            return "present", lengths[min(max(last - 1, 1), _LENGTHS // 2)]
    most = (strength + noise).min()
    if suspect.odds == "possible":
        plain = lasting[0] and most > _STRONG and strength[:2].min() > _STRONG
        return "present" if plain else "absent", lengths[1]
    return "present" if most > _STRONG else "unclear" if most > _WEAK else "absent", lengths[1]


@cache
def _fit() -> tuple[Array, Array]:
    """Return nodes in (0, 1), and the matrix from values there to their distances from the best polynomial."""
    nodes = chebyshev.chebpts1(_NODES)
    table = chebyshev.chebvander(nodes, _DEGREE)
    return (1 + nodes) / 2, np.eye(_NODES) - table @ np.linalg.pinv(table)
