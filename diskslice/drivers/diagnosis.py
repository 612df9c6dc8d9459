"""What can make an answer worse than it looks: rough data, a jump at a corner, a resonance, no solution."""

from collections.abc import Callable, Sequence

import numpy as np

from diskslice.core.errors import InputError, warn
from diskslice.interface import Discretization, Function, Method, Solved
from diskslice.problem import jumps
from diskslice.problem.forms import Form, Load

# An imbalance below the first share of the data is rounding. One that stays above the second draws a warning.
_BALANCED, _DOUBTFUL = 1e-9, 1e-3
# An imbalance is real if three discretisations agree on it to this share.
_SETTLED = 0.03
# It is followed through this many discretisations at most, from and up to these degrees.
_MOST_OPINIONS, _FIRST_DEGREE, _LAST_DEGREE = 6, 100, 200
# Of many corners with a jump, this many are named.
_MOST_CORNERS_NAMED = 8


def warn_of_data(solved: Solved, form: Form, load: Load) -> None:
    """Warn of each corner where the edge values jump, and of each rough term."""
    warn_of_jumps(solved.function, form, load)
    warn_of_roughness(solved.rough)


def warn_of_jumps(function: Function, form: Form, load: Load) -> None:
    if found := jumps.corner_jumps(form, load):
        size = np.abs(function.on(function.patches(12))[0]).max()
        outcome = {
            "spectral": "so it converges slowly, and not at all at the corner.",
            "cells": "so the estimate leaves out a thousandth of the domain's size around it.",
        }[function.method]
        for jump in [jump for jump in found if jump.size > jumps.SMALLEST * size][:_MOST_CORNERS_NAMED]:
            (first, second), (one, other) = jump.values, jump.edges
            warn(
                f"The edge values disagree at the corner ({jump.x:.6g}, {jump.y:.6g}): {first:.6g} on "
                f"{one!r} and {second:.6g} on {other!r}. The solution jumps there, {outcome} "
                "The true flux through each of the two edges is unbounded."
            )


def warn_of_roughness(names: Sequence[str]) -> None:
    for name in names:
        warn(
            f"{name} is rough: it has a jump or a kink, so the solution may converge slowly. "
            "See its error_estimate."
        )


def warn_of_resonance(distance: float | None) -> None:
    if distance is not None:
        warn(
            f"The equation is at or near a resonance: k²·v, or the reaction, is within {distance:.1e} of "
            "an eigenvalue. The solution is huge or not unique, and small changes in the data swamp it."
        )


def require_balance(
    solve: Callable[[Discretization], Solved],
    discretization: Discretization,
    method: Method,
    form: Form,
    load: Load,
) -> None:
    """Refuse an all-Neumann problem with no solution: one whose imbalance outlasts refinement."""
    imbalance, size = solve(discretization).imbalance
    found = [imbalance]
    if abs(imbalance) > _BALANCED * size and discretization.degree > _FIRST_DEGREE:
        discretization = method.start(form, [load], _FIRST_DEGREE)
    while (
        abs(found[-1]) > _BALANCED * size
        and len(found) < _MOST_OPINIONS
        and discretization.degree < _LAST_DEGREE
    ):
        discretization = discretization.richer()
        found.append(solve(discretization).imbalance[0])
        if len(found) > 2 and np.abs(np.diff(found[-3:])).max() < _SETTLED * abs(found[-1]):
            raise InputError(
                "No solution exists: with Neumann conditions on all edges and no reaction, the source must "
                "balance the flux through the edges, on each separate piece of the domain. "
                f"Adding {found[-1]:.6g} to f would make them compatible (on the worst piece, if several).",
                "f",
            )
    if abs(found[-1]) > _DOUBTFUL * size:
        warn(f"The source and the Neumann data may not balance: {found[-1]:.3g} was added to f to solve.")
