"""Winning back the digits that a plate's factors lose."""

from collections.abc import Callable

import numpy as np

from diskslice.core.arguments import Array

# Each step removes at least one of the few directions in which the factors are poor.
_STEPS = 16
# A relative error that is not worth another step.
_NEGLIGIBLE = 1e-14
# Below this relative size, steps that no longer shrink are rounding.
_NOISE = 1e-9


def polished(
    solve: Callable[[Array], Array], apply: Callable[[Array], Array], right: Array, x: Array
) -> tuple[Array, float]:
    """Improve the columns ``x`` by conjugate directions, where ``solve`` is a rough inverse of ``apply``.

    Also return about the relative error that remains.
    """
    directions: list[tuple[Array, Array, Array]] = []
    sizes, scale = [1.0], max(float(np.abs(x).max()), 1e-300)
    x, right = x / scale, right / scale
    for _ in range(_STEPS):
        residual = right - apply(x)
        step = solve(residual)
        sizes.append(float(np.abs(step).max() / (np.abs(x).max() or 1.0)))
        error = sizes[-1] * min(sizes[-1] / sizes[-2], 1.0)
        if error < _NEGLIGIBLE or _NOISE > sizes[-1] > sizes[-2] / 2:
            return scale * (x + step), error
        for direction, image, energy in directions:
            step = step - direction * ((image * step).sum(axis=0) / energy)
        image = apply(step)
        energy = (image * step).sum(axis=0)
        energy[energy == 0] = 1
        directions.append((step, image, energy))
        x = x + step * ((residual * step).sum(axis=0) / energy)
    return scale * x, max(sizes[-3:])
