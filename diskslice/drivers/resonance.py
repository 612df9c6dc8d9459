"""Whether a form has an eigenvalue so near zero that its solutions mean little."""

import math

import numpy as np

from diskslice.interface import Discretization, Factored
from diskslice.problem.fields import ONE
from diskslice.problem.forms import Form, Plate, Tensor
from diskslice.problem.points import Points

# An eigenvalue this near, as a share of the mean spacing, is a resonance. One within the second share is
# worth locating accurately.
_RESONANT, _SUSPECT = 1e-4, 0.05
_QUICK_STEPS, _ACCURATE_STEPS = 2, 2


def nearest_eigenvalue(
    form: Form, discretization: Discretization, factored: Factored, used_only: bool
) -> float | None:
    """Return the distance to the nearest eigenvalue, if inverse iteration finds it to be a resonance."""
    if factored.definite:
        return None
    spacing = mean_spacing(form, discretization.quadrature())
    for block in factored.blocks(ONE, used_only):
        probe, distance = np.sin(np.arange(block.size) ** 2 + 1.0)[:, None], math.inf
        for step in range(_QUICK_STEPS + _ACCURATE_STEPS):
            if step == _QUICK_STEPS and distance > _SUSPECT * spacing:
                break
            probe = block.inverse(probe / np.linalg.norm(probe), quickly=step < _QUICK_STEPS)
            distance = 1 / float(np.linalg.norm(probe))
        if distance < _RESONANT * spacing:
            return distance
    return None


def mean_spacing(form: Form, rule: Points) -> float:
    """Return the mean gap between low eigenvalues, by Weyl's law."""
    assert rule.weights is not None
    gap = 4 * math.pi / float(rule.weights.sum())
    if isinstance(form, Plate):
        return gap * gap * float(np.mean(np.abs(form.rigidity.on(rule))))
    parts = (
        (form.diffusion.xx, form.diffusion.yy) if isinstance(form.diffusion, Tensor) else (form.diffusion,)
    )
    return gap * float(math.prod(np.mean(np.abs(part.on(rule))) for part in parts) ** (1 / len(parts)))


def eigenvalues_below(form: Form, rule: Points) -> float:
    """Return about the most eigenvalues that the reaction can have carried past zero."""
    return float(np.asarray(form.reaction.on(rule)).real.max()) / mean_spacing(form, rule)
