"""One grid of points over a whole domain, whichever method solved on it."""

import numpy as np

from diskslice.geometry.domain import Domain, chart_of, is_one_shape
from diskslice.polynomials.graded import lobatto
from diskslice.problem.points import Points
from diskslice.spectral.sampling import GridPoints

# Points on each piece of the outline, which find its bounding box to about a millionth.
_OUTLINE_POINTS = 1000


def covering(domain: Domain, n: int) -> Points:
    """Return an n × n grid that fills one shape, or covers the bounding box of a region."""
    if is_one_shape(domain):
        return GridPoints.of(chart_of(domain), lobatto(n), lobatto(n))
    x, y = (np.linspace(np.nanmin(line), np.nanmax(line), n) for line in domain.outline(_OUTLINE_POINTS))
    return Points(*np.meshgrid(x, y, indexing="ij"))
