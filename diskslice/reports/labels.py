"""Words and numbers as the report shows them."""

from collections.abc import Iterable
from typing import Any

from diskslice.studies.problems import Problem, Series
from diskslice.studies.schema.fields import each
from diskslice.studies.sweeps import Axis

LONGEST = 22
_LOWER = {"velocity": " + velocity · ∇u", "flow": " − flow · ∇u", "reaction": " + reaction u"}


def equations(problem: Problem) -> list[str]:
    """Return the equations that a problem solves: one, unless they are swept. Absent terms are left out."""
    spec = problem.spec
    has = {key for key, value in spec if value is not None}

    def factor(key: str) -> str:
        return f"{key} " * (key in has)

    second = "div(diffusion ∇u)" if "diffusion" in has else "Δu"
    operator = second + "".join(term for key, term in _LOWER.items() if key in has)
    plate = f"{factor('rigidity')}Δ²u"
    texts = {
        "poisson": "Δu = f",
        "helmholtz": f"Δu + k² {factor('v')}u = f",
        "elliptic": f"{operator} = f",
        "nonlinear": f"{operator} = f",
        "biharmonic": f"{plate} = f",
        "heat": f"{factor('capacity')}{'(∂u/∂t + flow · ∇u)' if 'flow' in has else '∂u/∂t'} = {second}"
        + _LOWER["reaction"] * ("reaction" in has)
        + " + source" * ("source" in has),
        "wave": f"{factor('density')}∂²u/∂t²{' + damping ∂u/∂t' * ('damping' in has)} = {second}"
        + " + source" * ("source" in has),
        "laplacian modes": f"−{second}{' − reaction u' * ('reaction' in has)} = λ {factor('density')}u",
        "biharmonic modes": f"{plate} = λ {factor('density')}u",
    }
    modes = [f"{own} modes" for own in each(spec.operator or "laplacian")]
    return [texts[own] for kind in each(spec.equation) for own in (modes if kind == "eigenmodes" else [kind])]


def show(value: Any, digits: int = 6) -> str:
    """Return a number with up to ``digits`` digits, and anything else as it is."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, complex):
        return f"{value.real:.{digits}g}{value.imag:+.{digits}g}i"
    if isinstance(value, float):
        return f"{value:.{digits}g}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")
    return "" if value is None else str(value)


def key_name(path: str) -> str:
    """Return the short name of a swept key. An edge's condition keeps the edge."""
    return path.removeprefix("domain.").removeprefix("parameters.").removeprefix("boundary.")


def is_numbered(axis: Axis) -> bool:
    """Return whether an axis has values too long for a legend. The page then lists them by number."""
    return any(isinstance(value, str) and len(value) > LONGEST for value in axis.shown[:1000])


def value_label(axis: Axis, value: Any) -> str:
    """Return one value of a swept key, or its number."""
    if is_numbered(axis):
        return f"#{axis.shown.index(value) + 1}"
    first = axis.shown[:50]
    return show(value, 6 if len(set(map(show, first))) == len(first) else 15)[: 2 * LONGEST]


def series_label(axes: Iterable[Axis], series: Series) -> str:
    """Return what tells a series apart along ``axes``, such as ``alpha = -0.6, f #2``."""
    parts = []
    for axis in axes:
        value = series.values[axis.path]
        if axis.path == "corners":
            parts.append("with corner functions" if value else "polynomials only")
        else:
            parts.append(
                key_name(axis.path) + (" " if is_numbered(axis) else " = ") + value_label(axis, value)
            )
    return ", ".join(parts)
