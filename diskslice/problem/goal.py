"""How accurate a solve is to be."""

from dataclasses import dataclass

import numpy as np

from diskslice.core.arguments import MAX_DEGREE, real, whole
from diskslice.core.errors import InputError

DEFAULT_TOL = 1e-6
DEFAULT_MAX_DEGREE = 512
MAX_CELL_DEGREE = 40


def require_cell_degree(degree: int | None) -> None:
    """Refuse a degree that cells do not offer."""
    if degree is not None and degree > MAX_CELL_DEGREE:
        raise InputError(f"degree is {degree}, past the limit of {MAX_CELL_DEGREE} on cells.", "degree")


@dataclass(frozen=True)
class Goal:
    """A ``degree``, or else ``tol`` by ``max_degree``. ``corners`` is None unless the user gave it.

    A ``hopeful`` search first tries whether the solution is smooth at those corners where it can be.
    """

    degree: int | None = None
    tol: float = DEFAULT_TOL
    max_degree: int = DEFAULT_MAX_DEGREE
    corners: bool | None = None
    hopeful: bool = False

    @classmethod
    def of(cls, degree: object, tol: object, max_degree: object, corners: object) -> "Goal":
        """Check the user's arguments."""
        if degree is not None and tol is not None:
            raise InputError("Give degree or tol, not both.", "tol")
        if corners is not None and not isinstance(corners, bool | np.bool_):
            raise InputError(f"corners must be True or False, not {corners!r}.", "corners")
        wanted = DEFAULT_TOL if tol is None else real(tol, "tol")
        if not 0 < wanted < 1:
            raise InputError(f"tol is a relative error and must be between 0 and 1, not {wanted:g}.", "tol")
        return cls(
            None if degree is None else whole(degree, "degree"),
            wanted,
            whole(max_degree, "max_degree", most=MAX_DEGREE),
            None if corners is None else bool(corners),
        )
